"""Runs the manual.

A block whose first line is a comment with a file's name is written to that file. Other `python`
blocks and all `sh` blocks are run. `console` blocks take minutes, and are not.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import evac
from evac.plugins import interface, pairs
from evac.plugins.run_view import People
from tests.scenes import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SLOW = "studies", "plugins", "viewing", "features", "importers", "tutorial", "plans"
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def run(command, folder, status=0, **variables):
    done = subprocess.run(
        command,
        shell=isinstance(command, str),
        cwd=folder,
        env=os.environ | {"PATH": PATH} | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def blocks(page):
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        name = re.match(r"# ([\w/-]+\.\w+)\n", text)
        yield language, name and name[1], text


def write(file, text):
    file.parent.mkdir(exist_ok=True)
    file.write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW)) for page in PAGES],
    ids=lambda page: page.name,
)
def test_the_commands_run_and_the_links_lead_somewhere(page, tmp_path, cli):
    shutil.copytree(EXAMPLES, tmp_path / "buildings")
    for language, name, text in blocks(page):
        if name:
            write(tmp_path / name, text)
        elif language == "python":
            exec(compile(text, page, "exec"), {"__name__": "example"})
        elif language == "sh":
            commands = text.replace("\\\n", "")
            for line in re.sub(r"--runs \d+", "--runs 2", commands).splitlines():
                status = re.search(r"# exit status (\d+)", line)
                status, (program, *words) = int(status[1]) if status else 0, shlex.split(line, True)
                if program == "evac":  # in this process, which saves seconds of starting
                    found = cli(*words, *["--workers", 1] * (words[0] == "study"))
                    assert found[0] == status, (line, found)
                else:
                    run(line, tmp_path, status)
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / link).exists()


def test_the_tutorial_s_package_is_found_by_its_entry_point(tmp_path):
    for _, name, text in blocks(ROOT / "docs/plugins.md"):
        if name:
            write(tmp_path / name, text)
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], tmp_path / "plugins")
    shutil.unpack_archive(next(tmp_path.glob("plugins/dist/*.whl")), tmp_path / "site", "zip")
    shutil.rmtree(tmp_path / "plugins")
    assert "stroll" in run("evac plugins", tmp_path, PYTHONPATH=str(tmp_path / "site"))


def test_every_hook_and_member_of_the_crowd_is_documented():
    hooks = re.findall(r"def (evac_\w+)", Path(interface.__file__).read_text("utf-8"))
    members = [*dir(evac.Crowd), *dir(pairs.Neighbours), *dir(pairs.NearWalls)]
    page = (ROOT / "docs/plugins.md").read_text("utf-8")
    assert hooks and not [n for n in hooks + members if n[0] != "_" and f"`{n}" not in page]


def test_all_that_a_feature_can_see_and_do_is_documented():
    members = [*dir(evac.RunView), *People.__annotations__, *evac.Report.__annotations__]
    page = (ROOT / "docs/features.md").read_text("utf-8")
    assert not [name for name in members if name[0] != "_" and f"`{name}" not in page]


def test_ci_runs_the_readme_s_test_command():
    command = re.search(r"^python3 .*pytest.*$", PAGES[0].read_text("utf-8"), re.M)[0]
    assert command in (ROOT / ".ci/run").read_text("utf-8")
