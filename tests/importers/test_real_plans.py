"""Plans from architects' tools, which cannot be shipped. Figures are from the files themselves."""

import pytest

import evac
from evac.building.layout import lay_out
from tests.scenes import shared

# The occupied floors, doors and exits together, exits, and storeys of stairs.
MODELS = {
    "AC11-Institute-Var-2-IFC.ifczip": (5, 77, 1, 4),
    "Office_A_20110811.ifc": (2, 102, 6, 2),
    "duplex.ifc": (2, 14, 4, 2),
    "AC20-FZK-Haus.ifc": (2, 5, 2, 1),
    "AC90R1-Jasmin-Sun-105-2x3.ifc": (3, 8, None, 2),
}
# The floors, and the length in metres.
DRAWINGS = {
    "jps_Gallery.dxf": (1, None),
    "jps_ISO-Office.dxf": (1, 20),
    "house_floorplan.dxf": (1, 20),
    "ensal.dxf": (1, 124),
    "escaldes_school_all_floors.dxf": (5, 79),
}


def emptied(name, floors):
    scenario = evac.load(shared(f"plans/{name}"), people=60)
    result = evac.simulate(scenario)
    assert result.evacuated == 60 and len(set(result.table["floor"])) == floors
    return scenario.building


@pytest.mark.parametrize("name", MODELS)
def test_a_model_empties_from_every_floor(name):
    floors, doors, exits, stairs = MODELS[name]
    building = emptied(name, floors)
    assert sum(len(floor.doors) + len(floor.exits) for floor in building.floors) == doors
    assert exits in (None, sum(len(floor.exits) for floor in building.floors))
    assert building.graph.number_of_edges() == stairs


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_drawing_empties_at_its_true_size(name):
    floors, length = DRAWINGS[name]
    area = lay_out(emptied(name, floors)).surfaces[0].polygon
    if length:
        assert area.bounds[2] - area.bounds[0] == pytest.approx(length, rel=0.03)
    else:
        assert area.convex_hull.area > 0.95 * 891 > 0.9 * area.area
