"""The templates of this folder, filled in. Whatever a template prints is escaped, so users' text stays text."""

from __future__ import annotations

import hashlib
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from arcstream import prose
from arcstream.errors import InputError

if TYPE_CHECKING:
    import jinja2

    from arcstream.reports.served import Live


def render(template: str, **values: object) -> str:
    """A piece of HTML."""
    return _environment().get_template(template).render(values)


def render_document(
    template: str,
    title: str,
    *,
    source: Sequence[str] = (),
    notes: Sequence[str] = (),
    styles: Sequence[str] = (),
    live: Live | None = None,
    **values: object,
) -> str:
    """A whole page that asks for nothing else, from a template that extends frame.jinja.

    `source` says in sentences what was read and with which options. `styles` names style sheets besides page.css.
    With `live`, the page comes from a server, and may ask that one for news.
    """
    style, script = _style_and_script(*styles, is_served=live is not None)
    values |= {"style": style, "script": script, "policy": policy(*styles, is_served=live is not None)}
    return render(template, title=title, source=source, notes=notes, live=live, **values)


@cache
def policy(*styles: str, is_served: bool) -> str:
    """The Content-Security-Policy under which only a page's own style and script take effect."""
    style, script = _style_and_script(*styles, is_served=is_served)
    own = f"default-src 'none'; style-src '{_hash(style)}'; script-src '{_hash(script)}'"
    return f"{own}; connect-src 'self'; form-action 'self'; img-src data:; base-uri 'none'" if is_served else own


def save(path: str | Path, page: str) -> None:
    try:
        Path(path).write_text(page, "utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: round(value, 2) if isinstance(value, float) else value,
    )
    environment.filters.update(count=prose.count, text=prose.printable, short=prose.shortened)
    environment.globals.update(
        class_names=prose.CLASS_NAMES, explain=prose.explain, figure=prose.figure, listing=prose.listing
    )
    return environment


@cache
def _style_and_script(*styles: str, is_served: bool) -> tuple[str, str]:
    stems = ["page", "live"] if is_served else ["page"]
    sheets = [*(f"{stem}.css" for stem in stems), *styles]
    return "".join(map(_asset, sheets)), "".join(_asset(f"{stem}.js") for stem in stems)


def _asset(name: str) -> str:
    return files("arcstream.reports").joinpath(name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}"
