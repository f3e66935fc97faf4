"""Past a limit the refusal is clear and takes little memory. Below it, work and memory grow linearly."""

import gzip
import sys
import tracemalloc

import pytest

from arcstream.errors import InputError
from arcstream.readers import ReadOptions
from arcstream.readers import read as open_file
from arcstream_schemas import limits

MIB = 1 << 20


def repeated(piece, mebibytes):
    """Gzip members may follow one another, so a huge file is cheap to make."""
    return gzip.compress(piece * (MIB // len(piece))) * mebibytes


def drain(path, **options):
    with open_file(str(path), ReadOptions(**options)) as source:
        return [len(record) for batch in source.batches() for record in batch.records]


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("opening", [b"a ", b'["', b">>graph6<<", b"a\t9\t0\t5\t+\tb\t9\t4\t9\t5\t5\t"])
def test_an_endless_line_is_refused_in_a_few_times_the_limit(tmp_path, opening):
    path = tmp_path / "data.gz"
    path.write_bytes(gzip.compress(opening) + repeated(b"x", 200))

    def refuse():
        with pytest.raises(InputError, match=f"line 1: .* longer than the limit of {limits.MAX_LINE_BYTES:,} bytes"):
            drain(path, format="json" if opening == b'["' else None)

    assert peak_bytes(refuse) < 6 * limits.MAX_LINE_BYTES


def test_an_oversized_update_stays_oversized_and_the_next_one_is_read(tmp_path):
    path = tmp_path / "data.gz"
    path.write_bytes(gzip.compress(b'{"op":"') + repeated(b"x", 200) + gzip.compress(b'"}\n{"op":1}'))
    sizes = []
    assert peak_bytes(lambda: sizes.extend(drain(path))) < 6 * limits.MAX_RECORD_BYTES
    assert sizes == [limits.MAX_RECORD_BYTES + 1, 8]


def test_too_much_decompressed_data_is_refused_before_any_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DECOMPRESSED_BYTES", 64 * MIB)
    path = tmp_path / "data.gz"
    path.write_bytes(repeated(b"a b\n", 65))

    def refuse():
        with pytest.raises(InputError, match="decompresses to more than the limit of 67,108,864 bytes"):
            drain(path)

    assert peak_bytes(refuse) < 8 * MIB


GROWING = {
    "jsonl": lambda n: '{"op":"drop"}\n' * n,
    "json": lambda n: "[" + '{"op":"drop"},' * n + "{}]",
    "edges": lambda n: "".join(f"v{at},v{at + 1},0.{at}\n" for at in range(n)),
    "adjacency": lambda n: "hub: " + " ".join(f"v{at}" for at in range(n)),
    "matrix": lambda n: "\n".join(["0 " * round(n**0.5)] * round(n**0.5)),
    "graph6": lambda n: "Bw\n" * n,
    "paf": lambda n: "".join(f"v{at}\t9\t4\t9\t+\tv{at + 1}\t9\t0\t5\t5\t5\t60\n" for at in range(n)),
}


@pytest.mark.parametrize("content", GROWING.values(), ids=GROWING)
def test_ten_times_the_file_takes_about_ten_times_the_calls_and_the_memory(tmp_path, content):
    def cost(size):
        path = tmp_path / "data"
        path.write_text(content(size))
        calls = 0

        def count_call(*_):
            nonlocal calls
            calls += 1

        memory = peak_bytes(lambda: drain(path))
        sys.setprofile(count_call)
        try:
            assert drain(path)
        finally:
            sys.setprofile(None)
        return calls, memory

    for small, large in zip(cost(400), cost(4000), strict=True):
        assert large < 13 * small
