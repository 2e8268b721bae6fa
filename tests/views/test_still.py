"""The child process that draws the report's picture."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import evac
from evac.views.scene.still import renderer_if
from tests.scenes import room, walker


def test_a_run_that_is_refused_leaves_no_process(tmp_path):
    before = psutil.Process().children()
    with pytest.raises(evac.InputError):
        evac.simulate(room([walker(1, 4)]), out=tmp_path, behaviour="nobody's")
    assert psutil.Process().children() == before


def test_the_renderer_of_a_killed_run_goes_too():
    script = (
        "from evac.views.scene.still import StillRenderer\n"
        "renderer = StillRenderer()\n"
        "print(flush=True)\n"
        "input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as run:
        run.stdout.readline()
        (renderer,) = psutil.Process(run.pid).children()
        run.kill()
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while renderer.status() != psutil.STATUS_ZOMBIE:  # in a container, nothing may reap it
            assert time.monotonic() < deadline
            time.sleep(0.1)


def test_a_painter_that_fails_says_why(tmp_path):
    with renderer_if(True) as renderer:
        renderer.begin(tmp_path, tmp_path / "a.jpg")
        why_not = renderer.finish()
    assert "could not be drawn" in why_not and str(tmp_path) in why_not
