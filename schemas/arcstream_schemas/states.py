"""The rows of the state topic: one for each vertex, which says whether it is in. They are always JSON."""

from typing import Final, Literal

import msgspec
from msgspec import Struct

from arcstream_schemas.codec import Decoder
from arcstream_schemas.events import Count

State = Literal["kept", "tolerated", "quarantine"]


class StateKey(Struct, frozen=True, gc=False):
    """The key of a row, and of its tombstone. It is written with no spaces, and with `graph` first."""

    graph: str
    vertex: str


class StateRow(Struct, omit_defaults=True, frozen=True, gc=False):
    """A vertex's state, and the `offset` of the update that set it. That is null if the log no longer has the update.

    A vertex that is not kept has a `reason`, which is as of that update: the kind of its witness, or `near_miss`.
    """

    graph: str
    vertex: str
    state: State
    offset: Count | None
    reason: str | None = None


encode_state: Final = msgspec.json.Encoder().encode
"""For a key or a row."""
decode_state_key: Final = Decoder[StateKey](StateKey).decode
decode_state_row: Final = Decoder[StateRow](StateRow).decode
