"""Takes out of a draft whatever does not fit together, and says so."""

import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt
from evac.building.layout import lay_out
from evac.errors import InputError, Problem
from evac.plugins.draft import Draft, StairKeys, building_of, storeys_of


def prune(draft: Draft) -> Draft:
    """The draft without the stairs, lifts, doors and exits that would stop it from running."""
    while faults := [p for p in _problems(draft) if _is_one_item(p)]:
        worst = {(p.place[:2] if p.place[0] != "floors" else p.place[:4]): p for p in faults}
        stairs = [place for place in worst if place[0] == "stairs"]
        # A door may be at fault only because a stair is.
        for place in sorted(stairs or worst, reverse=True):
            if place[0] == "stairs":
                draft.doubts.append(_dropped(draft.stairs.pop(int(place[1])), worst[place]))
            elif place[0] == "lifts":
                name = draft.lifts.pop(int(place[1]))["name"]
                draft.notes.append(f"lift '{name}' was left out: {_cause(worst[place])}")
            else:
                floor = draft.floors[int(place[1])]
                (floor["doors"] if place[2] == "doors" else floor["exits"]).pop(int(place[3]))
                draft.notes.append(f"{_cause(worst[place])}, and was left out")
    try:
        building_of(draft)
    except InputError as error:  # a whole floor is unusable, which is the plan's fault
        raise InputError(Problem(problem.message) for problem in error.problems) from None
    return draft


def unread_stair(name: str, cause: str) -> str:
    return (
        f"the stair '{name}' could not be read, and nobody will use it: {cause}. If it is a way "
        "out, add it under `stairs`"
    )


def stair_doubt(
    name: str, cause: str, floor: str | None = None, where: BaseGeometry | None = None
) -> Doubt:
    message = f"{unread_stair(name, cause)}; if not, list it under the plan's `remove`"
    return Doubt("stair", name, message, floor, where)


def _dropped(stair: StairKeys, fault: Problem) -> Doubt:
    """Marks the storey of the stair that is at fault."""
    is_known = fault.place[2:3] == ("storeys",) and len(fault.place) > 3
    storey = storeys_of(stair)[int(fault.place[3]) if is_known else 0]
    edges = [edge for flight in storey["flights"] for edge in (flight["bottom"], flight["top"])]
    where = shapely.GeometryCollection(edges).convex_hull
    return stair_doubt(stair["name"], _cause(fault), storey["floors"][0], where)


def _cause(fault: Problem) -> str:
    return fault.message.split(". ")[0]


def _problems(draft: Draft) -> list[Problem]:
    try:
        return lay_out(building_of(draft)).errors
    except InputError as error:
        return error.problems


def _is_one_item(problem: Problem) -> bool:
    place = problem.place
    is_opening = len(place) > 3 and place[2] in ("doors", "exits")
    return is_opening or (len(place) > 1 and place[0] in ("stairs", "lifts"))
