"""The benchmarks that need a broker. `python -m benchmarks.on_kafka` starts one and prints their rows as JSON."""
