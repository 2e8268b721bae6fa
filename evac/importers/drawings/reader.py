"""From drawings to a draft of a building."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.errors import GEOSException

from evac.building import shapes
from evac.building.doubt import as_problems
from evac.building.entry import at, unknown_name
from evac.building.text import read_text
from evac.errors import InputError, Problem, in_file
from evac.importers.drawings.doors import with_drawn_doors, with_swung_doors
from evac.importers.drawings.exits import choose_exits
from evac.importers.drawings.floor import Plan
from evac.importers.drawings.roles import check_layers, describe_layers, matching, with_roles
from evac.importers.drawings.sections import plans_only
from evac.importers.drawings.sheet import Mark, Sheet, moved, select
from evac.importers.drawings.stairs import join_floors
from evac.importers.drawings.storeys import Storey, split, stack, within
from evac.importers.drawings.strokes import Strokes, joined
from evac.importers.drawings.swings import arc_swings
from evac.importers.drawings.treads import with_treads
from evac.importers.drawings.units import choose_scale
from evac.importers.drawings.wall_layers import with_walls, without_clutter
from evac.importers.extras import require
from evac.importers.plan_options import FloorOptions, Options, Ratio
from evac.importers.pruning import prune
from evac.plugins.draft import Draft

_LONGEST = 10_000  # metres round one mark
_Scaled = tuple[list[Mark], float]  # in metres, and the metres in one of the file's units


class _Page(NamedTuple):
    file: Path
    number: int | None  # in a PDF


def read_drawings(files: list[Path], options: Options) -> Draft:
    draft = Draft()
    try:
        _add_floors(draft, _storeys(files, options, draft), shapely.MultiPoint(options.outdoors))
    except GEOSException as error:
        message = f"its lines are too tangled to be read ({error}). Audit it, and save it again"
        raise InputError(Problem(message, file=str(files[0]))) from None
    except InputError as error:  # a wrong scale is the likely cause
        scales = as_problems([doubt for doubt in draft.doubts if doubt.kind == "size"])
        raise InputError(scales + error.problems) from None
    draft.notes = list(dict.fromkeys(draft.notes))
    return prune(draft)


def _storeys(files: list[Path], options: Options, draft: Draft) -> list[Storey]:
    defaults = files if len(files) == len(options.floors) else files[:1] * len(options.floors)
    pages = [
        _Page(floor.file or default, floor.page or options.page)
        for floor, default in zip(options.floors, defaults, strict=True)
    ] or [_Page(file, options.page) for file in files]
    sheets = {page: read_sheet(*page, options) for page in dict.fromkeys(pages)}
    check_layers(options.layers, {mark.layer for sheet in sheets.values() for mark in sheet.marks})
    scaled = {page: _in_metres(page.file, sheet, options, draft) for page, sheet in sheets.items()}

    storeys = []
    for index, (floor, page) in enumerate(zip(options.floors, pages, strict=False)):
        with at("floors", index):
            storeys.append(_as_told(floor, *scaled[page], draft))
    for page, (marks, _) in scaled.items() if not storeys else ():
        name = page.file.stem if len(files) > 1 else "ground"
        storeys += split(plans_only(marks, draft.warnings), name, draft.notes)
    stack(storeys, options.storey_height, draft.notes)
    by_name = {storey.name: storey for storey in storeys}
    for name, shift in options.shift.items():
        if name not in by_name:
            raise InputError(unknown_name("floor", name, by_name, ("shift", name)))
        by_name[name].marks = moved(by_name[name].marks, 1, np.array(shift))
    return storeys


def _add_floors(draft: Draft, storeys: list[Storey], outdoors: shapely.MultiPoint) -> None:
    elevations = [float(storey.elevation or 0) for storey in storeys]
    ground = min(elevations, key=abs)
    plans = [
        Plan(it.name, it.marks, draft, outdoors if it.elevation == ground else None)
        for it in storeys
    ]
    for plan in plans:
        if not plan.area.area:
            raise InputError(
                f"the walls of floor '{plan.name}' enclose no room. Say which `layers` hold walls "
                "and windows, or draw its outline on a layer called 'walkable'"
            )
    choose_exits(plans, elevations, draft)
    draft.stairs = join_floors(plans, elevations, draft)
    exit_names = set[str]()
    for plan, elevation in zip(plans, elevations, strict=True):
        draft.floors.append(plan.as_floor(elevation, exit_names))
        draft.linework[plan.name] = plan.linework


def read_sheet(file: Path, page: int | None, options: Options) -> Sheet:
    kind = file.suffix.lower()
    with in_file(file):
        if kind == ".pdf":
            require("pypdfium2", "pdf")
            from evac.importers.drawings.pdf import read_pdf

            return read_pdf(file, page, options)
        if isinstance(options.scale, Ratio):
            raise InputError(
                "only a PDF has a size on paper, and so a scale such as 1:100. Give a `unit`, a "
                "`width`, or as `scale` the metres in one of its units"
            )
        if kind == ".dxf":
            require("ezdxf", "dxf")
            from evac.importers.drawings.dxf import read_dxf

            return read_dxf(file)
        if kind == ".wkt":
            try:
                area = shapes.shape({"wkt": read_text(file)[0]})
            except InputError as error:
                raise InputError(error.problems[0].message) from None
            return Sheet([Mark("solid", area, "walkable")], [1.0])
        from evac.importers.drawings.image import read_image

        return read_image(file, options.scale, options.width)


def _in_metres(file: Path, sheet: Sheet, options: Options, draft: Draft) -> _Scaled:
    """Doors come first: they give the scale, and then show which layers are walls."""
    draft.notes += sheet.notes
    draft.warnings += sheet.warnings
    if sheet.is_traced:
        draft.metres = options.scale
        return sheet.marks, 1.0
    strokes = Strokes(joined(with_roles(sheet, options.layers)))
    swings = arc_swings(strokes)
    with in_file(file):
        metres, why, is_sure = choose_scale(sheet, strokes, swings, sheet.given or options.metres)
    if is_sure:
        draft.notes.append(f"in {file.name}, {why}")
    else:
        draft.doubt("size", "scale", f"in {file.name}, {why}")
    marks = moved(with_swung_doors(strokes, swings, metres), metres, np.zeros(2))
    # A line that runs for miles is a slip, or marks out the site.
    marks = [mark for mark in marks if mark.geometry.envelope.length < _LONGEST]
    marks = with_drawn_doors(without_clutter(with_walls(with_treads(marks))))
    draft.notes += describe_layers(marks)
    roles = Counter((mark.layer, mark.role) for mark in marks if mark.kind != "text" and mark.layer)
    draft.layers = dict(
        sorted((draft.layers | {k: role for (k, role), _ in roles.most_common()[::-1]}).items())
    )
    draft.metres = metres
    return marks, metres


def _as_told(floor: FloorOptions, marks: list[Mark], metres: float, draft: Draft) -> Storey:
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
    else:
        marks = plans_only(marks, draft.warnings)
    if not select(marks, "walls", "walkable"):
        raise InputError(f"floor '{floor.name}' has no walls. Check its `region` and `layers`")
    if floor.origin:
        marks = moved(marks, 1, -np.array(floor.origin) * metres)
    return Storey(floor.name, marks, floor.elevation, placed=floor.origin is not None)
