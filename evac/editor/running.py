"""Runs the building that is being edited, beside the server, with progress and a way to cancel."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from evac.building.schema import Scenario
from evac.compiled import Floats
from evac.errors import InputError, SimulationError
from evac.results.sentences import fire_findings, time_to_safety
from evac.verdict.display import HEADLINES


class _Cancelled(Exception):
    pass


class Job:
    """`status` is what the page shows of it."""

    def __init__(self, scenario: Scenario, out: Path, plugins: Path | None, partial: bool) -> None:
        self.status: dict[str, Any] = {
            "stage": "running",
            "words": "Finding the routes",
            "share": 0,
        }
        self.out, self._cancel = out, threading.Event()
        self._thread = threading.Thread(
            target=self._work, args=(scenario, plugins, partial), daemon=True
        )
        self._thread.start()

    def cancel(self, wait: float = 0.0) -> None:
        """The earlier result in the folder is then kept."""
        self._cancel.set()
        self._thread.join(wait)

    def frame(self, time: float, origin: Floats) -> list[list[float]]:
        """A row for each person: their floor, x, y, radius and speed."""
        now = self._recording.at(min(max(time, 0), self._recording.duration))
        floor = self._shares.floor_of(now.surface, now.position[:, 2])
        rows = np.c_[
            floor, now.position[:, :2] - origin, self._recording.table["radius"][now.id], now.speed
        ]
        return rows[~(self._recording.table["exit_time"][now.id] <= time + 1e-3)].round(2).tolist()

    def _work(self, scenario: Scenario, plugins: Path | None, partial: bool) -> None:
        try:
            self.status = self._run(scenario, plugins, partial)
        except _Cancelled:
            self.status = {"stage": "failed", "words": "The run was cancelled."}
        except (InputError, SimulationError, OSError) as error:
            self.status = {"stage": "failed", "words": str(error)}
        except Exception as error:
            self.status = {"stage": "failed", "words": f"evac failed: {error!r}"}
            raise

    def _run(self, scenario: Scenario, plugins: Path | None, partial: bool) -> dict[str, Any]:
        from evac.building.stair_shares import StairShares
        from evac.running.simulate import run_to_the_end
        from evac.simulation.start import start_run
        from evac.views.scene.recording import Recording
        from evac.views.scene.still import renderer_if

        def after_step() -> None:
            if self._cancel.is_set():
                raise _Cancelled
            out, people = run.log.evacuated, len(run.people)
            words = f"{out} of {people} out after {run.clock.time:.0f} s"
            self.status = {"stage": "running", "words": words, "share": out / people}

        with renderer_if(True) as renderer:
            run = start_run(scenario, 0, plugins, partial)
            result = run_to_the_end(run, self.out, after_step=after_step, renderer=renderer)
        self._recording, summary = Recording(result), result.summary
        self._shares = StairShares(scenario.building, run.model.layout)
        if result.evacuation_time is not None:
            words = f"All {result.people} are out after {result.evacuation_time:.1f} s."
        elif time := time_to_safety(summary):
            words = f"Everyone is out or in a refuge after {time:.1f} s."
        else:
            left = summary["remaining"]
            words = (
                f"{len(left)} of {result.people} did not get out. The first is {left[0]['reason']}."
            )
        remarks = fire_findings(summary["fire"])[:1] if "fire" in summary else []
        if verdict := summary["verdict"]:
            words = f"{HEADLINES[verdict['status']]}. {verdict['reasons'][0]} {words}"
        remarks += ["This may not be the time of the whole building."] * bool(summary["doubts"])
        return {
            "stage": "done",
            "words": " ".join([words, *remarks]),
            "duration": self._recording.duration,
        }
