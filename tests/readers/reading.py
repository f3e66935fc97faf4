"""Reads some content as a file, and gives back what a test can compare."""

import argparse
import json
import re
import shlex
from dataclasses import asdict
from typing import NamedTuple

from arcstream.cli.inputs import add_input_arguments, options_from
from arcstream.readers import ReadOptions, read

PARSER = argparse.ArgumentParser()
add_input_arguments(PARSER, optional=True)


class Reading(NamedTuple):
    format: str
    records: list
    lines: list
    notes: str
    account: str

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

    @property
    def size(self):
        """Vertices and edges, summed over all graphs."""
        return len(self.updates), sum(len(update.get("neighbors", [])) for update in self.updates)


def graph(text):
    """From "a-b b-c d": two edges and an isolated vertex."""
    parts = [word.split("-") for word in text.split()]
    return {name for part in parts for name in part}, {frozenset(part) for part in parts if len(part) == 2}


def flags(text):
    """The options that a command line gives, as keywords."""
    given = asdict(options_from(PARSER.parse_args(shlex.split(text))))
    return {name: value for name, value in given.items() if value != getattr(ReadOptions, name)}


def advice(error):
    """The options that a refusal names, each as it would be typed."""
    return re.findall(
        r"--(?:no-)?(?:header|comments|totals|wrap)|--(?:format|missing|dates|decimal|delimiter) (?!\()[a-z][-\w]*"
        r"|--columns (?!A,B)[\w.]+(?:,[\w.]+)+",
        str(error),
    )


def read_path(path, **options):
    with read(path, ReadOptions(**options)) as source:
        batches = list(source.batches())
    records = [record for batch in batches for record in batch.records]
    lines = [line for batch in batches for line in batch.lines]
    return Reading(source.format, records, lines, " ".join(source.notes), source.account())
