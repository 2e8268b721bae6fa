"""The places that can limit a flow, and SFPE's speeds and flows for them.

Speed falls with density D as S = k (1 − a D). People walk freely up to 0.54 persons/m², and the
flow S D peaks at k / 4a for each metre of effective width.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from evac.building.surface import Surface, spot
from evac.compiled import Floats
from evac.navigation.choice import BOUNDARY, LEVEL_FLOW
from evac.navigation.model import Model
from evac.navigation.zones import Leg

_A, _FREE = 0.266, 0.54  # m² a person, and persons/m²
_LEVEL_K, _SHALLOWEST_K = 1.40, 1.23  # m/s
_SAME_GAP = 1.0  # metres within which the narrow places of two ways are one

LEVEL_SPEED = _LEVEL_K * (1 - _A * _FREE)
NONE = -1


class Element(NamedTuple):
    """A door, an exit, one storey of a stair, or a gap that has no door."""

    kind: str
    name: str
    floor: str  # for a stair, the floor at the foot of this storey
    width: float  # clear, in metres
    specific_flow: float  # persons/s for each metre of effective width
    imposed: float = math.inf  # persons/s

    @property
    def flow(self) -> float:
        """Persons/s."""
        return min(self.specific_flow * max(self.width - BOUNDARY, 0.1), self.imposed)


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
        steps: dict[tuple[int, int], float] = defaultdict(float)
        for seam in (t for t in model.thresholds if t.kind == "seam"):
            steps[seam.left, seam.right] += seam.width
        self._storeys: dict[tuple[str | None, str], list[Element]] = defaultdict(list)
        for sides, width in steps.items():
            for flight in (s for s in map(model.surfaces.__getitem__, sides) if s.kind == "flight"):
                flow = _k(flight) / (4 * _A) if flight.has_steps else LEVEL_FLOW
                step = Element("stair", str(flight.stair), flight.floor, width, flow)
                self._storeys[flight.stair, flight.floor].append(step)

    def ending(self, leg: Leg, surface: int) -> int:
        """The element at the end of a leg. A stair counts once a storey, as people step off."""
        threshold, part = self._model.thresholds[leg.threshold], self._model.surfaces[surface]
        if threshold.kind in ("door", "exit"):
            kind, name, floor = threshold.kind, threshold.name, part.floor
            opening = Element(kind, name, floor, leg.width, LEVEL_FLOW, threshold.flow or math.inf)
            return self._number(leg.threshold, opening)
        if part.stair is None or threshold.floor is None:
            return NONE
        storey = part.stair, part.floor
        return self._number(storey, min(self._storeys[storey], key=lambda step: step.flow))

    def gap(self, surface: int, middle: Floats, width: float) -> int:
        part = self._model.surfaces[surface]
        for other, number in self._gaps[surface]:
            if np.linalg.norm(other - middle) < _SAME_GAP:
                return number
        gap = Element("gap", f"at {spot(middle)}", part.floor, width, LEVEL_FLOW)
        self._gaps[surface].append((middle, self._number((surface, *middle), gap)))
        return self._gaps[surface][-1][1]

    def _number(self, key: object, element: Element) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.all)
            self.all.append(element)
        return self._numbers[key]
