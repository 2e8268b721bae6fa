"""`evac view` in a real window, worked by real key presses and mouse drags."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

import evac
from tests.scenes import dog_leg, storeys

# The command itself, with a line of state printed after each tick of the player's clock.
WATCHED = """
import dataclasses, json
from evac.cli.main import main
from evac.views.scene.player import Player

tick = Player._on_tick

def watched(self, *_):
    tick(self)
    state = {"time": self.stage.time, "playing": self.playing, "speed": self.speed}
    print(json.dumps(state | dataclasses.asdict(self.stage.display)), flush=True)

Player._on_tick = watched
main()
"""


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    # Otherwise the server restarts when its last client leaves, and meanwhile refuses the next.
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "900x600x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        environment = os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}"}
        environment.pop("VTK_DEFAULT_OPENGL_WINDOW", None)
        yield environment
        server.terminate()


@pytest.mark.slow
def test_keys_and_the_slider_work(display, tmp_path):
    evac.simulate(storeys([dog_leg()], [{"floor": "1", "count": 60}]), out=tmp_path, report=False)
    duration = evac.open_result(tmp_path).evacuation_time
    command = [sys.executable, "-c", WATCHED, "view", tmp_path, "--size", "900x600"]
    player = subprocess.Popen(command, env=display, stdout=subprocess.PIPE, text=True)

    def after(action, **expected):
        subprocess.run(["xdotool", *action.split()], env=display, check=True)
        deadline = time.monotonic() + 60
        while not expected.items() <= (state := json.loads(player.stdout.readline())).items():
            assert time.monotonic() < deadline, f"after {action}: {state}"

    try:
        after("mousemove 600 300", playing=True)
        after("key space Home", playing=False, time=0)
        after("key Right Right shift+Right Left", time=11)
        after("key plus plus minus", speed=2)
        after("key c n d", colour="density", contacts=True, field=True)
        after("key Down p", floor="1", plan=True)
        after("key a s", floor=None, plan=False, spread=1.25)
        after("mousemove 600 575 click 1", time=pytest.approx(duration / 2, rel=0.2))
        after("mousedown 1 mousemove 899 575 mouseup 1", time=pytest.approx(duration, abs=0.5))
        after("key space", playing=True)
        subprocess.run(["xdotool", "key", "q"], env=display, check=True)
        player.communicate(timeout=60)
        assert player.returncode == 0
    finally:
        player.kill()
