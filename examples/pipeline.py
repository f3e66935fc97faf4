"""A pipeline on Kafka that passes on the readings of sound sensors only. It needs kafka-python, and none of arcstream.

    arcstream init --state --store kafka://localhost:9092
    arcstream worker --store kafka://localhost:9092 &
    python examples/pipeline.py sensors kafka://localhost:9092
    python examples/pipeline.py gate kafka://localhost:9092

`sensors` sends three rounds of reports and readings, and ends. `gate` runs until it is stopped. It keeps the topic
`arcstream-trusted` equal to `arcstream-readings`, less the sensors that are in quarantine or not yet decided.
"""

import json
import sys
import time
from contextlib import closing, suppress

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import TopicAlreadyExistsError

GRAPH = "tunnel"
SENSORS = [f"s{number:02}" for number in range(24)]
MISWIRED = [None, "s05", "s17"]
"""In each round, the sensor that also hears some on the far side of the ring."""


def heard_by(sensor: str, miswired: str | None) -> list[str]:
    at = SENSORS.index(sensor)
    steps = [-2, -1, 1, 2, *([8, 12, 16] if sensor == miswired else [])]
    return [SENSORS[(at + step) % len(SENSORS)] for step in steps]


def key_of(graph: str, vertex: str) -> bytes:
    """Byte for byte the key that the state topic has for this vertex."""
    return json.dumps({"graph": graph, "vertex": vertex}, separators=(",", ":"), ensure_ascii=False).encode()


def send_round(producer: KafkaProducer, prefix: str, miswired: str | None) -> None:
    for sensor in SENSORS:
        report = {"op": "report", "vertex": sensor, "neighbors": heard_by(sensor, miswired)}
        producer.send(f"{prefix}.updates", key=GRAPH.encode(), value=json.dumps(report).encode())
        reading = {"sensor": sensor, "celsius": 99.0 if sensor == miswired else 14.5}
        producer.send(f"{prefix}-readings", key=key_of(GRAPH, sensor), value=json.dumps(reading).encode())


def pass_on(consumer: KafkaConsumer, producer: KafkaProducer, prefix: str) -> None:
    rows: dict[bytes, bytes] = {}
    readings: dict[bytes, bytes] = {}
    for record in consumer:
        table = rows if record.topic == f"{prefix}.state" else readings
        if record.value is None:
            table.pop(record.key, None)
        else:
            table[record.key] = record.value
        if table is readings or record.key in readings:
            row = json.loads(rows.get(record.key, b"{}"))
            reading = readings.get(record.key) if row.get("state") in ("kept", "tolerated") else None
            producer.send(f"{prefix}-trusted", key=record.key, value=reading).get()
            if row.get("state") == "quarantine":
                print(f"held back {row['vertex']}: {row['reason']}", flush=True)


def make_topics(servers: list[str], prefix: str) -> None:
    settings = {"num_partitions": 1, "replication_factor": 1, "configs": {"cleanup.policy": "compact"}}
    with closing(KafkaAdminClient(bootstrap_servers=servers)) as admin:
        for name in "readings", "trusted":
            with suppress(TopicAlreadyExistsError):
                admin.create_topics({f"{prefix}-{name}": settings})


def main(role: str, store: str) -> None:
    addresses, _, prefix = store.removeprefix("kafka://").partition("/")
    servers, prefix = addresses.split(","), prefix or "arcstream"
    make_topics(servers, prefix)
    with closing(KafkaProducer(bootstrap_servers=servers)) as producer:
        if role == "sensors":
            for miswired in MISWIRED:
                send_round(producer, prefix, miswired)
                time.sleep(1)
            return
        # With no group it reads every partition from the start, which rebuilds both tables after a restart.
        consumer = KafkaConsumer(
            f"{prefix}.state",
            f"{prefix}-readings",
            bootstrap_servers=servers,
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            allow_auto_create_topics=False,
        )
        with closing(consumer), suppress(KeyboardInterrupt):
            pass_on(consumer, producer, prefix)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("sensors", "gate"):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
