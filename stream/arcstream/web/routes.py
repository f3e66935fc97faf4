"""The pages and the API.

Each page lies directly below the root, takes names in its query, and links relatively. So the pages work under any
prefix that a proxy gives them, and a browser has no `..` to resolve.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Collection
from functools import partial
from http import HTTPStatus
from threading import Event
from typing import TypeVar

from aiohttp.web import BaseRequest, Response

from arcstream.errors import ArcstreamError, InputError, StoreError
from arcstream.prose import quoted
from arcstream.reports import served
from arcstream.reports.rendering import policy
from arcstream.services.monitoring import Monitor
from arcstream.web import tasks
from arcstream.web.apart import run_apart
from arcstream.web.lanes import Lane
from arcstream.web.mirror import Mirror
from arcstream.web.paging import DEFAULT_LIMIT, MOST_LIMIT, Document, Pager
from arcstream.web.requests import Asked, is_allowed
from arcstream_schemas.codec import encode

T = TypeVar("T")

SMALL_GRAPH = 2000
"""In vertices. The work on a larger one is done in another process."""

_log = logging.getLogger(__name__)


class Refused(Exception):
    """A request that gets this status and this sentence. In JSON, what is `known` all the same stands beside it."""

    def __init__(self, status: HTTPStatus, message: str, known: Document | None = None) -> None:
        super().__init__(message)
        self.known = known or {}
        self.status = status


class Routes:
    def __init__(self, mirror: Mirror, allowed_hosts: Collection[str], monitor: Monitor) -> None:
        self._mirror = mirror
        self._allowed_hosts = allowed_hosts
        self._monitor = monitor
        self._pager = Pager()
        self._quick, self._searches, self._processes = Lane("quick", 1), Lane("searches", 2), asyncio.Semaphore(2)

    async def answer(self, request: BaseRequest) -> Response:
        host = request.headers.get("Host", "")
        if not is_allowed(host, self._allowed_hosts):
            refusal = f"this server does not answer to the host {quoted(host)}; start it with --allow-host NAME\n"
            response = Response(status=HTTPStatus.FORBIDDEN, text=refusal)
        elif request.method not in ("GET", "HEAD"):
            response = Response(status=405, text="this server is read-only\n", headers={"Allow": "GET, HEAD"})
        else:
            response = await self._answer_or_refuse(request)
        response.headers.update(
            {
                "Content-Security-Policy": f"{policy(is_served=True)}; frame-ancestors 'none'",
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "no-referrer",
                "Cache-Control": "no-store",
                "Server": "arcstream",
            }
        )
        return response

    async def _answer_or_refuse(self, request: BaseRequest) -> Response:
        try:
            return await self._route(request, Asked(request.rel_url.raw_path_qs))
        except Refused as error:
            refusal = error
        except InputError as error:
            refusal = Refused(HTTPStatus.BAD_REQUEST, str(error))
        except ArcstreamError as error:
            refusal = Refused(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except Exception:
            _log.exception("a request has failed by a fault in arcstream; please report it")
            refusal = Refused(
                HTTPStatus.INTERNAL_SERVER_ERROR, "a fault in arcstream; the server's log has the details"
            )
        path, status = request.rel_url.raw_path, refusal.status
        if path.startswith("/api/"):
            response = self._json({"error": str(refusal), **refusal.known}, status)
        else:
            root = "../" * (path.count("/") - 1) or "./"
            response = _html(served.problem_page(status.phrase, str(refusal), root), status)
        if status == HTTPStatus.SERVICE_UNAVAILABLE:
            response.headers.update({"Retry-After": "3", "Refresh": "3"})
        return response

    async def _route(self, request: BaseRequest, asked: Asked) -> Response:
        match asked.parts:
            case [""]:
                return self._list_page(asked, request.headers.get("If-None-Match", ""))
            case ["graph"]:
                return await self._graph_page(asked.text("name"))
            case ["vertex"]:
                return await self._vertex_page(asked.text("graph"), asked.text("name"))
            case ["status"]:
                return _html(served.status(self._live(asked.text("graph"), asked.number("offset", -1, -1))))
            case ["live" | "ready" as probe]:
                status, _, body = self._monitor.answer(f"/{probe}")
                return Response(status=status, text=body.decode())
            case ["api", "graphs"]:
                return await self._paged(asked, self._list_json)
            case ["api", "graphs", graph]:
                return await self._paged(asked, lambda: self._graph_json(graph))
            case ["api", "graphs", graph, "vertices", vertex]:
                return await self._paged(asked, lambda: self._vertex_json(graph, vertex))
            case ["api", "graph"]:
                return await self._paged(asked, lambda: self._graph_json(asked.text("name")), "name")
            case ["api", "vertex"]:
                graph, vertex = asked.text("graph"), asked.text("name")
                return await self._paged(asked, lambda: self._vertex_json(graph, vertex), "graph", "name")
        raise Refused(HTTPStatus.NOT_FOUND, "there is nothing at this address; a slash in a name is written %2F")

    def _list_page(self, asked: Asked, known_tag: str) -> Response:
        overview = self._mirror.overview()
        if overview.tag in known_tag:
            response = Response(status=HTTPStatus.NOT_MODIFIED)
        else:
            wanted = asked.query.get("find", ""), asked.number("page", 1)
            response = _html(served.list_page(self._mirror.location, overview, *wanted))
        response.etag = overview.tag
        return response

    async def _graph_page(self, graph: str) -> Response:
        reads_log = self._mirror.follower_of(graph).has_rejections(graph) and not self._mirror.outage()
        return _html(await self._work(tasks.graph_page, graph, reads_log))

    async def _vertex_page(self, graph: str, vertex: str) -> Response:
        state, page = await self._work(partial(tasks.vertex_page, vertex), graph, reads_log=True)
        return _html(page, HTTPStatus.NOT_FOUND if state == "absent" else HTTPStatus.OK)

    async def _list_json(self) -> Document:
        overview = self._mirror.overview()
        if not overview.is_whole:
            raise Refused(HTTPStatus.SERVICE_UNAVAILABLE, " ".join(overview.troubles))
        return {"graphs": overview.rows, "total": len(overview.rows)}

    async def _graph_json(self, graph: str) -> Document:
        return await self._work(tasks.graph_json, graph, reads_log=False)

    async def _vertex_json(self, graph: str, vertex: str) -> Document:
        found = await self._work(partial(tasks.vertex_json, vertex), graph, reads_log=True)
        if found["state"] == "absent":
            raise Refused(HTTPStatus.NOT_FOUND, f"graph {quoted(graph)} has no vertex {quoted(vertex)}", found)
        return found

    async def _work(self, task: Callable[[tasks.Job], T], graph: str, reads_log: bool) -> T:
        """Large graphs, searches of the log and all the rest each wait only for their own kind."""
        mirror, follower, has_left = self._mirror, self._mirror.follower_of(graph), Event()
        row = follower.published.rows.get(graph) if follower.published else None
        absent = Refused(HTTPStatus.NOT_FOUND, f"the store has no graph {quoted(graph)}")
        if row is None:
            raise absent
        if reads_log and (outage := mirror.outage()):
            raise Refused(HTTPStatus.SERVICE_UNAVAILABLE, f"This answer is read from the log. {outage}")

        def job() -> tasks.Job:
            if (copy := follower.copy(graph)) is None:
                raise absent
            return tasks.Job(copy, served.Live(mirror.troubles(), graph, copy.offset))

        if row.kept + row.tolerated + row.quarantined > SMALL_GRAPH:
            async with self._processes:
                store = mirror.location if reads_log else None
                taken = await self._quick.run(job)
                return await run_apart(partial(tasks.with_own_log, task, taken, store, mirror.kafka_config))
        if not reads_log:
            return await self._quick.run(lambda: task(job()))
        try:
            return await self._searches.run(lambda: task(job()._replace(log=follower.log, is_unwanted=has_left.is_set)))
        finally:
            has_left.set()

    async def _paged(self, asked: Asked, make: Callable[[], Awaitable[Document]], *names: str) -> Response:
        asked.allow(*names, "limit", "cursor")
        subject, limit = (
            repr([asked.parts, *map(asked.text, names)]),
            asked.number("limit", DEFAULT_LIMIT, 1, MOST_LIMIT),
        )
        if "cursor" in asked.query:
            page = self._pager.later(subject, asked.query["cursor"], limit)
        else:
            page = self._pager.first(subject, await make(), limit)
        if page is None:
            raise Refused(HTTPStatus.GONE, "this cursor is unknown or has expired; start again from the first page")
        if "cursor" in page:
            page["next"] = served.link("", **asked.query | {"cursor": page.pop("cursor")})
        if "graphs" in page:
            page["graphs"] = [row.as_json() for row in page["graphs"]]
        return self._json(page)

    def _json(self, document: Document, status: int = HTTPStatus.OK) -> Response:
        troubles = self._mirror.troubles()
        body = encode({**document, "stale": troubles} if troubles else document, "json")
        return Response(status=status, body=body, content_type="application/json")

    def _live(self, graph: str, offset: int) -> served.Live:
        try:
            follower = self._mirror.follower_of(graph)
            is_gone = follower.published is not None and graph not in follower.published.rows
            has_changed = is_gone or follower.touched_at(graph) > offset
        except StoreError:
            has_changed = False
        return served.Live(self._mirror.troubles(), graph, offset, has_changed)


def _html(page: str, status: int = HTTPStatus.OK) -> Response:
    return Response(status=status, text=page, content_type="text/html")
