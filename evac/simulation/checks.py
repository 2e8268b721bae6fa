"""What is looked at once people have been placed, before the first step."""

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx
import numpy as np

from evac.building.schema import Scenario
from evac.building.surface import Threshold, spot
from evac.compiled import Ints
from evac.errors import InputError, Place, Problem
from evac.navigation.model import Model
from evac.navigation.router import Router
from evac.navigation.zones import OUT
from evac.placing.population import Population
from evac.simulation.state.present import State
from evac.simulation.state.tasks import GO, LEAVE, QUEUE, Tasks

_NARROWEST_IN_CODES = 0.8  # metres


def check_helpers(scenario: Scenario, people: Population, router: Router, maps: Ints) -> None:
    """Refuse someone whom too few of their helpers could reach, even with nothing closed."""
    model, names = router.model, [group.name for group in scenario.people]
    for index, group in enumerate(scenario.people):
        if not (help := group.helped_by):
            continue
        charges = np.flatnonzero(people.group == index)
        staff, able = np.flatnonzero(people.group == names.index(help.group)), 0 * charges
        for number in np.unique(maps[staff]):
            size, unused = router.travellers[number].size, router.travellers[number].unused
            zoning, graph = model.zoning(size), model.zone_graph(size, unused)
            alike = staff[maps[staff] == number]
            theirs, own = (
                [zoning.zone_at(people.surface[id], people.position[[id]])[0] for id in ids]
                for ids in (charges, alike)
            )
            for zone in own:
                able += np.isin(theirs, [zone, *nx.descendants(graph, zone)])
        for id, count in zip(charges, able, strict=True):
            if count < help.helpers:
                floor = model.surfaces[people.surface[id]].floor
                message = (
                    f"the person at {spot(people.position[id])} on floor '{floor}' needs "
                    f"{help.helpers} of group '{help.group}', but only {count} can reach them. "
                    "Add staff, or a door or a stair that they may use"
                )
                raise InputError(Problem(message, ("people", index, "helped_by")))


def narrow_openings(model: Model) -> Iterator[Problem]:
    """One warning for all the doors and exits that are narrower than design codes cover."""
    parts: dict[Place, list[Threshold]] = defaultdict(list)
    for threshold in model.thresholds:
        if threshold.kind in ("door", "exit") and threshold.flow is None:
            parts[threshold.place].append(threshold)
    widths = [(sum(t.width for t in same), same[0]) for same in parts.values()]
    narrow = [(width, t) for width, t in widths if round(width, 2) < _NARROWEST_IN_CODES]
    if narrow:
        width, first = min(narrow, key=lambda opening: (opening[1].kind != "exit", opening[0]))
        others = f", and {len(narrow) - 1} more are under {_NARROWEST_IN_CODES} m" * (
            len(narrow) > 1
        )
        yield Problem(
            f"{first.kind} '{first.name}' on floor '{first.floor}' is {width:.2f} m wide{others}. "
            f"Design codes stop at {_NARROWEST_IN_CODES} m, so the flow through a narrower opening "
            "is an extrapolation. Widen it, or give it a measured `flow`",
            first.place,
        )


def unusable_exits(router: Router) -> Iterator[Problem]:
    """A warning for each exit that even the smallest people cannot get through."""
    model = router.model
    size = min((traveller.size for traveller in router.travellers), key=lambda size: size.largest)
    legs = model.zoning(size).legs
    usable = {model.thresholds[leg.threshold].name for leg in legs if leg.next_zone == OUT}
    exits = {t.name: t for t in model.thresholds if t.kind == "exit" and t.name not in usable}
    for exit in exits.values():
        yield Problem(
            f"nobody fits through exit '{exit.name}' at {spot(exit.ends)} on floor "
            f"'{exit.floor}': it is {exit.width:.2f} m wide, and a body needs "
            f"{2 * size.largest:.2f} m clear of walls",
            exit.place,
        )


def trapped_at_start(model: Model, state: State, tasks: Tasks) -> Iterator[Problem]:
    """A warning for each surface with people who have no route as things stand."""
    kind, is_lost = tasks.kind[state.id], ~state.direction.any(axis=1)
    for kinds, way in (((LEAVE,), "out"), ((GO, QUEUE), "to where a feature sends them")):
        trapped = is_lost & np.isin(kind, kinds)
        for surface in np.unique(state.surface[trapped]):
            rows = np.flatnonzero(trapped & (state.surface == surface))
            yield Problem(
                f"{len(rows)} on floor '{model.surfaces[surface].floor}' start with no way {way}, "
                f"for example at {spot(state.position[rows[0]])}"
            )
