"""People who keep their lane and their distance, and take turns: `orderly` and `hurried`."""

import math
from itertools import starmap
from typing import Annotated

import numpy as np
from pydantic import Field

from evac.behaviours.decision import Choices, Deciders, decide, follow, recall
from evac.behaviours.giving_way import DECISION, LAST
from evac.behaviours.locality import neighbours_together
from evac.behaviours.pace import LOOK_AHEAD, Spacing
from evac.compiled import Floats, Ints
from evac.plugins.crowd import Crowd
from evac.plugins.interface import Behaviour, hookimpl
from evac.walking.lanes import BESIDE
from evac.walking.surroundings import Nearby

# Metres along each wall that go unused at a shyness of 0, and more for each 1 more. Below 0, people
# turn their shoulders to use more of a gap than disks could.
_BOUNDARY, _BOUNDARY_PER_SHYNESS = -0.06, 0.268
_VIEW, _VIEW_PER_FOCUS = 1.5, 0.25  # metres to each side at a focus of 0, and less for each 1 more
# A crowd cannot back up for staff who go against it, so these give way where two cannot pass.
_PASSING = 1.0  # metres of clear width
_HINDMOST = 500.0  # metres further from the exit that they rank meanwhile

# The names are marked as this class's, since a subclass shares its memory.
_MEMORY = {
    name: (f"orderly {name}", (0.0, 0.0) if name in ("heading", "direction") else 0.0)
    for name in Choices._fields
}
_DECIDED = [_MEMORY[name] for name in ("direction", "speed", "held", "aside")]

TimeGap = Annotated[float, Field(ge=0.3, le=5, description="Seconds kept behind the person ahead.")]
StandingGap = Annotated[float, Field(ge=0, le=1, description="Metres left free at a standstill.")]
Focus = Annotated[
    float, Field(ge=0, le=2, description="From 0, which heeds those to the side, to 2.")
]
Shyness = Annotated[
    float, Field(ge=0, le=2, description="From 0, which uses a passage's whole width, to 2.")
]
Acceleration = Annotated[float, Field(ge=0.1, le=10, description="M/s² after being held up.")]


class Orderly(Behaviour):
    """Keeps a time gap and gives way, as in drills and design codes. Use it for design."""

    name = "orderly"
    time_gap: TimeGap = 0.85
    standing_gap: StandingGap = 0.1
    focus: Focus = 0.8
    shyness: Shyness = 1.0
    acceleration: Acceleration = 0.48

    def velocity(self, crowd: Crowd) -> Floats:
        now = (crowd.time + 1e-6) / DECISION
        own = crowd.id, crowd.route_direction, crowd.free_speed
        if math.floor(now) > math.floor(now - crowd.dt / DECISION):
            self._decide(crowd, *own, Choices(*starmap(crowd.memory, _MEMORY.values())))
        return follow(*own, *starmap(crowd.memory, _DECIDED))

    def _decide(
        self, crowd: Crowd, id: Ints, route: Floats, free_speed: Floats, choices: Choices
    ) -> None:
        everyone = crowd.everyone
        ids, position, is_waiting = everyone.id, everyone.position, everyone.is_waiting
        # A behaviour that builds on this one may have replaced its own people's speeds and routes.
        if len(id) == len(ids):
            rows, speeds, routes = np.arange(len(id)), free_speed, route.copy()
        else:
            rows = np.searchsorted(ids, id)
            speeds, routes = everyone.free_speed.copy(), everyone.route_direction.copy()
            speeds[rows], routes[rows] = free_speed, route
        boundary, distance = (
            _BOUNDARY + _BOUNDARY_PER_SHYNESS * self.shyness,
            everyone.route_distance.copy(),
        )
        if np.count_nonzero(is_going_back := everyone.is_going_back):
            distance += _HINDMOST * (is_going_back & (choices.width[ids] + 2 * boundary < _PASSING))
        if np.count_nonzero(is_waiting):
            distance[is_waiting & ~routes.any(axis=1)] = LAST
        is_active = (speeds > 0) | is_waiting
        people, standing = recall(
            ids, position, everyone.radius, is_active, routes, distance, choices
        )
        deciders = Deciders(
            rows,
            id,
            is_active[rows],
            free_speed,
            crowd.spacing,
            distance[rows],
            crowd.last_velocity,
        )
        view = _VIEW - _VIEW_PER_FOCUS * self.focus
        due = deciders.is_active & (choices.pause[id] == 0)
        others = crowd.neighbours(due * LOOK_AHEAD)
        walls = crowd.walls(due * max(BESIDE, view + boundary))
        other = others.other.view(np.uint32)  # an index with no sign needs no check
        near = Nearby(others.start, other, walls.start, walls.ends.reshape(-1, 4))
        spacing = Spacing(float(self.time_gap), float(self.standing_gap), view, boundary)
        acceleration = float(self.acceleration)

        order, most = neighbours_together(position, rows), max(len(near.wall), len(speeds))

        def decide_some(part: slice) -> None:
            scratch = np.empty((7, most)), np.empty(most, np.uint32)
            some = deciders, order[part], people, standing, near
            decide(spacing, acceleration, *some, *scratch, choices)

        crowd.in_parts(decide_some)


class Hurried(Orderly):
    """The same rules with the shorter gaps of motivated crowds. Use it beside experiments."""

    name = "hurried"
    warning = (
        "'hurried' passes doors at laboratory rates, above design codes. Design with 'orderly'."
    )
    time_gap: TimeGap = 0.515
    standing_gap: StandingGap = 0.165
    focus: Focus = 0.6
    shyness: Shyness = 0.0
    acceleration: Acceleration = 8.0


@hookimpl
def evac_behaviours() -> list[type[Behaviour]]:
    return [Orderly, Hurried]
