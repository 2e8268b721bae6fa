"""What became of those who did not leave the building, and what that means for a verdict."""

from collections import defaultdict
from typing import Any, Literal, NamedTuple

from evac.verdict.words import listing, when

Status = Literal["pass", "unknown", "fail"]
STATUSES: tuple[Status, ...] = "pass", "unknown", "fail"
"""From the best to the worst."""

# Some of the reasons that a summary gives under `remaining`.
INCAPACITATED = "incapacitated by the fire"
FELLED = "incapacitated"  # by a plugin
SHELTERED = "in a refuge"
UNTENABLE_REFUGE = "in a refuge that becomes untenable"
STRANDED = "in a refuge, because their way out was lost"
NEVER_HAD_A_WAY = "in a refuge, although they can walk, because they never had a way out"

_CURE = ". Give them one, or `uses: []` if they are meant to stay"
_MOST_NAMED = 6


class Fate(NamedTuple):
    """Of some people of one group."""

    reason: str
    status: Status
    group: str
    ids: list[int]
    place: str  # of the first of them, in words
    time: float | None  # seconds from the alarm at which the first was overcome

    @property
    def is_inside(self) -> bool:
        """Whether they are neither out nor unhurt in a refuge."""
        return not self.reason.startswith(SHELTERED)

    def words(self) -> str:
        are_many, ids = len(self.ids) > 1, listing(self.ids, _MOST_NAMED)
        who = f"{len(self.ids)} people" if are_many else "1 person"
        who += f" of group '{self.group}' (id{'s' * are_many} {ids})"
        verb = "are" if are_many else "is"
        time = "" if self.time is None else f" {when(self.time)}"
        if self.reason == INCAPACITATED:
            first = ", the first" * are_many
            return f"{who} {verb} {self.reason}{first}{time} {self.place}"
        if self.is_inside:
            return f"{who} {verb} still inside, {self.place} ({self.reason})"
        cure = _CURE * (self.reason == NEVER_HAD_A_WAY)
        return f"{who}, {self.place}, end{'s' * (not are_many)} {self.reason}{time}{cure}"


def fates_of(
    remaining: list[dict[str, Any]], times: dict[int, float], is_final: bool, is_over: bool
) -> list[Fate]:
    """`times` has, by id, when someone was overcome.

    A run `is_final` if nothing more could happen, and `is_over` also if its time was up.
    """
    alike = defaultdict(list)
    for person in sorted(remaining, key=lambda person: times.get(person["id"], 0)):
        alike[person["reason"], person["group"]].append(person)
    return [
        Fate(
            reason,
            _status(reason, is_final, is_over),
            group,
            sorted(person["id"] for person in people),
            people[0]["place"],
            times.get(people[0]["id"]),
        )
        for (reason, group), people in alike.items()
    ]


def _status(reason: str, is_final: bool, is_over: bool) -> Status:
    if reason == SHELTERED:
        return "pass" if is_over else "unknown"
    is_certain = is_final or reason in (INCAPACITATED, FELLED, UNTENABLE_REFUGE, STRANDED)
    return "fail" if is_certain and reason != NEVER_HAD_A_WAY else "unknown"


def worst(*statuses: Status) -> Status:
    return max(statuses, key=STATUSES.index, default="pass")
