"""The example importer reads GeoJSON as people have it, or says why it cannot."""

import json

import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString, MultiPolygon, Point, Polygon, box

import evac
from evac.building.layout import lay_out
from evac.editor.session import Session
from evac.plugins.registry import Registry
from tests.scenes import ROOT

PLUGINS = ROOT / "plugins"
FLOOR, EXIT = box(0, 0, 12, 8), LineString([(12, 2), (12, 3.2)])
FLIGHT = LineString([(3, 6), (8, 6)])


def feature(kind, shape, **properties):
    geometry = shape and shape.__geo_interface__
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}


def hall(move=lambda shape: shape, **properties):
    return [feature("floor", move(FLOOR), **properties), feature("exit", move(EXIT), **properties)]


def in_degrees(decimals, turn=0.0):
    """At 60° north a degree is 55,800 m eastwards and 111,412 m northwards."""
    turned = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return lambda shape: shapely.transform(
        shape, lambda xy: (xy @ turned / (55_800, 111_412) + (-3, 60)).round(decimals)
    )


@pytest.fixture
def load(tmp_path):
    def with_features(features, options="unit: m", encoding="utf-8", **members):
        document = {"type": "FeatureCollection", "features": features, **members}
        (tmp_path / "a.geojson").write_text(json.dumps(document, ensure_ascii=False), encoding)
        (tmp_path / "a.yaml").write_text(f"plan: {{file: a.geojson, {options}}}")
        return evac.load(tmp_path / "a.yaml", plugins=PLUGINS)

    return with_features


def area(scenario):
    return lay_out(scenario.building).surfaces[0].polygon.area


def test_it_conforms():
    importer = Registry(PLUGINS).find("importer", "geojson")
    evac.testing.check(importer(ignore=["label"]), PLUGINS / "geojson_floors.geojson")


def test_the_example_is_left_by_the_plan_s_exit_and_the_added_one():
    result = evac.simulate(evac.load(PLUGINS / "geojson_floors.yaml", plugins=PLUGINS))
    assert result.evacuated == 60
    assert all(result.summary["exits"][name]["count"] for name in ("front door", "garden door"))


def test_the_editor_does_not_take_its_unit_for_a_drawing_s(load, tmp_path):
    load(hall(in_degrees(8)), "unit: degree")
    session = Session(tmp_path / "a.yaml", PLUGINS)
    assert not session.reading.errors and list(session.drawing()) == ["ground"]


@pytest.mark.parametrize("turn", np.linspace(0, 3, 7))
def test_longitude_and_latitude_become_metres_in_spite_of_rounding(load, turn):
    move = in_degrees(7, turn)
    pieces = box(0, 0, 12, 5), box(0, 5, 7, 8), box(7, 5, 12, 8)
    scenario = load([*(feature("floor", move(it)) for it in pieces), hall(move)[1]], "")
    layout = lay_out(scenario.building)
    assert not layout.errors and not scenario.source.doubts
    assert layout.surfaces[0].polygon.geom_type == "Polygon"
    assert area(scenario) == pytest.approx(96, rel=0.005)
    assert sum(it.width for it in layout.thresholds) == pytest.approx(1.2, abs=0.03)


def test_coarse_degrees_are_doubted(load):
    assert [it.name for it in load(hall(in_degrees(6)), "").source.doubts] == ["size/decimals"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_gis_export_is_read(load, encoding):
    holed = Polygon(FLOOR.exterior, [box(2, 2, 4, 4).exterior])
    features = [
        feature("Floor", shapely.force_3d(MultiPolygon([holed])), FLOOR=1.0, name=None),
        feature("exit", MultiLineString([EXIT, [(0, 2), (0, 3)]]), floor="1", NAME="Süd"),
        feature("obstacle", MultiPolygon([box(6, 1, 7, 2), box(6, 5, 7, 6)]), level=1),
        feature("wall", LineString([(9, 0), (9, 4)]), level=1, thickness="0.25", width=""),
        feature("window", Point(0, 0)),
    ]
    scenario = load(features, "unit: m, ignore: [Window]", encoding)
    (floor,) = scenario.building.floors
    assert floor.name == "1" and [exit.name for exit in floor.exits] == ["Süd", "Süd 2"]
    assert area(scenario) == pytest.approx(96 - 4 - 2 - 1, abs=0.01)
    assert "feature 5, of the kind 'window', was ignored" in scenario.source.notes


@pytest.mark.parametrize(
    ("upper", "height"),
    [
        (feature("floor", FLOOR, level=1), 3.5),
        (feature("floor", shapely.force_3d(FLOOR), level=1), 3.5),
        (feature("floor", shapely.force_3d(FLOOR, 4.2), level="loft"), 4.2),
    ],
)
def test_a_floor_s_height_is_its_z_or_follows_from_its_number(load, upper, height):
    features = [upper, *hall(shapely.force_3d, level=0), feature("stair", FLIGHT, level=0, width=1)]
    building = load(features, "unit: m, storey_height: 3.5").building
    assert [floor.elevation for floor in building.floors] == pytest.approx([0, height])
    assert building.stairs[0].flights[0].length == pytest.approx(5)
    assert not lay_out(building).errors


@pytest.mark.parametrize(
    "stair",
    [
        feature("stair", box(3, 5, 8, 6), level=0, width=1),
        feature("stair", MultiLineString([FLIGHT, [(8, 5), (3, 5)]]), level=0, width=1),
        feature("stair", FLIGHT, level=0),
        feature("stair", FLIGHT, level=1, width=1),
    ],
)
def test_a_stair_that_does_not_say_enough_is_doubted(load, stair):
    scenario = load([*hall(level=0), feature("floor", FLOOR, level=1), stair])
    assert not scenario.building.stairs
    assert [doubt.name for doubt in scenario.source.doubts] == ["stair/stair 1"]


@pytest.mark.parametrize(
    ("features", "options", "words"),
    [
        (hall(), "", "give their `unit`"),
        (hall(in_degrees(8)), "unit: m", "leave out `unit`"),
        ([*hall(in_degrees(8)), feature("obstacle", box(0, 0, 1e-5, 1e-5))], "", "stray feature"),
        ([*hall(), feature("column", box(1, 1, 2, 2))], "unit: m", "3 has the kind 'column'"),
        ([*hall(), feature("door", Point(1, 1))], "unit: m", "feature 3 is a Point"),
        ([*hall(), feature("wall", None)], "unit: m", "feature 3 lacks"),
        ([feature("floor", Polygon([(0, 0), (4, 4), (4, 0), (0, 4)]))], "unit: m", "1 is invalid"),
        ([*hall(), feature("wall", EXIT, thickness="0,2")], "unit: m", "3 has thickness '0,2'"),
        ([*hall(), feature("door", FLOOR.exterior)], "unit: m", "feature 3"),
        ([*hall(), feature("wall", EXIT, thickness=200)], "unit: m", "200 is out of range"),
        ([*hall(level=0), feature("wall", EXIT)], "unit: m", "Give every feature a `level`"),
        ([*hall(level=0), feature("wall", EXIT, level=2)], "unit: m", "no floor for the level '2'"),
        ([*hall(level="a"), *hall(level="b")], "unit: m", "the same `elevation`"),
        ([*hall(level=0, elevation=9), *hall(level=1)], "unit: m", "level '1' has no one height"),
        ([], "", "there is no floor"),
    ],
)
def test_what_cannot_be_understood_is_the_file_s_fault(load, features, options, words):
    with pytest.raises(evac.InputError, match=r"a\.geojson: ") as error:
        load(features, options)
    assert words in str(error.value)


def test_mercator_s_metres_are_refused(load):
    with pytest.raises(evac.InputError, match="Mercator"):
        load(hall(), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}})
