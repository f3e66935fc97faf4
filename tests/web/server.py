"""`arcstream serve` as a process, and names that try its paths and pages."""

import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import quote

from tests.kafka.broker import free_port
from tests.kafka.services import Service
from tests.logs import insert

ODD_NAMES = [
    "a/b",
    "a/vertices/b",
    "/",
    ".",
    "..",
    "%2F",
    "%",
    "?x=1&name=2",
    "#top",
    "a+b c",
    " edge ",
    "line\r\nbreak",
    "line\\r\\nbreak",
    "nul\0",
    "\u202egnp.exe",
    "טבעת",
    "<script>alert(1)</script>",
    "\"'><img src=x onerror=alert(1)>",
    "</title></svg>{{ 1 }}&amp;",
    "\U0001f9ec" * 1024,
]


def claw_against(name):
    """A graph of this name, in which the vertex of the same name is in quarantine."""
    path = [insert(f"p{at}", *[f"p{at - 1}"][:at], graph=name) for at in range(3)]
    return [{"graph": name, "op": "create", "on_conflict": "repair"}, *path, insert(name, "p1", graph=name)]


def escaped(name):
    return quote(name, safe="")


class Answer(NamedTuple):
    status: int
    headers: object
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class Server(Service):
    def __init__(self, store, *options):
        port = free_port()
        super().__init__("serve", "--store", store, "--port", port, *options, port=port)
        self.url = f"http://127.0.0.1:{port}/"

    def ask(self, path, method="GET", **headers):
        """It sends the path as it is written."""
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read().decode())

    def pages(self, path):
        while path:
            page = self.ask(path).json
            yield page
            path = "next" in page and path.partition("?")[0] + page["next"]


@contextmanager
def serving(store, *options):
    """The server must stop cleanly, and must have logged no fault of its own."""
    with Server(store, *options) as server:
        yield server.wait_ready()
        assert (server.stop(), "Traceback" in server.log) == (0, False)
