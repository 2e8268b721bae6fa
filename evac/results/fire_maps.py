"""What a result keeps of its fire, so that it opens without the fire's files."""

from typing import NamedTuple

import h5py
import numpy as np

from evac.compiled import Floats, Ints

THICKEST = 5.0
"""The extinction in 1/m that is stored as 254. 255 is unknown."""


class FireMap(NamedTuple):
    """Over one floor and the nearer halves of its stairs. The arrays are by y and then x."""

    x: Floats  # metres, of the middles of the cells
    y: Floats
    aset: Floats  # seconds from the alarm; inf if never, and NaN where unknown or not walkable
    rset: Floats  # NaN where nobody was
    margin: Floats  # the least ASET − RSET in the cell; inf where no limit is reached
    times: Floats  # of the frames of smoke
    smoke: Ints  # (times, y, x) uint8, as `pack` gives it

    def extinction(self, time: float) -> Floats:
        """In 1/m, in the last frame up to this time."""
        frame = self.smoke[max(int(self.times.searchsorted(time, "right")) - 1, 0)]
        return np.where(frame == 255, np.nan, THICKEST * (frame / 254) ** 2)


def pack(extinction: Floats) -> Ints:
    """By its square root, which keeps thin smoke apart from none."""
    packed = np.round(254 * np.sqrt(extinction.clip(0, THICKEST) / THICKEST))
    return np.nan_to_num(packed, nan=255).astype(np.uint8)


def write_fire_maps(stored: h5py.File, maps: list[FireMap]) -> None:
    for number, floor in enumerate(maps):
        for name, values in floor._asdict().items():
            stored.create_dataset(f"fire/{number}/{name}", data=values, compression="gzip")


def read_fire_maps(stored: h5py.File) -> list[FireMap]:
    floors = (stored[f"fire/{number}"] for number in range(len(stored.get("fire", ()))))
    return [FireMap(*(floor[name][:] for name in FireMap._fields)) for floor in floors]
