"""Picks the features that a run needs."""

from collections.abc import Iterator

from evac.features.assistance.helpers import Helpers
from evac.features.clearance import Clearance
from evac.features.escalators import Escalators
from evac.features.lifts.service import Lifts
from evac.features.parties import Parties
from evac.features.refuges import Refuges
from evac.features.strangers import Strangers
from evac.simulation.feature import Feature
from evac.simulation.run import Run


def features_of(run: Run) -> Iterator[Feature]:
    """In the order in which they claim people: help comes before a lift, and a refuge last."""
    building, groups = run.scenario.building, run.scenario.people
    if any(group.party for group in groups):
        yield Parties(run)
    if any(group.knows is not None for group in groups):
        yield Strangers(run)
    if any(group.helped_by for group in groups):
        yield Helpers(run)
    if building.lifts:
        yield Lifts(run)
    if any(floor.refuges for floor in building.floors):
        yield Refuges(run)
    if any(stair.escalator for stair in building.stairs):
        yield Escalators()
    if any(criterion.clear for criterion in run.scenario.criteria):
        yield Clearance(run)
    if run.scenario.fire:
        from evac.features.fire.effects import FireEffects  # slow to import

        yield FireEffects(run)
