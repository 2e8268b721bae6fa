"""Chooses the writer, and replaces an earlier export without touching anything else."""

from collections.abc import Callable
from pathlib import Path

from evac.building.values import choice
from evac.errors import InputError
from evac.results.export.jupedsim import write_jupedsim
from evac.results.export.paraview import write_paraview
from evac.results.export.tables import write_tables
from evac.results.result import Result
from evac.results.staging import refuse_locked, replacing, settle

Advance = Callable[[int], object]
"""Is told of each so many rows of the trajectory that have been written."""

_WRITERS: dict[str, Callable[[Result, Path, Advance], None]] = {
    "paraview": write_paraview,
    "jupedsim": write_jupedsim,
    "csv": write_tables,
}


def export_result(result: Result, to: str, out: Path | None, advance: Advance) -> list[Path]:
    """Write to `out`, or else to a folder within the result's. Returns the files."""
    to = choice(to, *_WRITERS)
    if to != "csv" and not result.stored.rows:
        raise InputError(f"{to} needs tracks, and this run kept none. Run it with --fps above 0")
    out = out or result.stored.folder / to
    listing = out / f".evac-{to}"  # the names of the files that the last export wrote
    settle(out)
    listed = listing.read_text("utf-8", "replace").split("\n") if listing.is_file() else []
    ours = {file.name for file in out.glob("*")} & set(listed)
    refuse_locked(out / name for name in ours)
    with replacing(out, stale=ours) as scratch:
        _WRITERS[to](result, scratch, advance)
        names = sorted(file.name for file in scratch.iterdir())
        for name in names:
            if (out / name).exists() and name not in ours:
                raise InputError(
                    f"{out / name} is not from an export of evac's, and would be overwritten. "
                    "Choose another folder"
                )
        (scratch / listing.name).write_text("\n".join(names), encoding="utf-8")
    return [out / name for name in names]
