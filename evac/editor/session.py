"""One building file that is open in the editor."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from evac.editor import adding, altering
from evac.editor.keys import Keys
from evac.editor.patching import patched
from evac.editor.picture import Json, Picture, path_of, sources
from evac.editor.reading import Reader
from evac.editor.running import Job
from evac.editor.store import Store
from evac.editor.underlay import underlay_of
from evac.errors import InputError
from evac.importers.plans import PlanReader

CHANGES: dict[str, Callable[..., None]] = {
    "area": adding.add_area,
    "obstacle": adding.add_obstacle,
    "wall": adding.add_wall,
    "door": adding.add_door,
    "exit": adding.add_exit,
    "room": adding.add_room,
    "refuge": adding.add_refuge,
    "stair": adding.add_stair,
    "lift": adding.add_lift,
    "copy": adding.copy_floor,
    "people": adding.add_people,
    "remove": altering.remove,
    "lock": altering.lock,
    "make-exit": altering.make_exit,
    "widen": altering.widen,
    "elevation": altering.set_elevation,
    "accept": altering.accept,
    "scale": altering.set_scale,
    "page": altering.set_page,
    "align": altering.align,
    "outdoors": altering.set_outdoors,
    "role": altering.set_role,
    "use-plan": altering.use_plan,
}
_ON_THE_PLAN = (
    "scale",
    "page",
    "role",
    "use-plan",
)  # it may take several before a plan can be read


class Session:
    def __init__(self, file: Path, plugins: Path | None = None) -> None:
        plans = PlanReader(plugins)
        self.store, self._plugins = Store(file, plans.is_plan(file)), plugins
        self._reader = Reader(self.store.path, plans)
        self.job: Job | None = None
        self._drawn: list[Any] = []
        self._drawing = 0  # counts the changes to the lines under the floors
        self._show(self.store.text)

    @property
    def state(self) -> Json:
        return (
            self._state
            | self.store.flags
            | {"file": self.store.path.name, "drawing": self._drawing}
        )

    def drawing(self) -> dict[str, str]:
        lines = sources(self.reading, self.underlay)
        return {floor: path_of(shape, self.origin) for floor, shape in lines.items()}

    def change(self, do: str, **arguments: Any) -> None:
        """One that would make the file unreadable is refused."""
        if not isinstance(self.reading.data, dict) or (
            self.reading.errors and not self.reading.data
        ):
            raise InputError("mend the file in a text editor first, and open it again")
        keys = Keys(self.reading, self.underlay, self.origin)
        CHANGES[do](keys, **arguments)
        text = patched(self.store.text, keys.data)
        self._show(text, must_read=not (self.reading.errors and do in _ON_THE_PLAN))
        self.store.push(text)

    def step(self, back: bool) -> None:
        self.store.undo() if back else self.store.redo()
        self._show(self.store.text)

    def run(self, partial: bool) -> None:
        if self.job and self.job.status["stage"] == "running":
            raise InputError("a run is under way. Wait for it, or cancel it")
        if not self.reading.scenario:
            raise InputError("there is no building to run yet")
        out = self.store.path.parent / "results" / self.store.path.stem
        self.job = Job(self.reading.scenario, out, self._plugins, partial)

    def _show(self, text: str, must_read: bool = False) -> None:
        reading = self._reader.read(text)
        if must_read and reading.errors:
            raise InputError(reading.reason)
        underlay = underlay_of(reading, self.store.path.parent)
        picture = Picture(reading, underlay)
        self._state = picture.describe()
        self.reading, self.underlay, self.origin = reading, underlay, picture.origin
        drawn = [
            *map(id, sources(reading, underlay).values()),
            *self.origin,
            underlay and (underlay.scale, underlay.picture),
        ]
        self._drawing += drawn != self._drawn
        self._drawn = drawn
