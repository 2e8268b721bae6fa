"""The hand calculation against the SFPE Handbook's worked examples."""

import evac
from evac.verification.shorthand import across, box, flight_along_x, one_floor, wall
from evac.verification.trial import Trial

_LENGTH, _CORRIDOR, _STAIR, _DOOR, _STOREY = 91.44, 2.44, 1.12, 0.91, 3.66  # metres
_GOING = _STOREY / 2 * 279 / 178  # of each of the two flights


def nine_storeys() -> evac.Scenario:
    """300 people on each of floors 2 to 9, along a corridor with a stair at each end."""
    names, stairs, halls, walls, doors, exits = [*"123456789"], [], [], [], [], []
    for name, end, out in (("west", 0.0, -1), ("east", _LENGTH, 1)):
        foot, turn, back = (end + out * x for x in (1.8, 1.8 + _GOING, 1.8 + _GOING + _STAIR))
        halls.append(box(min(end, back), 0, max(end, back), _CORRIDOR))
        walls.append(wall(end, 0, end, _CORRIDOR))
        doors.append(across(name, end, _CORRIDOR / 2, _DOOR))
        middle = (end + foot) / 2
        line = [[middle - _DOOR / 2, 0], [middle + _DOOR / 2, 0]]
        exits.append({"name": f"{name} exit", "line": line})
        flights = [
            flight_along_x(foot, turn, _STAIR / 2, _STAIR),
            flight_along_x(turn, foot, _CORRIDOR - _STAIR / 2, _STAIR),
        ]
        landing = box(min(turn, back), 0, max(turn, back), _CORRIDOR)
        stairs.append({"name": name, "floors": names, "flights": flights, "landings": [landing]})
    corridor = box(0, 0, _LENGTH, _CORRIDOR)
    plan = {"walkable": [corridor, *halls], "walls": walls, "doors": doors}
    floors = [{"name": name, "elevation": k * _STOREY} | plan for k, name in enumerate(names)]
    floors[0]["exits"] = exits
    people = {"floor": names[1:], "count": 300, "area": corridor}
    return evac.Scenario(floors=floors, stairs=stairs, people=[people])


def worked_examples(trial: Trial) -> None:
    room = one_floor([box(0, 0, 8, 5)], [across("door", 8, 2.5, 1)], {"count": 100})
    for what, scenario, seconds in (
        ("100 people through a 1 m door", room, 110),
        ("the nine-storey office", nine_storeys(), 1524),
    ):
        trial.near(what, trial.start(scenario).result().summary["hand_time"], seconds, 0.05, "s")
