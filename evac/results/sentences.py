"""Says in words what helpers, parties and strangers did, for the command and the report."""

from collections.abc import Iterator
from typing import Any


def sentences(summary: dict[str, Any]) -> Iterator[str]:
    if help := summary.get("assisted"):
        wait = (
            f" The longest wait for them was {help['max_wait']:.0f} s." if help["max_wait"] else ""
        )
        yield f"{help['staff']} staff got {help['evacuated']} of {help['count']} people out.{wait}"
    if (parties := summary.get("parties")) and parties["max_spread"] is not None:
        yield (
            f"Of {parties['count']} parties, the most spread out left over "
            f"{parties['max_spread']:.0f} s."
        )
    if strangers := summary.get("strangers"):
        yield (
            f"{strangers['by_an_unfamiliar_exit']} of {strangers['count']} strangers left by an "
            "exit that they had not known."
        )


def time_to_safety(summary: dict[str, Any]) -> float | None:
    """Seconds until everyone is out or in a refuge; None if anyone is neither."""
    return summary.get("safe_time", summary["evacuation_time"])
