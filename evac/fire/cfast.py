"""CFAST's compartments. Someone breathes the upper layer once it is down to their head."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evac.building.entry import unknown_name
from evac.building.fire import Cfast, floor_and_room
from evac.building.schema import Building
from evac.building.text import read_text
from evac.compiled import Floats, Ints
from evac.errors import InputError, Problem
from evac.fire.cells import Points
from evac.fire.channel import Channel, Reader, Source, between

_DOORWAY = 0.3  # metres round a room that go with it, unless they are in another
_FRACTIONS = {
    "mol_frac": 1.0,
    "mol frac": 1.0,
    "mol/mol": 1.0,
    "mol %": 0.01,
    "%": 0.01,
    "ppm": 1e-6,
}
_PPM, _PERCENT = ({unit: k * share for unit, share in _FRACTIONS.items()} for k in (1e6, 100))
_COLUMNS = {
    "extinction": ("OD", {"1/m": 2.303, "mg/m^3": 0.0087}),
    "temperature": ("T", {"c": 1.0}),
    "co": ("CO", _PPM),
    "co2": ("CO2", _PERCENT),
    "o2": ("O2", _PERCENT),
    "hcn": ("HCN", _PPM),
}


class _Column(NamedTuple):
    compartment: str
    unit: str
    values: Floats


def open_cfast(given: Cfast, building: Building, head_height: float) -> Source:
    columns = _read(given.file)
    numbers = {c.compartment: key[4:] for key, c in columns.items() if key.startswith("HGT_")}
    for name in (name for name in given.rooms if name not in numbers):
        raise InputError(unknown_name("compartment", name, numbers, ("cfast", "rooms", name)))

    def table(key: str, factors: dict[str, float]) -> Floats:
        """With a column for each compartment that is used."""
        found = [columns[f"{key}_{numbers[name]}"] for name in given.rooms]
        for column in (column for column in found if column.unit not in factors):
            raise _wrong(given.file, f"{key} is in '{column.unit}', not in {' or '.join(factors)}")
        return np.transpose([column.values * factors[column.unit] for column in found])

    times, rooms = columns["Time"].values, _Rooms(given, building, head_height)
    height = table("HGT", {"m": 1.0})
    channels: dict[str, Channel] = {
        name: _Layers(rooms, times, height, table(f"UL{key}", units), table(f"LL{key}", units))
        for name, (key, units) in _COLUMNS.items()
        if all(
            f"{layer}{key}_{numbers[it]}" in columns for layer in ("UL", "LL") for it in given.rooms
        )
    }
    return Source(channels, times, float(times[-1]))


def _read(file: Path) -> dict[str, _Column]:
    try:
        text = read_text(file)[0]
    except InputError as error:
        raise _wrong(file, error.problems[0].message.split(". ")[0]) from None
    # A spreadsheet may have saved it again, with its own separator.
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
        rows = [row for row in rows if any(map(str.strip, row))]
    except csv.Error as error:
        raise _wrong(file, str(error)) from None
    if len(rows) < 6 or rows[0][0].strip() != "Time" or "HGT_1" not in map(str.strip, rows[0]):
        raise _wrong(file, "it lacks four rows of headings with Time and HGT_1, and two of numbers")
    keys = [key.strip() for key in rows[0] if key.strip()]
    numbers = np.empty((len(rows) - 4, len(keys)))
    for line, row in enumerate(rows[4:]):
        try:
            numbers[line] = [_number(row[k]) for k in range(len(keys))]
        except (ValueError, IndexError):
            raise _wrong(file, f"row {line + 5} is cut short, or is not all numbers") from None
        if not np.isfinite(numbers[line]).all():
            raise _wrong(file, f"row {line + 5} has NaN or Infinity, so CFAST's run has failed")
    if not (np.diff(numbers[:, 0]) > 0).all() or min(map(len, rows[2:4])) < len(keys):
        raise _wrong(file, "its times do not rise, or its headings are cut short")
    return {
        key: _Column(rows[2][k].strip(), rows[3][k].strip().lower(), numbers[:, k])
        for k, key in enumerate(keys)
    }


def _number(text: str) -> float:
    """Fortran leaves out the E before an exponent of three digits."""
    text = text.strip().replace(",", ".")
    is_tiny = text[-4:-3] == "-" and text[-5:-4].isdigit()
    return 0.0 if is_tiny else float(text)


def _wrong(file: Path, how: str) -> InputError:
    message = f"cannot read {file}: {how}. Give the file *_compartments.csv as CFAST wrote it"
    return InputError(Problem(message, ("cfast", "file")))


class _Rooms:
    """Gives an index to each compartment and height of a head above its floor."""

    def __init__(self, given: Cfast, building: Building, head_height: float) -> None:
        self._places = [[floor_and_room(building, it) for it in k] for k in given.rooms.values()]
        lowest = [min(building.floors[floor].elevation for floor, _ in k) for k in self._places]
        self._base = np.array(lowest) - head_height
        self.index: dict[tuple[int, float], int] = {}

    def locate(self, points: Points) -> Ints:
        compartment = np.full(len(points.z), -1)
        # Rooms come before whole floors, and those before the doorways round rooms.
        for is_room, margin in ((True, 0), (False, 0), (True, _DOORWAY)):
            for number, places in enumerate(self._places):
                for floor, area in (it for it in places if (it[1] is not None) == is_room):
                    inside = points.within(floor, area.buffer(margin) if area and margin else area)
                    compartment[inside & (compartment < 0)] = number
        index, head = np.full(len(points.z), -1), (points.z - self._base[compartment]).round(2)
        for number in np.unique(compartment[compartment >= 0]).tolist():
            heads, kind = np.unique(head[compartment == number], return_inverse=True)
            known = [self.index.setdefault((number, it), len(self.index)) for it in heads.tolist()]
            index[compartment == number] = np.array(known)[kind]
        return index


class _Layers:
    def __init__(self, rooms: _Rooms, times: Floats, *tables: Floats) -> None:
        """The tables are of the layer's height, and of a quantity above it and below it."""
        self.locate, self._rooms = rooms.locate, rooms
        self._times, self._table = times, np.stack(tables, axis=1)

    def reader(self) -> Reader:
        compartment, head = np.reshape(list(self._rooms.index), (-1, 2)).T

        def read(time: float, index: Ints) -> Floats:
            height, upper, lower = between(self._times, self._table, time)[
                :, compartment.astype(int)
            ]
            return np.append(np.where(head > height, upper, lower), np.nan)[index]

        return read
