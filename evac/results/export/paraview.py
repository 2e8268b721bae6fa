"""A time series of points for ParaView, and the building's surfaces."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
from numpy.typing import NDArray

from evac.building.surface import Surface
from evac.results.result import Result
from evac.results.stored import StoredRun


def write_paraview(result: Result, folder: Path, advance: Callable[[int], object]) -> None:
    import pyvista  # slow to import, and the other formats do without

    run, table = result.stored, result.table
    corners, surface = _triangles(run.layout.surfaces)
    building = pyvista.PolyData.from_regular_faces(corners, np.arange(len(corners)).reshape(-1, 3))
    building.cell_data["surface"] = surface
    _save(building.clean(), folder / "building.vtp")

    groups = {group.name: number for number, group in enumerate(run.scenario.people)}
    group = np.array([groups[name] for name in table["group"]], np.int32)
    series = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(series, "Collection")
    for number, rows in _frames(run):
        people = pyvista.PolyData(np.c_[rows["x"], rows["y"], rows["z"]] if len(rows) else None)
        if len(rows):
            arrays = {key: rows[key] for key in ("speed", "force", "id", "surface")}
            arrays |= {"radius": table["radius"][rows["id"]], "group": group[rows["id"]]}
            for key, values in arrays.items():
                people.point_data[key] = np.ascontiguousarray(values)
        name = f"people-{number:06d}.vtp"
        _save(people, folder / name)
        ElementTree.SubElement(
            collection, "DataSet", timestep=repr(number / run.fps), part="0", file=name
        )
        advance(len(rows))
    ElementTree.indent(series)
    ElementTree.ElementTree(series).write(folder / "people.pvd", xml_declaration=True)


def _save(mesh: Any, file: Path) -> None:
    """VTK would only print a failed write, and go on."""
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(mesh)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()
    writer.Write()
    file.write_text(writer.GetOutputString(), encoding="utf-8")


def _frames(run: StoredRun) -> Iterator[tuple[int, NDArray[Any]]]:
    """The frames with people, and the first of each spell in which the building is empty."""
    expected = 0
    for batch in run.batches():
        for rows in np.split(batch, np.flatnonzero(np.diff(batch["frame"])) + 1):
            number = int(rows["frame"][0])
            if number > expected:
                yield expected, rows[:0]
            yield number, rows
            expected = number + 1


def _triangles(surfaces: list[Surface]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Three corners in space for each triangle, and the index of its surface."""
    corners, owners = [], []
    for number, surface in enumerate(surfaces):
        if surface.kind != "outside":
            triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(surface.polygon))
            points = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
            corners.append(np.c_[points, surface.height(points)])
            owners += [number] * len(triangles)
    return np.concatenate(corners), np.array(owners)
