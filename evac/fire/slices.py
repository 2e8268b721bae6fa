"""The slices of an FDS case: what its .smv file lists, and the frames in its .sf files.

The files are only ever read, a plane at a time.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PureWindowsPath

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.errors import InputError, Problem

_HEADER = 146  # bytes: three records of 30 letters, and one of six bounds
_LARGEST_LIST = 500e6  # bytes
_SLICE = re.compile(r"SLC([FC]) +(\d+)[^&]*(?:&((?: +\d+){6}))?")


@dataclass
class Mesh:
    cells: list[int]
    nodes: list[Floats] = field(default_factory=list)  # metres along x, y and z
    solids: Ints = field(default_factory=lambda: np.empty((0, 3, 2), int))  # bounds in nodes


@dataclass(eq=False)
class Slice:
    file: Path
    quantity: str
    unit: str
    mesh: Mesh
    is_centred: bool  # on cells, and not on nodes
    listed: Ints | None  # its bounds, which old versions do not list

    @cached_property
    def bounds(self) -> Ints:
        """(3, 2) The first and last node along each axis."""
        if self.listed is not None:
            return self.listed
        return (
            np.frombuffer(self._bytes(118, 24), "<i4").reshape(3, 2).clip(0, np.c_[self.mesh.cells])
        )

    def indices(self, axis: int) -> Ints:
        """Of its nodes or cells. Cell k lies between the nodes k − 1 and k."""
        first, last = self.bounds[axis]
        return np.arange(min(first + self.is_centred, last), last + 1).clip(int(self.is_centred))

    def coordinates(self, axis: int) -> Floats:
        nodes, k = self.mesh.nodes[axis], self.indices(axis)
        return (nodes[k] + nodes[k - self.is_centred]) / 2

    def is_solid(self, level: int) -> Flags:
        """By y and x, for one of its heights. FDS writes placeholders there."""
        i, j, k = self.indices(0), self.indices(1), self.indices(2)[level]
        solid, bounds = np.zeros((len(j), len(i)), bool), self.mesh.solids + [self.is_centred, 1]  # noqa: RUF005
        for along_x, along_y, _ in bounds[(bounds[:, 2, 0] <= k) & (k < bounds[:, 2, 1])]:
            solid[slice(*j.searchsorted(along_y)), slice(*i.searchsorted(along_x))] = True
        return solid

    @cached_property
    def times(self) -> Floats:
        """Seconds from ignition."""
        header = np.frombuffer(self._bytes(114, 32), "<i4")
        if header[0] != 24 or (header[1:7] != self.bounds.ravel()).any():
            raise self._damaged("it is not the slice that the .smv file lists")
        frames, rest = divmod(self.file.stat().st_size - _HEADER, self._frame_size)
        if rest or not frames:
            raise self._damaged(f"it is truncated, after {frames} whole frames")
        starts = (_HEADER + k * self._frame_size for k in range(frames))
        with self.file.open("rb", buffering=0) as stream:
            records = b"".join(stream.read(8) for start in starts if stream.seek(start))
        marks, times = np.frombuffer(records, "<i4")[::2], np.frombuffer(records, "<f4")[1::2]
        if (marks != 4).any() or not (np.diff(times) > 0).all() or not np.isfinite(times).all():
            raise self._damaged("its frames are out of order, or are not frames")
        return times.astype(float)

    def plane(self, frame: int, level: int) -> Floats:
        """The values by y and x, at one of its heights."""
        columns, rows, levels = self._shape
        level += levels - len(self.indices(2))
        start = _HEADER + frame * self._frame_size + 16 + 4 * columns * rows * level
        values = np.frombuffer(self._bytes(start, 4 * columns * rows), "<f4").reshape(rows, columns)
        return values[int(self.is_centred) :, int(self.is_centred) :]

    @cached_property
    def _shape(self) -> list[int]:
        return (self.bounds[:, 1] - self.bounds[:, 0] + 1).tolist()

    @cached_property
    def _frame_size(self) -> int:
        return 20 + 4 * int(np.prod(self._shape))

    def _bytes(self, start: int, size: int) -> bytes:
        try:
            with self.file.open("rb") as stream:
                stream.seek(start)
                data = stream.read(size)
        except OSError as error:
            raise self._damaged(str(error.strerror).lower()) from None
        if len(data) < size:
            raise self._damaged("it is truncated")
        return data

    def _damaged(self, how: str) -> InputError:
        message = f"cannot read the slice {self.file}: {how}. Copy it again, once FDS has finished"
        return InputError(Problem(message, ("fds",)))


def read_case(path: Path, offset: list[float]) -> tuple[list[Mesh], list[Slice]]:
    """The meshes and slices that a .smv file lists, with `offset` added to their coordinates."""
    try:
        if path.suffix.lower() != ".smv" or path.stat().st_size > _LARGEST_LIST:
            raise _unreadable(path, "it is not a .smv file of at most 500 MB")
        lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise _unreadable(path, str(error.strerror).lower()) from None
    meshes: list[Mesh] = []
    slices = []
    for number, line in enumerate(lines):
        try:
            if line[:1] not in " 0123456789" and (found := _entry(lines, number, meshes, path)):
                slices.append(found)
        except (ValueError, IndexError):
            raise _unreadable(path, f"the entry at line {number + 1} is malformed") from None
    if not meshes or any(len(mesh.nodes) != 3 for mesh in meshes):
        raise _unreadable(path, "it lists no whole mesh")
    for mesh in meshes:
        mesh.nodes = [nodes + shift for nodes, shift in zip(mesh.nodes, offset, strict=True)]
    return meshes, slices


def _entry(lines: list[str], number: int, meshes: list[Mesh], path: Path) -> Slice | None:
    """Add what begins at this line to the meshes, or return it if it is a slice."""
    word, following = lines[number].split()[0], number + 1
    if word == "GRID":
        meshes.append(Mesh([int(count) for count in lines[following].split()[:3]]))
    elif word in ("TRNX", "TRNY", "TRNZ"):
        first = following + 1 + int(lines[following])
        rows = range(first, first + meshes[-1].cells["XYZ".index(word[3])] + 1)
        meshes[-1].nodes.append(np.array([float(lines[row].split()[1]) for row in rows]))
    elif word == "OBST":
        count = int(lines[following])
        rows = range(following + 1 + count, following + 1 + 2 * count)
        meshes[-1].solids = np.array([lines[row].split()[:6] for row in rows], int).reshape(
            -1, 3, 2
        )
    elif found := _SLICE.match(lines[number]):
        name, quantity, _, unit = (line.strip() for line in lines[following : following + 4])
        mesh = meshes[int(found[2]) - 1]
        bounds = np.array(found[3].split(), int).reshape(3, 2) if found[3] else None
        if (
            bounds is not None
            and ((bounds[:, 1] > mesh.cells) | (bounds[:, 0] > bounds[:, 1])).any()
        ):
            raise ValueError
        file = path.with_name(PureWindowsPath(name).name)  # never outside the case's folder
        return Slice(file, quantity.upper(), unit, mesh, found[1] == "C", bounds)
    return None


def _unreadable(path: Path, how: str) -> InputError:
    message = f"cannot read {path}: {how}. Give the .smv file that FDS wrote beside its slices"
    return InputError(Problem(message, ("fds",)))
