"""Reads some content as a file, and gives back what a test can compare."""

import json
from typing import NamedTuple

from arcstream.readers import ReadOptions, read


class Reading(NamedTuple):
    format: str
    records: list
    lines: list
    notes: str

    @property
    def updates(self):
        return [json.loads(record) for record in self.records]

    @property
    def vertices(self):
        return [update["vertex"] for update in self.updates]

    @property
    def graph(self):
        edges = {frozenset([u["vertex"], other]) for u in self.updates for other in u.get("neighbors", [])}
        return set(self.vertices), edges


def graph(text):
    """From "a-b b-c d": two edges and an isolated vertex."""
    parts = [word.split("-") for word in text.split()]
    return {name for part in parts for name in part}, {frozenset(part) for part in parts if len(part) == 2}


def read_path(path, **options):
    with read(str(path), ReadOptions(**options)) as source:
        batches = list(source.batches())
    records = [record for batch in batches for record in batch.records]
    return Reading(source.format, records, [line for batch in batches for line in batch.lines], " ".join(source.notes))
