"""Runs an evacuation to its end, and stores it."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from evac.building.schema import Scenario
from evac.building.writer import dump
from evac.errors import NO_ROOM, InputError
from evac.results.files import BUILDING, REPORT, TRAJECTORIES
from evac.results.folder import staged, write_result
from evac.results.result import Result
from evac.results.trajectories import trajectory_writer
from evac.running.recorder import fire_maps_of, record
from evac.running.simulation import Simulation, SimulationOf
from evac.simulation.run import Run
from evac.simulation.setup import travel_distances, with_settings
from evac.simulation.start import start_run
from evac.views.scene.still import StillRenderer, renderer_if

FPS = 5.0
MAX_FPS = 1000.0

_log = logging.getLogger("evac")


def simulate(
    scenario: Scenario,
    seed: int = 0,
    *,
    out: str | PathLike[str] | None = None,
    fps: float = FPS,
    report: bool = True,
    behaviour: Any = None,
    route: Any = None,
    dt: float | None = None,
    max_time: float | None = None,
    plugins: str | PathLike[str] | None = None,
    partial: bool = False,
) -> Result:
    """Run one evacuation. The keyword arguments are the flags of `evac run`.

    With `out`, a result folder is written there, keeping `fps` frames a second. Ctrl-C then
    stores the run so far, marked as incomplete, before it raises KeyboardInterrupt.
    """
    settings = {"behaviour": behaviour, "route": route, "dt": dt, "max_time": max_time}
    folder = None if plugins is None else Path(plugins)
    with renderer_if(report and out is not None) as renderer:
        run = start_run(with_settings(scenario, **settings), seed, folder, partial)
        result = run_to_the_end(run, None if out is None else Path(out), fps, renderer=renderer)
    if not result.summary["complete"]:
        raise KeyboardInterrupt
    return result


def run_to_the_end(
    run: Run,
    out: Path | None,
    fps: float = FPS,
    after_step: Callable[[], None] = lambda: None,
    renderer: StillRenderer | None = None,
) -> Result:
    """Step to the end. Given a painter for its picture, a stored run has a report.

    Ctrl-C cuts a stored run short, and `complete` in its summary is then false.
    """
    if not 0 <= fps <= MAX_FPS:
        raise InputError(f"fps is {fps}, but must be from 0 to {MAX_FPS:g}")
    simulation = SimulationOf(run)
    if out is None:
        while not simulation.done:
            simulation.step()
            after_step()
        return _result(simulation)

    with _ctrl_c_deferred() as interrupted, staged(out, report=bool(renderer)) as folder:
        with trajectory_writer(folder / TRAJECTORIES, run.model, fps) as writer:
            while not simulation.done and not interrupted.is_set():
                simulation.step()
                record(run, fps, writer)
                after_step()
            result = _result(simulation)
            writer.add_fire(fire_maps_of(run))
        (folder / BUILDING).write_text(dump(simulation.scenario), encoding="utf-8")
        write_result(result, folder)
        fault = renderer and _add_report(replace(result, folder=folder.absolute()), run, renderer)
    if fault:
        raise fault
    if interrupted.is_set() and result.summary["complete"]:  # it came while the run was stored
        raise KeyboardInterrupt
    return replace(result, folder=out.absolute())


def _add_report(result: Result, run: Run, renderer: StillRenderer) -> BaseException | None:
    """Returns what went wrong, unless the disk is full: a long run is not lost for its report."""
    try:
        from evac.views.report.run_page import write_report

        rules = [*run.rules.all, *(it.feature for it in run.features if not it.is_built_in)]
        if why_not := write_report(result, run.scenario, travel_distances, rules, renderer):
            _log.warning("warning: the report has no 3D picture: %s", why_not)
    except (Exception, KeyboardInterrupt) as fault:
        if getattr(fault, "errno", None) in NO_ROOM:
            raise
        (result.stored.folder / REPORT).unlink(missing_ok=True)
        return fault
    return None


def _result(simulation: Simulation) -> Result:
    result = simulation.result()
    result.summary["complete"] = simulation.done or result.evacuation_time is not None
    return result


@contextmanager
def _ctrl_c_deferred() -> Iterator[threading.Event]:
    """Note the first Ctrl-C, so that the step under way can finish. A second one acts at once."""
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
