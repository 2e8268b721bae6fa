"""What a building must meet, and the variants of it that must meet that too."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from evac.building import values
from evac.building.entry import Entry, Many, Name, refuse, repeats, within
from evac.building.notation import Notation
from evac.building.quantities import Seconds
from evac.building.structure import ClosableName, PlaceName
from evac.errors import InputError, Problem

Kind = Literal["time", "clear", "margin", "walk"]

_NAMES = {"time": "time limit", "margin": "least margin", "walk": "walk limit"}

WalkLimit = Annotated[float, within(1, 10_000, "m")]


class Criterion(Entry):
    """Something that the building must meet: a `limit`, a `margin` or a `walk_limit`."""

    name: Name = ""
    """What the verdict calls it. Unique among criteria."""
    limit: Seconds | None = None
    """The longest time from the alarm until everyone is safe, or the places under `clear` are
    empty."""
    clear: Many[PlaceName] = []
    """Floors, or rooms as floor/room, that must be empty for good within the `limit`."""
    margin: Annotated[float, within(-math.inf, math.inf, "s")] | None = None
    """The least time that must be left before conditions become untenable: ASET − RSET."""
    walk_limit: WalkLimit | None = None
    """The longest travel distance that is allowed, to an exit or a stair."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "clear" in self.model_fields_set and (self.limit is None or not self.clear):
            message = "'clear' needs a floor or a floor/room, and a 'limit' in seconds"
            raise InputError(Problem(message, ("clear",)))
        if [self.limit, self.margin, self.walk_limit].count(None) != 2:
            raise InputError("a criterion has one number. Give 'limit', 'margin' or 'walk_limit'")
        return self

    @property
    def kind(self) -> Kind:
        if self.limit is not None:
            return "clear" if self.clear else "time"
        return "walk" if self.margin is None else "margin"

    @property
    def bound(self) -> float:
        """Whichever of its three numbers is given."""
        return next(it for it in (self.limit, self.margin, self.walk_limit) if it is not None)

    def named(self) -> Self:
        name = self.name or _NAMES.get(self.kind, f"{', '.join(self.clear)} clear")
        return self.model_copy(update={"name": name})


def _named(criteria: list[Criterion]) -> list[Criterion]:
    criteria = [criterion.named() for criterion in criteria]
    refuse(repeats(((it.name, (k, "name")) for k, it in enumerate(criteria)), "the criteria"))
    return criteria


Criteria = Annotated[Many[Criterion], AfterValidator(_named)]


def asked_for(**bounds: float | None) -> list[Criterion]:
    """A criterion for each of these keys that is not None."""
    return [Criterion(**{key: it}).named() for key, it in bounds.items() if it is not None]


def _settings(value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"expected paths with their values, as in {{people.staff.count: 80}}, but found "
            f"{values.show(value)}"
        )
    for path in (path for path, it in value.items() if it is None and ":" in str(path)):
        raise InputError(f"{values.show(path)} is read as one word. Put a space after the colon")
    return {values.name(path): it for path, it in value.items()}


class Variant(Entry):
    """A case that the building must also pass: the file with some changes."""

    name: Name
    """Unique among variants."""
    close: Many[ClosableName] = []
    """Exits, stairs, lifts, or doors as floor/door, that are closed from the start and stay so."""
    set: Annotated[dict[str, Any], Notation(_settings, {"type": "object", "holds": "changes"})] = {}
    """Paths to keys of the file, each with its new value, such as `people.staff.count: 80`."""
    criteria: Criteria = []
    """Each replaces the file's criterion of the same name, or else is added."""


def _distinct(variants: list[Variant]) -> list[Variant]:
    refuse(repeats(((it.name, (k, "name")) for k, it in enumerate(variants)), "the variants"))
    return variants


Variants = Annotated[Many[Variant], AfterValidator(_distinct)]
