"""Quix Streams, exactly once: it decodes each update and encodes a fixed verdict, with arcstream's own codec."""

import sys

from msgspec.msgpack import Decoder, Encoder
from quixstreams import Application

from arcstream_schemas.events import Proof, Update, Verdict

_VERDICT = Verdict(v=1, graph="window", partition=0, offset=0, id=None, op="insert", verdict="accepted", proof=Proof())


def answer(server: str, source: str, target: str, scratch: str) -> None:
    app = Application(
        broker_address=server,
        consumer_group=f"{source}.quix",
        auto_offset_reset="earliest",
        processing_guarantee="exactly-once",
        commit_interval=1.0,
        state_dir=scratch,
        loglevel="ERROR",
    )
    decode, encode = Decoder(Update).decode, Encoder().encode

    def decide(value: bytes) -> bytes:
        decode(value)
        return encode(_VERDICT)

    updates, verdicts = app.topic(source, value_deserializer="bytes"), app.topic(target, value_serializer="bytes")
    app.dataframe(updates).apply(decide).to_topic(verdicts)
    app.run()


if __name__ == "__main__":
    answer(*sys.argv[1:])
