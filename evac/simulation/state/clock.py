"""The time of a run."""

from dataclasses import dataclass

REVIEW = 1.0
"""Seconds between reviews, at which people weigh the queues and the run looks for a jam."""

ROUNDING = 1e-9
"""Seconds by which a multiple of the step may fall short of a time that it stands for."""


@dataclass(slots=True)
class Clock:
    dt: float  # seconds
    steps: int = 0
    time: float = 0.0  # seconds since the alarm, at the start of the step
    is_review: bool = True  # whether this step has one
    _next_review: float = REVIEW

    @property
    def now(self) -> float:
        """The time to compare with, to tell whether something is due."""
        return self.time + ROUNDING

    def tick(self) -> None:
        self.steps += 1
        self.time = self.steps * self.dt
        self.is_review = self.time >= self._next_review - ROUNDING
        self._next_review += REVIEW * self.is_review
