"""`evac import`."""

from pathlib import Path
from typing import Any

from evac.building.checks import find_doubts
from evac.building.document import parse
from evac.building.doubt import as_problems, ranked
from evac.building.entry import at, refuse
from evac.building.layout import lay_out
from evac.building.schema import Scenario
from evac.building.values import counted, plain_key
from evac.cli.output import note, say
from evac.errors import InputError
from evac.importers.filling import spread
from evac.importers.plans import PlanReader
from evac.importers.tidy import building_file, tidy
from evac.plugins.draft import building_of
from evac.plugins.registry import plugin_files
from evac.results.staging import replacing_file
from evac.views.preview import write_previews

DENSITY = 0.1
"""Persons/m² that a new file starts with, as in an office."""


def with_options(flags: dict[str, Any], pairs: list[str]) -> dict[str, Any]:
    """The flags that were given, and each NAME=VALUE, whose value is as in a building file."""
    options = {name: value for name, value in flags.items() if value is not None}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not (name and equals and value.strip()):
            raise InputError(f"--option {pair} is incomplete. Write it like --option NAME=VALUE")
        if plain_key(name) in options:
            raise InputError(f"'{name}' is given twice. Keep one")
        with at(name):
            document = parse(value)
            refuse(document.problems)
        options[plain_key(name)] = document.data
    return options


def import_command(
    plans: list[Path],
    out: Path,
    options: dict[str, Any],
    people: int | None,
    density: float | None,
    plugins: Path | None,
    force: bool,
) -> None:
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"a building file cannot be called {out}. End its name in .yaml")
    if out.exists() and not force:
        raise InputError(f"{out} exists, and may hold your edits. Choose another, or give --force")
    note("loaded plugin", plugin_files(plugins))
    draft = tidy(PlanReader(plugins).read(plans, **options))
    scenario = Scenario(name=plans[0].stem, building=building_of(draft))
    groups, empty = spread(scenario.building, people, DENSITY if density is None else density)
    draft.warnings += empty
    if people is None and density is None:
        draft.notes.append(f"the people are a placeholder, at {DENSITY} persons/m²")
    scenario = scenario.replace(people=groups)
    layout = lay_out(scenario.building)
    draft.warnings += [problem.message for problem in layout.errors + layout.warnings]
    doubts = ranked(draft.doubts + find_doubts(scenario.building, layout))

    text = building_file(scenario, draft, doubts, [plan.name for plan in plans])
    with replacing_file(out) as scratch:
        scratch.write_text(text, encoding="utf-8")
    stem = out.with_suffix("")
    previews = write_previews(scenario.building, layout, draft.linework, stem, doubts)
    note("note", [f"{len(draft.notes)} routine notes are at the top of {out}"])
    note("warning", draft.warnings)
    note("doubt", (problem.message for problem in as_problems(doubts)))
    for floor, surface, preview in zip(
        scenario.building.floors, layout.surfaces, previews, strict=False
    ):
        say(
            f"{floor.name}: {surface.polygon.area:.1f} m², {counted(len(floor.doors), 'door')}, "
            f"{counted(len(floor.exits), 'exit')}. See {preview}"
        )
    stairs = counted(len(scenario.building.stairs), "stair")
    say(f"Wrote {out}, with {stairs}. Check the pictures first.")
