"""People look along their route for smoke, and remember where they saw it.

Smoke that is thicker than where they stand puts a toll on that leg of their own route map. Tolls
are never lifted or lowered, so nobody dithers, and smoke that is everywhere changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel
from evac.fire.cells import Cells, cell_at
from evac.fire.effects import CLEAR, SIGN
from evac.fire.field import FireField
from evac.navigation.steering import FlatRoutes, Walkers, direction_at, distance_to
from evac.simulation.run import Run

# An extinction in 1/m above their own, and the seconds of detour that people take to avoid it.
_THICKNESS, _TOLLS = np.array([0.3, 1.5]), np.array([0.0, 120.0, 600.0])
_ROUND_A_CORNER = 0.7  # metres by which the way to a place in sight may exceed a beeline
_STRIDE = 0.2  # metres
_SECOND_THOUGHTS = 4  # routes that someone looks along at one review


class _Smoke(NamedTuple):
    cells: Cells
    site: Ints  # by cell
    extinction: Floats  # by site


class SmokeAvoidance:
    def __init__(self, run: Run, field: FireField) -> None:
        self._field, self._sample = field, field.sampler("extinction")

    def look(self, run: Run) -> None:
        state, ways, router = run.state, run.destinations, run.router
        extinction = self._sample(run.clock.time, self._field.sites).extinction
        if not (extinction >= _THICKNESS[0]).any():
            return
        smoke = _Smoke(self._field.cells, self._field.site, np.nan_to_num(extinction))
        rows = np.flatnonzero((state.free_speed > 0) & (state.leg >= 0) & (state.map >= 0))
        rows = rows[ways.errand[state.id[rows]] < 0]
        for _ in range(_SECOND_THOUGHTS):
            for number in np.unique(state.map[rows]).tolist():
                self._note(run, smoke, rows[state.map[rows] == number], number)
            if not ways.has_learnt.any():
                return
            before = state.map.copy()
            ways.redirect(
                state,
                changed := np.flatnonzero(ways.has_learnt[state.id]),
                ways.errand[state.id[changed]],
            )
            ways.has_learnt[:] = False
            router.steer(state.walkers, run.clock.dt)
            rows = rows[(state.map[rows] != before[rows]) & (state.leg[rows] >= 0)]

    @staticmethod
    def _note(run: Run, smoke: _Smoke, rows: Ints, number: int) -> None:
        state, route_map = run.state, run.router.maps[number]
        onward = run.router.following(number), route_map.surfaces
        legs, thickest = _thickest(route_map.flat, *onward, smoke, state.walkers, rows)
        tolls = _TOLLS[_THICKNESS.searchsorted(thickest, "right")]
        queues = route_map.queues[legs]
        is_news = tolls > run.router.tolls(number)[legs]
        for queue, toll in set(zip(queues[is_news].tolist(), tolls[is_news].tolist(), strict=True)):
            ids = state.id[rows[(queues == queue) & (tolls == toll)]]
            companions = np.flatnonzero(np.isin(run.leader, run.leader[ids]))
            run.destinations.learn(companions, queue, toll)


@kernel
def _thickest(
    flat: FlatRoutes, following: Ints, surfaces: Ints, smoke: _Smoke, walkers: Walkers, rows: Ints
) -> tuple[Ints, Floats]:
    """For each: the leg with the thickest smoke in sight, and by how much it exceeds their own."""
    legs, excess = walkers.leg[rows], np.zeros(len(rows))
    for k in range(len(rows)):
        x0, y0 = walkers.position[rows[k], 0], walkers.position[rows[k], 1]
        x, y, leg, dx, dy = x0, y0, legs[k], 0.0, 0.0
        own = _extinction(smoke, surfaces[leg], x, y)
        walked = depth = 0.0
        while walked < CLEAR and depth < SIGN:
            if distance_to(flat, leg, x, y) < _STRIDE:
                if following[leg] < 0:
                    break
                leg = following[leg]
            dx, dy = direction_at(flat, leg, x, y, dx, dy)
            x, y, walked = x + _STRIDE * dx, y + _STRIDE * dy, walked + _STRIDE
            if walked > math.sqrt((x - x0) ** 2 + (y - y0) ** 2) + _ROUND_A_CORNER:
                break
            if distance_to(flat, leg, x, y) == np.inf:  # it has cut a corner
                x, y, dx, dy = x - _STRIDE / 2 * dx, y - _STRIDE / 2 * dy, -dx / 2, -dy / 2
                continue
            there = _extinction(smoke, surfaces[leg], x, y)
            depth += there * _STRIDE
            if there - own > excess[k] + 1e-3:
                legs[k], excess[k] = leg, there - own
    return legs, excess


@inner
def _extinction(smoke: _Smoke, surface: int, x: float, y: float) -> float:
    cell = cell_at(smoke.cells, surface, x, y)
    return smoke.extinction[smoke.site[cell]] if cell >= 0 else 0.0
