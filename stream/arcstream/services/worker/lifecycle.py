"""Runs a worker from its start to a signal or a failure."""

import asyncio
import logging
from contextlib import suppress

from arcstream.errors import StoreError, Unreachable
from arcstream.services.collecting import Collector
from arcstream.services.monitoring import LOOK_PATIENCE_S, Monitor
from arcstream.services.signals import on_stop
from arcstream.services.worker.app import WorkerApp
from arcstream.services.worker.assignment import Assignment
from arcstream.services.worker.metrics import WorkerMetrics
from arcstream.services.worker.threads import in_thread
from arcstream.services.worker.watchdog import Watchdog
from arcstream.stores.kafka.brokers import brokers_of
from arcstream.stores.kafka.seam_aiokafka import Link, adapt, offer_first
from arcstream.stores.kafka.store import KafkaStore
from arcstream.stores.kafka.upgrade import WORKERS_PROTOCOLS
from arcstream_schemas.codec import Encoding

_REPORT_INTERVAL_S = 0.1
_LEAVE_TIMEOUT_S = 5.0

_log = logging.getLogger(__name__)


async def run_worker(store: KafkaStore, encoding: Encoding, monitor: Monitor) -> None:
    """Returns after SIGTERM or SIGINT, and raises the first failure. Either way it finishes its batches and leaves."""
    loop = asyncio.get_running_loop()
    ended: asyncio.Future[None] = loop.create_future()

    def on_signal() -> None:
        if not ended.done():
            ended.set_result(None)

    def on_exit(task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (failure := task.exception()) and not ended.done():
            ended.set_exception(failure)

    store.state.look(store.connection)  # So that the first verdicts have their rows.
    brokers = brokers_of(store.cluster)
    link = Link(store.cluster, brokers.servers, brokers.has_dropped)
    adapt(link, skips_offsets=brokers.skips_offsets)
    offer_first(WORKERS_PROTOCOLS)
    metrics = WorkerMetrics(monitor.registry)
    watchdog = Watchdog(store)
    assignment = Assignment(store, link, encoding, metrics, watchdog, on_exit)
    app = WorkerApp(link, assignment)
    collector = Collector()

    async def report() -> None:
        while app.crash_reason is None:
            reachable = watchdog.reachable.is_set()
            assignment.take_stock()
            collector.tend(assignment.state_size())
            metrics.broker_up.set(reachable)
            monitor.not_ready = assignment.not_ready() if reachable else "waiting for Kafka"
            monitor.beat()
            await asyncio.sleep(_REPORT_INTERVAL_S)
        raise app.crash_reason  # Faust only notes the failure of one of its services.

    _log.info("working on %s (%d partitions)", store.cluster.url, store.partitions)
    tasks = [asyncio.create_task(job) for job in (app.start(), watchdog.run(), report())]
    for task in tasks:
        task.add_done_callback(on_exit)
    with on_stop(lambda: loop.call_soon_threadsafe(on_signal)):
        try:
            await ended
        except StoreError:
            with suppress(Unreachable):  # A topic that was deleted or made anew shows in many ways. This says which.
                await in_thread(lambda: store.look(LOOK_PATIENCE_S))
            raise
        finally:
            await assignment.close()
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=_LEAVE_TIMEOUT_S)
            for task in tasks:
                task.cancel()
    _log.info("stopped")
