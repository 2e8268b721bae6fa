"""Loads a scenario from a building file, from a plan, or from a building file that names plans."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from evac.building import reader, values
from evac.building.entry import at, read_keys, refuse
from evac.building.schema import Scenario, Source
from evac.errors import InputError, Problem, in_file
from evac.importers.amending import Amended
from evac.importers.filling import spread
from evac.importers.plans import BUILDING_FILES, PLUGIN_CURE, PlanReader
from evac.importers.removing import without
from evac.plugins.draft import Draft
from evac.variants.applying import checked, variant_of

ReadPlans = Callable[..., Draft]


def load(
    path: str | PathLike[str],
    *,
    people: int | None = None,
    density: float | None = None,
    variant: str | None = None,
    plugins: str | PathLike[str] | None = None,
) -> Scenario:
    """Read a building file or a plan. An InputError lists its problems, line by line.

    `people`, a number in all, or `density`, in persons/m², fills the rooms that have a way out,
    in place of any people in the file. `variant` names one of the file's variants. `plugins` is a
    folder of plugin files, whose importers may read the plan.
    """
    path = Path(path)
    if people is not None and density is not None:
        raise InputError("'people' and 'density' cannot both be given. Keep one")
    plans = PlanReader(None if plugins is None else Path(plugins))
    if plans.is_plan(path):
        with in_file(path):
            draft = plans.read([path])
        scenario = scenario_of(draft, path)
    else:
        scenario = load_building_file(path, plans.read)
    if people is not None or density is not None:
        scenario = filled(scenario, path, people, density)
    return scenario if variant is None else variant_of(scenario, values.name(variant))


def scenario_of(draft: Draft, plan: Path) -> Scenario:
    """A plan as it is, with nobody in it."""
    return _scenario(Amended(draft), {"name": plan.stem}, Source(str(plan)))


def filled(scenario: Scenario, path: Path, people: int | None, density: float | None) -> Scenario:
    groups, notices = spread(scenario.building, people, density)
    if scenario.people:
        notices.append("the people in the file were replaced by those asked for")
    source = scenario.source
    source = replace(
        source,
        lines={place: line for place, line in source.lines.items() if place[:1] != ("people",)},
        notices=source.notices + [Problem(text, file=str(path)) for text in notices],
    )
    return scenario.replace(people=groups).with_source(source)


def load_building_file(path: Path, read: ReadPlans, text: str | None = None) -> Scenario:
    """`read` reads its plans, and `text` stands in for what is in the file."""
    try:
        return checked(reader.load(path, partial(_build, path.parent, read), text))
    except InputError as error:
        if path.suffix.lower() in ("", *BUILDING_FILES) or not path.is_file():
            raise
        message = f"no importer reads {path.suffix}, so it was taken for a building file"
        hint = Problem(f"{message}. {PLUGIN_CURE}", file=str(path))
        raise InputError([*error.problems, hint]) from None


def _build(folder: Path, read: ReadPlans, keys: dict[str, Any], source: Source) -> Scenario:
    spelt = {values.plain_key(key): key for key in keys}
    if "plan" not in spelt:
        if "floors" not in spelt and (near := values.likely("plan", map(str, keys))):
            raise InputError(Problem(f"unknown key '{near}'. Did you mean 'plan'?", (near,)))
        return reader.as_written(keys, source)
    with at("plan"):
        draft, unwanted, accepted = _read_plan(folder, read, keys.pop(spelt["plan"]))
    with at("plan", "remove"):
        building = Amended(without(draft, unwanted))
    building.add(*(keys.pop(spelt.get(key, key), None) for key in ("floors", "stairs", "lifts")))
    return _scenario(building, keys, replace(source, accepted=accepted))


def _read_plan(folder: Path, read: ReadPlans, given: Any) -> tuple[Draft, list[str], list[str]]:
    """What the plans under `plan:` show, what is to be removed, and the accepted doubts."""
    given = given if isinstance(given, dict) else {"file": given}
    keys, problems = read_keys(given, [*map(values.plain_key, given)])  # the importer knows its own
    refuse(problems)
    with at("file"):
        files = [
            file if isinstance(file, Path) else reader.path_from(folder, values.name(file))
            for file in values.listed(keys.pop("file", []))
        ]
    unwanted = []
    for index, name in enumerate(values.listed(keys.pop("remove", []))):
        with at("remove", index):
            unwanted.append(values.name(name))
    with at("accept"):
        accepted = [values.name(name) for name in values.listed(keys.pop("accept", []))]
    return read(files, **keys), unwanted, accepted


def _scenario(building: Amended, keys: dict[str, Any], written: Source) -> Scenario:
    source = building.source(written)
    try:
        parts = {
            "floors": building.floors,
            "stairs": building.stairs,
            "lifts": building.lifts or None,
        }
        scenario = Scenario(**keys, **parts)
    except InputError as error:
        raise InputError(map(source.locate, error.problems)) from None
    return scenario.with_source(source)
