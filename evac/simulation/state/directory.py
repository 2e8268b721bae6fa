"""Who people are and where they are, by name. Plugins ask for it through their crowd."""

from functools import cached_property

import numpy as np
import shapely

from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints, Names
from evac.navigation.router import Router
from evac.placing.population import Population
from evac.simulation.state.condition import Condition
from evac.simulation.state.tasks import GO, KINDS, Tasks


class Directory:
    def __init__(
        self,
        scenario: Scenario,
        people: Population,
        router: Router,
        tasks: Tasks,
        condition: Condition,
        rise: Floats,
    ) -> None:
        self._building, self._router, self._model = scenario.building, router, router.model
        self.group: Names = _names([group.name for group in scenario.people])[people.group]  # by id
        self.profile: Names = people.profile
        self.visibility, self.dose = condition.visibility, condition.dose
        self._tasks, self._rise = tasks, rise
        self._kinds = _names([kind.__name__.lower() for kind in KINDS])
        self._owners = _names([*tasks.owners, ""])

    def task(self, ids: Ints) -> Names:
        return self._kinds[self._tasks.kind[ids]]

    def owner(self, ids: Ints) -> Names:
        return self._owners[self._tasks.owner[ids]]

    def is_going_back(self, ids: Ints) -> Flags:
        if not len(self._tasks.doing(GO)):
            return np.zeros(len(ids), bool)
        return (self._tasks.kind[ids] == GO) & (self._tasks.person[ids] >= 0)

    @cached_property
    def threshold(self) -> Names:
        """By threshold. The last entry is for none."""
        return _names([*(t.name for t in self._model.thresholds), ""])

    @cached_property
    def floor(self) -> Names:
        """By surface. A stair goes with the floor below it."""
        return _names([surface.floor for surface in self._model.surfaces])

    @cached_property
    def kind(self) -> Names:
        """By surface."""
        return _names([surface.kind for surface in self._model.surfaces])

    def height(self, surface: Ints, position: Floats) -> Floats:
        return self._model.heights(surface, position) + self._rise[surface]

    def room(self, surface: Ints, position: Floats) -> Names:
        """Where rooms overlap, the first in the file."""
        names = np.full(len(surface), "", object)
        for index in np.unique(surface[surface < len(self._building.floors)]):
            rows = np.flatnonzero(surface == index)
            for room in reversed(self._building.floors[index].rooms):
                names[rows[shapely.intersects_xy(room.area, *position[rows].T)]] = room.name
        return names

    def next_passage(self, map: Ints, leg: Ints) -> tuple[Names, Names]:
        """The name and the kind of the threshold at the end of each person's leg."""
        threshold = np.full(len(leg), -1)
        for number in np.unique(map[map >= 0]):
            rows = np.flatnonzero((map == number) & (leg >= 0))
            threshold[rows] = self._router.maps[number].thresholds[leg[rows]]
        names, kinds = self._passages
        return names[threshold], kinds[threshold]

    @cached_property
    def _passages(self) -> tuple[Names, Names]:
        """By threshold, named as in a result. The last entry is for none."""
        thresholds = self._model.thresholds
        names = [f"{t.floor}/{t.name}" if t.kind == "door" else t.name for t in thresholds]
        kinds = ["stair" if t.kind == "seam" else t.kind for t in thresholds]
        return _names([*names, ""]), _names([*kinds, ""])


def _names(names: list[str]) -> Names:
    return np.array(names, object)
