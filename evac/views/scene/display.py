"""What the user has chosen to see."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from evac.errors import InputError

if TYPE_CHECKING:
    from evac.views.scene.shown import Shown

COLOURINGS = ("speed", "density", "force", "group", "floor", "exit", "distance")
MAX_SPREAD = 5.0

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_STEEPEST = 80  # degrees


class Camera(NamedTuple):
    """Where the eye is, in degrees: clockwise from the plan's y axis, and above the horizon."""

    bearing: float
    pitch: float | None = None


def read_camera(text: str | None) -> Camera | None:
    if text is None:
        return None
    side, comma, height = (part.strip() for part in str(text).partition(","))
    word = "".join(filter(str.isalpha, side.lower()))
    with suppress(ValueError):
        bearing = 45 * _COMPASS.index(word) if word in _COMPASS else float(side)
        if math.isfinite(bearing) and (not comma or 0 <= float(height) <= _STEEPEST):
            return Camera(bearing, float(height) if comma else None)
    raise InputError(
        f"camera is '{text}', but must be the side to look from, like south-west or 225, and after "
        f"a comma perhaps the degrees above the horizon, from 0 to {_STEEPEST}"
    )


@dataclass(frozen=True)
class Display:
    colour: str = "speed"
    floor: str | None = None  # the one floor that is shown
    spread: float | None = None
    plan: bool = False
    contacts: bool = False
    field: bool = False
    stair: str | None = None  # the one stair that is shown
    see_through: bool = False
    camera: Camera | None = None

    @property
    def apart(self) -> float:
        """0 for true heights, 1 for floors just clear of one another."""
        if self.spread is not None:
            return self.spread
        return 0.0 if self.see_through or self.stair is not None else 1.0

    def check(self, shown: "Shown") -> None:
        """Refuse what makes no sense, or cannot be shown of this building or run."""
        if self.colour not in COLOURINGS:
            choices = ", ".join(COLOURINGS)
            raise InputError(f"people cannot be coloured by '{self.colour}'. Choose from {choices}")
        if not 0 <= self.apart <= MAX_SPREAD:
            raise InputError(f"spread is {self.apart:g}, but must be from 0 to {MAX_SPREAD:g}")
        if self.stair is not None:
            shown.round_stair(self.stair)
        if self.floor is not None:
            shown.scenario.building.floor(self.floor)
        elif self.plan and len(shown.floors) > 1:
            raise InputError("a plan shows one floor, and this building has more. Choose a floor")
        if self.contacts:
            shown.require_tracks("showing contacts")
        if self.colour in ("density", "force"):
            shown.require_tracks(f"colouring by {self.colour}")
