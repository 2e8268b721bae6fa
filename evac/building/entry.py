"""The base of everything in a building file: frozen, strict about keys, plain about errors."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetPydanticSchema, ValidationError
from pydantic_core import CoreSchema, core_schema

from evac.building import notation, values
from evac.building.notation import Notation
from evac.errors import InputError, Place, Problem


def inside(interval: values.Interval) -> Notation:
    """Annotates a number that must lie in an interval that other code checks too."""
    return Notation(interval.check, notation.number(interval))


def within(low: float, high: float, unit: str) -> Notation:
    """Annotates a number that must lie in an interval."""
    return inside(values.Interval(low, high, unit))


def whole_within(low: int, high: int, unit: str) -> Notation:
    """Annotates a whole number that must lie in an interval."""
    interval = values.Interval(low, high, unit)
    return Notation(
        lambda value: int(interval.check(values.whole_number(value))),
        notation.whole_number(interval),
    )


def name_of(*kinds: notation.Named) -> Notation:
    """Annotates a name that refers to something of one of these kinds."""
    return Notation(values.name, notation.name_of(*kinds))


def _in_any_case(literal: Any, _handler: object) -> CoreSchema:
    options = get_args(literal)
    return core_schema.no_info_plain_validator_function(lambda it: values.choice(it, *options))


Item = TypeVar("Item")
LISTED = BeforeValidator(values.listed)
Many = Annotated[list[Item], LISTED]
"""A list, in which a single item needs no brackets."""

OneOf = Annotated[Item, GetPydanticSchema(_in_any_case)]
"""A word of a `Literal`, in any letter case."""

Name = Annotated[str, Notation(values.name, notation.NAME)]
FloorName = Annotated[str, name_of("floor")]
File = Annotated[Path, Notation(values.path, notation.FILE)]


class Entry(BaseModel):
    """Takes the file's keys, and raises one InputError with every problem found.

    The string below each field describes that key to a designer, in the JSON schema.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    # Pydantic builds nested models through this method too.
    def __init__(self, /, **given: Any) -> None:
        keys, problems = read_keys(given, self._keys())
        try:
            super().__init__(**self._arrange(keys))
        except ValidationError as error:
            problems += _problems_in(error)
        except InputError as error:
            problems += error.problems
        refuse(problems)

    @classmethod
    def _keys(cls) -> list[str]:
        """The keys that may be given."""
        return list(cls.model_fields)

    @classmethod
    def _arrange(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """Turns the keys into fields."""
        return keys

    def replace(self, **keys: Any) -> Self:
        """A checked copy with some keys changed. None restores a key's default."""
        kept = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**(kept | keys))

    def __eq__(self, other: object) -> bool:
        """Equal in meaning, wherever it was read from and whether or not defaults are spelt out."""
        return type(other) is type(self) and all(
            getattr(self, key) == getattr(other, key) for key in type(self).model_fields
        )


def read_keys(
    given: Mapping[Any, Any], known: Collection[str]
) -> tuple[dict[str, Any], list[Problem]]:
    """The known keys that have a value, as the format spells them, and what is wrong with the rest.

    A misspelt key is also passed on as the likely one, so that it is not reported as missing too.
    """
    keys: dict[str, Any] = {}
    problems = []
    absent = set(known) - {values.plain_key(written) for written in given}
    for written, value in given.items():
        key = values.plain_key(written)
        if key in keys:
            problems.append(Problem(f"'{key}' is given twice. Keep one", (str(written),)))
        elif key in known:
            keys[key] = value
        else:
            problems.append(Problem(_unknown_key(str(written), value, known), (str(written),)))
            if (meant := values.likely(key, known)) and meant in absent:
                absent.remove(meant)
                keys[meant] = value
    return {key: value for key, value in keys.items() if value is not None}, problems


def refuse(problems: Iterable[Problem]) -> None:
    """Raise the problems, if there are any."""
    if found := list(problems):
        raise InputError(found)


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Say under which keys the problems raised in the block are."""
    try:
        yield
    except InputError as error:
        raise InputError(_under(place, error.problems)) from None


def unknown_name(kind: str, name: str, known: Iterable[str], place: Place = ()) -> Problem:
    """The problem with a reference to something that does not exist."""
    return Problem(f"there is no {kind} called '{name}'. {values.suggest(name, known)}", place)


def repeats(named: Iterable[tuple[str, Place]], among: str) -> Iterator[Problem]:
    """A problem for each name that was used before."""
    seen = set()
    for name, place in named:
        if name in seen:
            yield Problem(f"'{name}' is used twice among {among}. Change or remove one", place)
        seen.add(name)


def with_names(items: list[Any], stem: str) -> list[Any]:
    """Name the items that have no name by their position: "door 3"."""
    return [
        item if item.name else item.model_copy(update={"name": f"{stem} {number}"})
        for number, item in enumerate(items, start=1)
    ]


def _unknown_key(key: str, value: object, known: Collection[str]) -> str:
    # Between braces, YAML reads `time: 1,5` and `time:5` as keys with no value.
    if value is None and key.isdigit():
        return f"'{key}' stands alone after a comma. {values.DECIMAL_COMMA}"
    if value is None and ":" in key:
        return f"{values.show(key)} is read as one word. Put a space after the colon"
    return f"unknown key {values.show(key)}. {values.suggest(key, known)}"


def _under(place: Place, problems: Iterable[Problem]) -> list[Problem]:
    return [replace(problem, place=(*place, *problem.place)) for problem in problems]


def _problems_in(error: ValidationError) -> Iterator[Problem]:
    for detail in error.errors():
        place, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            yield from _under(place, cause.problems)
        elif detail["type"] == "missing":
            yield Problem(f"'{place[-1]}' is missing. Add it", place[:-1])
        elif detail["type"] == "model_type":
            what = detail["ctx"]["class_name"].lower()
            found = values.show(detail["input"])
            yield Problem(f"expected the {what} as 'key: value' pairs, but found {found}", place)
        else:
            yield Problem(f"{values.show(detail['input'])} cannot be used here", place)
