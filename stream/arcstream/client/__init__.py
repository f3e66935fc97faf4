"""Submit updates and follow verdicts from Python, the same way on the embedded log and on Kafka.

`Client` and `AsyncClient` differ only in how they wait. Each turns a request into a `Call` and hands it to a `Session`,
whose threads do all the work: one commits the calls in order, and one for each partition reads their verdicts. So a
signal or a cancellation only ever ends a wait, never a commit.
"""

from arcstream.client.asynchronous import AsyncClient
from arcstream.client.blocking import Client
from arcstream.client.calls import TIMEOUT_SECONDS

__all__ = ["TIMEOUT_SECONDS", "AsyncClient", "Client"]
