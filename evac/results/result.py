"""The outcome of a run."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

FORMAT = 1
"""The version of the result folder's layout."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is what `summary.json` holds, and `table` has the columns of `people.csv`."""

    summary: dict[str, Any]
    table: dict[str, NDArray[Any]]

    @property
    def evacuation_time(self) -> float | None:
        """Seconds from the alarm until the last person crosses an exit; None if any remain."""
        return self.summary["evacuation_time"]

    @property
    def free_time(self) -> float | None:
        """The time without congestion: the largest pre-movement plus walking time, in seconds."""
        return self.summary["free_time"]

    @property
    def people(self) -> int:
        """The number of people in the run."""
        return self.summary["people"]

    @property
    def evacuated(self) -> int:
        """How many of them got out."""
        return self.summary["evacuated"]

    def __repr__(self) -> str:
        time = "" if self.evacuation_time is None else f" in {self.evacuation_time:.1f} s"
        return f"<Result: {self.evacuated} of {self.people} out{time}>"


def passage(times: NDArray[Any]) -> dict[str, Any]:
    """Count, first, last and flow of some crossing times.

    Flow is (count - 1) / (last - first) in persons/s, and None for fewer than two.
    """
    first, last = (float(times.min()), float(times.max())) if len(times) else (None, None)
    span = (last or 0) - (first or 0)
    flow = (len(times) - 1) / span if span > 0 else None
    return {"count": len(times), "first": first, "last": last, "flow": flow}
