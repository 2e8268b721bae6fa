"""The network of contact forces, in which arches show as heavy chains."""

import numpy as np
import pyvista as pv

from evac.compiled import Floats, Ints
from evac.views.scene.colouring import Ramp, scale_legend
from evac.views.scene.figures import DISK_HEIGHT
from evac.views.scene.recording import Recording
from evac.views.scene.solids import painted, ribbons

_RAMP = Ramp("Greys", 0.55, 1.0)
_WIDTHS = 0.012, 0.15  # metres, for no force and for the top of the scale


class Network:
    """A bar from centre to centre, or from a centre to a wall, darker and wider with force."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        times = np.linspace(0, recording.duration, 12)
        forces = np.concatenate([recording.contacts(time)["force"] for time in times])
        top = max(float(np.quantile(forces, 0.985)) if len(forces) else 0, 0.1)
        self.legend, self._top = scale_legend("Force index of a contact, m/s", _RAMP, top)

    def mesh(self, time: float, id: Ints, position: Floats) -> pv.PolyData:
        """The contacts of the people who are shown, given where they are drawn."""
        contacts, radius = self._recording.contacts(time), self._recording.table["radius"]
        drawn = np.full((len(radius) + 1, 3), np.nan)  # the last row answers for walls
        drawn[id] = position
        segments = np.stack([drawn[contacts["id"]], drawn[contacts["other"]]], axis=1)
        at_wall = contacts["other"] < 0
        wall = contacts[at_wall]
        normal = np.column_stack([wall["normal_x"], wall["normal_y"], np.zeros(len(wall))])
        segments[at_wall, 1] = segments[at_wall, 0] + radius[wall["id"], None] * normal

        shown = np.isfinite(segments).all(axis=(1, 2))
        segments, share = segments[shown], (contacts["force"][shown] / self._top).clip(0, 1)
        segments[:, :, 2] += DISK_HEIGHT + 0.02 + 0.05 * share[:, None]  # the strongest on top
        triangles = ribbons(segments, np.interp(share, (0, 1), _WIDTHS))
        return painted(triangles.reshape(-1, 3), np.repeat(_RAMP.colours(share), 2, axis=0))
