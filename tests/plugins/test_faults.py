"""Whatever is wrong with a plugin, the message names its file and line."""

import json
from pathlib import Path

import numpy as np
import pytest

import evac
from tests.scenes import room

GOOD = """\
import evac
import numpy as np

class Stroll(evac.Behaviour):
    name = "stroll"
    fraction: float = 0.5  # of the free speed

    def velocity(self, crowd):
        return self.fraction * crowd.free_speed[:, None] * crowd.route_direction

@evac.hookimpl
def evac_behaviours():
    return [Stroll]
"""
ANSWER = "return self.fraction * crowd.free_speed[:, None] * crowd.route_direction"
BUILDING = """\
floors: {name: a, walkable: {box: [0, 0, 6, 4]}, exits: {name: e, line: [[6, 1], [6, 3]]}}
people: {positions: [[1, 2]], speed: 1}
settings:
  behaviour: %s
"""


@pytest.fixture
def run(cli):
    def with_plugin(source=GOOD, behaviour="stroll", command=("run", "--no-report")):
        Path("plugins").mkdir(exist_ok=True)
        Path("plugins/stroll.py").write_text(source)
        Path("b.yaml").write_text(BUILDING % behaviour)
        return cli(*command, "b.yaml", "--json")

    return with_plugin


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (ANSWER, "return crowd.free_speed", 8, "'stroll' returned shape (1,), not (1, 2)"),
        (ANSWER, "pass", 8, "'stroll' returned shape ()"),
        (ANSWER, "return crowd.position * np.nan", 8, "must be finite"),
        (ANSWER, "return crowd.route_direction * 50", 8, "at most 6 m/s"),
        (ANSWER, "return 1 / 0", 9, "'stroll' raised ZeroDivisionError"),
        (ANSWER, "raise SystemExit", 9, "SystemExit"),
        (ANSWER, "crowd.position[0] = 0", 9, "use .copy()"),
        ("evac_behaviours", "evac_behaviors", 11, "Did you mean 'evac_behaviours'?"),
        ("@evac.hookimpl\n", "", 11, "put @evac.hookimpl above"),
        (GOOD[GOOD.index("@evac") :], "", 4, "nothing offers Stroll"),
        ("[Stroll]", "[Stroll()]", 11, "must return classes"),
        ("[Stroll]", "[Strol]", 13, "NameError"),
        ('"stroll"', '"orderly"', 4, "'orderly' is taken (built in)"),
        ('name = "stroll"', "pass", 4, "give Stroll a name"),
        ("import numpy", "import no_such_thing", 2, "ModuleNotFoundError"),
        ("crowd):", "crowd)", 8, "SyntaxError"),
    ],
)
def test_a_fault_is_placed(run, old, new, line, words):
    status, _, errors = run(GOOD.replace(old, new))
    assert status == 1
    assert f"stroll.py:{line}: " in errors and words in errors and "Traceback" not in errors


def test_a_dropped_in_file_is_named_listed_and_given_its_parameter(run, cli):
    status, output, errors = run(behaviour="{name: stroll, fraction: 0.25}")
    assert status == 0 and "stroll.py" in errors
    assert json.loads(output)["evacuation_time"] == pytest.approx(20, rel=0.01)
    listed = json.loads(cli("plugins", "--json")[1])["behaviours"][-1]
    assert listed["parameters"] == [
        {"name": "fraction", "type": "float", "default": 0.5, "doc": "of the free speed"}
    ]


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ("strol", "Did you mean 'stroll'?"),
        ("{name: stroll, fractoin: 1}", "Did you mean 'fraction'?"),
        ("{name: stroll, fraction: half}", "valid number"),
        ("{name: orderly, time_gap: 0}", "greater than or equal to 0.3"),
        ("plugins/stroll.py", "there is no behaviour"),
    ],
)
def test_a_wrong_choice_is_the_building_file_s_fault(run, behaviour, words):
    status, _, errors = run(behaviour=behaviour)
    assert status == 2 and "b.yaml:4" in errors and words in errors


def test_checking_loads_no_plugin_unasked(run):
    status, output, _ = run("open('ran', 'w')\n" + GOOD, command=["check"])
    assert status == 0 and not Path("ran").exists()
    assert "'stroll' is not one of" in json.loads(output)["warnings"][0]


def test_an_observer_sees_every_step(run):
    observer = """
@evac.hookimpl
def evac_observe(simulation):
    with open("seen", "a") as file:
        print(simulation.done, file=file)
"""
    steps = round(json.loads(run(GOOD + observer)[1])["simulated_time"] / 0.05)
    assert Path("seen").read_text().split() == ["False"] * (steps - 1) + ["True"]


@pytest.mark.parametrize(
    "answer", [lambda n: [0] * (n + 1), lambda n: [7] * n, lambda n: ["a"] * n]
)
def test_a_route_s_answer_is_checked(answer):
    class Lost(evac.Route):
        def exit(self, crowd):
            return answer(len(crowd))

    with pytest.raises(evac.SimulationError, match=r"test_faults.py:\d+: the route 'Lost'"):
        evac.simulate(room([{"count": 2}]), route=Lost)


class Unseeded(evac.Orderly):
    def velocity(self, crowd):
        return super().velocity(crowd) * np.random.default_rng().uniform(0.9, 1)


class Careless(evac.Orderly):
    def velocity(self, crowd):
        length = np.linalg.norm(crowd.route_direction, axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            return super().velocity(crowd) / length


class Contrary(evac.Behaviour):
    def velocity(self, crowd):
        return -crowd.route_direction


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [(Unseeded, "two results"), (Careless, "no way out.*finite"), (Contrary, "did not get out")],
)
def test_the_conformance_check_can_fail(behaviour, words):
    with pytest.raises(AssertionError, match=words):
        evac.testing.check(behaviour)
