"""People look along their route for smoke, and remember where they saw it.

They avoid a stretch on which the smoke is thicker than where they stand. They never think better
of it again, so nobody dithers, and smoke that is everywhere changes nothing.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, kernel
from evac.fire.cells import Cells, cell_at
from evac.fire.effects import CLEAR, SIGN
from evac.fire.field import FireField
from evac.plugins.run_view import Ahead, RunView

# An extinction in 1/m above their own, and the seconds of detour that people take to avoid it.
_THICKNESS, _DETOURS = np.array([0.3, 1.5]), np.array([0.0, 120.0, 600.0])
_AT_ONCE = 500  # people, whose points then stay in the processor's cache


class _Smoke(NamedTuple):
    cells: Cells
    site: Ints  # by cell
    extinction: Floats  # by site


class SmokeAvoidance:
    def __init__(self, field: FireField, population: int) -> None:
        self._field, self._sample = field, field.sampler("extinction")
        # By stretch and id: the detour that they already take to avoid it.
        self._known: dict[int, Floats] = defaultdict(lambda: np.zeros(population, np.float32))
        self._warned = np.empty(0, int)  # in the last step; they look along their new route at once

    def step(self, run: RunView) -> None:
        if run.is_review:
            extinction = self._sample(run.time, self._field.sites).extinction
            if not (extinction >= _THICKNESS[0]).any():
                return
            self._smoke = _Smoke(self._field.cells, self._field.site, np.nan_to_num(extinction))
        elif not len(self._warned):
            return
        crowd = run.crowd(None if run.is_review else self._warned)
        ids = crowd.id[(crowd.free_speed > 0) & (crowd.task == "leave")]
        parts = [self._look(run, ids[k : k + _AT_ONCE]) for k in range(0, len(ids), _AT_ONCE)]
        self._warned = np.concatenate([ids[:0], *parts])

    def _look(self, run: RunView, ids: Ints) -> Ints:
        """Returns those who saw something new."""
        stretches, excess = _thickest(self._smoke, run.ahead(ids, CLEAR))
        detours, is_news = _DETOURS[_THICKNESS.searchsorted(excess, "right")], excess < 0
        seen = zip(stretches[detours > 0].tolist(), detours[detours > 0].tolist(), strict=True)
        for stretch, detour in sorted(set(seen)):
            known = self._known[stretch]
            learn = (stretches == stretch) & (detours == detour) & (known[ids] < detour)
            if learn.any():
                run.avoid(ids[learn], stretch, detour)
                known[ids[learn]], is_news = detour, is_news | learn
        return ids[is_news]


@kernel
def _thickest(smoke: _Smoke, ahead: Ahead) -> tuple[Ints, Floats]:
    """For each: the stretch with the thickest smoke in sight, and by how much it exceeds theirs."""
    count = len(ahead.start) - 1
    stretches, excess = np.zeros(count, np.int64), np.zeros(count)
    for k in range(count):
        own = depth = 0.0
        for point in range(ahead.start[k], ahead.start[k + 1]):
            x, y = ahead.position[point, 0], ahead.position[point, 1]
            cell = cell_at(smoke.cells, ahead.surface_index[point], x, y)
            there = smoke.extinction[smoke.site[cell]] if cell >= 0 else 0.0
            if point == ahead.start[k]:
                own = there
                continue
            if there - own > excess[k] + 1e-3:
                stretches[k], excess[k] = ahead.stretch[point], there - own
            depth += there * ahead.spacing
            if depth >= SIGN:
                break
    return stretches, excess
