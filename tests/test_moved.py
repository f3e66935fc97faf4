"""Programs that were written against release 1.0.0 run unchanged."""

import inspect
import json
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from arcstream.moved import MOVED
from tests import released
from tests.test_docs import PLAIN, blocks, run

PUBLIC = [
    "arcstream.client:Client",
    "arcstream.diagnosis:diagnose",
    "arcstream.kafka.settings:Cluster",
    "arcstream.kafka.store:KafkaStore",
    "arcstream.processor:Processor",
    "arcstream.readers:ReadOptions",
    "arcstream.readers:read",
    "arcstream.recovery:recover",
    "arcstream.recovery:recover_graph",
    "arcstream.replay:Replay",
    "arcstream.stores:open_store",
    "arcstream.stores.embedded:EmbeddedStore",
    "arcstream.workloads:generate",
    "arcstream_schemas.routing:partition_for",
    "arcstream_schemas.updates:read_update",
]

LIST_SIGNATURES = """
import inspect, json, pkgutil, sys
found = {}
for name in sys.argv[1:]:
    thing = pkgutil.resolve_name(name)
    members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
    for path, call in [(name, thing), *((f"{name}.{m}", call) for m, call in members if not m.startswith("_"))]:
        found[path] = [(p.name, p.kind == p.KEYWORD_ONLY) for p in inspect.signature(call).parameters.values()]
print(json.dumps(found))
"""


def test_every_module_of_the_release_still_imports():
    for root in released.ROOTS:
        for path in sorted((released.tree() / root).rglob("*.py")):
            parts = path.relative_to(released.tree() / root).with_suffix("").parts
            assert import_module(".".join(parts).removesuffix(".__init__"))


def test_an_old_name_gives_the_module_that_took_its_place():
    for old, new in [*MOVED.items(), ("arcstream.kafka.store", "arcstream.stores.kafka.store")]:
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new


def test_every_form_of_import_works_in_a_new_process():
    code = (
        "from arcstream.processor import Processor; import arcstream.audit.ledger; from arcstream import recovery\n"
        "print(Processor.__module__, arcstream.audit.ledger.Ledger.__module__, recovery.recover.__module__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert printed == ["arcstream.core.processor", "arcstream.services.audit.ledger", "arcstream.core.recovery"]


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"arcstream\.kafka\.absent"):
        import_module("arcstream.kafka.absent")


def test_public_calls_take_the_arguments_that_they_took():
    if not inspect.getfile(resolve_name("arcstream.core.processor")).endswith(".py"):
        pytest.skip("compiled code has no signatures to compare")
    for path, was in json.loads(released.python(LIST_SIGNATURES, *PUBLIC)).items():
        signature = inspect.signature(resolve_name(path))
        in_order = [name for name, keyword_only in was if not keyword_only]
        assert [*signature.parameters][: len(in_order)] == in_order, path
        signature.bind(*in_order, **{name: None for name, keyword_only in was if keyword_only})


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/proofs.md"])
def test_the_python_of_the_released_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sources = blocks(released.tree() / page, PLAIN)
    assert sources
    run(page, sources)


def test_the_released_examples_print_what_they_printed(tmp_path):
    for name, *arguments in ["gate"], ["auditing_consumer"], ["experiment", "plasmid"]:
        code = (released.tree() / "examples" / f"{name}.py").read_text()
        now = subprocess.check_output([sys.executable, "-c", code, tmp_path / "new.db", *arguments], text=True)
        assert now and now == released.python(code, tmp_path / "old.db", *arguments)
