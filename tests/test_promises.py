"""What users may rely on. A line can be added to `promised.txt`, and never taken out."""

import inspect
import re
from pathlib import Path

import pydantic
import pytest
import typer

import evac
from evac.cli.main import app
from evac.plugins import interface
from evac.plugins.run_view import People
from tests.scenes import EXAMPLES

FIXTURES = Path(__file__).parent / "fixtures"
FORMAT_1 = FIXTURES / "format-1"
INTERNAL = {"floor", "resolve", "length", "size", "locate", "notices", "with_source", "spans"}
INTERNAL |= {"source", "lifts_in_use", "particulars", "places_on"}
INTERNAL_FIELDS = {"Result": {"stored"}, "Draft": {"doubts"}}


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_place = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        optional = "=" * (parameter.default is not parameter.empty)
        yield f"{name}({parameter.name}{optional})" + f" at {place}" * by_place


def surface():
    for name in evac.__all__:
        yield name
        thing = getattr(evac, name)
        if inspect.isfunction(thing) or thing is evac.Simulation:
            yield from parameters(name, thing)
        if inspect.isclass(thing):
            members = set(dir(thing)) - set(dir(Exception))
            if issubclass(thing, pydantic.BaseModel):
                members = members - set(dir(pydantic.BaseModel)) - INTERNAL
            members |= set(inspect.get_annotations(thing))
            members -= INTERNAL_FIELDS.get(name, set())
            yield from (f"{name}.{member}" for member in members if member[0] != "_")
    yield from (f"RunView.people.{member}" for member in People.__annotations__)
    for name in evac.testing.__all__:
        yield from parameters(f"testing.{name}", getattr(evac.testing, name))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"evac {name} {flag}" for option in command.params for flag in option.opts)
        yield from (f"evac {name} {inner}" for inner in getattr(command, "commands", ()))
    yield from re.findall(r"def (evac_\w+\(\w*)", inspect.getsource(interface))


def test_the_public_surface_is_what_was_promised():
    assert set(surface()) == set((FIXTURES / "promised.txt").read_text("utf-8").splitlines())


def test_a_building_of_format_1_runs():
    assert evac.simulate(evac.load(FORMAT_1 / "building.yaml")).evacuated == 10


def test_a_result_of_format_1_opens_whole(cli):
    result = evac.open_result(FORMAT_1 / "result")
    assert result.evacuation_time == pytest.approx(result.table["exit_time"].max(), abs=1e-3)
    assert list(result.table["group"]) == ["staff"] * 6 + ["guests"] * 3 + ["late"]
    assert {passage.name: passage.people for passage in result.passages()}["east"] == 6
    assert len(result.floors()) == 2 and list(result.maps()) == ["ground", "first"]
    assert cli("export", result.folder, "--to", "csv", "--out", "tables")[0] == 0
    assert cli("check", result.folder / "building-as-run.yaml")[0] == 0


@pytest.mark.parametrize(("name", "seconds"), [("five-obstacles", 58.3), ("office", 86.8)])
def test_results_do_not_drift_unnoticed(name, seconds):
    """The mean exit time over three seeds. Rounding moves it a little between machines."""
    results = [evac.simulate(evac.load(EXAMPLES / f"{name}.yaml"), seed) for seed in range(3)]
    assert sum(r.table["exit_time"].mean() for r in results) / 3 == pytest.approx(seconds, rel=0.02)
    assert {"version", "seed", "input_hash"} <= set(results[0].summary)
