"""Builds small IFC models. `python -m tests.importers.ifc_model` writes the example."""

import zlib

import ifcopenshell.api.aggregate
import ifcopenshell.api.context
import ifcopenshell.api.feature
import ifcopenshell.api.geometry
import ifcopenshell.api.owner
import ifcopenshell.api.project
import ifcopenshell.api.pset
import ifcopenshell.api.root
import ifcopenshell.api.spatial
import ifcopenshell.api.unit
import numpy as np
import shapely
from ifcopenshell.util.shape_builder import ShapeBuilder
from shapely import box

import evac
from evac.building.checks import find_doubts
from evac.building.layout import lay_out
from evac.importers.plans import PlanReader
from tests.scenes import EXAMPLES

api = ifcopenshell.api

HEIGHT = 3.24
RISER = HEIGHT / 18


class Builder:
    """Every element is some prisms. Lengths are given in metres, whatever the file's unit."""

    def __init__(self, schema="IFC4", prefix=None, degrees=0, origin=(0, 0, 0)):
        self.file = file = api.project.create_file(schema)
        if schema == "IFC2X3":  # every element needs an owner there
            person, firm = api.owner.add_person(file), api.owner.add_organisation(file)
            api.owner.add_person_and_organisation(file, person, firm)
            api.owner.add_application(file)
        project = api.root.create_entity(file, "IfcProject", name="Annex")
        api.unit.assign_unit(file, [api.unit.add_si_unit(file, "LENGTHUNIT", prefix)])
        model = api.context.add_context(file, "Model")
        self.body = api.context.add_context(file, "Model", "Body", "MODEL_VIEW", parent=model)
        self.building = api.root.create_entity(file, "IfcBuilding", name="Annex")
        api.aggregate.assign_object(file, [self.building], project)
        self.scale, self.shapes = 1000 if prefix else 1, ShapeBuilder(file)
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        self.prisms, self.site = {}, np.eye(4)
        self.site[:2, :2], self.site[:3, 3] = [[cos, -sin], [sin, cos]], origin

    def storey(self, name, z):
        self.level = self.place("IfcBuildingStorey", name, z)
        self.level.Elevation, self.z = z * self.scale, z
        api.aggregate.assign_object(self.file, [self.level], self.building)

    def place(self, kind, name, z):
        element, matrix = api.root.create_entity(self.file, kind, name=name), self.site.copy()
        matrix[2, 3] += z
        api.geometry.edit_object_placement(self.file, element, matrix)
        return element

    def add(self, kind, name, *prisms):
        """Each prism is a polygon, and its bottom and top above the storey."""
        solids = []
        for polygon, bottom, top in prisms:
            outer, *holes = (self.ring(ring) for ring in (polygon.exterior, *polygon.interiors))
            profile = self.shapes.profile(outer, inner_curves=holes)
            position = 0.0, 0.0, float(bottom * self.scale)
            solids.append(self.shapes.extrude(profile, (top - bottom) * self.scale, position))
        element = self.shaped(kind, name, solids)
        self.prisms[element] = self.z, prisms
        return element

    def shaped(self, kind, name, solids):
        element = self.place(kind, name, self.z)
        shape = self.shapes.get_representation(self.body, solids)
        api.geometry.assign_representation(self.file, element, shape)
        if kind == "IfcSpace":
            api.aggregate.assign_object(self.file, [element], self.level)
        elif kind not in ("IfcOpeningElement", "IfcSite"):
            api.spatial.assign_container(self.file, [element], self.level)
        return element

    def split(self, whole, kind, cut):
        """Leave these elements no shape of their own, but the parts that `cut` makes of each."""
        for element in self.file.by_type(whole):
            element.Representation, (self.z, prisms) = None, self.prisms[element]
            parts = [self.add(kind, "Part", part) for prism in prisms for part in cut(*prism)]
            api.aggregate.assign_object(self.file, parts, element)

    def ring(self, ring):
        corners = (self.scale * np.array(ring.coords[:-1])).tolist()
        points = [self.file.createIfcCartesianPoint(corner) for corner in corners]
        return self.file.createIfcPolyline([*points, points[0]])

    def hole(self, wall, area, name="Opening"):
        opening = self.add("IfcOpeningElement", name, (area, 0, 2.1))
        api.feature.add_feature(self.file, opening, wall)
        return opening

    def door(self, wall, name, area, **properties):
        opening, door = self.hole(wall, area, name), self.add("IfcDoor", name, (area, 0, 2.1))
        api.feature.add_filling(self.file, opening, door)
        if properties:
            self.say(door, "Pset_DoorCommon", **properties)
        return door

    def say(self, element, pset, **properties):
        api.pset.edit_pset(self.file, api.pset.add_pset(self.file, element, pset), None, properties)

    def on(self, storey):
        """Go on building on this storey."""
        self.level = next(s for s in self.file.by_type("IfcBuildingStorey") if s.Name == storey)
        self.z = self.level.Elevation / self.scale
        return self

    def find(self, name):
        """The element of this name on the present storey."""
        return next(e for e, (z, _) in self.prisms.items() if e.Name == name and z == self.z)

    def at(self, x, y):
        """A point of the plan, as the site is turned and shifted."""
        return shapely.Point((self.site @ [x, y, 0, 1])[:2])


def anywhere(seed):
    """Options for a Builder that turn and shift the site at random."""
    random = np.random.default_rng(zlib.crc32(str(seed).encode()))
    return {"degrees": random.uniform(0, 360), "origin": (*random.uniform(-500, 500, 2), 0)}


def steps(areas):
    return [(area, (k + 1) * RISER - 0.3, (k + 1) * RISER) for k, area in enumerate(areas)]


def straight():
    return steps([box(14.6, 2 + 0.25 * k, 15.8, 2.25 + 0.25 * k) for k in range(17)])


def dog_leg():
    up = [box(12.4, 3 + 0.28 * k, 13.6, 3.28 + 0.28 * k) for k in range(8)]
    back = [box(13.8, 4.96 - 0.28 * k, 15, 5.24 - 0.28 * k) for k in range(8)]
    return steps([*up, box(12.4, 5.24, 15, 6.44), *back])


def spiral():
    turns = np.radians(np.linspace(0, 272, 18))
    inner, outer = (np.c_[14 + r * np.cos(turns), 5 + r * np.sin(turns)] for r in (0.2, 1.4))
    return steps([shapely.Polygon([*inner[k : k + 2], *outer[k : k + 2][::-1]]) for k in range(17)])


def annex(stair=dog_leg, spaces=True, **options):
    """Two storeys of 16 by 8 m, each with two rooms beside a stair hall, and one outer door."""
    model, treads = Builder(**options), stair()
    outline, well = box(-0.3, -0.3, 16.3, 8.3), shapely.union_all([tread[0] for tread in treads])
    for name, z in (("Ground", 0), ("Upper", HEIGHT)):
        model.storey(name, z)
        slab = outline.difference(well.buffer(1e-3, join_style="mitre")) if z else outline
        model.add("IfcSlab", "Slab", (slab, -0.2, 0))
        shell = model.add("IfcWall", "Shell", (outline.difference(box(0, 0, 16, 8)), 0, 3))
        core = model.add("IfcWall", "Core", (box(11.8, 0, 12, 8), 0, 3))
        model.add("IfcWall", "Partition", (box(0, 3.9, 11.8, 4.1), 0, 3))
        model.add("IfcColumn", "Column", (box(5.8, 1.8, 6.2, 2.2), 0, 3))
        model.door(core, "Studio door", box(11.8, 0.6, 12, 1.5))
        model.door(core, "Büro door", box(11.8, 6.9, 12, 7.8))
        rooms = {"Studio": box(0, 0, 11.8, 3.9), "Büro": box(0, 4.1, 11.8, 8)}
        for room, area in (rooms | {"Hall": box(12, 0, 16, 8)}).items() if spaces else ():
            model.add("IfcSpace", room, (area, 0, 3))
        if not z:
            model.door(shell, "Front door", box(12.5, -0.3, 13.9, 0))
            model.add("IfcStair", "Stair", *treads)
    return model


class Reading:
    """What evac makes of a model."""

    def __init__(self, model, folder):
        self.model, self.path = model, folder / "model.ifc"
        model.file.write(self.path)
        draft = PlanReader().read([self.path])
        self.building = evac.Scenario(floors=draft.floors, stairs=draft.stairs).building
        self.layout = lay_out(self.building)
        self.doubts = [
            doubt.name for doubt in draft.doubts + find_doubts(self.building, self.layout)
        ]
        self.warnings = "\n".join(draft.warnings)
        self.floors = {s.name: s.polygon for s in self.layout.surfaces if s.kind == "floor"}
        self.exits = {t.name: t.width for t in self.layout.thresholds if t.kind == "exit"}

    def has_floor(self, floor, x, y):
        return self.floors[floor].contains(self.model.at(x, y))


if __name__ == "__main__":
    example = annex().file
    example.header.file_name.name = "annex.ifc"
    example.write(EXAMPLES / "annex.ifc")
