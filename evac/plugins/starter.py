"""Writes a new plugin and its test, both of which work as they are."""

import re
from pathlib import Path
from string import Template

from evac.building.values import choice
from evac.errors import InputError
from evac.plugins.registry import KINDS, Registry

_TEMPLATES = Path(__file__).with_name("starters")
"""For each kind, `<kind>.py.template` and `test_<kind>.py.template`."""

STARTED_KINDS = [kind for kind in KINDS if (_TEMPLATES / f"{kind}.py.template").exists()]


def write_starter(name: str, kind: str, folder: Path) -> tuple[Path, Path]:
    """The two files that were written."""
    kind = choice(kind, *STARTED_KINDS)
    if not re.fullmatch(r"[a-zA-Z][a-zA-Z0-9_-]{0,60}", name):
        raise InputError(f"'{name}' cannot be a name. Use a letter, then letters, digits, - or _")
    stem = name.lower().replace("-", "_")
    if stem.startswith("test_") or stem == "conftest":
        raise InputError(f"a file called {stem}.py would be taken for a test. Choose another name")
    files = folder / f"{stem}.py", folder / f"test_{stem}.py"
    for file in files:
        if file.exists():
            raise InputError(f"{file} exists. Choose another name")
    for other, _ in Registry().offers(kind).values():
        # A new importer claims the suffix that is spelt as its file is.
        if other.name.casefold() == name.casefold() or f".{stem}" in getattr(other, "suffixes", ()):
            raise InputError(f"'{name}' is taken by the {kind} '{other.name}'. Choose another name")
    title = stem.title().replace("_", "")
    if title in ("None", "True", "False", "Path"):
        title += kind.title()
    folder.mkdir(parents=True, exist_ok=True)
    for file, template in zip(files, (kind, f"test_{kind}"), strict=True):
        text = Template((_TEMPLATES / f"{template}.py.template").read_text("utf-8"))
        file.write_text(text.substitute(name=name, stem=stem, Class=title), encoding="utf-8")
    return files
