import os
import signal
import subprocess
import sys

import pytest

from arcstream.cli.main import COMMANDS
from tests.kafka.services import ARCSTREAM
from tests.logs import SQUARE, contents, insert, mixed, stored, written


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_an_example_in_its_help(call, command):
    assert command in call("--help").out
    assert f"arcstream {command}" in call(command, "--help").out.partition("example")[2]


def test_no_command_is_a_wrong_call(call):
    assert "COMMAND" in call(status=2).err


def test_the_version_says_whether_it_is_compiled(call):
    assert call("--version").out.endswith(("(compiled)\n", "(plain Python)\n"))


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"arcstream_engine", "msgspec", "sqlite3"}),
        (["run", "square.jsonl", "--store", "log.db"], {"kafka", "faust", "rich", "jinja2"}),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, arguments, unwanted):
    written(tmp_path / "square.jsonl", SQUARE)
    command = [sys.executable, "-X", "importtime", *ARCSTREAM[1:], *arguments]
    imports = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    names = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "argparse" in names
    assert not names & unwanted


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("arguments", [["run", "many.jsonl", "--json"], ["dump", "verdicts", "--store", "log.db"]])
def test_a_reader_that_leaves_early_causes_no_traceback(tmp_path, monkeypatch, arguments, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    stored(tmp_path / "log.db", updates := mixed(3000))
    written(tmp_path / "many.jsonl", updates)
    with subprocess.Popen([*ARCSTREAM, *arguments], cwd=tmp_path, stdout=-1, stderr=-1) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_pipe_is_answered_at_once_and_ctrl_c_keeps_what_was_answered(tmp_path):
    command = [*ARCSTREAM, "run", "-", "--json", "--store", tmp_path / "log.db"]
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a background job ignores it)
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, bufsize=0, preexec_fn=heed) as process:
        process.stdin.write(b'{"graph": "g", "op": "insert", "vertex": 1}\n')
        assert b'"accepted"' in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert len(contents(tmp_path / "log.db")[0]) == 1


def test_output_that_cannot_be_written_is_one_line_and_a_failure(tmp_path):
    with written(tmp_path / "square.jsonl", SQUARE).open() as read_only:
        done = subprocess.run([*ARCSTREAM, "run", read_only.name], stdout=read_only, stderr=subprocess.PIPE)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_a_closed_output_is_one_line_and_a_failure():
    done = subprocess.run([*ARCSTREAM, "--version"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


@pytest.mark.parametrize(
    ("form", "spelt"), [([], rb"Zo\xeb"), (["--csv"], "Zoë".encode()), (["--json"], "Zoë".encode())]
)
def test_an_ascii_locale_gets_escapes_for_people_and_utf8_for_programs(tmp_path, form, spelt):
    command = [*ARCSTREAM, "diagnose", written(tmp_path / "u.jsonl", [insert("Zoë")]), *form]
    assert spelt in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
