"""Which partition a graph lives on: the one that a Kafka producer picks for its name."""

import struct
import zlib
from typing import Final, Literal

Partitioner = Literal["murmur2", "crc32"]
"""The default of Java's producer, and that of librdkafka."""

_MIX: Final = 0x5BD1E995
_SEED: Final = 0x9747B28C
_WORD: Final = 0xFFFFFFFF

_MOST_HASHES: Final = 1 << 16
_hashes: Final[dict[bytes, int]] = {}
"""The hashes of recent names. With many graphs, `lru_cache` takes longer, since its links miss the CPU's cache."""


def murmur2(data: bytes) -> int:
    """Austin Appleby's 32-bit MurmurHash2 with Kafka's seed, unsigned."""
    whole = len(data) & ~3
    state = _SEED ^ len(data)
    for (word,) in struct.iter_unpack("<I", data[:whole]):
        word = word * _MIX & _WORD
        state = (state * _MIX ^ (word ^ word >> 24) * _MIX) & _WORD
    if whole < len(data):
        state = (state ^ int.from_bytes(data[whole:], "little")) * _MIX & _WORD
    state = (state ^ state >> 13) * _MIX & _WORD
    return state ^ state >> 15


def partition_for(key: bytes, partitions: int, partitioner: Partitioner = "murmur2") -> int:
    """The partition of the graph whose name, in UTF-8, is `key`."""
    if partitioner == "crc32":
        return zlib.crc32(key) % partitions
    hashed = _hashes.get(key)
    if hashed is None:
        if len(_hashes) >= _MOST_HASHES:
            _hashes.clear()
        hashed = _hashes[key] = murmur2(key) & 0x7FFFFFFF
    return hashed % partitions
