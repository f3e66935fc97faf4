import json
import sqlite3
from contextlib import closing

import pytest

from arcstream.stores import open_store
from arcstream.workloads import generate
from arcstream_schemas.codec import encode, parse
from arcstream_schemas.records import Entry


class Embedded:
    """An embedded log of four changing graphs, which a test can extend and falsify."""

    def __init__(self, path):
        self.path = str(path)
        self.store = open_store(self.path, create=True)
        self._updates = iter(generate("mixed", 30, seed=3, graphs=4, updates=5000))

    def extend(self, count):
        self.store.append([Entry(None, json.dumps(next(self._updates)).encode()) for _ in range(count)])
        return self

    def sql(self, statement, *arguments):
        with closing(sqlite3.connect(self.path)) as connection, connection:
            return connection.execute(statement, arguments).fetchall()

    def falsify(self, offset):
        """Gives a verdict a wrong class. Returns its graph and offset."""
        verdict = parse(next(self.store.verdicts(0, offset)))
        verdict["class"] = "pca" if verdict["class"] != "pca" else "pig"
        self.sql('UPDATE log SET verdict = ? WHERE "offset" = ?', encode(verdict), offset)
        return verdict["graph"], offset

    def audits(self, kind):
        return [audit for audit in map(parse, self.store.audits(0)) if audit["type"] == kind]

    def published(self):
        return [(finding["graph"], finding["offset"]) for finding in self.audits("finding")]


@pytest.fixture
def log(tmp_path):
    embedded = Embedded(tmp_path / "log.db")
    with closing(embedded.store):
        yield embedded
