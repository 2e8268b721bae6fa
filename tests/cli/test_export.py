"""Exports are read by the tools that they are for."""

import csv
import sqlite3
from contextlib import closing

import numpy as np
import pedpy
import pytest
import pyvista
from typer.testing import CliRunner

import evac
from evac.cli.main import app
from evac.results.stored import StoredRun
from tests.scenes import box, dog_leg, opening, room, storeys, walker

DOOR = "=Tür"


def export(result, to, *more):
    arguments = ["export", str(result.folder), "--to", to, *map(str, more)]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    return result.folder / to


def read(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    scenario = storeys(
        [dog_leg()],
        [{"floor": ["0", "1"], "count": 15, "area": box(7, 0, 10, 10)}],
        walkable=[box(0, 0, 10, 10), box(12, 0, 14, 2)],  # with a shed that stands apart
        walls=[{"line": [[2, 0], [2, 10]]}],
        doors=[opening(DOOR, 2, 1, 2, 2)],
    )
    return evac.simulate(scenario, out=tmp_path_factory.mktemp("result"), report=False)


def test_pedpy_counts_the_same_flow_at_a_door_and_an_exit(result):
    file = export(result, "jupedsim") / "0-0.sqlite"
    tracks = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=file)
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=file)
    assert pedpy.is_trajectory_valid(traj_data=tracks, walkable_area=area)
    for name, ends in ((DOOR, [(2, 1), (2, 2)]), ("street", [(0, 1), (0, 2.5)])):
        ours = next(passage for passage in result.passages() if passage.name == name)
        line = pedpy.MeasurementLine(ends)
        times = pedpy.compute_n_t(traj_data=tracks, measurement_line=line)[1].frame / 5
        assert len(times) == ours.people == 30
        assert [times.min(), times.max()] == pytest.approx([ours.first, ours.last], abs=0.2)
        assert 29 / (times.max() - times.min()) == pytest.approx(ours.flow, rel=0.01)


def test_every_row_is_on_exactly_one_floor(result):
    keys = []
    for file in export(result, "jupedsim").glob("*.sqlite"):
        with closing(sqlite3.connect(file)) as database:
            keys += database.execute("SELECT frame, id FROM trajectory_data").fetchall()
    assert len(keys) == len(set(keys)) == StoredRun(result.folder).rows


def test_pedpy_opens_the_result_itself(result):
    tracks = pedpy.load_trajectory_from_ped_data_archive_hdf5(
        trajectory_file=result.folder / "trajectories.h5"
    )
    assert (tracks.frame_rate, tracks.data.id.nunique()) == (5, 30)


def test_pyvista_plays_the_time_series(result):
    folder = export(result, "paraview")
    reader, run = pyvista.get_reader(folder / "people.pvd"), StoredRun(result.folder)
    assert reader.time_values == pytest.approx(np.arange(run.frames) / 5)
    reader.set_active_time_value(8.0)
    people, rows = reader.read()[0], run.frame(40)
    assert np.array_equal(people.points, np.c_[rows["x"], rows["y"], rows["z"]])
    assert np.array_equal(people["id"], rows["id"])
    building = pyvista.read(folder / "building.vtp")
    assert building.bounds == pytest.approx((0, 14, 0, 10, 0, 3), abs=0.01)
    flight = building.extract_cells(building["surface"] == 2)
    assert flight.area == pytest.approx(1.2 * np.hypot(2.5, 1.5))


def test_an_empty_building_is_empty_in_paraview(tmp_path):
    scenario = room([walker(7, 4), walker(7, 4, arrival=8)])
    folder = export(evac.simulate(scenario, out=tmp_path, report=False), "paraview")
    reader = pyvista.get_reader(folder / "people.pvd")
    reader.set_active_time_value(max(time for time in reader.time_values if time < 7))
    assert reader.read()[0].n_points == 0


def test_csv_holds_the_measures_and_keeps_names_as_text(result):
    folder = export(result, "csv")
    door = read(folder / "passages.csv")[-1]
    assert (door["name"], door["people"]) == (f"'{DOOR}", "30")
    assert float(door["flow"]) == result.summary["doors"][f"0/{DOOR}"]["flow"]
    assert (folder / "passages.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert len(read(folder / "tracks.csv")) == StoredRun(result.folder).rows
    out = [float(row["time"]) for row in read(folder / "crossings.csv") if row["kind"] == "exit"]
    assert out == sorted(result.table["exit_time"])
    assert float(read(folder / "floors.csv")[1]["out_time"]) == result.evacuation_time
    assert read(folder / "occupancy.csv")[0]["people"] == "30"


def test_an_export_replaces_its_own_files_and_no_others(result, tmp_path):
    bare = evac.simulate(room([walker(7, 4)]), out=tmp_path / "bare", fps=0, report=False)
    (tmp_path / "notes.txt").write_text("mine")
    export(result, "csv", "--out", tmp_path)
    export(bare, "csv", "--out", tmp_path)
    assert not (tmp_path / "tracks.csv").exists()
    (tmp_path / "tracks.csv").write_text("mine")
    with pytest.raises(evac.InputError, match=r"tracks\.csv is not from an export"):
        export(result, "csv", "--out", tmp_path)
    assert (tmp_path / "tracks.csv").read_text() == (tmp_path / "notes.txt").read_text() == "mine"
    with pytest.raises(evac.InputError, match="needs tracks"):
        export(bare, "paraview")
    with pytest.raises(evac.InputError, match="paraview"):
        export(result, "paraveiw")
