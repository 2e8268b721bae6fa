"""What an IFC model says of the elements that matter for walking, as plain data in metres."""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from evac.errors import InputError

DAMAGED = "Check it with an IFC validator, or export it again"


class Storey(NamedTuple):
    name: str
    z: float  # in the coordinates of the meshes
    elevation: float  # from the building's own zero
    is_entrance: bool


@dataclass(eq=False)
class Element:
    id: int
    kind: str  # such as "IfcWall", for its subclasses too
    name: str
    description: str  # all that it and its type are called
    type: str  # its predefined type, and how a door operates
    axes: NDArray[Any]  # the 4 by 4 matrix of its placement
    mesh: NDArray[Any] | None = None
    is_drawn: bool = False  # whether it or a part has a shape, even one that cannot be meshed
    is_missing: bool = False  # whether a mesh is needed and there is none
    is_external: bool | None = None
    is_fire_exit: bool | None = None
    width: float | None = None  # of a door
    capacity: int | None = None  # of a lift, in persons
    storey: Storey | None = None
    parent: "Element | None" = None
    host: "Element | None" = None  # what an opening cuts, or the opening that is filled
    fillings: list["Element"] = field(default_factory=list)

    @property
    def whole(self) -> "Element":
        """The stair, ramp, roof or curtain wall that it is a part of, or else itself."""
        return self.parent or self

    @property
    def is_climbed(self) -> bool:
        """Whether it is a stair or a ramp, or a part of one."""
        return self.whole.kind.startswith(("IfcStair", "IfcRamp"))

    @property
    def is_in_wall(self) -> bool:
        return self.host is not None and self.host.kind in ("IfcWall", "IfcCurtainWall")

    @property
    def is_floor(self) -> bool:
        """Whether it is a slab that is no part of a roof, a stair or a ramp."""
        is_roof = self.type == "ROOF" or self.whole.kind == "IfcRoof"
        return self.kind == "IfcSlab" and not is_roof and not self.is_climbed


class Elements(NamedTuple):
    elements: list[Element]
    storeys: list[Storey]
    unread: dict[str, int]  # how many there are of some kinds that are not read

    def all(self, *kinds: str) -> list[Element]:
        return [element for element in self.elements if element.kind in kinds]

    def meshed(self, *kinds: str) -> Iterator[tuple[Element, NDArray[Any]]]:
        """The elements of these kinds that have a mesh, each with it."""
        return ((e, e.mesh) for e in self.all(*kinds) if e.mesh is not None)


def read_model(path: Path) -> Elements:
    """Read it in another process, because a malformed file can crash or hang ifcopenshell."""
    # With -P, no module is taken from the working folder, which may have come with the plan.
    paths = [str(folder) for folder in sys.path]
    code = f"import sys; sys.path[:] = {paths!a}; import {__package__}.extract as e; e.main()"
    done = subprocess.run([sys.executable, "-P", "-c", code, path], capture_output=True)
    if done.returncode:
        errors = re.findall(r"^[\w.]+Error\b.*", done.stderr.decode(errors="replace"), re.MULTILINE)
        cause = errors[-1][:200].strip() if errors else "it crashed or hung the reader"
        raise InputError(f"the model is malformed, or too large for the memory: {cause}. {DAMAGED}")
    result: Elements | InputError | OSError = pickle.loads(done.stdout)
    if isinstance(result, Exception):
        raise result
    return result
