"""A labelled picture of each floor, to hold against the plan that it came from."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from shapely.geometry.base import BaseGeometry
from shapely.plotting import patch_from_polygon

from evac.building.doubt import Doubt
from evac.building.layout import Layout
from evac.building.reach import Reach
from evac.building.schema import Building, Door, Exit, Floor
from evac.building.surface import Surface
from evac.building.walkable import ends, left_normal, segments_of
from evac.views.lettering import lettered

if TYPE_CHECKING:
    from evac.navigation.travel import Walk

COLOURS = {
    "walkable": "#f3efe4",
    "no way out": "#f2a9a0",
    "stair up": "#f0c674",
    "stair down": "#c9b8e3",
    "door": "#1565c0",
    "exit": "#00873c",
    "doubt": "#c2008b",
    "source": "#8fa1ad",
}
_INK, _WALK = "#222222", "#d55e00"
_INCHES_PER_METRE = 0.4  # at which the label of a door is about as long as a small room


def write_previews(
    building: Building,
    layout: Layout,
    linework: Mapping[str, BaseGeometry],
    stem: Path,
    doubts: Sequence[Doubt] = (),
    paint_over: Callable[[Figure, int], None] | None = None,
    walks: Mapping[str, "Walk | None"] | None = None,
) -> list[Path]:
    """Write `STEM-FLOOR.png` for each floor. `linework` is the source's, by floor.

    `paint_over` may add to the figure of the floor with an index.
    """
    sealed = Reach(layout).sealed()
    paths: list[Path] = []
    for number, floor in enumerate(building.floors, start=1):
        figure = draw_floor(floor, layout, linework.get(floor.name), sealed[floor.name])
        _mark_doubts(figure, [doubt for doubt in doubts if doubt.floor in (floor.name, None)])
        if walks and (walk := walks[floor.name]):
            figure.axes[0].plot(*walk.path.T, "o-", markevery=[0], color=_WALK, zorder=6)
            words, offset = (
                f"{walk.length:.1f} m",
                {"xytext": (0, 12), "textcoords": "offset points"},
            )
            _label(figure.axes[0], walk.path[0], words, _WALK, 10, weight="bold", **offset)
        if paint_over:
            paint_over(figure, number - 1)
        name = stem.name + "-" + re.sub(r"[^\w+-]+", "-", floor.name.lower())[:60].rstrip("-")
        while stem.with_name(f"{name}.png") in paths:
            name += f"-{number}"
        paths.append(stem.with_name(f"{name}.png"))
        figure.savefig(paths[-1], dpi=110, bbox_inches="tight")
    return paths


def draw_floor(
    floor: Floor, layout: Layout, linework: BaseGeometry | None, sealed: list[BaseGeometry]
) -> Figure:
    """One floor as people will find it, over the source's lines."""
    index = layout.floor_index(floor.name)
    area = layout.surfaces[index].polygon
    stairs = _stairs_at(layout, index)
    extent = [*floor.walkable, *(part.polygon for part in stairs)]
    figure, axes = _sheet(shapely.total_bounds(extent))
    title = f"{floor.name}: elevation {floor.elevation:g} m, {area.area:.1f} m²"
    axes.set_title(**lettered(title, "label"))

    _fill(axes, area, facecolor=COLOURS["walkable"], zorder=1)
    for part in sealed:
        _fill(axes, part, facecolor=COLOURS["no way out"], zorder=1.5)
    if linework is not None:
        axes.add_collection(
            LineCollection(list(_segments(linework)), colors=COLOURS["source"], lw=0.4, zorder=2)
        )
    _fill(axes, area, fill=False, edgecolor=_INK, linewidth=0.8, zorder=3)
    _draw_stairs(axes, stairs, floor.name)
    for room in floor.rooms:
        axes.add_collection(
            LineCollection(list(_segments(room.area)), colors="#a08a5a", lw=0.5, ls=":", zorder=2)
        )
        largest = max(shapely.get_parts(room.area), key=lambda part: part.area)
        middle = shapely.maximum_inscribed_circle(largest, 0.1).coords[0]
        if largest.buffer(-0.5).contains(largest.centroid):
            middle = largest.centroid.coords[0]
        _label(axes, middle, textwrap.fill(room.name, 14, break_long_words=False), _INK, 7)
    for door in floor.doors:
        _draw_opening(axes, door, COLOURS["door"], 5.5)
    for exit in floor.exits:
        _draw_opening(axes, exit, COLOURS["exit"], 9)

    keys = [Patch(facecolor=colour, edgecolor=_INK, label=key) for key, colour in COLOURS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
    return figure


def _mark_doubts(figure: Figure, doubts: list[Doubt]) -> None:
    """Ring and number each doubt on the plan, and list them under it."""
    axes, lines = figure.axes[0], []
    for number, doubt in enumerate(doubts, start=1):
        lines.append(f"{number}. {doubt.message.split('. ')[0]} [{doubt.name}]")
        if doubt.where is not None and not doubt.where.is_empty:
            ring = doubt.where.buffer(0.5)
            _fill(axes, ring, fill=False, edgecolor=COLOURS["doubt"], linewidth=2, zorder=6)
            points = shapely.get_coordinates(max(shapely.get_parts(ring), key=lambda p: p.area))
            corner = points[points.sum(axis=1).argmax()]
            _label(axes, corner, str(number), COLOURS["doubt"], 16, weight="bold")
    width = int(11 * figure.get_figwidth())
    text = "\n".join(textwrap.fill(line, width, subsequent_indent="    ") for line in lines[:20])
    if doubts:
        figure.set_figheight(figure.get_figheight() + 0.18 * (text.count("\n") + 2))
        figure.supxlabel(x=0.02, ha="left", size=10, color=COLOURS["doubt"], **lettered(text, "t"))


def _sheet(bounds: np.ndarray) -> tuple[Figure, Axes]:
    low, high = bounds[:2] - 1.5, bounds[2:] + 1.5
    longest = (high - low).max()
    inches = (high - low) * np.clip(longest * _INCHES_PER_METRE, 10, 28) / longest
    figure = Figure(figsize=(max(inches[0] + 1, 9), inches[1] + 1.4), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x, m", ylabel="y, m")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), axisbelow=True)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(color="#ececec", linewidth=0.5)
    return figure, axes


def _stairs_at(layout: Layout, index: int) -> list[Surface]:
    """The flights and landings that lead from a floor to the next one up or down."""
    floor = layout.surfaces[index]
    seams = [t for t in layout.thresholds if t.kind == "seam" and t.left == index]
    arriving = {(layout.surfaces[t.right].stair, layout.surfaces[t.right].floor) for t in seams}
    return [
        part
        for part in layout.surfaces
        if part.stair and (part.floor == floor.name or (part.stair, part.floor) in arriving)
    ]


def _draw_stairs(axes: Axes, parts: list[Surface], floor: str) -> None:
    """Arrows point up. Where a stair goes both ways, the way up is drawn over the way down."""
    for part in sorted(parts, key=lambda part: part.low):
        colour = COLOURS["stair up" if part.floor == floor else "stair down"]
        _fill(
            axes,
            part.polygon,
            facecolor=colour,
            edgecolor=_INK,
            linewidth=0.5,
            alpha=0.75,
            zorder=4,
        )
        if part.bottom is not None and part.top is not None:
            start, end = part.bottom.mean(axis=0), part.top.mean(axis=0)
            style = {"arrowstyle": "->", "linewidth": 0.7, "shrinkA": 1, "shrinkB": 1}
            axes.annotate("", tuple(end), tuple(start), arrowprops=style, size=7, zorder=5)
    for name in dict.fromkeys(part.stair for part in parts):
        whole = shapely.union_all([part.polygon for part in parts if part.stair == name])
        text = textwrap.fill(str(name), 14, break_long_words=False)
        _label(axes, whole.point_on_surface().coords[0], text, "#6b3d00", 7, weight="bold")


def _draw_opening(axes: Axes, opening: Door | Exit, colour: str, size: float) -> None:
    line = ends(opening.line)
    axes.plot(*line.T, color=colour, linewidth=size / 2.5, solid_capstyle="butt", zorder=6)
    dx, dy = line[1] - line[0]
    angle = (np.degrees(np.arctan2(dy, dx)) + 89) % 180 - 89
    # The name stands on one side of the line and the width on the other.
    above = left_normal(np.array([[0, 0], [np.cos(np.radians(angle)), np.sin(np.radians(angle))]]))
    for side, text in ((1, opening.name), (-1, f"{opening.line.length:.2f}")):
        offset = {"xytext": side * size * above, "textcoords": "offset points"}
        _label(axes, line.mean(axis=0), text, colour, size, rotation=angle, **offset)


def _label(axes: Axes, at: Any, text: str, colour: str, size: float, **style: Any) -> None:
    halo = [withStroke(linewidth=1.5, foreground="white")]
    style |= {"ha": "center", "va": "center", "path_effects": halo, "zorder": 7}
    axes.annotate(xy=at, color=colour, size=size, in_layout=False, **lettered(text), **style)


def _fill(axes: Axes, area: BaseGeometry, **style: Any) -> None:
    for part in shapely.get_parts(area):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            axes.add_artist(patch_from_polygon(part, **{"linewidth": 0} | style))


def _segments(geometry: BaseGeometry) -> np.ndarray:
    """The straight pieces of any lines and outlines, shape (n, 2, 2)."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    lines = parts[shapely.get_dimensions(parts) == 1]
    return segments_of(np.concatenate([lines, shapely.get_rings(parts)]))
