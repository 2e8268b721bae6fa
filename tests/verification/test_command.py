import json
from pathlib import Path

from evac.verification.cases import CASES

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


def test_the_calibrated_flows_hold(cli):
    status, report = verify(cli, "door-flow", "flow-cap", "stair-flow", "entrance")
    assert status == 0, report
    assert Path("results/verify/door-flow-orderly.png").exists()


def test_a_plugin_that_walks_too_slowly_fails(cli):
    Path("plugins").mkdir()
    Path("plugins/dawdle.py").write_text(DAWDLE)
    status, report = verify(cli, "corridor", flags=["--behaviour", "dawdle"])
    assert status == 1 and report["failed"] == 1


def test_a_missing_feature_or_missing_data_is_not_a_pass(cli):
    _, report = verify(cli, "lift", "single-file")
    assert (report["passed"], report["not_run"]) == (0, 2)


def test_every_numbered_test_of_rimea_and_imo_has_a_case():
    followed = {part.rstrip("abcd") for case in CASES for part in case.follows.split(", ")}
    assert {f"RiMEA {n}" for n in range(1, 17)} | {f"IMO {n}" for n in range(1, 13)} <= followed
