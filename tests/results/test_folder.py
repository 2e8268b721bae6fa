"""A result folder opens as it was written, and nothing in it is ever lost."""

import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import evac
from evac.results import staging
from evac.results.folder import open_result
from tests.scenes import opening, room, walker

FILES = {"summary.json", "people.csv", "trajectories.h5", "building-as-run.yaml"}
NAMES = ["=1+1", "'=1", "+", "@x", "-1", "-1+2", "01", 'a,"b"', "Büro 東", "nan"]


def run(folder, seed=0, **options):
    return evac.simulate(room([{"count": 5}]), seed, out=folder, **{"report": False} | options)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def after(seconds, act):
    class Meddler(evac.Behaviour):
        name = "meddler"

        def velocity(self, crowd):
            if abs(crowd.time - seconds) < 1e-6:
                act()
            return crowd.free_speed[:, None] * crowd.route_direction

    return Meddler


@pytest.fixture
def folder(tmp_path):
    run(tmp_path / "résultat 1")
    return tmp_path / "résultat 1"


def test_a_moved_folder_opens_with_the_same_numbers_and_names(tmp_path):
    people = [walker(7, 0.5 + 0.7 * k, name=name) for k, name in enumerate(NAMES)]
    scenario = room(people, exits=[opening("=out", 8, 3, 8, 5)])
    written = evac.simulate(scenario, out=tmp_path / "here", report=False)
    passages = written.passages()
    opened = open_result(shutil.move(tmp_path / "here", tmp_path / "there"))
    assert opened.summary == written.summary
    np.testing.assert_equal(opened.table, written.table)
    assert opened.passages() == passages
    text = (opened.folder / "people.csv").read_text(encoding="utf-8")
    assert not any(start in text for start in (",=", ",+", ",@", ",-1+"))


@pytest.mark.parametrize("name", sorted(FILES))
@pytest.mark.parametrize("kept", [None, 0, 0.5])
def test_a_missing_or_cut_file_is_named(folder, name, kept):
    data = (folder / name).read_bytes()
    (folder / name).unlink()
    if kept is not None:
        (folder / name).write_bytes(data[: int(kept * len(data))])
    with pytest.raises(evac.InputError, match=name):
        open_result(folder).passages()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2, "people": "anything"}, "newer than this version"),
        ({"variants": []}, "a study"),
        ({"exits": None}, "'exits'"),
        ({"people": 6}, "does not list the people"),
    ],
)
def test_other_summaries_are_refused(folder, change, message):
    file = folder / "summary.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(evac.InputError, match=message):
        open_result(folder)


def test_what_is_not_a_result_is_refused(folder):
    with pytest.raises(evac.InputError, match="no such folder"):
        open_result(folder / "absent")
    with pytest.raises(evac.InputError, match="not a folder"):
        open_result(folder / "summary.json")


def test_an_edited_building_is_not_measured_against_the_old_tracks(folder):
    file = folder / "building-as-run.yaml"
    file.write_text(file.read_text().replace("4.5", "6.5"))
    with pytest.raises(evac.InputError, match="no longer the building that was run"):
        open_result(folder).passages()


def test_an_open_result_is_not_mixed_with_its_successor(folder):
    earlier = open_result(folder)
    run(folder, seed=1)
    with pytest.raises(evac.InputError, match="replaced"):
        earlier.passages()


def test_ctrl_c_leaves_a_result_that_opens_and_is_marked(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, behaviour=after(1, lambda: signal.raise_signal(signal.SIGINT)))
    result = open_result(tmp_path)
    assert (result.summary["complete"], result.evacuation_time) == (False, None)
    assert result.summary["simulated_time"] == pytest.approx(1.05)
    assert np.nanmax(result.maps()["ground"].density) > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_failing_plugin_spares_the_earlier_result(folder):
    before = contents(folder)
    with pytest.raises(evac.SimulationError):
        run(folder, behaviour=after(1, lambda: 1 / 0))
    assert contents(folder) == before


def test_being_killed_at_any_moment_leaves_one_whole_result(folder, tmp_path, monkeypatch):
    """A copy taken just before each change to the folder is what SIGKILL would leave then."""
    copies = []

    def copying_first(change):
        def changed(*arguments, **keys):
            copies.append(shutil.copytree(folder, tmp_path / str(len(copies))))
            return change(*arguments, **keys)

        return changed

    old = open_result(folder).passages()
    with monkeypatch.context() as patch:
        patch.setattr(staging, "_HOST", "")  # so that the copies have no live owner
        for name in ("rename", "replace", "unlink", "write_text"):
            patch.setattr(Path, name, copying_first(getattr(Path, name)))
        new = run(folder, seed=1).passages()
    found = [open_result(copy).passages() for copy in copies]
    assert old != new and old in found and new in found
    assert found == [old] * found.count(old) + [new] * found.count(new)


def test_another_computer_s_scratch_is_cleared_only_when_it_is_old(folder):
    for name in ("dead", "live"):
        (folder / f".evac-unfinished-{name}").mkdir()
    os.utime(folder / ".evac-unfinished-dead", (0, 0))
    run(folder)
    assert {file.name for file in folder.iterdir()} == FILES | {".evac-unfinished-live"}


@pytest.mark.parametrize("name", [*sorted(FILES), "report.html"])
def test_other_peoples_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(evac.InputError, match=name):
        run(tmp_path, report=True)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_new_result_keeps_the_users_files(folder):
    for name in ("notes.txt", "report.html"):
        (folder / name).write_text("mine")
    run(folder, seed=1)
    assert open_result(folder).summary["seed"] == 1
    assert set(contents(folder)) == FILES | {"notes.txt", "report.html"}
