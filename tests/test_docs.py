"""The code in the README, the manual and the docstrings runs as it is written."""

import doctest
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import arcstream
from tests.kafka.services import ARCSTREAM, Service

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [path for root in ("engine", "schemas", "checker", "stream") for path in sorted((ROOT / root).rglob("*.py"))]
PLAIN, ON_KAFKA = "python", 'python title="kafka"'
DOCUMENTED_STORE = re.compile(r"kafka://localhost:9092[\w/.-]*")


def blocks(page, fence):
    """The page's blocks that open with `fence`, each padded so that a traceback gives its line in the page."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(rf"^```{re.escape(fence)}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


def pages_with(fence):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, fence)], ids=lambda page: page.name)


def run(page, sources):
    """Later blocks of a page may use the names and the files of earlier ones."""
    names = {"__name__": "__main__"}
    for source in sources:
        exec(compile(source, str(page), "exec"), names)


@pytest.fixture(autouse=True)
def folder_with_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")


def test_no_python_block_is_passed_over():
    fences = {fence for page in PAGES for fence in re.findall(r"^ *```py.*", page.read_text("utf-8"), re.MULTILINE)}
    assert fences == {f"```{PLAIN}", f"```{ON_KAFKA}"}


@pages_with(PLAIN)
def test_the_python_blocks_of_a_page_run(page):
    run(page, blocks(page, PLAIN))


@pytest.mark.kafka
@pages_with(ON_KAFKA)
def test_the_kafka_blocks_of_a_page_run_beside_a_worker(page, kafka_url):
    with Service("worker", "--store", kafka_url) as worker:
        worker.wait_ready()
        run(page, [DOCUMENTED_STORE.sub(kafka_url, source) for source in blocks(page, ON_KAFKA)])


@pytest.mark.parametrize(
    "name", ["backup", "commands", "diagnosing", "evidence", "files", "noise", "reads", "repair", "reports", "stores"]
)
@pytest.mark.slow
def test_the_commands_of_a_page_that_need_no_broker_succeed(name):
    lines = [line for block in blocks(ROOT / "docs" / f"{name}.md", "sh") for line in block.splitlines() if line]
    script = [f'arcstream() {{ {shlex.join(ARCSTREAM)} "$@"; }}', *(line for line in lines if "kafka://" not in line)]
    done = subprocess.run(["sh", "-exc", "\n".join(script)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "source", [path for path in SOURCES if ">>> " in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_the_examples_in_docstrings_give_what_they_show(source):
    """They are read from the source, since a compiled module has lost its docstrings."""
    module = import_module(".".join(source.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__"))
    text = source.read_text("utf-8").replace('"""', "\n")
    examples = doctest.DocTestParser().get_doctest(text, dict(vars(module)), source.stem, str(source), 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)


def test_the_public_names_need_no_kafka_client():
    code = "import sys; from arcstream import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"kafka", "aiokafka", "faust"} & set(loaded)
    assert all(getattr(arcstream, name).__name__ == name for name in arcstream.__all__)
