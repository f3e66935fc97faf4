"""Maps the four source roots to their packages."""

from setuptools import find_packages, setup

ROOTS = {"arcstream_engine": "engine", "arcstream_schemas": "schemas", "arcstream_checker": "checker", "arcstream": "stream"}

setup(
    packages=[*(name for root in ROOTS.values() for name in find_packages(root)), "arcstream.examples"],
    package_dir={**{name: f"{root}/{name}" for name, root in ROOTS.items()}, "arcstream.examples": "examples"},
    package_data={"": ["py.typed", "*.paf", "*.tsv", "*.jsonl", "*.html", "*.css", "*.js", "*.svg", "*.jinja"]},
)
