"""What a feature can see and report, and what becomes of one that is faulty."""

import json
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import evac
from evac.building.writer import dump
from evac.errors import PluginError
from evac.plugins.registry import Registry
from tests.audit import Audit
from tests.features import Flat, feature, giving
from tests.scenes import ROOT
from tests.simulation.test_lifts import riders, with_lift
from tests.track_hashes import track_hash

SOURCE = """\
import evac
import numpy as np

class Usher(evac.Feature):
    name = "usher"
    room: str = "ground/b"
    pause: float = 1.0

    def start(self, run):
        run.assign(0, evac.Go(self.room), evac.Wait(self.pause))

    def step(self, run):
        pass

    def report(self, run, report):
        report.summary["pause"] = np.float32(self.pause)

@evac.hookimpl
def evac_features():
    return [Usher]
"""
CALLS = count(1)
REPORT = 'report.summary["pause"] = np.float32(self.pause)'


@pytest.fixture
def run(cli):
    def with_plugin(source=SOURCE, listed="usher", command=("run", "--no-report")):
        Path("plugins").mkdir(exist_ok=True)
        Path("plugins/usher.py").write_text(source)
        flat = Flat(0)
        text = dump(flat.scenario([flat.within("a"), flat.within("c")]).replace(features=None))
        Path("b.yaml").write_text(f"features:\n  - {listed}\n{text}")
        return cli(*command, "b.yaml")

    return with_plugin


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("pass", "1 / 0", 13, "the feature 'usher' raised ZeroDivisionError"),
        ("pass", "run.crowd().position[0] = 0", 13, "cannot be changed"),
        ("pass", "run.people.set_off[0] = 9", 13, "cannot be changed"),
        ("pass", "run.time = 3", 13, "AttributeError"),
        ("pass", "run.people.age", 13, "run.people has no 'age'"),
        ("pass", "run.limit(0, np.nan)", 13, "speed is nan"),
        ("pass", "run.limit([0, 1], share=[1, 2])", 13, "share is 2.0"),
        ("pass", "run.limit([0], [1, 2])", 13, "there are 1 people"),
        ("pass", "run.alert(run.crowd().id > 0)", 13, "named by id"),
        ("pass", "run.alert(-1)", 13, "no person -1"),
        ("pass", "run.push(0, [50, 0])", 13, "at most 6 m/s"),
        ("pass", "run.mark(0, dose=-5)", 13, "dose must be"),
        ("pass", "run.ids_of('grop 1')", 13, "Did you mean 'group 1'"),
        ("pass", "run.assign(0, evac.Leave(), evac.Wait())", 13, "Put it last"),
        ("pass", "run.equip(0, 50)", 13, "speed is 50"),
        ("pass", "run.assign(0, [evac.Wait()])", 13, "is no task"),
        ("pass", "run.assign(0, evac.Wait(-1))", 13, "seconds is -1"),
        ("pass", "run.assign(0, evac.Follow(0))", 13, "themselves"),
        ("pass", "run.assign(0, evac.Go(7))", 13, "no person 7"),
        ("pass", "run.assign(0, evac.Go(('ground', 1e3, 0)))", 13, "not on the walkable area"),
        ("pass", "run.assign(0, evac.Leave('wset'))", 13, "Did you mean 'west'"),
        ("pass", "run.join([0, 1])", 13, "only for `start`"),
        ("pass", "run.send_car('a', 'b')", 13, "no lift called 'a'"),
        ("pass", "return [evac.Wait()]", 12, "returned something"),
        ("pass", "raise SystemExit", 13, "SystemExit"),
        ("def step(self, run)", "def step(self)", 12, "TypeError"),
        ("def step(self, run)", "def steps(self, run)", 12, "Did you mean 'step'"),
        ('name = "usher"', 'name = "usher"; priority = "high"', 4, "finite number"),
        (REPORT, "run.alert(0, -1)", 16, "delay is -1"),
        (REPORT, "run.close('west')", 16, "only for `start` and `step`"),
        (REPORT, "report.summary['x'] = object()", 15, "cannot be stored"),
        (REPORT, "report.columns['x'] = [1]", 15, "a value for each id"),
        (REPORT, "report.columns['x'] = [None, 'a']", 15, "all numbers or all text"),
        (REPORT, "report.reasons[0] = 'in a refuge'", 15, "for evac to say"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_line(run, old, new, line, words):
    status, _, errors = run(SOURCE.replace(old, new))
    assert status and f"usher.py:{line}" in errors and words in errors
    assert "Traceback" not in errors and not Path("results/b/summary.json").exists()


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ("{name: usher, room: ground/bb}", "Did you mean 'ground/b'"),
        ("{name: usher, pause: soon}", "cannot have pause"),
        ("{name: usher, paws: 2}", "Did you mean 'pause'"),
        ("ushr", "Did you mean 'usher'"),
        ("lifts", "is built in"),
    ],
)
def test_a_fault_in_the_file_is_reported_at_its_line(run, listed, words):
    status, _, errors = run(listed=listed)
    assert status and "b.yaml:2: features[0]" in errors and words in errors


def test_check_says_that_it_left_out_a_feature_that_it_did_not_load(run):
    status, _, errors = run(command=("check",))
    assert status == 0 and "the feature 'usher' is not built in" in errors


@pytest.mark.slow
def test_entries_and_columns_are_stored_shown_and_read_back(run):
    more = "; report.columns['room'] = ['007', '=1']; report.columns['late'] = [True, False]"
    source = SOURCE.replace(REPORT, REPORT + more + "; report.summary['verdict'] = np.nan")
    source = source.replace("pass", "run.warn('<b>hurry</b>')")
    _, output, errors = run(source, "{name: usher, pause: 2.5}", ("run", "--out", "r"))
    result, page = evac.open_result("r"), Path("r/report.html").read_text()
    assert result.summary["features"] == {"usher": {"pause": 2.5, "verdict": None}}
    assert list(result.table["usher.room"]) == ["007", "=1"]
    assert list(result.table["usher.late"]) == [1, 0]
    assert "usher, pause: 2.5" in output and errors.count("<b>hurry</b>") == 1
    assert "Feature <q>usher</q>" in page and "<b>hurry" not in page and 'id="plugins"' in page
    assert evac.load("r/building-as-run.yaml").features[0].parameters == {"pause": 2.5}


@pytest.mark.slow
def test_a_study_varies_a_feature_s_parameter(run):
    vary = "--vary", "features.usher.pause=10,30"
    _, output, _ = run(command=("study", "--runs", "2", "--workers", "2", "--json", *vary))
    short, long = (variant["mean"] for variant in json.loads(output)["variants"])
    assert long - short == pytest.approx(20, abs=0.1)


def test_nothing_that_a_plugin_is_shown_leads_back_to_the_run():
    def scribble(thing):
        for name in (name for name in dir(thing) if not name.startswith("_")):
            if isinstance(array := getattr(thing, name), np.ndarray):
                array.setflags(write=True)
                array[...] = 0

    class Vandal(evac.Orderly):
        def velocity(self, crowd):
            scribble(crowd)
            return super().velocity(crowd)

    def vandal(run):
        for thing in (run.people, run.crowd(), run.way(0), run.ahead(0, 5), run.crowd().everyone):
            scribble(thing)

    flat = Flat(1)
    plain = flat.scenario({"count": 4, "room": "a"})
    assert track_hash(
        plain.replace(features=[feature(step=vandal)]), behaviour=Vandal
    ) == track_hash(plain)


def test_a_feature_changes_only_its_own_copy_of_the_scenario():
    flat = Flat(4)
    thief = feature(start=lambda run: run.scenario.criteria.clear())
    scenario = flat.scenario([flat.within("a")], thief, criteria={"limit": 1})
    assert evac.simulate(scenario).summary["verdict"]["status"] == "fail" and scenario.criteria


def test_a_crowd_that_is_kept_does_not_turn_into_other_people():
    flat, kept = Flat(5), []
    keeper = feature(start=lambda run: kept.append(run.crowd(1)), step=lambda run: kept[0].id)
    with pytest.raises(PluginError, match="from an earlier step"):
        evac.simulate(flat.scenario([flat.at(1, 0.8), flat.within("b"), flat.within("c")], keeper))


def test_a_view_that_is_kept_can_give_no_commands():
    flat, kept = Flat(2), []
    keeper = feature(start=kept.append, step=lambda run: kept[0].limit(0, 1.0))
    with pytest.raises(PluginError, match="the `run` that this call was given"):
        evac.simulate(flat.scenario([flat.within("a")], keeper))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_commands_at_random_move_nobody_through_anything_and_lose_nobody(seed):
    def meddle(run):
        rng, everyone = run.rng, np.arange(len(run.people))
        one, *some = rng.choice(everyone, 3, replace=False)
        run.push(some, rng.uniform(-2, 2, (2, 2)))
        run.limit(one, rng.choice([0, 0.3, 9]), share=rng.random())
        if run.time > 60:
            run.assign(everyone)
            run.equip(everyone, None)
        elif rng.random() < 0.1:
            places = ["street", "1/car", "2/stair 0", ("2", 8, 8), ("0", 2, 8), one]
            to = places[rng.integers(6)]
            tasks = [evac.Go(to), evac.Queue(to), evac.Follow(one), evac.Wait(2)]
            last = [evac.Leave()] * rng.integers(2)
            run.assign(some, *(tasks[k] for k in rng.integers(4, size=rng.integers(3))), *last)
            run.close(rng.choice(["street", "stair 0", "car"]), rng.choice([0, 0, 3]))
            run.equip(one, rng.choice([None, 0.0, 1.0]), rng.choice([None, 0.4]))
            run.alert(one)

    people = [
        riders("2", 4, premovement=20, uses=["car", "stair 0"]),
        {"floor": ["0", "1"], "count": 4, "party": 2},
    ]
    people.append({"floor": "1", "count": 2, "arrival": 9})
    result = Audit(with_lift(people).replace(features=[feature(step=meddle)]), seed).result
    assert result.evacuated == 14


def test_a_plugin_can_drive_a_car_but_not_with_someone_in_its_door():
    def drive(run, at=12):
        if run.time < at:
            run.open_car("car", 0)
            run.assign(0, evac.Go(("0", 9.5, 1.9), within=0))
            run.push(0, [1.3, 0])
        elif run.time < at + run.dt:
            run.send_car("car", "2")

    scenario = with_lift([{"floor": "0", "positions": [[9, 1.9]], "speed": 0.5}])
    audit = Audit(scenario.replace(features=[feature(step=drive)]), max_time=25)
    assert audit.track(0)[-1, 2] == 6
    with pytest.raises(PluginError, match="standing in the door"):
        evac.simulate(scenario.replace(features=[feature(step=lambda run: drive(run, 0.7))]))
    with pytest.raises(evac.InputError, match="evac runs lift 'car'"):
        evac.simulate(with_lift([riders("1", 1)]).replace(features=[feature(step=drive)]))


def test_a_plugin_cannot_make_a_run_pass_by_calling_people_sheltered():
    flat = Flat(3)
    shelter = feature(step=lambda run: run.shelter(0), name="shelter")
    scenario = flat.scenario(
        [flat.within("a")], shelter, giving(0, evac.Wait()), criteria={"limit": 99}
    )
    assert evac.simulate(scenario).summary["verdict"]["status"] == "fail"
    heat = {"zones": [{"floor": "ground", "temperature": [[0, 20], [2, 100]]}]}
    walking = flat.scenario([flat.within("a")], fire=heat)
    plain, called_safe = (evac.simulate(walking.replace(features=it)) for it in ([], [shelter]))
    assert called_safe.summary["fire"]["margin"] == plain.summary["fire"]["margin"] < 0


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ({"start": lambda run: run.assign(0, evac.Wait())}, "did not get out"),
        ({"start": lambda run: run.assign(0, evac.Wait(next(CALLS)))}, "two results"),
        ({"step": lambda run: run.limit(0, -1)}, "speed is -1"),
        (
            {"report": lambda run, report: report.summary.update(draw=run.rng.random())},
            "half-way",
        ),
    ],
)
@pytest.mark.slow
def test_the_check_finds_a_faulty_feature(methods, words):
    with pytest.raises(AssertionError, match=words):
        evac.testing.check(feature(**methods))


@pytest.mark.slow
def test_the_warden_wakes_each_room_in_turn_and_passes_over_one_that_is_shut():
    plugins = ROOT / "plugins"
    scenario = evac.load(plugins / "warden.yaml")
    result = evac.simulate(scenario, plugins=plugins)
    swept, table = result.summary["features"]["warden"]["swept"], result.table
    assert [*swept] == ["ground/far", "ground/middle", "ground/north"]
    assert table["premovement"][1:] == pytest.approx(np.repeat([*swept.values()][::-1], 4) + 10)
    assert (
        result.evacuation_time
        < 80
        < 600
        < evac.simulate(scenario.replace(features=[])).evacuation_time
    )
    shut = scenario.replace(events=[{"time": 12, "close": "ground/door 4"}])
    summary = evac.simulate(shut, plugins=plugins).summary
    assert (
        summary["features"]["warden"]["not swept"] == ["ground/far"] and summary["evacuated"] == 9
    )
    warden = Registry(plugins).find("feature", "warden")(**scenario.features[0].parameters)
    resident = {"room": "office", "count": 1, "helped_by": {"group": "wardens", "preparation": 9}}
    busy = evac.simulate(scenario.replace(people=[*scenario.people, resident], features=[warden]))
    assert busy.summary["features"]["warden"]["not swept"] == [] and busy.evacuation_time < 120
    assert len((plugins / "warden.py").read_text().splitlines()) < 60
