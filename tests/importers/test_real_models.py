"""IFC models from architects' tools, which cannot be shipped. Figures are from the files."""

import pytest

import evac
from evac.building.checks import find_doubts
from evac.building.layout import lay_out
from tests.scenes import shared

# The storeys, their m², exits, and storeys of stairs. The foot of an outside stair is an exit.
MODELS = {
    "AC11-Institute-Var-2-IFC.ifczip": (5, 1860, 1, 4),  # without two lofts that have no door
    "Office_A_20110811.ifc": (2, 3428, 6, 2),
    "duplex.ifc": (2, 241, 4, 2),
    "AC20-FZK-Haus.ifc": (2, 193, 2, 1),
    "AC90R1-Jasmin-Sun-105-2x3.ifc": (3, 160, 2, 2),
    "Jesse.1.ifc": (4, None, 4, 5),
    "digitalhub.ifczip": (3, 2700, 3, 5),
    "linear.ifczip": (4, 2200, 7, 8),  # three exits at ground level, two on slopes, two by stairs
    "gallery-school.ifc": (3, 2250, 1, 4),
    "lantern.ifc": (2, None, 4, 1),  # one exit is the garage's
    "ribeiro.ifc": (2, 245, 7, 2),
    "handbuch.ifc": (4, 280, 2, 3),
    "kegonsa.ifc": (2, None, 4, 1),  # two exits are the garage's
}
DOORS = {"AC11": 77, "Office_A": 102, "duplex": 14, "AC20": 5, "AC90": 8}  # exits among them
SEALED = {"kegonsa.ifc": ["no-way-out/1st Floor"]}  # the model gives two rooms no way in


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_a_model_empties_from_every_storey(name):
    storeys, area, exits, stairs = MODELS[name]
    scenario = evac.load(shared(f"plans/{name}"), people=60)
    building = scenario.building
    layout = lay_out(building)
    areas = {s.name: s.polygon.area for s in layout.surfaces if s.kind == "floor"}
    occupied = {floor for floor, size in areas.items() if size > 20}
    assert len(occupied) == storeys and building.graph.number_of_edges() == stairs
    # The figures include the floor that stairs stand on.
    assert area is None or 0.92 * area < sum(areas.values()) < 1.01 * area
    assert sum(len(floor.exits) for floor in building.floors) == exits
    doors = sum(len(floor.doors) + len(floor.exits) for floor in building.floors)
    assert all(doors == count for start, count in DOORS.items() if name.startswith(start))
    doubts = scenario.source.doubts + find_doubts(building, layout)
    assert [doubt.name for doubt in doubts] == SEALED.get(name, [])
    result = evac.simulate(scenario, partial=name in SEALED)
    assert result.evacuated == 60 and set(result.table["floor"]) >= occupied
