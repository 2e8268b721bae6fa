import json
import resource
import shutil
import subprocess
import sys
import time
import urllib.error
import urllib.request

import numpy as np
import pytest

from evac.editor.keys import _unshared
from evac.editor.patching import _plain, data_of, patched
from evac.editor.session import Session
from evac.errors import InputError
from tests.editor.browser import served
from tests.scenes import EXAMPLES, straight


def status(url, body=None, **headers):
    request = urllib.request.Request(url, body, headers | {"Content-Type": "application/json"})
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).status
    except urllib.error.HTTPError as error:
        return error.code


def test_only_its_own_page_is_answered(tmp_path):
    with served("new.yaml", folder=tmp_path) as address:
        origin = address.rsplit("/", 2)[0]
        assert origin.startswith("http://127.0.0.1:") and status(f"{address}state") == 200
        assert status(f"{origin}/") == status(f"{origin}/guess/state") == 403
        assert status(f"{address}state", Host="elsewhere.invalid") == 403
        assert status(f"{address}save", b"{}", Origin="http://elsewhere.invalid") == 403
        assert status(f"{address}save", b"{}") == 403 and not list(tmp_path.iterdir())
        assert status(f"{address}..%2Fserver.py") == status(f"{address}new.yaml") == 404
        assert status(f"{address}save", b"{}", Origin=origin) == 200


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


@pytest.mark.parametrize("name", ["office", "lift-tower", "care-home", "json"])
def test_random_changes_are_written_and_keep_the_comments_elsewhere(name):
    rng = np.random.default_rng(0)
    text = (EXAMPLES / f"{name.replace('json', 'square-room')}.yaml").read_text("utf-8")
    text = json.dumps(data_of(text), indent=2) if name == "json" else text
    for _ in range(25):
        data = _unshared(data_of(text))
        holder = (found := [it for it in containers(data) if it])[rng.integers(len(found))]
        key = list(holder if isinstance(holder, dict) else range(len(holder)))[
            rng.integers(len(holder))
        ]
        new = [1.5, "a: #b", {"name": "Süd", "line": [[0, 1], [2, 3]]}, [{"x": 1}]][rng.integers(4)]
        match rng.integers(3):
            case 0 if len(data) > 3:
                del holder[key]
            case 1 if isinstance(holder, list):
                holder.append(new)
            case _:
                holder[key if isinstance(holder, list) or rng.random() < 0.5 else "new"] = new
        result = patched(text, data)
        assert _plain(data_of(result)) == _plain(data)
        assert (
            json.loads(result) if name == "json" else result.splitlines()[0] == text.splitlines()[0]
        )


def test_adding_a_wall_adds_one_line(tmp_path):
    session = Session(EXAMPLES / "office.yaml")
    before = session.store.text.splitlines()
    session.change("wall", floor="ground", points=[[10, 0], [10, 3]], thickness=0.2)
    after = session.store.text.splitlines()
    (added,) = set(after) - set(before)
    assert (
        added == "      - {line: [[10, 0], [10, 3]], thickness: 0.2}"
        and len(after) == len(before) + 1
    )


def test_changes_to_a_plan_are_amendments(tmp_path):
    shutil.copy(EXAMPLES / "clinic.dxf", tmp_path)
    session = Session(tmp_path / "clinic.dxf")
    ground, first = session.reading.scenario.building.floors
    door, other, *_ = (door.name for door in ground.doors)
    session.change("widen", floor=ground.name, kind="door", key=door, width=1.3)
    session.change("remove", floor=ground.name, kind="door", key=other)
    session.change("make-exit", floor=ground.name, key=door)
    session.change("align", floor=first.name, points=[[0, 0], [0.02, 0]])
    session.change("role", layer=session.state["layers"][0][0], role="walls")
    session.change("role", layer=session.state["layers"][0][0], role="")
    now, shifted = session.reading.scenario.building.floors
    assert (
        now.exits[-1].line.length == pytest.approx(1.3, abs=2e-3)
        and len(now.doors) == len(ground.doors) - 1
    )
    assert shifted.walkable[0].bounds[0] == pytest.approx(
        first.walkable[0].bounds[0] + 0.02, abs=2e-3
    )
    assert len(session.store.text) < 500 and "layers" not in session.store.text


def test_removing_a_stair_leaves_events_on_the_stairs_that_they_meant(tmp_path):
    stairs = [straight(x) | {"floors": ["a", "b"]} for x in (1, 4, 7)]
    ground = {"name": "a", "walkable": {"box": [0, 0, 10, 10]}}
    data = {"floors": [ground, {"name": "b", "like": "a"}], "stairs": stairs}
    (tmp_path / "b.yaml").write_text(
        patched("", data | {"events": [{"time": 0, "close": "stair 2"}]})
    )
    session = Session(tmp_path / "b.yaml")
    before = session.reading.scenario.building.stairs
    session.change("remove", floor="a", kind="stair", key="stair 1")
    assert session.reading.scenario.building.stairs == before[1:]


def test_a_change_that_would_break_the_file_is_refused():
    session = Session(EXAMPLES / "office.yaml")
    with pytest.raises(InputError, match="no room on floor"):
        session.change("remove", floor="ground", kind="room", key="open plan")
    assert not session.state["canUndo"]


def test_a_run_can_be_cancelled(tmp_path):
    session = Session(shutil.copy(EXAMPLES / "tower.yaml", tmp_path / "t.yaml"))
    session.run(partial=False)
    while "out after" not in session.job.status["words"]:
        time.sleep(0.05)
    session.job.cancel(wait=60)
    assert "cancelled" in session.job.status["words"] and not list(
        (tmp_path / "results/t").iterdir()
    )


def test_a_save_that_fails_leaves_the_file_whole(tmp_path):
    file = shutil.copy(EXAMPLES / "office.yaml", tmp_path / "office.yaml")
    code = "from evac.editor.store import *; s = Store(Path('office.yaml'))"
    code += "; s.push(s.text + '#'); s.save()"
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert "was not saved: File too large" in done.stderr and list(tmp_path.iterdir()) == [file]
    assert file.read_bytes() == (EXAMPLES / "office.yaml").read_bytes()
