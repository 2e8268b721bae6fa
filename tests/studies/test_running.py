import json
import os
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import evac
from tests.scenes import ROOT, room

BUILDING = """\
floors:
  - name: hall
    walkable: {box: [0, 0, 8, 6]}
    exits:
      - {name: east, line: [[8, 2], [8, 3]]}
      - {name: west, line: [[0, 2], [0, 3.5]]}
people: {name: guests, count: 20}
"""
JOURNAL = Path("out/runs.jsonl")


@pytest.fixture
def study(cli):
    Path("hall.yaml").write_text(BUILDING)

    def call(*flags, out="out"):
        status, output, errors = cli("study", "hall.yaml", "--out", out, "--json", *flags)
        return status, json.loads(output), errors

    return call


def start(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved():
    return JOURNAL.read_bytes().count(b'"seed"') if JOURNAL.exists() else 0


def test_variants_are_ranked_and_paired_and_their_slow_run_repeats(study, cli):
    status, summary, errors = study("--runs", 6, "--lose-each", "--workers", 1)
    whole, no_east, no_west = summary["variants"]
    assert status == 0 and "too few" in errors
    assert [v["rank"] for v in summary["variants"]] == [1, 2, 3]
    assert no_west["difference"]["mean"] == pytest.approx(no_west["mean"] - whole["mean"])
    assert no_west["difference"]["interval"][0] > 0 and no_east["name"] == "without east"
    printed = cli("study", "hall.yaml", "--out", "out", "--runs", 6, "--lose-each")[1]
    command = shlex.split(printed.splitlines()[-2])
    assert (
        json.loads(cli(*command[1:], "--json", "--no-report")[1])["evacuation_time"]
        == no_west["p95"]
    )


@pytest.mark.slow
def test_one_core_and_two_agree(study):
    flags = "--runs", 4, "--vary", "people.guests.count=10,30"
    assert study(*flags, "--workers", 1)[1] == study(*flags, "--workers", 2, out="other")[1]


def test_the_limit_sets_the_exit_status(study):
    p95 = study("--runs", 5, "--workers", 1)[1]["variants"][0]["p95"]
    assert [study("--runs", 5, "--limit", p95 + more)[0] for more in (0.01, -0.01)] == [0, 1]


def test_runs_that_end_with_people_inside_are_kept_and_rank_worst(study):
    status, summary, _ = study("--runs", 3, "--workers", 1, "--vary", "max_time=3,300")
    cut_short = summary["variants"][0]
    assert status == 3 and cut_short["times"] == [None] * 3
    assert (cut_short["rank"], cut_short["mean"], cut_short["p95"]) == (2, None, None)


@pytest.mark.slow
def test_it_runs_until_the_percentile_is_as_precise_as_asked():
    scenario = room([{"count": 1}], size=3)
    loose, tight = (evac.study(scenario, until=until, workers=1) for until in ("60%", "12%"))
    low, high = tight.variants[0]["p95_interval"]
    assert loose.summary["runs"] < tight.summary["runs"]
    assert (high - low) / 2 <= 0.12 * tight.variants[0]["p95"]


def test_a_class_from_python_reaches_the_workers():
    class Stroll(evac.Behaviour):
        fraction: float = 1.0

        def velocity(self, crowd):
            return self.fraction * crowd.route_direction

    vary = {"behaviour.fraction": [1, 0.5]}
    study = evac.study(room([{"count": 1}]), runs=2, vary=vary, behaviour=Stroll, workers=2)
    assert study.variants[1]["mean"] == pytest.approx(2 * study.variants[0]["mean"], rel=0.02)


def test_changed_inputs_and_other_people_s_files_are_refused(study):
    study("--runs", 1, "--workers", 1)
    Path("hall.yaml").write_text(BUILDING.replace("20", "21"))
    status, _, errors = study("--runs", 1)
    assert status == 2 and "other inputs" in errors
    Path("summary.json").write_text("mine")
    assert study("--runs", 1, out=".")[0] == 2 and Path("summary.json").read_text() == "mine"


def test_a_study_that_never_began_has_no_claim_on_its_folder(study):
    Path("hall.yaml").write_text(BUILDING.replace("20", "2000"))
    assert study("--runs", 1, "--workers", 1)[0] == 2
    Path("hall.yaml").write_text(BUILDING)
    assert study("--runs", 1, "--workers", 1)[0] == 0


def test_a_class_that_was_changed_in_a_notebook_does_not_resume(tmp_path):
    def study(share):
        names = {"evac": evac, "__name__": "notebook"}
        exec(
            f"class A(evac.Behaviour):\n def velocity(_, c): return {share} * c.route_direction",
            names,
        )
        evac.study(room([{"count": 1}]), runs=1, behaviour=names["A"], workers=1, out=tmp_path)

    study(1.0), study(1.0)
    with pytest.raises(evac.InputError, match="other inputs"):
        study(0.5)


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_results_and_leaves_no_workers(study):
    process = start("evac", "study", "hall.yaml", "--out", "out", "--runs", 40, "--workers", 2)
    wait_for(lambda: saved() >= 3)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    assert saved() < 40
    with JOURNAL.open("ab") as journal:
        journal.write(b'\n{"variant": 0, "se')
    resumed = study("--runs", 40, "--workers", 1)[1]
    assert saved() == 40
    assert resumed == study("--runs", 40, "--workers", 1, out="whole")[1]
    wait_for(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(study, cli, tmp_path, monkeypatch):
    Path("plugins").mkdir()
    Path("plugins/mine.py").write_bytes((ROOT / "plugins/cautious.py").read_bytes())
    flags = "--runs", 30, "--behaviour", "cautious"
    elsewhere, contact = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    environment = os.environ | {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
    with ExitStack() as stack:

        def dask(*arguments):
            process = start("dask", *arguments, *local, cwd=elsewhere, env=environment)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        no_evac = "--preload", "import sys\nsys.modules['evac'] = None"
        dask("scheduler", "--port", 0, "--scheduler-file", contact, *no_evac)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        client = start("evac", "study", "hall.yaml", "--out", "out", "--scheduler", address, *flags)
        stack.callback(client.kill)
        wait_for(lambda: saved() >= 8 or client.poll() is not None)
        workers[0].kill()
        assert saved() < 30
        assert client.wait(240) == 0

        question = "design", "hall.yaml", "--limit", 600, "--runs", 20, "--json", "--out"
        there, here = (
            cli(*question, "a", "--scheduler", address),
            cli(*question, "b", "--workers", 1),
        )
        assert there[:2] == here[:2] and there[0] == 0

        def kill_the_last(done, _):
            if done:
                workers[1].kill()

        monkeypatch.setattr("evac.studies.workers._PATIENCE", 2)
        with pytest.raises(evac.SimulationError, match="no worker left"):
            evac.study(evac.load("hall.yaml"), scheduler=address, progress=kill_the_last)
    expected = study(*flags, "--workers", 1, out="local")[1]
    assert json.loads(Path("out/summary.json").read_text()) == expected
