"""Evacuation of multi-floor buildings, with people as rigid disks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evac.version import VERSION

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
    from evac.plugins.feature import Feature, Report
    from evac.plugins.interface import Behaviour, Importer, Route, hookimpl
    from evac.plugins.run_view import RunView
    from evac.plugins.tasks import Follow, Go, Leave, Queue, Wait
    from evac.results.folder import open_result
    from evac.results.result import Result
    from evac.running.simulate import simulate
    from evac.running.simulation import Simulation
    from evac.studies.running import study
    from evac.studies.summary import Study
    from evac.views.scene import scene

__version__ = VERSION

__all__ = [
    "Behaviour",
    "Building",
    "Crowd",
    "Door",
    "Draft",
    "Exit",
    "Feature",
    "Flight",
    "Floor",
    "Follow",
    "Go",
    "Group",
    "Hurried",
    "Importer",
    "InputError",
    "Leave",
    "Lift",
    "Orderly",
    "Queue",
    "Report",
    "Result",
    "Route",
    "RunView",
    "Scenario",
    "Simulation",
    "SimulationError",
    "Stair",
    "Study",
    "Wait",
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
    "plugins.feature": "Feature Report",
    "plugins.run_view": "RunView",
    "plugins.tasks": "Follow Go Leave Queue Wait",
    "plugins.interface": "Behaviour Importer Route hookimpl",
    "behaviours.orderly": "Hurried Orderly",
    "building.schema": "Building Door Exit Flight Floor Group Lift Scenario Stair",
    "contact.project": "project",
    "errors": "InputError SimulationError",
    "importers.loading": "load",
    "results.folder": "open_result",
    "results.result": "Result",
    "running.simulate": "simulate",
    "running.simulation": "Simulation",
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
