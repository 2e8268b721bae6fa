"""What a feature implements."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from evac.building.schema import Scenario
from evac.plugins.rule import Rule

if TYPE_CHECKING:  # it loads numba, which finding an importer must not wait for
    from evac.plugins.run_view import RunView


@dataclass(slots=True)
class Report:
    """A feature's part of a result. It fills in the last three, which start empty."""

    is_over: bool  # whether the run has ended
    is_stalled: bool  # whether it did so because nothing more could happen
    summary: dict[str, Any] = field(default_factory=dict)  # entries of summary.json
    columns: dict[str, Any] = field(default_factory=dict)  # of people.csv, with a value for each id
    reasons: dict[int, str] = field(default_factory=dict)  # why someone is still inside, by id


class Feature(Rule):
    """Gives people tasks, or acts on a run. A building file lists it under `features`."""

    priority: ClassVar[float] = 0
    """The tasks of a feature with a higher one come first."""

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        """Whether it takes part although the file does not list it."""
        return False

    def start(self, run: "RunView") -> None:
        """Called once, when everyone has been placed."""

    def step(self, run: "RunView") -> None:
        """Called in every step, before people move."""

    def report(self, run: "RunView", report: Report) -> None:
        """Called for each result, which may be asked for at any time."""
