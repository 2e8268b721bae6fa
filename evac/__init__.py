"""Evacuation of multi-floor buildings, with people as rigid disks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evac import testing
    from evac.behaviours.orderly import Hurried, Orderly
    from evac.building.schema import (
        Building,
        Door,
        Exit,
        Flight,
        Floor,
        Group,
        Lift,
        Scenario,
        Stair,
    )
    from evac.contact.project import project
    from evac.errors import InputError, SimulationError
    from evac.importers.loading import load
    from evac.plugins.crowd import Crowd
    from evac.plugins.draft import Draft
    from evac.plugins.interface import Behaviour, Importer, Route, hookimpl
    from evac.results.folder import open_result
    from evac.results.result import Result
    from evac.running.simulate import simulate
    from evac.simulation.simulation import Simulation
    from evac.studies.running import study
    from evac.studies.summary import Study
    from evac.views.scene import scene

__version__ = "0.1.0"

__all__ = [
    "Behaviour",
    "Building",
    "Crowd",
    "Door",
    "Draft",
    "Exit",
    "Flight",
    "Floor",
    "Group",
    "Hurried",
    "Importer",
    "InputError",
    "Lift",
    "Orderly",
    "Result",
    "Route",
    "Scenario",
    "Simulation",
    "SimulationError",
    "Stair",
    "Study",
    "hookimpl",
    "load",
    "open_result",
    "project",
    "scene",
    "simulate",
    "study",
    "testing",
]

# Each name is imported when first used, so that `evac --help` does not wait for numba.
_HOMES = {
    "plugins.crowd": "Crowd",
    "plugins.draft": "Draft",
    "plugins.interface": "Behaviour Importer Route hookimpl",
    "behaviours.orderly": "Hurried Orderly",
    "building.schema": "Building Door Exit Flight Floor Group Lift Scenario Stair",
    "contact.project": "project",
    "errors": "InputError SimulationError",
    "importers.loading": "load",
    "results.folder": "open_result",
    "results.result": "Result",
    "running.simulate": "simulate",
    "simulation.simulation": "Simulation",
    "studies.running": "study",
    "studies.summary": "Study",
    "views.scene": "scene",
}


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("evac.testing")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"evac.{module}"), name)
    raise AttributeError(f"module 'evac' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
