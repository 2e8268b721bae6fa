"""`evac examples`."""

from pathlib import Path
from typing import Annotated

import typer

from evac.cli.output import note, say

_PACKAGE = Path(__file__).parents[1]


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")] = Path(
        "buildings"
    ),
) -> None:
    """Copy the example buildings, and the schema for editors."""
    # A wheel carries them inside the package; a checkout has them beside it.
    home = next(p for p in (_PACKAGE / "_buildings", _PACKAGE.parent / "buildings") if p.is_dir())
    folder.mkdir(parents=True, exist_ok=True)
    files = [*sorted(home.iterdir()), _PACKAGE / "building" / "building.schema.json"]
    for file in files:
        target = folder / file.name
        if not target.exists():
            target.write_bytes(file.read_bytes())
        elif target.read_bytes() != file.read_bytes():
            note("note", [f"{target} differs from the example, and was left as it is"])
    say(f"The examples are in {folder}. Try: evac run {folder / 'office.yaml'}")
