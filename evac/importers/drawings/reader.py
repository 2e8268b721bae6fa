"""From drawings to a draft of a building."""

from pathlib import Path

import numpy as np
import shapely

from evac.building import shapes
from evac.building.model import at, unknown_name
from evac.building.surface import spot
from evac.building.text import read_text
from evac.errors import InputError, in_file
from evac.importers.draft import Draft
from evac.importers.drawings.floor import Plan
from evac.importers.drawings.roles import check_layers, matching, with_roles
from evac.importers.drawings.sheet import Mark, Sheet, moved, select
from evac.importers.drawings.stairs import join_floors
from evac.importers.drawings.storeys import Storey, split, stack, within
from evac.importers.drawings.units import choose_unit
from evac.importers.options import FloorOptions, Options
from evac.importers.pruning import prune

_Scaled = tuple[list[Mark], float]  # in metres, and the metres in one of the file's units


def read_drawings(files: list[Path], options: Options) -> Draft:
    draft = Draft(files[0].stem, [])
    sheets = {file: _read(file, options) for file in files}
    check_layers(options.layers, {mark.layer for sheet in sheets.values() for mark in sheet.marks})
    scaled = {file: _in_metres(file, sheet, options, draft) for file, sheet in sheets.items()}

    storeys = []
    for index, floor in enumerate(options.floors):
        with at("floors", index):
            default = files[index] if len(files) == len(options.floors) else files[0]
            storeys.append(_as_told(floor, *scaled[floor.file or default]))
    for file, (marks, _) in scaled.items() if not storeys else ():
        storeys += split(marks, file.stem if len(files) > 1 else "ground", draft.notes)
    stack(storeys, options.storey_height, draft.notes)

    plans = [Plan(storey.name, storey.marks, draft.notes) for storey in storeys]
    for plan in plans:
        if not plan.area.area:
            raise InputError(
                f"the walls of floor '{plan.name}' enclose no room. Say which layers hold walls "
                "and windows, or draw its outline on a layer called 'walkable'"
            )
    elevations = [float(storey.elevation or 0) for storey in storeys]
    _choose_exits(plans, elevations, draft)
    draft.stairs = join_floors(plans, elevations, draft.notes, draft.warnings)
    exit_names = set[str]()
    for plan, elevation in zip(plans, elevations, strict=True):
        draft.floors.append({"name": plan.name, "elevation": elevation} | plan.keys(exit_names))
        draft.linework[plan.name] = plan.linework
    draft.notes = list(dict.fromkeys(draft.notes))
    return prune(draft)


def _read(file: Path, options: Options) -> Sheet:
    with in_file(file):
        if file.suffix.lower() == ".dxf":
            from evac.importers.drawings.dxf import read_dxf

            return read_dxf(file)
        if file.suffix.lower() == ".wkt":
            try:
                area = shapes.shape({"wkt": read_text(file)[0]})
            except InputError as error:
                raise InputError(error.problems[0].message) from None
            return Sheet([Mark("solid", area, "walkable", role="walkable")], 1.0)
        from evac.importers.drawings.image import read_image

        return read_image(file, options.scale, options.width)


def _in_metres(file: Path, sheet: Sheet, options: Options, draft: Draft) -> _Scaled:
    kind = file.suffix.lower()
    marks = with_roles(sheet, options.layers) if kind == ".dxf" else sheet.marks
    draft.notes += sheet.notes
    metres = options.metres if kind in (".dxf", ".wkt") else 1.0
    if metres is None:
        with in_file(file):
            metres, why, is_sure = choose_unit(marks, sheet.metres)
        (draft.notes if is_sure else draft.warnings).append(
            f"in {file.name}, {why}" + ("" if is_sure else ". If that is wrong, give its `unit`")
        )
    return moved(marks, metres, np.zeros(2)), metres


def _as_told(floor: FloorOptions, marks: list[Mark], metres: float) -> Storey:
    layers = {mark.layer for mark in marks}
    for index, pattern in enumerate(floor.layers):
        if not matching(pattern, layers):
            raise InputError(unknown_name("layer", pattern, sorted(layers), ("layers", index)))
    if floor.layers:
        own = {layer for pattern in floor.layers for layer in matching(pattern, layers)}
        marks = [mark for mark in marks if mark.layer in own]
    if floor.region:
        x0, y0, x1, y1 = np.array(floor.region) * metres
        marks = within(marks, shapely.box(x0, y0, x1, y1))
    if not select(marks, "walls", "walkable"):
        raise InputError(f"floor '{floor.name}' has no walls. Check its `region` and `layers`")
    if floor.origin:
        marks = moved(marks, 1, -np.array(floor.origin) * metres)
    return Storey(floor.name, marks, floor.elevation, placed=floor.origin is not None)


def _choose_exits(plans: list[Plan], elevations: list[float], draft: Draft) -> None:
    """Outer doors are exits on the ground floor and below. A bare gap may be a window."""
    with_doors = [z for plan, z in zip(plans, elevations, strict=True) if plan.outer]
    ground = min(with_doors or elevations, key=abs)
    for plan, elevation in zip(plans, elevations, strict=True):
        if elevation <= ground:
            plan.open_exits(plan.outer)
        elif plan.outer:
            plan.shut_outer_doors()
            draft.warnings.append(
                f"the outer doors on floor '{plan.name}', at {', '.join(map(spot, plan.outer))}, "
                "were not made exits, as it is upstairs. Name any that are under its `exits`"
            )
    has_exits = any(plan.exits for plan in plans)
    for plan, elevation in zip(plans, elevations, strict=True):
        gaps = (
            f"gaps in the outer wall of floor '{plan.name}', at {', '.join(map(spot, plan.gaps))}"
        )
        if plan.gaps and elevation == ground and not has_exits:
            plan.open_exits(plan.gaps)
            draft.warnings.append(f"no outer door is drawn, so the {gaps}, were made exits")
        elif plan.gaps:
            draft.warnings.append(f"the {gaps}, were closed. Add any that is an exit under `exits`")
    if not any(plan.exits for plan in plans):
        draft.warnings.append("no exit was found. Add one under a floor's `exits`")
