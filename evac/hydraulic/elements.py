"""The places that can limit a flow, and SFPE's speeds and flows for them.

Speed falls with density D as S = k (1 − a D). People walk freely up to 0.54 persons/m², and the
flow S D peaks at k / 4a for each metre of effective width.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from evac.building.flows import BOUNDARY, LEVEL_FLOW
from evac.building.surface import Surface, spot
from evac.building.twins import twin_exits, width_of_twins
from evac.compiled import Floats, Ints
from evac.hydraulic.gaps import Gap, gaps_of
from evac.navigation.model import Model
from evac.navigation.routes import RouteMap
from evac.navigation.zones import Leg

_A, _FREE = 0.266, 0.54  # m² a person, and persons/m²
_LEVEL_K, _SHALLOWEST_K = 1.40, 1.23  # m/s
_CORRIDOR_BOUNDARY = 0.4  # metres unused in a corridor or on a ramp: 0.2 at each wall
_SAME_GAP = 1.0  # metres within which the narrow places of two ways are one

LEVEL_SPEED = _LEVEL_K * (1 - _A * _FREE)
NONE = -1


class Element(NamedTuple):
    """A door, an exit, one storey of a stair, a corridor, or a gap that has no door."""

    kind: str
    name: str
    floor: str  # for a stair, the floor at the foot of this storey
    width: float  # clear, in metres
    specific_flow: float  # persons/s for each metre of effective width
    imposed: float = math.inf  # persons/s
    boundary: float = BOUNDARY  # metres of the width that go unused

    @property
    def flow(self) -> float:
        """Persons/s."""
        return min(self.specific_flow * max(self.width - self.boundary, 0.1), self.imposed)


def speed_in_plan(surface: Surface) -> float:
    """M/s, when walking freely."""
    along_the_slope = _k(surface) * (1 - _A * _FREE)
    return along_the_slope * math.cos(math.atan2(surface.high - surface.low, surface.going or 1))


def _k(surface: Surface) -> float:
    """On steps, the New Zealand Fire Engineering Design Guide's fit to SFPE's table."""
    if not surface.has_steps:
        return _LEVEL_K
    return min(0.863 * math.sqrt(surface.going / (surface.high - surface.low)), _SHALLOWEST_K)


class Elements:
    """Numbers the elements of a building as ways come upon them."""

    def __init__(self, model: Model) -> None:
        self.all: list[Element] = []
        self._model, self._numbers = model, dict[object, int]()
        self._gaps: dict[int, list[tuple[Floats, int]]] = defaultdict(list)
        self._widths: dict[tuple[int, frozenset[int]], float] = {}
        self._twins = {k: same for same in twin_exits(model.layout) for k in same}
        steps: dict[tuple[int, int], float] = defaultdict(float)
        for seam in (t for t in model.thresholds if t.kind == "seam"):
            steps[seam.left, seam.right] += seam.width
        self._storeys: dict[tuple[str | None, str], list[Element]] = defaultdict(list)
        for sides, width in steps.items():
            for flight in (s for s in map(model.surfaces.__getitem__, sides) if s.kind == "flight"):
                step = Element("stair", str(flight.stair), flight.floor, width, _k(flight) / 4 / _A)
                if not flight.has_steps:
                    step = step._replace(specific_flow=LEVEL_FLOW, boundary=_CORRIDOR_BOUNDARY)
                self._storeys[flight.stair, flight.floor].append(step)

    def on(self, routes: RouteMap, closed: frozenset[int]) -> tuple[Ints, Ints]:
        """The element at the end of each leg of a map, and the one at each of its necks."""
        legs = zip(routes.legs, routes.surfaces, strict=True)
        endings = np.array([self._ending(leg, surface, closed) for leg, surface in legs], int)
        gaps = np.full(len(routes.flat.necks.width), NONE)
        for gap in gaps_of(self._model, routes):
            gaps[gap.neck] = NONE if self._is_in_twins(gap) else self._gap(gap)
        return endings, gaps

    def _is_in_twins(self, gap: Gap) -> bool:
        """Where exits overlap, the side of one's run-out stands in the other like a wall."""
        twins = (self._model.thresholds[k] for k in self._twins)
        lines = [shapely.LineString(t.ends) for t in twins if t.joins and t.left == gap.surface]
        return not gap.is_corridor and any(
            it.dwithin(shapely.Point(gap.middle), 0.3) for it in lines
        )

    def _ending(self, leg: Leg, surface: int, closed: frozenset[int]) -> int:
        """A stair counts once a storey, as people step off. Twin exits are one opening."""
        threshold, part = self._model.thresholds[leg.threshold], self._model.surfaces[surface]
        if threshold.kind in ("door", "exit"):
            same = self._twins.get(leg.threshold, [leg.threshold])
            lines = [self._model.thresholds[k] for k in same]
            width = width_of_twins(lines) if len(same) > 1 else leg.width
            # A double door is another element while one of its leaves is closed.
            width = self._widths.setdefault((same[0], closed), width)
            imposed = min(line.flow or math.inf for line in lines)
            opening = Element(threshold.kind, lines[0].name, part.floor, width, LEVEL_FLOW, imposed)
            return self._number((same[0], width), opening)
        if part.stair is None or threshold.floor is None:
            return NONE
        storey = part.stair, part.floor
        return self._number(storey, min(self._storeys[storey], key=lambda step: step.flow))

    def _gap(self, gap: Gap) -> int:
        floor = self._model.surfaces[gap.surface].floor
        element = Element("gap", f"at {spot(gap.middle)}", floor, gap.width, LEVEL_FLOW)
        if gap.is_corridor:
            element = element._replace(kind="corridor", boundary=_CORRIDOR_BOUNDARY)
        if gap.threshold is not None:  # however near the next is, a way may pass both
            first = self._twins.get(gap.threshold, [gap.threshold])[0]
            return self._number(("corridor", first), element)
        for other, number in self._gaps[gap.surface]:
            if np.linalg.norm(other - gap.middle) < _SAME_GAP:
                return number
        number = self._number((gap.surface, *gap.middle), element)
        self._gaps[gap.surface].append((gap.middle, number))
        return number

    def _number(self, key: object, element: Element) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.all)
            self.all.append(element)
        return self._numbers[key]
