"""A scenario: a building, its people, what happens and how to run it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from importlib import import_module
from itertools import count
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from evac.building import values
from evac.building.choice import Choice, Chosen
from evac.building.criteria import Criteria, Criterion, Variant, Variants, WalkLimit, asked_for
from evac.building.doubt import Doubt
from evac.building.entry import Entry, Many, Name, OneOf, at, name_of, refuse, with_names, within
from evac.building.fire import Fire, floor_and_room, settle_fire
from evac.building.floors import Door, Exit, Floor, Room, Wall
from evac.building.lifts import Lift, is_named
from evac.building.notation import DEFAULT_VARIES, Notation
from evac.building.people import BY_SCHEDULE, Group, settle, unfit_helpers
from evac.building.quantities import Seconds
from evac.building.stairs import Flight, Span, Stair, Storey
from evac.building.structure import COPIED, Building, Closable, ClosableName
from evac.errors import InputError, Place, Problem

__all__ = [
    "FORMAT",
    "Building",
    "Choice",
    "Closable",
    "Criterion",
    "Door",
    "Event",
    "Exit",
    "Flight",
    "Floor",
    "Group",
    "Lift",
    "Room",
    "Scenario",
    "Settings",
    "Source",
    "Span",
    "Stair",
    "Storey",
    "Variant",
    "Wall",
]

FORMAT = 1

_PARTS = ("floors", "stairs", "lifts")  # the keys of the building, which are at the top of its file


class Event(Entry):
    """One thing that happens during the evacuation. Everyone learns of it at once."""

    time: Seconds
    """The time from the alarm until it happens."""
    close: ClosableName | None = None
    """An exit, a stair, a lift, or a door as floor/door, that closes."""
    open: ClosableName | None = None
    """An exit, a stair, a lift, or a door as floor/door, that opens again."""
    stop: Annotated[str, name_of("stair", "lift")] | None = None
    """An escalator that stops and becomes an ordinary stair, or a lift that goes out of service."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.close, self.open, self.stop].count(None) != 2:
            raise InputError("an event does one thing. Give either 'close' or 'open', or 'stop'")
        return self

    @property
    def name(self) -> str:
        """Of what it acts on."""
        return self.close or self.open or self.stop or ""


class Settings(Entry):
    """How the evacuation is simulated."""

    behaviour: Chosen = Choice("orderly")
    """How people walk among others: `orderly` for design, `hurried` to match laboratory crowds,
    `shortest-path` for people who push, or a plugin's."""
    route: Chosen = Choice("quickest")
    """How people choose their way: `quickest` allows for queues, `nearest` takes the shortest walk,
    or a plugin's."""
    dt: Annotated[float, within(0.001, 0.2, "s")] = 0.05
    """The time step."""
    max_time: Seconds = 3600.0
    """The time at which a run stops, even with people inside."""
    cell: Annotated[float, within(0.01, 0.5, "m")] | None = None
    """The spacing of the grid on which routes are found. By default it suits the size of the
    floor."""
    walk_limit: WalkLimit | None = None
    """The longest travel distance that is allowed, to an exit or a stair. By default, no limit."""
    solver: OneOf[Literal["gauss-seidel", "uzawa"]] = "gauss-seidel"
    """The method that keeps bodies apart. `uzawa` is slow, and serves to check the other."""


@dataclass(frozen=True)
class Source:
    """The file that a scenario was read from, and the line of each place in it."""

    file: str | None = None
    lines: dict[Place, int] = field(default_factory=dict)
    notices: list[Problem] = field(default_factory=list)
    text: str = ""  # of a building file
    # If it is a plan or names one: routine guesses, the importer's doubts, and accepted doubts.
    is_plan: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)

    def without_lines(self) -> "Source":
        """For a scenario that has been changed, so that the file's lines would mislead."""
        return replace(self, lines={})

    def without_text(self) -> "Source":
        return replace(self, text="")

    def locate(self, problem: Problem) -> Problem:
        """The problem with its file, and the line of its place or of the nearest key round it."""
        if self.file is None or problem.file is not None:
            return problem
        place = tuple(k if isinstance(k, int) else values.plain_key(k) for k in problem.place)
        found: Place = ()
        for key in place:
            if (*found, key) in self.lines:
                found = (*found, key)
            elif key != 0:  # a single item written without a list has no index
                break
        return replace(problem, file=self.file, line=problem.line or self.lines.get(found))


def check_format(value: object) -> int:
    """The format's number, if this version can read it."""
    number = values.whole_number(value)
    if number > FORMAT:
        raise InputError(
            f"format {number} is newer than this version of evac, which reads format {FORMAT}. "
            "Upgrade evac"
        )
    if number < FORMAT:
        raise InputError(f"there is no format {number}. Write 'format: {FORMAT}'")
    return number


# A building that has problems of its own is missing from `info.data`.
def _check_group(group: Group, info: ValidationInfo) -> Group:
    return settle(group, info.data["building"]) if "building" in info.data else group


def _check_fire(fire: Fire, info: ValidationInfo) -> Fire:
    return settle_fire(fire, info.data["building"]) if "building" in info.data else fire


def _check_event(event: Event, info: ValidationInfo) -> Event:
    if "building" in info.data:
        building = info.data["building"]
        with at("close" if event.close else "open" if event.open else "stop"):
            kind = building.resolve(event.name).kind
            runs = kind == "lift" or event.name in (s.name for s in building.stairs if s.escalator)
            if event.stop and not runs:
                raise InputError(f"'{event.name}' is no escalator or lift. Use 'close' to shut it")
    return event


def _check_criteria(criteria: list[Criterion], info: ValidationInfo) -> list[Criterion]:
    for index, criterion in enumerate(criteria if "building" in info.data else ()):
        for number, place in enumerate(criterion.clear):
            with at(index, "clear", number):
                floor_and_room(info.data["building"], place)
    return criteria


class Scenario(Entry):
    """All that a building file says. Give `floors`, `stairs` and `lifts`, or a `building`."""

    format: Annotated[int, Notation(check_format, {"const": FORMAT})] = FORMAT
    """The version of the file format."""
    name: Annotated[Name, DEFAULT_VARIES] = "Building"
    """What the building is called in results. By default, the name of the file."""
    project: Name | None = None
    """The project, which is printed at the head of each report."""
    author: Name | None = None
    """Who made the file, which is printed at the head of each report."""
    revision: Name | None = None
    """The revision of the design, which is printed at the head of each report."""
    notes: Name | None = None
    """Any remarks, which are printed at the head of each report."""
    building: Building
    people: Many[Annotated[Group, AfterValidator(_check_group), BY_SCHEDULE]] = []
    """The people in the building, in groups of those who are alike."""
    events: Many[Annotated[Event, AfterValidator(_check_event)]] = []
    """What closes, opens or stops during the evacuation."""
    fire: Annotated[Fire, AfterValidator(_check_fire)] | None = None
    """The smoke, heat and gases that people meet."""
    features: Many[Chosen] = []
    """Plugins that give people tasks or act on the run, each by name, with its parameters."""
    settings: Settings = Settings()
    """How the evacuation is simulated."""
    criteria: Annotated[Criteria, AfterValidator(_check_criteria)] = []
    """What the building must meet to pass."""
    variants: Variants = []
    """The cases that a study or a design runs, such as a lost stair. Each is this file with
    changes."""

    _source: Source = PrivateAttr(default_factory=Source)

    def __init__(self, /, **given: Any) -> None:
        try:
            super().__init__(**given)
        except InputError as error:
            # The file has no `building` key: floors and stairs are at its top.
            raise InputError(
                replace(problem, place=problem.place[1:])
                if problem.place[:1] == ("building",)
                else problem
                for problem in error.problems
            ) from None

    @classmethod
    def _keys(cls) -> list[str]:
        return [*cls.model_fields, *_PARTS]

    @classmethod
    def _arrange(cls, keys: dict[str, Any]) -> dict[str, Any]:
        parts = {key: keys.pop(key) for key in _PARTS if key in keys}
        if parts and "building" in keys:
            raise InputError("give either 'building', or 'floors' and 'stairs', not both")
        return {"building": parts} | keys

    @field_validator("people")
    @classmethod
    def _name_groups(cls, groups: list[Group]) -> list[Group]:
        groups = with_names(groups, "group")
        refuse(unfit_helpers(groups))
        return groups

    @property
    def source(self) -> Source:
        """Where it was read from."""
        return self._source

    @property
    def lifts_in_use(self) -> frozenset[str]:
        """The names of the lifts that some group may use."""
        named = {name for group in self.people for name in group.uses or ()}
        return frozenset(it.name for it in self.building.lifts if is_named(it, named))

    @property
    def notices(self) -> list[Problem]:
        """What was mended or guessed in reading the file."""
        return list(self._source.notices)

    def locate(self, problem: Problem) -> Problem:
        """The problem with the file and line of its place, if the scenario came from a file."""
        if self._source.file is None or problem.file is not None:
            return problem
        return self._source.locate(replace(problem, place=self._as_written(problem.place)))

    def replace(self, **keys: Any) -> Self:
        """A checked copy with some keys changed, which still knows the lines of its file."""
        parts = {key: keys.pop(key) for key in _PARTS if key in keys}
        if parts:
            keys["building"] = keys.get("building", self.building).replace(**parts)
        return super().replace(**keys).with_source(self._source)

    def with_source(self, source: Source) -> Self:
        """A copy that locates problems in this source."""
        copy = self.model_copy()
        copy._source = source  # noqa: SLF001 - pydantic copies no private value in an update
        return copy

    def __repr__(self) -> str:
        floors = self.building.floors
        counts = {
            "floor": len(floors),
            "stair": len(self.building.stairs),
            "exit": sum(len(floor.exits) for floor in floors),
            "group": len(self.people),
        }
        parts = (values.counted(count, what) for what, count in counts.items())
        return f"<Scenario {self.name!r}: {', '.join(parts)}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        # By name: views lie above this module, and only a notebook comes here.
        return import_module("evac.views.notebook").scenario_html(self)

    def _as_written(self, place: Place) -> Place:
        """Follow `like` to the floor on which a copied wall or door is written."""
        floors = self.building.floors
        match place:
            case ("floors", int(index), str(key), *rest) if key in COPIED and index < len(floors):
                names = [floor.name for floor in floors]
                while ("floors", index, key) not in self._source.lines and floors[index].like:
                    index = names.index(str(floors[index].like))
                return ("floors", index, key, *rest)
        return place


def criteria_of(scenario: Scenario, asked: Iterable[Criterion] = ()) -> list[Criterion]:
    """Those of its file, its `walk_limit`, and those that flags ask for. None replaces another."""
    criteria = {criterion.name: criterion for criterion in scenario.criteria}
    for criterion in (*asked_for(walk_limit=scenario.settings.walk_limit), *asked):
        names = (criterion.name + f" {k}" * (k > 1) for k in count(1))
        name = next(it for it in names if it not in criteria)
        criteria[name] = criterion.model_copy(update={"name": name})
    return list(criteria.values())
