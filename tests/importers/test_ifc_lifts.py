import pytest
from shapely import box

import evac
from tests.importers.ifc_model import HEIGHT, annex, anywhere, straight


def with_shaft(kind, seed):
    """A shaft in a corner of the studios, with a door on both floors."""
    model = annex(**anywhere(seed))
    for storey in ("Ground", "Upper"):
        wall = model.on(storey).add(
            "IfcWall", "Shaft", (box(0, 0, 2.4, 2.4) - box(0, 0, 2.2, 2.2), 0, 3)
        )
        model.door(wall, "Landing door", box(2.2, 0.6, 2.4, 1.6))
        if kind == "IfcSpace":
            model.add(kind, "Aufzug", (box(0, 0, 2.2, 2.2), 0, 3))
    if kind != "IfcSpace":
        car = model.on("Ground").add(kind, "Aufzug", (box(0.3, 0.3, 2.1, 1.9), 0, HEIGHT + 2))
        model.say(car, "Pset_TransportElementCommon", CapacityPeople=8)
    return model


@pytest.mark.parametrize("kind", ["IfcSpace", "IfcTransportElement"])
def test_a_lift_is_found_and_is_unused_until_a_group_names_it(tmp_path, kind):
    with_shaft(kind, kind).file.write(tmp_path / "m.ifc")
    summary = evac.simulate(evac.load(tmp_path / "m.ifc", people=20)).summary
    assert summary["evacuated"] == 20 and summary["lifts"]["Aufzug"]["trips"] == 0
    assert "nobody uses the lifts 'Aufzug'" in " ".join(summary["warnings"])

    text = "plan: m.ifc\nlifts: [{name: Aufzug, speed: 1.6}]\n"
    text += "people: [{floor: Upper, room: Büro, count: 10, uses: Aufzug}]"
    (tmp_path / "b.yaml").write_text(text, "utf-8")
    scenario = evac.load(tmp_path / "b.yaml")
    (lift,) = scenario.building.lifts
    assert lift.speed == 1.6 and (lift.capacity == 8 or kind == "IfcSpace")
    assert evac.simulate(scenario).summary["lifts"]["Aufzug"]["count"] == 10


def test_an_escalator_is_a_stair_until_the_file_says_how_it_runs(tmp_path):
    model = annex(straight, **anywhere(1))
    model.on("Ground").find("Stair").Representation = None
    model.file.remove(model.find("Stair"))
    model.add("IfcTransportElement", "Up", *straight()).PredefinedType = "ESCALATOR"
    model.file.write(tmp_path / "m.ifc")
    summary = evac.simulate(evac.load(tmp_path / "m.ifc", people=20)).summary
    assert summary["evacuated"] == 20 and "taken as stopped" in " ".join(summary["warnings"])
    text = "plan: m.ifc\nstairs: [{name: Up, escalator: {speed: 0.5, runs: up}}]"
    (tmp_path / "b.yaml").write_text(text)
    assert evac.load(tmp_path / "b.yaml").building.stairs[0].escalator.runs == "up"
