"""Full disks, locks and kills, made for real. Windows' locks have an immutable file to stand in."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import h5py
import pytest

import evac
from evac.building.writer import dump
from evac.results.staging import replacing
from tests.scenes import room

resource, fcntl = pytest.importorskip("resource"), pytest.importorskip("fcntl")

RUN = "run", "a.yaml", "--out", "out", "--no-report"
# Dies by SIGKILL just before its nth rename.
KILLED = """
import os, sys
from pathlib import Path
from evac.results.staging import replacing
left = int(sys.argv[1])
def count(event, _):
    global left
    if event == "os.rename" and (left := left - 1) < 0:
        os.kill(os.getpid(), 9)
sys.addaudithook(count)
with replacing(Path("out"), stale=["stale"]) as scratch:
    for name in ("report.html", "people.csv", "summary.json"):
        (scratch / name).write_text("new")
"""


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@contextmanager
def as_root(do, undo):
    if not shutil.which(do[0]) or subprocess.run(do, capture_output=True).returncode:
        pytest.skip(f"needs the right to {do[0]}")
    try:
        yield
    finally:
        subprocess.run(undo, check=True)


def locked(file):
    return as_root(["chattr", "+i", file], ["chattr", "-i", file])


@pytest.fixture
def building(cli):
    Path("a.yaml").write_text(dump(room([{"count": 40}])))


def test_a_limit_on_file_size_is_one_line(cli, building):
    cli(*RUN, "--fps", 0)
    before = contents("out")
    done = subprocess.run(
        [sys.executable, "-m", "evac", *RUN, "--seed", "1"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and contents("out") == before
    (line,) = done.stderr.splitlines()
    assert "cannot write to out: File too large" in line


@pytest.mark.parametrize(
    "command",
    [
        RUN,
        *(
            ("export", "stored", "--to", to, "--out", "out")
            for to in ("csv", "jupedsim", "paraview")
        ),
        ("study", "a.yaml", "--runs", 1, "--workers", 1, "--out", "out"),
    ],
)
@pytest.mark.parametrize("free", [0, 20_000])
def test_a_full_disk_is_one_line_and_spares_what_was_there(cli, building, command, free):
    evac.simulate(evac.load("a.yaml"), out="stored", report=False, fps=1)
    Path("out").mkdir()
    with as_root(["mount", "-t", "tmpfs", "-o", "size=2m", "none", "out"], ["umount", "-l", "out"]):
        assert cli(*command)[0] == 0
        Path("out/filler").write_bytes(bytes(shutil.disk_usage("out").free - free))
        before = contents("out")
        status, _, errors = cli(*command)
        assert status == 1 and len(errors.splitlines()) == 1 and "Make room" in errors
        assert contents("out") == before and not list(Path("out").glob(".evac-*finished*"))


@pytest.mark.parametrize(
    ("command", "file"),
    [
        (RUN, "people.csv"),
        (("study", "a.yaml", "--runs", 1, "--workers", 1, "--out", "out"), "runs.csv"),
        (("export", "stored", "--to", "csv", "--out", "out"), "tracks.csv"),
    ],
)
def test_a_locked_file_is_named_before_anything_is_done(cli, building, command, file):
    evac.simulate(evac.load("a.yaml"), out="stored", report=False, fps=1)
    cli(*command)
    before = contents("out")
    with locked(f"out/{file}"):
        status, _, errors = cli(*command)
    assert status == 1 and file in errors and "Excel" in errors and contents("out") == before


@pytest.mark.parametrize("file", ["people.csv", "summary.json", "building-as-run.yaml"])
def test_a_file_that_is_locked_during_a_run_loses_neither_result(cli, building, file):
    cli(*RUN)
    before = contents("out")
    with ExitStack() as stack:

        class Opener(evac.Orderly):
            def velocity(self, crowd):
                if crowd.time == 0:
                    stack.enter_context(locked(f"out/{file}"))
                return super().velocity(crowd)

        with pytest.raises(OSError, match=f"{file}.*not-in-place-1"):
            evac.simulate(evac.load("a.yaml"), 7, out="out", report=False, behaviour=Opener)
    assert evac.open_result("out/not-in-place-1").summary["seed"] == 7
    shutil.rmtree("out/not-in-place-1")
    assert contents("out") == before


@pytest.mark.parametrize("renames", range(7))
def test_a_kill_leaves_a_report_and_the_next_visitor_leaves_no_scratch(tmp_path, renames):
    out, names = tmp_path / "out", ("report.html", "people.csv", "summary.json")
    out.mkdir()
    for name in (*names, "stale"):
        (out / name).write_text("old")
    before = contents(out)
    assert (
        subprocess.run([sys.executable, "-c", KILLED, str(renames)], cwd=tmp_path).returncode == -9
    )
    assert (out / "report.html").exists()
    with replacing(out):
        pass
    assert contents(out) == (dict.fromkeys(names, b"new") if renames else before)
    assert not list(out.glob(".*"))


def test_a_waiting_folder_cannot_write_outside_the_result(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "out/.evac-finished/link").mkdir(parents=True)
    (tmp_path / "out/.evac-finished/link/planted").touch()
    (tmp_path / "out/link").symlink_to(tmp_path / "home")
    with pytest.raises(evac.InputError):
        evac.open_result(tmp_path / "out")
    assert not contents(tmp_path / "home")


def test_files_are_made_in_a_folder_that_others_can_enter(tmp_path):
    """On Windows they take its permissions with them."""
    (tmp_path / "usual").mkdir()
    with replacing(tmp_path) as scratch:
        assert scratch.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_tracks_are_read_whoever_holds_a_lock_on_them(cli, building):
    cli(*RUN)
    with h5py.File("out/trajectories.h5") as file:
        rows = len(file["trajectory"])
    with Path("out/trajectories.h5").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert evac.open_result("out").stored.rows == rows


@pytest.mark.parametrize("encoding", ["cp1250", "cp932"])
def test_help_is_written_in_any_code_page(encoding):
    program = f"""
import sys, contextlib, evac.cli.main as cli
for command in {json.dumps(["run", "study", "check", "import", "design", "render"])}:
    sys.argv = ["evac", command, "--help"]
    with contextlib.suppress(SystemExit):
        cli.main()
"""
    variables = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", program], env=variables, capture_output=True)
    assert not done.stderr and b"ersons/m2" in done.stdout
