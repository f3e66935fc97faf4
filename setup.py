"""Maps the four source roots to their packages, and compiles the hot modules with mypyc.

An install stays plain Python if it is editable, if ARCSTREAM_PLAIN is set, or if no C compiler works.
"""

import ast
import os
import re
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
    "schemas/arcstream_schemas/expiry.py",
    "schemas/arcstream_schemas/routing.py",
    "schemas/arcstream_schemas/shortening.py",
    "schemas/arcstream_schemas/transitions.py",
    "schemas/arcstream_schemas/updates.py",
    "checker/arcstream_checker/*.py",
    "stream/arcstream/repair/*.py",
    "stream/arcstream/core/changes.py",
    "stream/arcstream/core/decisions.py",
    "stream/arcstream/core/held.py",
    "stream/arcstream/core/processor.py",
    "stream/arcstream/core/snapshots.py",
    "stream/arcstream/core/sources.py",
    "stream/arcstream/services/audit/digests.py",
    "stream/arcstream/services/audit/join.py",
    "stream/arcstream/services/audit/ledger.py",
]

# Exceptions and the wrappers for library users gain nothing, and a compiled class takes no weak references.
NEVER_COMPILED = {
    "__init__.py",
    "callers.py",
    "display.py",
    "errors.py",
    "monitor.py",
    "refuted.py",
    "remedies.py",
    "witness.py",
}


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


class GeneratedCode:
    """The C that mypyc has written. It has dropped the docstrings, which leaves `help` bare, so this puts them back.

    The patterns are those of the mypy that pyproject.toml pins. tests/test_public.py notices if they stop matching.
    """

    SIGNATURE = r'PyDoc_STR\((NULL|"[^\n]*?\\n--\\n\\n")'
    """Where a docstring goes. It follows the signature, if there is one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.code = path.read_text("utf-8")

    def save(self) -> None:
        self.path.write_text(self.code, "utf-8")

    def document(self, name: str, module: ast.Module) -> None:
        definition = re.search(rf'PyModuleDef (\w+)module = {{\s+\w+,\s+"{re.escape(name)}"', self.code)
        if definition is None:
            return
        prefix = definition[1]
        self._write(module, definition[0], r"(NULL), /\* docstring")
        self._document_functions(module, f" {prefix}module_methods[] =")
        for node in module.body:
            if isinstance(node, ast.ClassDef):
                self._document_class(node, prefix)

    def _document_class(self, node: ast.ClassDef, prefix: str) -> None:
        kind = f"{prefix}___{node.name}"
        self._write(node, f" CPyType_{kind}_template_ =", self.SIGNATURE)
        self._document_functions(node, f" {kind}_methods[] =")
        for member in node.body:
            if isinstance(member, ast.FunctionDef):
                self._write(member, f" {kind}_getseters[] =", rf'{{"{member.name}",[^}}]*(NULL), NULL}}')
        # A named tuple or a dataclass is put together when its module runs. Its name is the next to follow a filler.
        filler = rf"(?s)(CPyStatics\[\d+\]); /\* 'mypyc filler docstring'(?:(?!/\* '[A-Z]).)*/\* '{node.name}'"
        self._write(node, f"\nchar CPyDef_{prefix}_____top_level__(void) {{", filler, "PyUnicode_FromString({})")

    def _document_functions(self, owner: ast.Module | ast.ClassDef, table: str) -> None:
        for node in owner.body:
            if isinstance(node, ast.FunctionDef):
                self._write(node, table, rf'{{"{node.name}",[^}}]*?{self.SIGNATURE}')

    def _write(
        self, node: ast.Module | ast.ClassDef | ast.FunctionDef, opening: str, slot: str, form: str = "{}"
    ) -> None:
        """In the C definition that has this `opening`, puts the node's docstring at the group of the pattern `slot`."""
        code, text = self.code, ast.get_docstring(node)
        if not text or (start := code.find(opening)) < 0:
            return
        if found := re.compile(slot).search(code, start, code.find("\n}", start)):
            escaped = "".join(f"\\{byte:03o}" for byte in text.encode())
            signature = found[1] if found[1].startswith('"') else ""
            self.code = code[: found.start(1)] + form.format(f'{signature} "{escaped}"') + code[found.end(1) :]


def extensions() -> list[Extension]:
    if os.environ.get("ARCSTREAM_PLAIN") or "bdist_wheel" not in sys.argv:
        return []
    from mypyc.build import mypycify

    paths = [path for pattern in COMPILED for path in sorted(Path().glob(pattern)) if path.name not in NEVER_COMPILED]
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    os.environ["MYPYPATH"] = os.pathsep.join(ROOTS.values())
    built = mypycify([*options, *map(str, paths)], opt_level="3", debug_level="0", group_name="arcstream")
    library = GeneratedCode(Path(built[0].sources[0]))
    for path in paths:
        library.document(".".join(path.with_suffix("").parts[1:]), ast.parse(path.read_bytes()))
    library.save()
    return built


setup(
    packages=[*(name for root in ROOTS.values() for name in find_packages(root)), "arcstream.examples"],
    package_dir={**{name: f"{root}/{name}" for name, root in ROOTS.items()}, "arcstream.examples": "examples"},
    package_data={"": ["py.typed", "*.paf", "*.paf.gz", "*.tsv", "*.css", "*.js", "*.jinja"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildAllOrNothing},
)
