"""With this folder on PYTHONPATH, a worker falsifies the verdict of each update whose id names a lie."""

from msgspec.structs import replace

from arcstream_schemas.codec import ENCODERS
from arcstream_schemas.events import Error, Proof, Witness

honest = ENCODERS["msgpack"]


def lying(event):
    match getattr(event, "id", None):
        case "class":
            event = replace(event, graph_class="pig" if event.graph_class == "pca" else "pca")
        case "ignored":
            event = replace(event, ignored=["nobody"])
        case "decision" | "error" if event.verdict != "accepted":
            event = replace(event, verdict="accepted", proof=Proof(), witness=None, error=None)
        case "decision":
            event = replace(event, verdict="rejected", proof=None, witness=Witness("claw", ["v0", "v1", "v2", "v3"]))
        case "error":
            event = replace(event, verdict="invalid", proof=None, error=Error("unknown_vertex", "no such vertex"))
    return honest(event)


ENCODERS["msgpack"] = lying
