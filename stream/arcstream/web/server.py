"""Listens, and stops when it is told to."""

import asyncio
import logging
import os
from collections.abc import Collection
from contextlib import suppress

from aiohttp import web

from arcstream.errors import InputError
from arcstream.services.collecting import Collector
from arcstream.services.monitoring import Monitor
from arcstream.services.signals import on_stop
from arcstream.web.mirror import Mirror
from arcstream.web.routes import Routes
from arcstream_schemas.limits import MAX_NAME_CHARS

_LONGEST_LINE_BYTES = 2 * 12 * MAX_NAME_CHARS + 1024
"""Two names, each of characters that take four escapes."""
_GRACE_S = 0.5

_log = logging.getLogger(__name__)


def serve(
    store: str, host: str, port: int, allowed_hosts: Collection[str], monitor: Monitor, kafka_config: str | None = None
) -> None:
    """Answers until SIGTERM or Ctrl-C. It must be called in the main thread."""
    mirror = Mirror(store, kafka_config)
    try:
        mirror.start()
        asyncio.run(_listen(mirror, host, port, {host.lower(), *allowed_hosts}, monitor))
    finally:
        mirror.stop()


async def _listen(mirror: Mirror, host: str, port: int, allowed_hosts: Collection[str], monitor: Monitor) -> None:
    handler = Routes(mirror, allowed_hosts, monitor).answer
    server = web.Server(handler, handler_cancellation=True, access_log=None, max_line_size=_LONGEST_LINE_BYTES)
    runner, loop, stop = (
        web.ServerRunner(server, shutdown_timeout=_GRACE_S),
        asyncio.get_running_loop(),
        asyncio.Event(),
    )
    await runner.setup()
    try:
        with on_stop(lambda: loop.call_soon_threadsafe(stop.set)):
            await _bind(runner, host, port)
            collector = Collector()
            while not stop.is_set():
                collector.tend(mirror.size())
                monitor.beat()
                monitor.not_ready = mirror.not_ready()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 0.5)
    finally:
        await runner.cleanup()


async def _bind(runner: web.ServerRunner, host: str, port: int) -> None:
    shown = f"[{host}]" if ":" in host else host
    try:
        await web.TCPSite(runner, host, port).start()
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such host is known"
        raise InputError(f"cannot listen on {shown}:{port}: {cause}. Give another --port or --host.") from error
    _log.info("serving on http://%s:%d/", shown, runner.addresses[0][1])
