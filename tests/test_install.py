"""evac as a wheel, away from the checkout, on a machine that is set up unlike this one."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.scenes import ROOT

# Stands in for an install with no extras.
WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["ezdxf", "ifcopenshell", "imageio", "dask", "distributed"]))
import evac.cli.main
assert "unpacked" in evac.__file__
evac.cli.main.main()
"""
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    shutil.unpack_archive(next(folder.glob("*.whl")), folder / "unpacked", "zip")
    return folder / "unpacked"


@pytest.mark.slow
def test_the_main_job_works_from_a_wheel_in_an_ascii_locale(site, tmp_path):
    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-B", "-c", WITHOUT_EXTRAS, *arguments],
            cwd=tmp_path,
            env=os.environ | ASCII_LOCALE | {"PYTHONPATH": str(site)},
            capture_output=True,
        )
        assert done.returncode == 0, done.stderr.decode(errors="replace")
        return done.stdout

    run("examples")
    office = tmp_path / "buildings/office.yaml"
    office.write_text(office.read_text("utf-8").replace("west exit", "西 Tür"), encoding="utf-8")
    run("check", "buildings/office.yaml")
    run("run", "buildings/office.yaml", "--out", "result")
    assert "西 Tür" in (tmp_path / "result/report.html").read_text("utf-8")
    assert json.loads(run("verify", "--case", "corridor", "--json"))["passed"] == 1
    assert not list(site.rglob("*.nbi")), "compiled code must be cached outside the install"


def test_the_wheel_holds_every_file_of_the_editor_and_the_reports(site):
    for folder in ("evac/editor/static", "evac/views/report/templates"):
        assert all((site / folder / file.name).is_file() for file in (ROOT / folder).iterdir())
