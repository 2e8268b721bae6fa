"""Decides whether a building's doubts stop a run, or only stand beside its time."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from evac.building.checks import find_doubts
from evac.building.doubt import Doubt, as_problems, ranked
from evac.building.schema import Scenario
from evac.errors import InputError, Problem
from evac.navigation.model import Model
from evac.simulation.setup import located, model_of

_FOUND: WeakKeyDictionary[Model, dict[frozenset[str], list[Doubt]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Weighed:
    doubts: list[Doubt]  # the gravest first
    stopping: list[Doubt]  # those of a plan that its building file does not accept
    warnings: list[Problem]

    @property
    def refusal(self) -> list[Problem]:
        if not self.stopping:
            return []
        advice = (
            "no time is given for a plan with doubts. Write the cures in a building file that "
            "names the plan, or accept a doubt there, as in `plan: {file: PLAN, accept: "
            f'["{self.stopping[0].name}"]}}`. `evac import` draws each doubt, and --partial runs '
            "in spite of them"
        )
        return [*as_problems(self.stopping), Problem(advice)]


def weigh(scenario: Scenario, found: list[Doubt]) -> Weighed:
    """What follows from the doubts that were found in a scenario's building, and its source's."""
    source = scenario.source
    doubts = ranked([*source.doubts, *found])
    stopping = [doubt for doubt in doubts if source.is_plan and not doubt.is_among(source.accepted)]
    unused = [
        Problem(f"there is no doubt called '{name}'. Leave it out", ("plan", "accept", index))
        for index, name in enumerate(source.accepted)
        if not any(doubt.is_among([name]) for doubt in doubts)
    ]
    return Weighed(doubts, stopping, as_problems(doubts) + unused)


def cleared(scenario: Scenario, partial: bool) -> Weighed:
    """The doubts of a scenario that may run. Raises those of one that may not."""
    with located(scenario):
        try:
            model = model_of(scenario.building)
        except InputError as error:  # the importer may know why
            raise InputError(as_problems(scenario.source.doubts) + error.problems) from None
        found, lifts = _FOUND.setdefault(model, {}), scenario.lifts_in_use
        if lifts not in found:
            found[lifts] = find_doubts(scenario.building, model.layout, lifts)
        weighed = weigh(scenario, found[lifts])
        if weighed.stopping and not partial:
            raise InputError(weighed.refusal)
    return weighed
