"""Gathers what a scenario is judged by."""

from evac.building.criteria import Criterion
from evac.building.schema import Scenario
from evac.navigation.travel import Walk
from evac.simulation.doubts import cleared
from evac.simulation.setup import located, travel_distances
from evac.verdict.one_run import Brief
from evac.verdict.words import listing


def brief_of(scenario: Scenario, criteria: list[Criterion]) -> Brief:
    """People are not placed where there is no way out, so that doubt hides some from a run."""
    weighed, unsettled, remarks = cleared(scenario, partial=True), [], []
    for doubt in weighed.doubts:
        words = doubt.message.split(". ")[0]
        is_grave = doubt.kind == "no-way-out" and not doubt.is_among(scenario.source.accepted)
        if is_grave or any(doubt.name == it.name for it in weighed.stopping):
            unsettled.append(f"a doubt is not settled: {words}")
        else:
            remarks.append(f"there is a doubt: {words}")
    if names := [f"'{variant.name}'" for variant in scenario.variants]:
        remarks.append(f"this is the file as written. A study also judges {listing(names)}")
    if not any(criterion.kind == "walk" for criterion in criteria):
        return Brief(criteria, {}, unsettled, remarks)
    with located(scenario):
        return Brief(criteria, lengths_of(scenario, travel_distances(scenario)), unsettled, remarks)


def lengths_of(scenario: Scenario, walks: dict[str, Walk | None]) -> dict[str, float | None]:
    """Metres by floor. One with no way out is left out if it is known that nobody starts there."""
    used = {floor for group in scenario.people for floor in group.floor}
    return {
        floor: walk.length if walk else None
        for floor, walk in walks.items()
        if walk or floor in used or not used
    }
