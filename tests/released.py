"""Release 1.0.0, taken from the repository's history: its files, and its commands to run beside today's."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from tests.conftest import lacking

COMMIT = "54d7c54"
ROOTS = ("engine", "schemas", "checker", "stream")

_FOLDER = tempfile.TemporaryDirectory(prefix="arcstream-released-")


@cache
def tree():
    archive = subprocess.run(["git", "archive", COMMIT], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        lacking(f"the repository's history does not reach back to commit {COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(_FOLDER.name, filter="data")
    return Path(_FOLDER.name)


def environment():
    """Variables under which a new Python process imports the release."""
    return {"PYTHONPATH": os.pathsep.join(str(tree() / root) for root in ROOTS)}


def python(code, *arguments):
    """Runs code that imports the release, and returns what it printed."""
    return subprocess.check_output(
        [sys.executable, "-c", code, *map(str, arguments)], env=os.environ | environment(), text=True
    )
