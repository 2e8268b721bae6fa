"""The window of `evac view`: playback, keys and a slider."""

import time as wall
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from evac.errors import InputError
from evac.views.scene import cards, palette
from evac.views.scene.display import COLOURINGS, MAX_SPREAD, Display
from evac.views.scene.overlay import MARGIN, Card, scale_for
from evac.views.scene.shown import Shown
from evac.views.scene.stage import Stage

WINDOW = 1280, 800

_SPEEDS = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
_TICK = 15  # milliseconds
_LONGEST_TICK = 0.5  # seconds: after a hold-up, playback goes on from where it was
_SLIDER_Y = 28  # points above the bottom of the window
_SLIDER_X = 2 * MARGIN + cards.COLUMN
_SPREAD_STEP = 0.25

_PLAYBACK_HELP = (
    ("Space", "play or pause"),
    ("← →", "back or on by 1 s"),
    ("+ −", "faster or slower"),
    ("Home", "back to the start"),
    ("C", "next colouring"),
    ("N", "contact network"),
)
_VIEW_HELP = (
    ("D", "distance field"),
    ("↑ ↓", "one floor alone"),
    ("T", "one stair alone"),
    ("A  X", "all floors, see through"),
    ("S  Shift S", "floors apart, together"),
    ("P", "plan"),
    ("R", "reset the camera"),
    ("H  Q", "hide this help, quit"),
)


class Player:
    def __init__(
        self,
        shown: Shown,
        display: Display,
        time: float,
        speed: float,
        size: tuple[int, int] | None,
    ) -> None:
        self.stage = Stage(shown, display, time, size or WINDOW, off_screen=False)
        self.playing, self.speed = shown.has_tracks, speed
        self._subject, self._plotter = shown, self.stage.plotter
        self._duration = shown.recording.duration if shown.recording else 0.0
        self._last_tick = wall.monotonic()
        self._dragging, self._stale, self._message = False, True, ""
        self._slider = self._add_slider() if shown.has_tracks else None
        self._toggle_help()

        self._plotter.enable_terrain_style(mouse_wheel_zooms=1.15, shift_pans=True)
        self._plotter.iren.clear_key_event_callbacks()
        interactor = self._plotter.iren.interactor
        # VTK's own keys would turn on wireframe, stereo and the like.
        interactor.RemoveObservers("CharEvent")
        interactor.AddObserver("KeyPressEvent", self._on_key)
        interactor.AddObserver("TimerEvent", self._on_tick)
        self._plotter.renderer.AddObserver("StartEvent", self._place_controls, 1.0)

    def run(self) -> None:
        """Returns when the window is closed."""
        self._plotter.iren.initialize()
        self._plotter.iren.interactor.CreateRepeatingTimer(_TICK)
        self._plotter.show()

    def _actions(self) -> dict[str, Callable[[], object]]:
        """By the name of the key."""
        display, time = self.stage.display, self.stage.time
        following = COLOURINGS[(COLOURINGS.index(display.colour) + 1) % len(COLOURINGS)]
        shift = self._plotter.iren.interactor.GetShiftKey()
        spread = display.apart + (-_SPREAD_STEP if shift else _SPREAD_STEP)
        leap = 10 if shift else 1
        return {
            "space": self._play_or_pause,
            "left": lambda: self._seek(time - leap),
            "right": lambda: self._seek(time + leap),
            "home": lambda: self._seek(0),
            "end": lambda: self._seek(self._duration),
            **dict.fromkeys(("plus", "equal", "kp_add", "add"), self._faster),
            **dict.fromkeys(("minus", "kp_subtract", "subtract"), self._slower),
            "c": lambda: self._next_colouring(following),
            "n": lambda: self._change(contacts=not display.contacts),
            "d": lambda: self._change(field=not display.field),
            "up": lambda: self._change(floor=self._next_floor(1)),
            "down": lambda: self._change(floor=self._next_floor(-1)),
            "a": lambda: self._change(floor=None, plan=False, stair=None),
            "t": lambda: self._change(stair=self._next_stair(), floor=None, plan=False),
            "x": lambda: self._change(see_through=not display.see_through),
            "s": lambda: self._change(spread=min(max(spread, 0), MAX_SPREAD)),
            "p": lambda: self._change(
                plan=not display.plan, floor=display.floor or self._next_floor(1)
            ),
            "r": self.stage.frame,
            "h": self._toggle_help,
            **dict.fromkeys(("q", "escape"), self._plotter.iren.terminate_app),
        }

    def _on_key(self, interactor: Any, _: str) -> None:
        if action := self._actions().get((interactor.GetKeySym() or "").lower()):
            self._message, self._stale = "", True
            try:
                action()
            except InputError as error:
                self._message = str(error.problems[0].message)
            self._last_tick = wall.monotonic()

    def _on_tick(self, *_: object) -> None:
        """The clock follows the wall's, so a slow machine drops frames and keeps the pace."""
        now = wall.monotonic()
        elapsed, self._last_tick = min(now - self._last_tick, _LONGEST_TICK), now
        if self.playing and not self._dragging:
            self._seek(self.stage.time + self.speed * elapsed)
            self.playing = self.stage.time < self._duration
        if self._stale:
            self._stale = False
            self._plotter.render()

    def _seek(self, time: float) -> None:
        if self._subject.has_tracks:
            self.stage.show(min(max(time, 0.0), self._duration))
            self._stale = True

    def _play_or_pause(self) -> None:
        self._subject.require_tracks("playing")
        self.playing = not self.playing
        if self.playing and self.stage.time >= self._duration:
            self._seek(0)

    def _faster(self) -> None:
        self.speed = next((speed for speed in _SPEEDS if speed > self.speed), self.speed)

    def _slower(self) -> None:
        self.speed = next((speed for speed in _SPEEDS[::-1] if speed < self.speed), self.speed)

    def _next_colouring(self, name: str) -> None:
        needs_tracks = name in ("density", "force")
        self._change(colour="group" if needs_tracks and not self._subject.has_tracks else name)

    def _change(self, **changes: Any) -> None:
        display = replace(self.stage.display, **changes)
        display.check(self._subject)
        self.stage.change(display)

    def _next_floor(self, step: int) -> str | None:
        """From all floors, up leads to the lowest and down to the highest."""
        order = [self._subject.floors[k] for k in np.argsort(self._subject.elevations, stable=True)]
        if len(order) == 1:
            return None
        if self.stage.display.floor is None:
            return order[0 if step > 0 else -1]
        return order[min(max(order.index(self.stage.display.floor) + step, 0), len(order) - 1)]

    def _next_stair(self) -> str | None:
        """After the last comes the whole building."""
        names = [None, *dict.fromkeys(it.stair for it in self._subject.layout.surfaces if it.stair)]
        return names[(names.index(self.stage.display.stair) + 1) % len(names)]

    def _toggle_help(self) -> None:
        keys = (_PLAYBACK_HELP if self._subject.has_tracks else ()) + _VIEW_HELP
        shown = Card(cards.keys_card, (keys,))
        hidden = Card(cards.keys_card, ((("H", "help"),),))
        self.stage.extra_cards = [hidden if self.stage.extra_cards == [shown] else shown]
        self.stage.show(self.stage.time)

    def _add_slider(self) -> Any:
        slider = self._plotter.add_slider_widget(
            self._seek,
            (0, max(self._duration, 0.1)),
            value=self.stage.time,
            color=palette.RULE,
            interaction_event="always",
        )
        slider.SetAnimationModeToJump()
        slider.AddObserver("StartInteractionEvent", lambda *_: setattr(self, "_dragging", True))
        slider.AddObserver("EndInteractionEvent", lambda *_: setattr(self, "_dragging", False))
        shape = slider.GetRepresentation()
        shape.ShowSliderLabelOff()
        shape.SetEndCapLength(0)
        for part in (shape.GetSliderProperty(), shape.GetSelectedProperty()):
            part.SetColor(np.divide(palette.EXIT, 255))
        for end in (shape.GetPoint1Coordinate(), shape.GetPoint2Coordinate()):
            end.SetCoordinateSystemToDisplay()
        self.stage.overlay.footer = _SLIDER_Y + 10
        self.stage.frame()
        return shape

    def _place_controls(self, *_: object) -> None:
        width, height = self._plotter.window_size
        scale = scale_for((width, height))
        pinned = []
        if self._message:
            pinned.append((Card(cards.note_card, (self._message,)), _SLIDER_X, _SLIDER_Y + 18.0))
        if self._slider:
            state = f"{'Playing' if self.playing else 'Paused'} at {self.speed:g}×"
            pinned.append((Card(cards.note_card, (state,)), MARGIN, _SLIDER_Y - 9.0))
            left, right = _SLIDER_X * scale, width - MARGIN * scale
            self._slider.GetPoint1Coordinate().SetValue(left, _SLIDER_Y * scale)
            self._slider.GetPoint2Coordinate().SetValue(right, _SLIDER_Y * scale)
            point = scale / max(right - left, 1)  # sizes are shares of the slider's length
            self._slider.SetTubeWidth(10 * point)
            self._slider.SetSliderWidth(24 * point)
            self._slider.SetSliderLength(10 * point)
            self._slider.SetValue(self.stage.time)
        self.stage.overlay.pinned = list(pinned)
