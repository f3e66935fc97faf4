"""Earlier releases, compiled as `pip install` compiles them, to be timed beside today's build."""

import subprocess
import sys
from pathlib import Path

from tests import released

Build = dict[str, str]
"""The variables under which a new Python process imports a build. Today's needs none."""

_FOLDER = Path(__file__).parents[1] / "build" / "releases" / sys.implementation.cache_tag


def compiled(release: str) -> Build:
    """Compiling takes minutes, so the result is kept under `build/`."""
    folder = _FOLDER / release
    if not folder.exists():
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
        subprocess.run([*install, released.tree(release)], check=True)
    if not any(folder.glob("*__mypyc*")):
        sys.exit(f"release {release} in {folder} is not compiled. Install a C compiler, and delete that folder.")
    return {"PYTHONPATH": str(folder)}
