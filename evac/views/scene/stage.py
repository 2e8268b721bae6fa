"""Puts a building or a run into a plotter, and changes what is shown of it."""

from collections.abc import Iterator
from functools import cache, cached_property, partial

import numpy as np
import pyvista as pv
import shapely

from evac.compiled import Flags, Floats
from evac.views.scene import cards, palette
from evac.views.scene.building_meshes import DOOR_HEIGHT, build_barriers, floor_solids, way_solids
from evac.views.scene.colouring import Colouring, Legend, colouring
from evac.views.scene.display import Display
from evac.views.scene.figures import Figures
from evac.views.scene.labels import Anchor
from evac.views.scene.lift_meshes import add_rails, build_cars, car_heights
from evac.views.scene.names import Label, exit_signs, names_on
from evac.views.scene.network import Network
from evac.views.scene.overlay import MARGIN, Card, Overlay, scale_for
from evac.views.scene.recording import Recording, Snapshot
from evac.views.scene.shown import Shown
from evac.views.scene.smoke import Smoke
from evac.views.scene.solids import Solids, clip_to, paint_actor
from evac.views.scene.viewpoint import Viewpoint

_GLASS = 0.16  # the opacity of a floor that is seen through


class Stage:
    """The actors are named `building`, `ways`, `closed`, `field`, `contacts` and `people`.

    People have `shadows`. With lifts there are `cars` too, and with a fire `smoke`.
    """

    def __init__(
        self,
        shown: Shown,
        display: Display,
        time: float,
        size: tuple[int, int] | None = None,
        off_screen: bool | None = True,
    ) -> None:
        self.shown, self.display, self.time = shown, display, time
        self.viewpoint = Viewpoint(shown, display)
        self.extra_cards: list[Card] = []
        self.plotter = plotter = pv.Plotter(
            off_screen=off_screen,
            window_size=list(size or picture_size(self.viewpoint.shape(display))),
            title=f"{shown.scenario.name} - evac",
            lighting="none",
        )
        plotter.set_background(palette.PAPER)
        plotter.add_light(pv.Light(position=(-0.5, 0.7, 1), light_type="camera light"))
        self.overlay = Overlay(plotter.renderer)
        self._fabric = floor_solids(shown)
        add_rails(self._fabric, shown)
        self._ways = cache(partial(way_solids, shown))
        names = ["building", "ways", "closed", "field", "contacts"]
        names += ["cars"] * bool(shown.scenario.building.lifts)
        self._actors = {name: paint_actor(plotter, name, shown.origin) for name in names}
        self._figures = Figures(plotter, shown.origin)
        self._smoke = (
            Smoke(plotter, shown) if shown.recording and shown.recording.run.fire else None
        )
        self._colouring = cache(self._make_colouring)
        self._events_passed, self._car_heights = -1, tuple[float, ...]()
        self._framed: tuple[object, ...] = ()

        self._arrange()
        self.show(time)
        self.frame()
        plotter.camera_set = True
        plotter.renderer.AddObserver("StartEvent", self._before_render)

    def change(self, display: Display) -> None:
        """Show the same time in another way. The camera follows, unless the user has moved it."""
        before, viewpoint = self.display, self.viewpoint
        self.display, self.viewpoint = display, Viewpoint(self.shown, display)
        try:
            self._arrange()
        except Exception:
            self.display, self.viewpoint = before, viewpoint
            raise
        self.show(self.time)
        subjects = {(it.floor, it.plan, it.stair) for it in (display, before)}
        if len(subjects) > 1 or self._is_as_framed():
            self.frame()

    def show(self, time: float) -> None:
        """Move everything that moves to where it is at this time in seconds."""
        self.time, shown, recording = time, self.shown, self.shown.recording
        passed = sum(event.time <= time for event in shown.scenario.events)
        if passed != self._events_passed:
            self._events_passed = passed
            self._set("closed", build_barriers(shown, time))
        if (heights := car_heights(shown, time)) != self._car_heights:
            self._car_heights = heights
            self._set("cars", build_cars(shown, heights))
        column = [Card(cards.title_card, (shown.scenario.name, self._subtitle()))]
        on_floor: list[int | None] = [None] * len(shown.floors)
        legends = [self._field[1]] if self.display.field else []
        if recording:
            on_floor = self._show_people(recording)
            column.append(
                Card(cards.clock_card, (time, *recording.count(time), recording.result.people))
            )
            legends = [self._colouring(self.display.colour, self.display.contacts).legend, *legends]
            if self._smoke:
                self._smoke.show(time, self._raised, self._floors)
                legends.append(Smoke.legend)
            legends += [self._network.legend] if self.display.contacts else []
        column += [Card(cards.legend_card, (legend,)) for legend in legends]
        self._column = column
        self.overlay.labels = [
            (Card(cards.floor_card, (shown.floors[k], on_floor[k]), k), Anchor("floor", outline))
            for k, outline in self._outlines.items()
        ] + self._names

    def frame(self) -> None:
        """Point the camera so that all that is shown fills the space beside the cards."""
        width, height = window = tuple(self.plotter.window_size)
        names = [self.shown.floors[floor] for floor in self._outlines]
        labels = max((cards.label_width(name, 13, bold=True) + 54 for name in names), default=20)
        left, bottom = 2 * MARGIN + cards.COLUMN + labels - 10, MARGIN + self.overlay.footer
        signs = [
            cards.label_width(card.arguments[0], 12, bold=True) for card, _ in self._name_exits()
        ]
        right = np.clip(max(signs, default=0) + 30, MARGIN, 110)
        margins = np.array([left, bottom + 16, -right, -MARGIN - 16]) * scale_for(window)
        box = margins + np.array([0, 0, width, height])
        self.viewpoint.frame(self.plotter.camera, self.display, window, tuple(box))
        self._framed = window, self._camera_state()

    @cached_property
    def _field(self) -> tuple[Solids, Legend]:
        from evac.views.scene.field import build_field  # compiled, so slow to load

        return build_field(self.shown)

    @cached_property
    def _network(self) -> Network:
        return Network(self.shown.require_tracks("showing contacts"))

    def _make_colouring(self, name: str, pale: bool) -> Colouring:
        assert self.shown.recording is not None
        if pale:
            return self._colouring(name, False).paled()
        return colouring(name, self.shown, self.shown.recording)

    def _raised(self, z: Floats) -> Floats:
        return self.viewpoint.raised(z, self.display)

    def _set(self, name: str, solids: Solids) -> None:
        cut = DOOR_HEIGHT if self.display.plan else np.inf  # a lintel would hide its exit
        mesh = solids.mesh(self.shown.origin, self._raised, self._floors, cut)
        self._actors[name].mapper.dataset = mesh

    def _arrange(self) -> None:
        """Set out everything that does not move."""
        shown, display = self.shown, self.display
        outlines = {k: self.viewpoint.outline(k, display) for k in range(len(shown.floors))}
        outlines = {k: it for k, it in outlines.items() if len(it)}
        alone = None if display.floor is None else shown.floors.index(display.floor)
        self._floors = list(outlines) if alone is None else [alone]
        self._outlines = outlines if len(self._floors) > 1 else {}
        self._area = None if display.stair is None else shown.round_stair(display.stair)

        self._set("field", self._field[0] if display.field else Solids())
        self._set("building", self._fabric)
        self._set("ways", self._ways(display.stair))
        self._events_passed, self._car_heights = -1, tuple[float, ...]()
        self._actors["contacts"].visibility = display.contacts
        is_glass = display.see_through or display.stair is not None
        self._actors["building"].prop.opacity = _GLASS if is_glass else 1
        for actor in [*self._actors.values(), *([self._smoke.actor] if self._smoke else [])]:
            clip_to(actor, self._area)

        self._names = list(self._name_exits())
        if len(self._floors) == 1:
            self._names += names_on(shown, self._floors[0], with_ways=display.plan)
        self.overlay.bulk = self.viewpoint.bulk(display)

    def _name_exits(self) -> Iterator[Label]:
        for floor, card, point in exit_signs(self.shown):
            if floor in self._floors and (self._area is None or self._area.contains(point)):
                z = self._raised(self.shown.elevations[[floor]])[0]
                yield card, Anchor("exit", np.array([[point.x, point.y, z]]))

    def _is_in_view(self, now: Snapshot) -> Flags:
        if self._area is None:
            return np.ones(len(now.id), bool)
        is_ours = [it.stair in (None, self.display.stair) for it in self.shown.layout.surfaces]
        inside = shapely.contains_xy(self._area, *now.position[:, :2].T)
        return np.array(is_ours)[now.surface] & inside

    def _show_people(self, recording: Recording) -> list[int | None]:
        """Returns how many are on each floor, or on the half of a stair that is nearer to it."""
        shown, now = self.shown, recording.at(self.time)
        floor = shown.stair_shares.floor_of(now.surface, now.position[:, 2])
        rows = np.isin(floor, self._floors) & self._is_in_view(now)
        id, position = now.id[rows], now.position[rows].copy()
        position[:, 2] = self._raised(position[:, 2])
        colours = self._colouring(self.display.colour, self.display.contacts).colours(now)[rows]
        if self.display.contacts:
            mesh = self._network.mesh(self.time, id, position - shown.origin)
            self._actors["contacts"].mapper.dataset = mesh
        on_floor = now.surface[rows] < len(shown.floors)
        self._figures.place(id, position, recording.table["radius"][id], colours, on_floor)
        inside = rows & ~(recording.table["exit_time"][now.id] <= self.time)
        return np.bincount(floor[inside], minlength=len(shown.floors)).tolist()

    def _subtitle(self) -> str:
        if self.display.floor is not None:
            return f"Floor: {self.display.floor}"
        if self.display.stair is not None:
            return f"Stair: {self.display.stair}"
        top = self.shown.elevations.max(keepdims=True)
        if self._raised(top)[0] > top[0]:
            return "Floors drawn apart"
        count = len(self.shown.floors)
        return f"{count} floors" if count > 1 else ""

    def _camera_state(self) -> tuple[object, ...]:
        camera = self.plotter.camera
        return camera.GetPosition(), camera.GetFocalPoint(), camera.GetParallelScale()

    def _is_as_framed(self) -> bool:
        return self._framed[1] == self._camera_state()

    def _before_render(self, *_: object) -> None:
        renderer, window = self.plotter.renderer, tuple(self.plotter.window_size)
        if window != self._framed[0] and self._is_as_framed():
            self.frame()
        pixels_per_metre = window[1] / (2 * self.plotter.camera.GetParallelScale())
        self._figures.choose_shape(
            pixels_per_metre, disks=self.display.contacts or self.display.plan
        )
        bar = Card(cards.scale_card, (pixels_per_metre / scale_for(window),))
        self.overlay.column = self._column + [bar] * self.display.plan + self.extra_cards
        renderer.ResetCameraClippingRange()
        self.overlay.lay_out()


def picture_size(shape: float) -> tuple[int, int]:
    """Pixels for a building of this height over width, and the cards beside it."""
    if shape > 1.4:
        return 1100, 1800
    return 1800, 100 * int(np.clip(round(12.5 * shape + 1.5), 9, 14))
