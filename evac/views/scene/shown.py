"""What there is to show: a building, and perhaps a run in it."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from evac.building.entry import unknown_name
from evac.building.layout import Layout, lay_out
from evac.building.schema import Scenario
from evac.building.stair_shares import StairShares
from evac.compiled import Floats
from evac.errors import InputError
from evac.importers.loading import load
from evac.results.folder import open_result
from evac.results.result import Result
from evac.views.scene.recording import Recording

Source = Result | Scenario | str | PathLike[str]

_LOBBY = 2.5  # metres round a stair that are shown with it


@dataclass(frozen=True, eq=False)
class Shown:
    scenario: Scenario
    layout: Layout
    recording: Recording | None = None

    @cached_property
    def floors(self) -> list[str]:
        """The floors' names, in the order of the building file and of the layout's surfaces."""
        return [floor.name for floor in self.scenario.building.floors]

    @cached_property
    def elevations(self) -> Floats:
        return np.array([floor.elevation for floor in self.scenario.building.floors])

    @cached_property
    def stair_shares(self) -> StairShares:
        return StairShares(self.scenario.building, self.layout)

    @cached_property
    def origin(self) -> Floats:
        """A point in the building. Meshes are drawn from it: survey coordinates defeat float32."""
        x, y, *_ = self.scenario.building.floors[0].walkable[0].bounds
        return np.array([x, y, 0.0])

    def round_stair(self, name: str) -> shapely.Polygon:
        """A rectangle that holds a stair and the queues to get onto it."""
        parts = [surface.polygon for surface in self.layout.surfaces if surface.stair == name]
        if not parts:
            stairs = dict.fromkeys(it.stair for it in self.layout.surfaces if it.stair)
            raise InputError(unknown_name("stair", name, stairs))
        envelope = shapely.oriented_envelope(shapely.GeometryCollection(parts))
        return shapely.orient_polygons(envelope.buffer(_LOBBY, join_style="mitre"))

    @property
    def has_tracks(self) -> bool:
        return self.recording is not None and self.recording.run.frames > 0

    def require_tracks(self, purpose: str) -> Recording:
        if self.recording is None:
            raise InputError(
                f"{purpose} needs a result, and this is a building. Give the folder that "
                "`evac run` wrote"
            )
        if not self.has_tracks:
            raise InputError(f"{purpose} needs tracks, and this run kept none. Run it with fps 5")
        return self.recording

    def moment(self, time: float | None) -> float:
        """This time in seconds, if it can be shown; without one, a time that shows much."""
        if time is None:
            return self.recording.telling_time() if self.recording else 0.0
        if time != 0:
            end = self.require_tracks(f"showing the time {time:g} s").duration
            # The end may have been read off a clock that shows tenths.
            if not 0 <= time <= end + 0.1:
                raise InputError(f"time is {time:g} s, but this run goes from 0 to {end:.1f} s")
        return float(time)


def open_shown(source: Source) -> Shown:
    if isinstance(source, str | PathLike):
        source = open_result(source) if Path(source).is_dir() else load(source)
    if isinstance(source, Result):
        recording = Recording(source)
        return Shown(recording.run.scenario, recording.run.layout, recording)
    if not isinstance(source, Scenario):
        raise InputError(
            f"a {type(source).__name__} cannot be shown. Give a result, a scenario or a path"
        )
    layout = lay_out(source.building)
    if all(surface.polygon.is_empty for surface in layout.surfaces):
        raise InputError(map(source.locate, layout.errors))
    return Shown(source, layout)
