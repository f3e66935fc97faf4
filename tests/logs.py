"""Small logs for tests, and ways to damage them."""

import json
import sqlite3
from contextlib import closing

from arcstream.core.processor import Processor
from arcstream.stores.sqlite.store import EmbeddedStore
from arcstream.workloads import generate
from arcstream_schemas.codec import decode_verdict, encode
from arcstream_schemas.records import Entry


def insert(vertex, *neighbors, graph="g"):
    return {"graph": graph, "op": "insert", "vertex": vertex, "neighbors": list(neighbors)}


CLAW = [insert("hub"), insert("a", "hub"), insert("b", "hub"), insert("c", "hub")]
SQUARE = [insert("a"), insert("b", "a"), insert("c", "b"), insert("d", "c", "a")]


def mixed(updates, graphs=3, seed=1):
    """About that many updates of every kind, some rejected and some invalid."""
    return list(generate("mixed", 24, seed=seed, graphs=graphs, updates=updates // graphs))


def entries(updates):
    return [Entry(None, update if isinstance(update, bytes) else encode(update)) for update in updates]


def decided(updates, processor=None):
    outputs = (processor or Processor()).decide(entries(updates))
    return [decode_verdict(value) for output in outputs for value in output.verdicts]


def stored(path, updates):
    with closing(EmbeddedStore(path, create=True)) as store:
        store.append(entries(updates))
    return path


def written(path, updates):
    path.write_text("".join(json.dumps(update) + "\n" for update in updates))
    return path


def sql(path, statement, *arguments):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, arguments).fetchall()


def contents(path):
    return sql(path, "SELECT * FROM log"), sql(path, "SELECT * FROM snapshots")


def rewrite_verdict(path, offset, **fields):
    ((value,),) = sql(path, "SELECT verdict FROM log WHERE offset = ?", offset)
    verdict = decode_verdict(value)
    for name, field in fields.items():
        setattr(verdict, name, field)
    sql(path, "UPDATE log SET verdict = ? WHERE offset = ?", encode(verdict), offset)
