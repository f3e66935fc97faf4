"""Real output, altered at random in every way that we know. Each false claim must be found, at its place.

A tampering returns the altered event, or None if it does not apply. Whether an altered witness, proof or snapshot is
still true is decided from sets of neighbours, never by the checker.
"""

from functools import cache
from random import Random

import pytest

from tests.checker.logs import random_log
from tests.oracle import KINDS

ROUNDS = 280
"""How often each of the 42 tamperings is applied: over 10,000 in all."""


@cache
def logs():
    return [random_log(seed) for seed in range(200)]


@cache
def elsewhere(field):
    return [verdict[field] for log in logs() for verdict in log.verdicts if field in verdict]


def lacking(event, *fields):
    return {name: value for name, value in event.items() if name not in fields}


def other(rng, choices, present):
    return rng.choice([choice for choice in choices if choice != present])


def found(ledger):
    return [(finding.graph, finding.offset) for finding in ledger.take_findings()]


def replaced(events, at, *new):
    return [*events[:at], *new, *events[at + 1 :]]


def cases(tamper, stream="verdicts"):
    """ROUNDS of (log, index, altered event), each different from the real one."""
    rng, count = Random(tamper.__name__), 0
    for _ in range(ROUNDS * 2000):
        log = rng.choice(logs())
        events = getattr(log, stream)
        at = rng.randrange(len(events))
        altered = tamper(rng, events[at], log)
        if altered is not None and altered != events[at]:
            yield log, at, altered
            count += 1
            if count == ROUNDS:
                return
    pytest.fail(f"{tamper.__name__} applied only {count} times")


def each(*tamperings):
    return pytest.mark.parametrize("tamper", tamperings, ids=lambda tamper: tamper.__name__)


def altered_witness(rng, witness, names):
    vertices = list(witness["vertices"])
    i, j = rng.sample(range(len(vertices)), 2)
    match rng.randrange(4):
        case 0:
            vertices[i] = rng.choice([*names, "ghost"])
        case 1:
            vertices[i], vertices[j] = vertices[j], vertices[i]
        case 2:
            del vertices[i]
        case 3:
            return witness | {"kind": rng.choice(KINDS)}
    return witness | {"vertices": vertices}
