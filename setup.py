"""Maps the four source roots to their packages, and compiles the hot modules with mypyc.

An install stays plain Python if it is editable, if ARCSTREAM_PLAIN is set, or if no C compiler works.
"""

import os
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

ROOTS = {
    "arcstream_engine": "engine",
    "arcstream_schemas": "schemas",
    "arcstream_checker": "checker",
    "arcstream": "stream",
}

COMPILED = [
    "engine/arcstream_engine/**/*.py",
    "checker/arcstream_checker/*.py",
    "stream/arcstream/repair/*.py",
    "stream/arcstream/core/processor.py",
    "stream/arcstream/core/snapshots.py",
    "stream/arcstream/services/audit/join.py",
    "stream/arcstream/services/audit/ledger.py",
]

# Exceptions and the wrappers for library users gain nothing, and a compiled class takes no weak references.
NEVER_COMPILED = {"__init__.py", "errors.py", "witness.py", "refuted.py", "monitor.py"}


class BuildAllOrNothing(build_ext):
    """The compiled modules share one library, so a part of them is of no use."""

    def run(self) -> None:
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, OSError) as error:
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            print(f"arcstream: installing as plain Python, since the C compiler failed: {error}", file=sys.stderr)


def extensions() -> list[Extension]:
    if os.environ.get("ARCSTREAM_PLAIN") or "bdist_wheel" not in sys.argv:
        return []
    from mypyc.build import mypycify

    paths = [path for pattern in COMPILED for path in sorted(Path().glob(pattern)) if path.name not in NEVER_COMPILED]
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    os.environ["MYPYPATH"] = os.pathsep.join(ROOTS.values())
    return mypycify([*options, *map(str, paths)], opt_level="3", debug_level="0", group_name="arcstream")


setup(
    packages=[*(name for root in ROOTS.values() for name in find_packages(root)), "arcstream.examples"],
    package_dir={**{name: f"{root}/{name}" for name, root in ROOTS.items()}, "arcstream.examples": "examples"},
    package_data={"": ["py.typed", "*.paf", "*.tsv", "*.css", "*.js", "*.jinja"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildAllOrNothing},
)
