"""Keeps the fuzz targets working without atheris, and keeps what they have found from coming back."""

import random
from pathlib import Path

import pytest

from tests.fuzz.run import NAMES
from tests.fuzz.targets import TARGETS, seeds


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_holds_on_its_findings_and_on_its_seeds_with_a_few_bytes_changed(name):
    assert name in NAMES
    rng = random.Random(1)
    starts = [*seeds(name), *(path.read_bytes() for path in Path(__file__).parent.glob(f"findings/{name}-*"))]
    for start in starts:
        TARGETS[name](start)
    for _ in range(500):
        data = bytearray(rng.choice(starts))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 1)] = rng.choice([b"", rng.randbytes(1), bytes([rng.choice(starts[0])])])
        TARGETS[name](bytes(data))
