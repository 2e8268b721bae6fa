"""The outcome of a run."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from evac.errors import InputError
from evac.results.fire_maps import FireMap
from evac.results.maps import FloorMaps, measure_maps
from evac.results.occupancy import FloorClearance, Headcounts, Occupancy, in_building
from evac.results.passages import Passage, measure_passages
from evac.results.stored import StoredRun
from evac.results.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is what `summary.json` holds, and `table` has the columns of `people.csv`.

    `folder` is where the run is stored, if it is. The methods measure what is stored there.
    """

    summary: dict[str, Any]
    table: Table
    folder: Path | None = None

    def __post_init__(self) -> None:
        if self.folder is not None:
            self.stored  # noqa: B018 - ties this to the tracks as they are now, and checks them

    @property
    def evacuation_time(self) -> float | None:
        """Seconds from the alarm until the last person crosses an exit; None if any remain."""
        return self.summary["evacuation_time"]

    @property
    def free_time(self) -> float | None:
        """The time without congestion: the largest pre-movement plus walking time, in seconds."""
        return self.summary["free_time"]

    @property
    def people(self) -> int:
        """The number of people in the run."""
        return self.summary["people"]

    @property
    def evacuated(self) -> int:
        """How many of them got out."""
        return self.summary["evacuated"]

    def occupancy(
        self, *, floor: str | None = None, stair: str | None = None, lift: str | None = None
    ) -> Occupancy:
        """The number of people over time: on a floor or a stair, in a lift, or else in all."""
        places = {"floor": floor, "stair": stair, "lift": lift}
        given = [(kind, str(name)) for kind, name in places.items() if name is not None]
        if len(given) > 1:
            raise InputError(f"give either a {given[0][0]} or a {given[1][0]}, not both")
        if given:
            return self._headcounts.occupancy(*given[0])
        return in_building(self.table, self.summary["simulated_time"])

    def floors(self) -> list[FloorClearance]:
        """When each floor was cleared, in the order of the building file."""
        return self._headcounts.clearances()

    def passages(self) -> list[Passage]:
        """Count, flow and queueing at each exit, stair and door."""
        return measure_passages(self.stored, self.summary, self.table)

    def maps(self) -> dict[str, FloorMaps]:
        """Peak density, time congested and peak contact force over each floor, by its name."""
        if not self.stored.fps:
            raise InputError("maps need tracks, and this run kept none. Run it with fps above 0")
        return measure_maps(self.stored, self.table)

    def fire_maps(self) -> dict[str, FireMap]:
        """ASET, RSET, their margin and the smoke over each floor, if there was a fire."""
        names = (floor.name for floor in self.stored.scenario.building.floors)
        return dict(zip(names, self.stored.fire, strict=False))

    @cached_property
    def stored(self) -> StoredRun:
        """The tracks in the folder, for evac's own views and exports."""
        if self.folder is None:
            raise InputError("this measure needs a stored run. Give simulate() a folder as `out`")
        return StoredRun(self.folder)

    @cached_property
    def _headcounts(self) -> Headcounts:
        return Headcounts(self.stored, self.table, self.summary["simulated_time"])

    def __repr__(self) -> str:
        time = "" if self.evacuation_time is None else f" in {self.evacuation_time:.1f} s"
        time += (
            f", {self.summary['in_refuges']} in refuges" if self.summary.get("in_refuges") else ""
        )
        state = "" if self.summary.get("complete", True) else ", interrupted"
        return f"<Result: {self.evacuated} of {self.people} out{time}{state}>"

    def _repr_html_(self) -> str:
        # By name: views lie above this module, and only a notebook comes here.
        return import_module("evac.views.notebook").result_html(self)
