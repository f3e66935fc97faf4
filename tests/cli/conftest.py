"""Calls the command line inside the test's own process."""

import json
from typing import NamedTuple

import pytest

from arcstream.cli.main import main


class Done(NamedTuple):
    out: str
    err: str

    @property
    def events(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    """`call(*arguments, status=0)` runs a command in the test's folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        try:
            actual = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            actual = stop.code
        done = Done(*capsys.readouterr())
        assert actual == status, done
        return done

    return run
