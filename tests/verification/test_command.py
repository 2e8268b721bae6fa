import json
from pathlib import Path

import pytest

import evac
from evac.verification.cases import CASES
from evac.verification.trial import Trial
from tests.scenes import ROOT, shared

QUICK = "corridor", "stair-down", "premovement", "corner", "assigned-exits", "exit-closes"
DAWDLE = """
import evac
class Dawdle(evac.Orderly):
    name = "dawdle"
    def velocity(self, crowd):
        return 0.9 * super().velocity(crowd)
@evac.hookimpl
def evac_behaviours():
    return [Dawdle]
"""


def verify(cli, *cases, flags=()):
    status, output, _ = cli("verify", "--json", *(f"--case={case}" for case in cases), *flags)
    return status, json.loads(output)


def test_the_standard_cases_pass(cli):
    status, report = verify(cli, *QUICK)
    assert status == 0 and report["passed"] == len(QUICK)


@pytest.mark.slow
def test_the_calibrated_flows_hold(cli):
    """With few seeds, so only those that are not near the edge of their band."""
    cases = "door-flow", "flow-cap", "reduced-mobility", "corridor-speed", "queue-at-stair"
    status, report = verify(cli, *cases, flags=["--seeds", "2"])
    assert status == 0, report
    assert Path("results/verify/door-flow-orderly.png").exists()


class Heedless(evac.Behaviour):
    """Walks at full speed, and only waits for someone who is dead ahead and about to be hit."""

    def velocity(self, crowd):
        near = crowd.neighbours(0.45)
        first = crowd.everyone.route_distance[near.other] < crowd.route_distance[near.owner]
        ahead = (near.offset * crowd.route_direction[near.owner]).sum(axis=1) > 0.3
        speed = crowd.free_speed * (near.sum(first & ahead) == 0)
        return speed[:, None] * crowd.route_direction


@pytest.mark.parametrize(
    ("case", "behaviour", "check"),
    [
        ("corridor-speed", "shortest-path", "persons/m²"),
        ("measured-corridor", "shortest-path", "persons/m²"),
        ("single-file", "shortest-path", "share of bins"),
        ("counterflow", "shortest-path", "speed"),
        ("measured-door-flow", "orderly", "door"),
        ("entrance", "orderly", "last crossing"),
        ("helsinki", Heedless, "flow"),
        ("nist-5a", "hurried", "flow"),
        ("nist-8n", {"name": "orderly", "time_gap": 3}, "flow"),
    ],
)
@pytest.mark.slow
def test_a_plainly_wrong_behaviour_fails_each_measured_case(case, behaviour, check):
    needs_data = case in ("single-file", "helsinki", "nist-5a", "nist-8n")
    trial = Trial(behaviour, 1, None, shared("measurements") if needs_data else None)
    next(c for c in CASES if c.name == case).run(trial)
    assert any(check in c.what and not c.passed for c in trial.checks), trial.checks


def test_the_manual_has_every_case_with_its_departure():
    page = (ROOT / "docs/verification.md").read_text("utf-8")
    assert not [c.name for c in CASES if f"`{c.name}`" not in page or c.departs not in page]


def test_a_plugin_that_walks_too_slowly_fails(cli):
    Path("plugins").mkdir()
    Path("plugins/dawdle.py").write_text(DAWDLE)
    status, report = verify(cli, "corridor", flags=["--behaviour", "dawdle"])
    assert status == 1 and report["failed"] == 1


def test_missing_data_is_not_a_pass(cli):
    _, report = verify(cli, "single-file")
    assert (report["passed"], report["not_run"]) == (0, 1)


def test_every_numbered_test_of_rimea_and_imo_has_a_case():
    followed = {part.rstrip("abcd") for case in CASES for part in case.follows.split(", ")}
    assert {f"RiMEA {n}" for n in range(1, 17)} | {f"IMO {n}" for n in range(1, 13)} <= followed
