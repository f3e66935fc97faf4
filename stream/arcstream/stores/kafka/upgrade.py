"""Takes a store to a later format, in which no worker of an earlier release may decide an update.

Such a worker would call a new kind of update malformed. The steps are the same for every format:

  1. Record in `meta` that the upgrade has started. A release that does not know the format refuses the store when it
     reads that record, which it does as it starts, on taking over a partition, and every two seconds.
  2. Stop releases 1.0.0 and 1.1.0, which read `meta` less often. See `_widen_chunks`.
  3. Wait until the workers have all had time to notice, and no older one is in their group.
  4. Fence each partition's last owner, unless newer workers have. One that was paused can then no longer commit.
  5. Record that the upgrade is done, and that the format begins with each partition's next update.

Each step may be repeated, so a kill at any point is harmless.
"""

import asyncio
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

from aiokafka import AIOKafkaProducer
from aiokafka import errors as async_errors
from kafka import errors
from msgspec.structs import replace

from arcstream.core.deadline import Deadline
from arcstream.errors import StoreError, Unreachable
from arcstream.stores.kafka.brokers import brokers_of
from arcstream.stores.kafka.connection import Connection, not_authorized, unreachable
from arcstream.stores.kafka.meta import Meta
from arcstream.stores.kafka.reader import Reader
from arcstream.stores.kafka.seam_aiokafka import Link
from arcstream.stores.kafka.settings import Cluster
from arcstream.stores.kafka.topics import MOST_SPARE_CHUNKS
from arcstream_schemas.events import LATEST_VERSION
from arcstream_schemas.formats import FORMATS

WORKERS_PROTOCOLS = {f"arcstream-{version}": version for version in range(LATEST_VERSION, 1, -1)}
"""A worker offers its group one for each format that it knows, newest first. So the group's protocol names the newest
format that all of its members know. Release 1.0.0 offers none of them."""

_READS_META_OFTEN = 3
"""Every release that knows this format reads `meta` every two seconds."""
_NOTICE_S = 3.0
_POLL_S = 0.25

_log = logging.getLogger(__name__)


def upgrade(connection: Connection, meta: Meta, version: int, *, stop_workers: bool) -> None:
    """Without `stop_workers`, it raises StoreError and changes nothing while an older worker is at work."""
    cluster, before = connection.cluster, replace(meta.current(connection), bases={})
    if before.v >= version:
        return
    if not stop_workers:
        _await_no_old_worker(connection, version)
    meta.write(connection, replace(before, v=version, upgrade="started"))  # 1
    if before.v < _READS_META_OFTEN:  # 2
        _widen_chunks(connection, before.partitions + (MOST_SPARE_CHUNKS if before.upgrade and version > 2 else 1))
    time.sleep(_NOTICE_S)  # 3
    if _await_no_old_worker(connection, version) == "none":
        with ThreadPoolExecutor(1) as thread:  # The caller may be inside an event loop.
            thread.submit(lambda: asyncio.run(_fence(cluster, before.partitions))).result()  # 4
    ends = [Reader(connection, "updates", partition).written_end() for partition in range(before.partitions)]
    meta.write(connection, replace(before, v=version, upgrade="done", starts={version: ends}))  # 5
    _log.info("upgraded %s to format %d, which needs release %s", cluster.url, version, FORMATS[version].release)


def _await_no_old_worker(connection: Connection, version: int) -> Literal["none", "new"]:
    """Says which workers there are. One that was killed stays in the group until its session ends."""
    cluster = connection.cluster
    name, deadline = cluster.group("workers"), Deadline(1.5 * cluster.session_timeout_ms / 1000)

    def request() -> dict[str, Any]:
        group: dict[str, Any] = connection.admin.describe_groups([name])[name]
        if "Authorization" in (group["error"] or ""):
            raise errors.GroupAuthorizationFailedError
        if group["error"] and group["group_state"] != "Dead":
            raise errors.CoordinatorNotAvailableError
        return group

    while True:
        group = connection.ask(f"describe the group {name}, to upgrade the store", request)
        if not group["members"]:
            return "none"
        known = WORKERS_PROTOCOLS.get(group["protocol_data"], 1)
        if known >= version:
            return "new"
        if deadline.has_passed:
            if group["group_state"] != "Stable":
                raise Unreachable(f"cannot upgrade {cluster.url} while its workers are sharing out the partitions.")
            raise StoreError(
                f"{cluster.url} must first be upgraded to format {version}, but a worker of release "
                f"{FORMATS[known].release} is running on it. "
                "Replace every such worker, or stop them all with `arcstream init --upgrade`."
            )
        time.sleep(_POLL_S)


def _widen_chunks(connection: Connection, partitions: int) -> None:
    """Gives `chunks` spare partitions, which stay empty. The first two releases count partitions every two seconds.

    Release 1.0.0 stops at one spare partition. Release 1.1.0 then reads `meta` and finds the upgrade, unless it knows
    of an earlier upgrade that explains the partition. In that case it stops at the second.
    """
    name = connection.cluster.topic("chunks")

    def request() -> None:
        answer = connection.admin.create_partitions({name: partitions}, raise_errors=False)
        error = errors.for_code(answer.results[0].error_code)
        if error not in (errors.NoError, errors.InvalidPartitionsError):  # The second says that it has as many.
            raise error(name)

    connection.ask(f"add a partition to {name}, to upgrade the store", request)


async def _fence(cluster: Cluster, partitions: int) -> None:
    brokers = brokers_of(cluster)
    link = Link(cluster, brokers.servers, brokers.has_dropped)
    for partition in range(partitions):
        name = cluster.transactional_id(partition)
        action = f"use the transactional id {name}, to upgrade the store"
        producer = AIOKafkaProducer(**link.client_options(), transactional_id=name, retry_backoff_ms=50)
        try:
            async with asyncio.timeout(cluster.request_timeout_ms / 1000):
                await producer.start()
        except async_errors.TransactionalIdAuthorizationFailed as error:
            raise not_authorized(cluster, action) from error
        except (async_errors.KafkaError, OSError) as error:
            raise unreachable(cluster, action, None) from error
        finally:
            await producer.stop()
