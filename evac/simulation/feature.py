"""The points in a step at which a feature may act."""

from collections.abc import Sequence
from typing import Any

from evac.compiled import Floats


class Feature:
    """It changes what people want and which gates are shut to them, and never the projection."""

    is_busy = False
    """Whether it is about to let someone move on, so that a standstill is no jam."""

    warnings: Sequence[str] = ()

    def plan(self, run: Any) -> None:
        """Before routes are read: send people on errands."""

    def restrain(self, run: Any) -> None:
        """After routes are read: change free speeds, and rows of the table of gates."""

    def carry(self, run: Any, spontaneous: Floats) -> None:
        """After behaviours have answered: change spontaneous velocities."""

    def reason(self, run: Any, id: int) -> str | None:
        """Why someone is still inside, if it is on this feature's account."""
        return None

    def report(self, run: Any, summary: dict[str, Any], table: dict[str, Any]) -> None:
        """Add to the summary and to the table of people."""
