"""`evac plugins new` writes a plugin of each kind that works as it is."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from evac.plugins.starter import STARTED_KINDS


@pytest.mark.parametrize("kind", STARTED_KINDS)
def test_a_new_plugin_is_offered(cli, kind):
    assert cli("plugins", "new", "my-own", "--kind", kind)[0] == 0
    assert json.loads(cli("plugins", "--json")[1])[f"{kind}s"][-1]["name"] == "my-own"


@pytest.mark.slow
@pytest.mark.parametrize("kind", STARTED_KINDS)
def test_a_new_plugin_passes_its_tests(cli, kind):
    cli("plugins", "new", "my-own", "--kind", kind)
    command = [sys.executable, "-m", "pytest", "plugins/test_my_own.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("orderly", "behaviour", "is taken by the behaviour 'orderly'"),
        ("dxf", "importer", "is taken by the importer 'drawing'"),
        ("own", "importr", "Did you mean 'importer'?"),
    ],
)
def test_what_could_not_work_is_not_written(cli, name, kind, words):
    status, _, errors = cli("plugins", "new", name, "--kind", kind)
    assert status == 2 and words in errors and not Path("plugins").exists()
