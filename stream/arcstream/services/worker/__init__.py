"""The Kafka worker: a Faust app that gives every update exactly one verdict. Start with owner.py."""
