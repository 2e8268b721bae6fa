"""What a search may change, and the values that each such thing can take."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from evac.building import values
from evac.building.schema import Scenario
from evac.errors import InputError
from evac.placing.population import populate
from evac.simulation.setup import model_of
from evac.studies.variants import in_variant
from evac.variants.varying import varied

Part = tuple[str, str, str]
"""The kind, name and floor of a door, an exit or a stair. A stair has no floor."""

WIDTH_STEP = 0.05  # metres
_PEOPLE_STEP = 0.985  # each number of people is this share of the one before
_SURE_TO_FIT = 0.9  # share of the most people that one seed found room for
_SHARED = "it shares its room with another group"


@dataclass(frozen=True)
class Freedom:
    """`values` go from the least sacrifice to the most, and `costs` say how much each is.

    A cost is the metres that are added to all `parts` together, or the people who are left out.
    """

    path: str
    values: tuple[float, ...]
    costs: tuple[float, ...]
    parts: frozenset[Part] = frozenset()  # none for a number of people
    before: float | None = None  # the least of their widths in the file
    remark: str = ""  # if the plan cuts the range short


def read_range(text: str) -> tuple[str, float, float]:
    path, _, span = (part.strip() for part in text.rpartition("="))
    try:
        low, high = map(values.number, span.split(":"))
    except ValueError:
        low = high = math.nan
    if not path or not 0 <= low <= high:
        raise InputError(
            f"--free {text} is not understood. Give a path, and its least and greatest value, like "
            "--free exits.street.width=0.9:2.4"
        )
    return path, low, high


def freedom(scenario: Scenario, path: str, low: float, high: float) -> Freedom:
    make = {"width": _width, "count": _people, "density": _people}
    if (key := values.plain_key(path.rpartition(".")[2])) not in make:
        raise InputError(
            f"--free {path} is no width of a door, an exit or a stair, and no count or density of "
            "a group. Compare other values with `evac study --vary`"
        )
    try:
        return make[key](scenario, path, low, high)
    except InputError as error:
        raise in_variant(f"--free {path}", error) from None


def widths_of(scenario: Scenario) -> dict[Part, float]:
    return dict(_widths(scenario))


def _widths(scenario: Scenario) -> Iterator[tuple[Part, float]]:
    for floor in scenario.building.floors:
        yield from ((("door", it.name, floor.name), it.line.length) for it in floor.doors)
        yield from ((("exit", it.name, floor.name), it.line.length) for it in floor.exits)
    for stair in scenario.building.stairs:
        flights = (flight for span in stair.spans for flight in span.flights)
        yield ("stair", stair.name, ""), min(min(f.bottom.length, f.top.length) for f in flights)


def _width(scenario: Scenario, path: str, low: float, high: float) -> Freedom:
    values.Interval(0.3, 100, "m").check(high)
    # An odd width, which nothing has already, shows what the path leads to.
    odd, now = 0.5123, widths_of(scenario)
    probed = varied(scenario, path, odd, must_fit=False)
    parts = {part for part, width in widths_of(probed).items() if abs(width - odd) < 1e-3}
    exits = {it.line for floor in scenario.building.floors for it in floor.exits}
    twins = {
        ("door", door.name, floor.name)
        for floor in scenario.building.floors
        for door in floor.doors
        if door.line in exits and any(it.line == door.line for it in floor.exits)
    }
    own = np.array([now[part] for part in parts - twins])
    before = round(float(own.min()), 3)
    widest = round(float(own.max()), 3)  # of those that the path sets alike. None is ever narrowed
    first = before if low <= before else max(low, widest)
    if first > high:
        raise InputError(f"it is {widest:g} m wide already, and is never narrowed. Raise the range")
    above = WIDTH_STEP * np.arange(int(first / WIDTH_STEP + 1.2), high / WIDTH_STEP - 0.2)
    wider = (it for it in (*above.round(3).tolist(), high) if it >= widest)
    widths = list(dict.fromkeys([first, *wider]))
    if first != before:
        varied(scenario, path, first)
    count = 1 + bisect_left(widths[1:], True, key=_refuses(lambda it: varied(scenario, path, it)))
    costs = [0.0 if it == before else float((it - own).sum().round(3)) for it in widths]
    remark = f"the plan has room for {widths[count - 1]:g} m" * (count < len(widths))
    kept = tuple(widths[:count]), tuple(costs[:count])
    return Freedom(path, *kept, frozenset(parts), before, remark)


def _people(scenario: Scenario, path: str, low: float, high: float) -> Freedom:
    is_count, model = (
        values.plain_key(path.rpartition(".")[2]) == "count",
        model_of(scenario.building),
    )

    def people(value: float) -> int:
        return len(populate(varied(scenario, path, value), model, 0, [])[0])

    shares = _PEOPLE_STEP ** np.arange(math.log(1e-4, _PEOPLE_STEP))
    amounts = np.r_[(high * shares).clip(low), low].round(0 if is_count else 3)
    options = [int(it) if is_count else float(it) for it in np.unique(amounts[amounts > 0])]
    if not options:
        raise InputError("the range has no people in it. Raise its upper end")
    fewest, remark = people(options[0]), ""
    if _refuses(people)(options[-1]):
        most = options[bisect_left(options, True, key=_refuses(people)) - 1]
        options = [it for it in options if it <= _SURE_TO_FIT * most] or options[:1]
        remark = f"there is sure to be room for only {options[-1]:g}"
    each = (people(options[-1]) - fewest) / max(options[-1] - options[0], 1e-9)
    costs = (round(each * (options[-1] - it)) for it in options[::-1])
    return Freedom(path, tuple(options[::-1]), tuple(costs), remark=remark)


def fitting_together(scenario: Scenario, freedoms: list[Freedom]) -> list[Freedom]:
    """Groups that share a room cannot each have all of it, so their ranges are cut alike."""

    def cut(share: float) -> list[Freedom]:
        starts = [sum(v > share * it.values[0] for v in it.values[:-1]) for it in freedoms]
        return [
            replace(
                it, values=it.values[k:], costs=it.costs[k:], remark=_SHARED if k else it.remark
            )
            for it, k in zip(freedoms, starts, strict=True)
        ]

    def place(share: float) -> None:
        changed = scenario
        for it in cut(share):
            changed = varied(changed, it.path, it.values[0])
        populate(changed, model_of(scenario.building), 0, [])

    if len(freedoms) < 2 or freedoms[0].parts or not _refuses(place)(1):
        return freedoms
    shares = np.linspace(0, 1, 41).tolist()
    return cut(_SURE_TO_FIT * shares[max(bisect_left(shares, True, key=_refuses(place)) - 1, 0)])


def _refuses(attempt: Callable[[float], object]) -> Callable[[float], bool]:
    def is_refused(value: float) -> bool:
        try:
            attempt(value)
        except InputError:
            return True
        return False

    return is_refused
