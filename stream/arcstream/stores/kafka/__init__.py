"""The Kafka store: where it is, its topics, and reading and writing them with kafka-python."""
