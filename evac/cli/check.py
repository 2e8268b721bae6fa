"""`evac check`."""

from pathlib import Path
from typing import Any

from evac.analysis.brief import lengths_of
from evac.building.checks import find_doubts
from evac.building.doubt import Doubt
from evac.building.layout import Layout, lay_out
from evac.building.schema import Choice, Door, Exit, Scenario, criteria_of
from evac.cli.compiling import announce_compiling
from evac.cli.output import BAD_INPUT, DONE, FAULT, figure, fold, note, print_json, print_table, say
from evac.cli.provisions import describe_provisions, print_provisions
from evac.errors import InputError, Problem
from evac.importers.loading import load
from evac.navigation.travel import Walk
from evac.plugins.registry import Registry
from evac.running.simulation import Simulation
from evac.simulation.doubts import weigh
from evac.simulation.setup import located, model_of, travel_distances, with_settings
from evac.studies.variants import in_variant
from evac.variants.applying import variants_of
from evac.verdict.one_run import Brief, judge_walks


def check_command(
    file: Path,
    variant: str | None,
    people: int | None,
    density: float | None,
    plugins: Path | None,
    notes: bool,
    preview: Path | None,
    walk_limit: float | None,
    as_json: bool,
) -> int:
    report: dict[str, Any] = {"floors": [], "stairs": [], "people": 0}
    report |= {"doubts": [], "warnings": [], "errors": [], "notes": []}
    status = DONE
    try:
        scenario = load(file, people=people, density=density, variant=variant, plugins=plugins)
        scenario = with_settings(scenario, walk_limit=walk_limit)
        layout = lay_out(scenario.building)
        report |= _describe(scenario, layout)
        describe_provisions(scenario, layout, report)
        weighed = weigh(scenario, find_doubts(scenario.building, layout, scenario.lifts_in_use))
        report["doubts"] = [doubt.as_data() for doubt in weighed.doubts]
        report["notes"] = scenario.source.notes
        warnings = weighed.warnings + scenario.notices + layout.warnings
        report["warnings"] = [str(scenario.locate(warning)) for warning in warnings]
        report["errors"] = [str(scenario.locate(problem)) for problem in weighed.refusal]
        with announce_compiling():
            can_be_walked = not layout.errors and any(it.exits for it in scenario.building.floors)
            with located(scenario):
                walks = travel_distances(scenario) if can_be_walked else {}
            too_far = _note_walks(scenario, walks, report)
            if preview:
                _write_previews(scenario, layout, weighed.doubts, walks, preview / file.stem)
            status = _try_to_start(scenario, plugins, report) or BAD_INPUT * bool(weighed.stopping)
            _try_the_variants(scenario, plugins, report)
        status = status or FAULT * too_far
    except InputError as error:
        report["errors"] += map(str, error.problems)
        status = BAD_INPUT
    report["errors"] = list(dict.fromkeys(report["errors"]))
    report["warnings"] = [w for w in dict.fromkeys(report["warnings"]) if w not in report["errors"]]

    if notes:
        note("note", report["notes"])
    else:
        fold(report["notes"])
    note("warning", report["warnings"])
    note("error", report["errors"])
    if as_json:
        print_json(report)
    elif report["floors"]:
        _print_report(report)
    return status


def _describe(scenario: Scenario, layout: Layout) -> dict[str, Any]:
    clear: dict[tuple[str, str | None, str], float] = {}
    for threshold in layout.thresholds:
        key = threshold.kind, threshold.floor, threshold.name
        clear[key] = clear.get(key, 0.0) + threshold.width

    def opening(kind: str, floor: str, item: Door | Exit) -> dict[str, Any]:
        width = round(clear.get((kind, floor, item.name), 0.0), 3)
        return {"name": item.name, "width": width, "line": list(item.line.coords)}

    floors = [
        {
            "name": floor.name,
            "elevation": floor.elevation,
            "area": round(surface.polygon.area, 2),
            "doors": [opening("door", floor.name, door) for door in floor.doors],
            "exits": [opening("exit", floor.name, exit) for exit in floor.exits],
            "rooms": [room.name for room in floor.rooms],
            "longest_walk": None,
        }
        for floor, surface in zip(scenario.building.floors, layout.surfaces, strict=False)
    ]
    stairs = []
    for stair in scenario.building.stairs:
        flights = [flight for span in stair.spans for flight in span.flights]
        served = dict.fromkeys(name for span in stair.spans for name in (span.lower, span.upper))
        width = round(min(min(f.bottom.length, f.top.length) for f in flights), 3)
        stairs.append(
            {"name": stair.name, "floors": list(served), "flights": len(flights), "width": width}
        )
    counted = sum(
        count or 0
        for g in scenario.people
        for name in g.floor
        for _, count in g.places_on(scenario.building.floor(name))
    )
    return {"name": scenario.name, "floors": floors, "stairs": stairs, "people": counted}


def _note_walks(scenario: Scenario, walks: dict[str, Walk | None], report: dict[str, Any]) -> bool:
    """Returns whether any criterion on them is not met."""
    for floor in report["floors"]:
        if walk := walks.get(floor["name"]):
            floor["longest_walk"] = round(walk.length, 2)
            floor["longest_path"] = walk.path.round(2).tolist()
    criteria = criteria_of(scenario)
    found = judge_walks(Brief(criteria, lengths_of(scenario, walks))) if walks else []
    unmet = [f"'{line['name']}' {why}" for line, why in found if why]
    report["warnings"] += unmet
    report["criteria"] = [criterion.name for criterion in criteria]
    report["within_walk_limit"] = not unmet if found else None
    return bool(unmet)


def _write_previews(
    scenario: Scenario,
    layout: Layout,
    doubts: list[Doubt],
    walks: dict[str, Walk | None],
    stem: Path,
) -> None:
    from evac.fire.field import FireField
    from evac.views.fire_preview import fire_painter
    from evac.views.preview import write_previews

    with located(scenario):
        field = scenario.fire and FireField(scenario.fire, scenario.building, layout)
    stem.parent.mkdir(parents=True, exist_ok=True)
    painter = fire_painter(field, layout) if field else None
    note("wrote", write_previews(scenario.building, layout, {}, stem, doubts, painter, walks))


def _try_to_start(scenario: Scenario, plugins: Path | None, report: dict[str, Any]) -> int:
    """Do all that a run does before its first step."""
    if plugins is None:
        scenario = _without_unknown_rules(scenario, report["warnings"])
    if not scenario.people:
        with located(scenario):
            model_of(scenario.building)
        report["warnings"].append("there is nobody in it yet. Add `people`, or give --density")
        return DONE
    simulation = Simulation(scenario, plugins=plugins, partial=True)
    if scenario.fire:
        simulation.step()  # in which people first meet it
    start = simulation.result().summary
    report |= {"people": start["people"], "free_time": start["free_time"]}
    report["filled_share"] = start["filled_share"]
    report["warnings"] += start["warnings"]
    if fire := start.get("fire"):
        report["warnings"] += fire["lacks"]
        report["not_judged"] = fire["not_judged"]
    trapped = [person for person in start["remaining"] if person["reason"].startswith("trapped")]
    if trapped and not any(event.open for event in scenario.events):
        report["errors"].append(f"{len(trapped)} of {start['people']} people have no way out")
        return FAULT
    return DONE


def _try_the_variants(scenario: Scenario, plugins: Path | None, report: dict[str, Any]) -> None:
    """A variant may well trap people, which is for its verdict to say."""
    report["variants"] = [variant.name for variant in scenario.variants]
    for name, variant in variants_of(scenario).items():
        own: dict[str, Any] = {"warnings": [], "errors": []}
        try:
            _try_to_start(variant, plugins, own)
        except InputError as error:
            raise in_variant(f"'{name}'", error) from None
        news = [it for it in own["warnings"] + own["errors"] if it not in report["warnings"]]
        report["warnings"] += [f"with '{name}': {text}" for text in news]


def _without_unknown_rules(scenario: Scenario, warnings: list[str]) -> Scenario:
    """What is not known may be in a plugin, which checking does not load unasked."""
    registry = Registry()

    def unknown(kind: str, choice: Choice | None, *place: str | int) -> bool:
        if choice is None or registry.find(kind, choice.name):
            return False
        known = (
            "is not built in"
            if kind == "feature"
            else f"is not one of {', '.join(registry.offers(kind))}"
        )
        message = (
            f"the {kind} '{choice.name}' {known}. If it is in a plugin file, check with --plugins"
        )
        warnings.append(str(scenario.locate(Problem(message, place))))
        return True

    people = [
        group.model_copy(update={"behaviour": None})
        if unknown("behaviour", group.behaviour, "people", index, "behaviour")
        else group
        for index, group in enumerate(scenario.people)
    ]
    listed = enumerate(scenario.features)
    features = [it for index, it in listed if not unknown("feature", it, "features", index)]
    usual = {
        kind: name
        for kind, name in (("behaviour", "orderly"), ("route", "quickest"))
        if unknown(kind, getattr(scenario.settings, kind), "settings", kind)
    }
    return with_settings(scenario.replace(people=people, features=features or None), **usual)


def _print_report(report: dict[str, Any]) -> None:
    say(f"{report['name']}: {report['people']} people\n")
    print_table(
        ["Floor", "Elevation, m", "Area, m²", "Rooms", "Doors", "Exits", "Longest walk, m"],
        (
            [
                floor["name"],
                f"{floor['elevation']:.2f}",
                f"{floor['area']:.1f}",
                *(len(floor[key]) for key in ("rooms", "doors", "exits")),
                figure(floor["longest_walk"]),
            ]
            for floor in report["floors"]
        ),
    )
    exits = [(e, floor["name"]) for floor in report["floors"] for e in floor["exits"]]
    if exits:
        say()
        rows = ([exit["name"], floor, f"{exit['width']:.2f}"] for exit, floor in exits)
        print_table(["Exit", "Floor", "Clear width, m"], rows, text=2)
    if report["stairs"]:
        say()
        print_table(
            ["Stair", "Floors", "Flights", "Width, m"],
            (
                [
                    s["name"]
                    + (f", an escalator going {s['escalator']['runs']}" if s["escalator"] else ""),
                    f"{s['floors'][0]} to {s['floors'][-1]}",
                    s["flights"],
                    s["width"],
                ]
                for s in report["stairs"]
            ),
            text=2,
        )
    print_provisions(report)
    for key in filter(report.get, ("criteria", "variants", "not_judged")):
        say(f"\n{key.replace('_', ' ').capitalize()}: {', '.join(report[key])}")
    if report["errors"]:
        say("\nIt cannot be evacuated as it is.")
    elif report["doubts"]:
        say("\nIt will run, but settle the doubts above before you rely on its time.")
    elif report.get("within_walk_limit") is False:
        say("\nIt will run, but it does not meet the limit on walks.")
    else:
        say("\nIt is ready to run.")
