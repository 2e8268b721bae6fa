"""Stairs as exporters leave them, and storeys that would be lost."""

import numpy as np
import pytest
import shapely
from shapely import LineString, box

from evac.importers.pruning import prune
from evac.plugins.draft import Draft
from tests.importers.ifc_model import (
    HEIGHT,
    RISER,
    Builder,
    Reading,
    annex,
    anywhere,
    api,
    dog_leg,
    steps,
    straight,
)


@pytest.fixture
def site(request):
    return anywhere(request.node.name)


def stair_width(read):
    assert not read.doubts and read.building.graph.number_of_edges() == 1
    return min(t.width for t in read.layout.thresholds if t.kind == "seam")


def with_stair(model, treads):
    api.root.remove_product(model.file, model.on("Ground").find("Stair"))
    model.add("IfcStair", "Stair", *treads)
    return model


@pytest.mark.parametrize("slit", [box(12.4, 5.5, 13.6, 5.51), box(12, 5.5, 16, 5.53)])
def test_a_joint_across_a_landing_is_walked_over(site, tmp_path, slit):
    treads = [(p, *zs) for area, *zs in dog_leg() for p in shapely.get_parts(area - slit)]
    read = Reading(with_stair(annex(**site), treads), tmp_path)
    assert stair_width(read) == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize(("short", "low"), [(0.023, 0), (0.09, 0), (0, 0.023)])
def test_a_top_tread_that_falls_short_of_its_slab_still_joins_it(site, tmp_path, short, low):
    flight = straight()
    model = annex(lambda: [*flight, (box(14.6, 6.25, 15.8, 6.7), 0, 0.1)], **site)
    top = box(14.6, 6.25, 15.8, 6.7 - short), HEIGHT - 0.2, HEIGHT - low
    read = Reading(with_stair(model, [*flight, top]), tmp_path)
    assert stair_width(read) == pytest.approx(1.2, abs=0.02)


def winders():
    fan = [(14.6, 6.7), (15.3, 6.7), (15.8, 6.7), (15.8, 6.2), (15.8, 5.5)][::-1]
    kites = [fan[:2], fan[1:4], fan[3:]]
    turn = [shapely.Polygon([(14.6, 5.5), *outer]) for outer in kites]
    return steps([area for area, *_ in straight()[:14]] + turn)


@pytest.mark.parametrize("tread", [15, 17])
def test_winders_are_not_cut_by_what_else_is_at_their_height(site, tmp_path, tread):
    model = annex(winders, **site).on("Ground")
    model.add("IfcSlab", "Canopy", (box(0, -3, 5, -0.3), tread * RISER - 0.1, tread * RISER))
    ledge = box(15.8, 5.4, 16, 6.7), tread * RISER - 0.1, tread * RISER
    read = Reading(with_stair(model, [*winders(), ledge]), tmp_path)
    assert list(read.floors) == ["Ground", "Upper"] and stair_width(read) > 1


def test_a_flight_that_runs_into_a_wall_has_its_clear_width(site, tmp_path):
    model = annex(straight, **site).on("Ground")
    model.add("IfcWall", "Lining", (box(15.5, 2, 16, 6.25), 0, 6))
    assert stair_width(Reading(model, tmp_path)) == pytest.approx(0.9, abs=0.02)


def test_a_stair_that_is_walled_in_is_opened_with_a_warning(site, tmp_path):
    model = annex(straight, **site).on("Ground")
    model.add("IfcWall", "Box", (box(14.48, 1.86, 16, 5) - box(14.58, 1.98, 15.82, 6), 0, 3))
    read = Reading(model, tmp_path)
    assert stair_width(read) == pytest.approx(1.2, abs=0.02) and "wall across" in read.warnings


@pytest.mark.parametrize("has_door", [True, False])
def test_a_stair_that_ends_in_a_doorway_is_as_wide_as_that(site, tmp_path, has_door):
    model = Builder(**site)
    model.storey("Low", 0)
    model.add("IfcSlab", "Low", (box(0, 0, 6, 6), -0.2, 0))
    shell = model.add("IfcWall", "Shell", (box(0, 0, 6, 12) - box(0.2, 0.2, 5.8, 11.8), 0, 4))
    middle = model.add("IfcWall", "Middle", (box(0.2, 5.7, 5.8, 6), 0, 4))
    model.door(shell, "Door", box(1, 0, 2, 0.2))
    model.add("IfcStair", "Stair", *steps(box(2, y, 4, y + 0.3) for y in 4.5 + 0.3 * np.arange(4)))
    model.storey("High", 5 * RISER)
    model.add("IfcSlab", "High", (box(0, 6, 6, 12), -0.2, 0))
    doorway = box(2.5, 5.7, 3.5, 6)
    model.door(middle, "Inner", doorway) if has_door else model.hole(middle, doorway)
    assert stair_width(Reading(model, tmp_path)) == pytest.approx(1, abs=0.02)


def test_a_door_on_a_half_landing_is_found(site, tmp_path):
    def stair():
        treads = dog_leg()
        treads[8] = box(12.4, 5.24, 15, 8), *treads[8][1:]
        return treads

    model = annex(stair, spaces=False, **site)
    for storey in ("Ground", "Upper"):  # the landing now stands before the Büro's door
        model.hole(model.on(storey).find("Partition"), box(8, 3.9, 9, 4.1))
    model.storey("Street", 9 * RISER)
    model.say(model.level, "Pset_BuildingStoreyCommon", EntranceLevel=True)
    lower, upper = model.file.by_type("IfcWall")[0::3]
    model.door(lower, "Street door", box(13, 8, 14, 8.3))
    model.hole(upper, box(13, 8, 14, 8.3))
    read = Reading(model, tmp_path)
    assert set(read.exits) == {"Front door", "Street door"} and not read.doubts
    assert read.building.graph.number_of_edges() == 2


def test_a_sloping_slab_is_a_ramp(tmp_path):
    model = Builder(**anywhere("ramp"))
    for name, z, x in (("High", 0.8, 16), ("Low", 0, 0)):
        model.storey(name, z)
        model.add("IfcSlab", name, (box(x, 0, x + 6, 6), -0.2, 0))
    shell = model.add("IfcWall", "Shell", (box(0, 0, 22, 6).buffer(0.2) - box(0, 0, 22, 6), 0, 4))
    model.door(shell, "Door", box(-0.2, 2, 0, 3))
    model.add("IfcSlab", "Cellar", (box(0, 0, 22, 6), -3.2, -3))
    corners = [(6, 2, 0), (16, 2, 0), (16, 2, 0.8), (6, 4, 0), (16, 4, 0), (16, 4, 0.8)]
    faces = [(0, 1, 2), (3, 5, 4), (0, 2, 5, 3), (0, 3, 4, 1), (1, 4, 5, 2)]
    model.shaped("IfcSlab", "Ramp", [model.shapes.mesh(corners, faces)])
    assert stair_width(Reading(model, tmp_path)) == pytest.approx(2, abs=0.02)


def test_a_second_stair_that_cannot_be_read_is_a_doubt_but_an_empty_copy_is_not(site, tmp_path):
    model = annex(**site).on("Ground")
    api.spatial.assign_container(model.file, [model.place("IfcStair", "Copy", 0)], model.level)
    model.add("IfcStair", "Block", (box(1, 5, 5, 6.2), 0, HEIGHT))
    assert Reading(model, tmp_path).doubts == ["stair/Block"]


def test_a_stair_that_does_not_fit_is_dropped_with_a_doubt():
    floors = [{"name": name, "walkable": [box(0, 0, 5, 5)]} for name in ("low", "high")]
    flight = {"bottom": LineString([[4, 1], [4, 2]]), "top": LineString([[9, 1], [9, 2]])}
    stair = {"name": "stray", "floors": ["low", "high"], "flights": [flight]}
    draft = prune(Draft(floors, [stair]))
    assert not draft.stairs and [(d.name, d.floor) for d in draft.doubts] == [
        ("stair/stray", "low")
    ]
    assert draft.doubts[0].where.area == pytest.approx(5)


@pytest.mark.parametrize(
    ("kinds", "doubt"),
    [
        (["IfcSpace"], "no-way-out/Top"),
        (["IfcSlab"], "no-way-out/Top"),
        ([], "no-way-out/doors at 6.5 m"),
    ],
)
def test_a_storey_that_no_stair_reaches_is_not_lost(site, tmp_path, kinds, doubt):
    model = annex(**site)
    model.storey("Top", 2 * HEIGHT)
    shell = model.add("IfcWall", "Shell", (box(0, 0, 16, 8) - box(0.3, 0.3, 15.7, 7.7), 0, 3))
    for kind in kinds:
        heights = (0, 3) if kind == "IfcSpace" else (-0.2, 0)
        model.add(kind, "Top", (box(0.3, 0.3, 15.7, 7.7), *heights))
    for x in (1, 3, 5) if kinds != ["IfcSpace"] else ():
        model.door(shell, "Door", box(x, 0, x + 1, 0.3))
    assert Reading(model, tmp_path).doubts == [doubt]
