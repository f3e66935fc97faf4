"""`arcstream worker`: gives verdicts to the updates on Kafka."""

import argparse
from contextlib import closing

from arcstream.cli.options import add_store, positive
from arcstream.cli.service import add_service_options, service

EXAMPLE = """\
arcstream worker --store kafka://localhost:9092
arcstream worker --store kafka://broker:9093/reads --kafka-config client.properties --metrics 9464 --log-format json"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_store(parser)
    parser.add_argument(
        "--encoding",
        choices=["msgpack", "json"],
        default="msgpack",
        help="of verdicts and snapshots (default: msgpack)",
    )
    parser.add_argument("--partitions", type=positive, metavar="N", help="if the topics are missing (default: 6)")
    add_service_options(parser)


def main(args: argparse.Namespace) -> int:
    import asyncio

    from arcstream.services.worker.lifecycle import run_worker
    from arcstream.stores.kafka.settings import Cluster
    from arcstream.stores.kafka.store import KafkaStore

    with service(args) as monitor:
        cluster = Cluster.parse(args.store, args.kafka_config)
        with closing(KafkaStore(cluster, partitions=args.partitions)) as store:
            asyncio.run(run_worker(store, args.encoding, monitor))
    return 0
