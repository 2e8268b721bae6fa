"""Fills the templates. Whatever is put into them is escaped, so users' names stay text."""

import base64
import functools
from typing import Any

import jinja2

from evac.version import VERSION


def render(template: str, **content: Any) -> str:
    """A page from a template that extends `page.html`."""
    return _environment().get_template(template).render(content)


def compile_templates() -> None:
    """For a caller who has time to spare before `render`."""
    for name in _environment().list_templates():
        _environment().get_template(name)


def figure(value: float | None, decimals: int = 0) -> str:
    """A number for print, or a dash for one that could not be measured."""
    return "–" if value is None or value != value else f"{value:,.{decimals}f}"


def minutes(seconds: float) -> str:
    """Such as '2 min 31 s'."""
    whole, rest = divmod(round(seconds), 60)
    return f"{whole} min {rest} s" if whole else f"{rest} s"


def persons(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def data_url(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "minutes": minutes, "persons": persons}
    environment.globals["version"] = VERSION
    return environment
