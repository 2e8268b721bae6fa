"""What `evac check` says of lifts, refuges, ways without steps and those who need them."""

from typing import Any

import shapely

from evac.building.layout import Layout
from evac.building.profiles import PROFILES
from evac.building.reach import Reach
from evac.building.schema import Scenario
from evac.building.surface import spot
from evac.cli.output import print_table, say

_WORTH_A_WORD = 1.0  # m²


def describe_provisions(scenario: Scenario, layout: Layout, report: dict[str, Any]) -> None:
    building, used = scenario.building, scenario.lifts_in_use
    report["lifts"] = [
        {key: getattr(lift, key) for key in ("name", "floors", "discharge", "capacity", "speed")}
        | {"used": lift.name in used}
        for lift in building.lifts
    ]
    for stair, described in zip(building.stairs, report["stairs"], strict=True):
        described["escalator"] = stair.escalator and dict(stair.escalator)
    cut_off = Reach(layout, used, PROFILES["wheelchair"].radius, has_wheels=True).sealed()
    for floor, described in zip(building.floors, report["floors"], strict=True):
        described["refuges"] = [refuge.name for refuge in floor.refuges]
        refuges = [refuge.area for refuge in floor.refuges]
        described["no_step_free_way_out"] = [
            {"area": round(part.area, 1), "at": spot(part)}
            | {"has_refuge": bool((shapely.area(shapely.intersection(refuges, part)) > 0.4).any())}
            for part in sorted(cut_off[floor.name], key=lambda part: -part.area)
            if part.area > _WORTH_A_WORD
        ]
    report["groups"] = {group.name: group.particulars() for group in scenario.people}


def print_provisions(report: dict[str, Any]) -> None:
    if report["lifts"]:
        say()
        print_table(
            ["Lift", "Discharge", "Used", "Floors", "Capacity", "Speed, m/s"],
            (
                [
                    k["name"],
                    k["discharge"],
                    "yes" if k["used"] else "no",
                    len(k["floors"]),
                    k["capacity"],
                    k["speed"],
                ]
                for k in report["lifts"]
            ),
            text=3,
        )
    alike: dict[str, list[str]] = {}
    for floor in report["floors"]:
        if parts := floor["no_step_free_way_out"]:
            words = [
                f"{part['area']:.0f} m² at {part['at']}" + ", with a refuge" * part["has_refuge"]
                for part in parts[:3]
            ] + [f"{len(parts) - 3} smaller parts"] * (len(parts) > 3)
            alike.setdefault("; ".join(words), []).append(floor["name"])
    if alike:
        say("\nA wheelchair has no step-free way out of:")
        for text, floors in alike.items():
            say(f"  {', '.join(floors)}: {text}")
    if groups := {name: words for name, words in report["groups"].items() if words}:
        say()
        for name, words in groups.items():
            say(f"Group '{name}': {'; '.join(words)}.")
