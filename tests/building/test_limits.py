"""Input past a limit is refused in a child process whose memory and CPU time are capped."""

import os
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

resource = pytest.importorskip("resource")

ROOM = "floors: {name: a, walkable: %s, exits: {line: [[0, 1], [0, 3]]}}\npeople: %s\n"
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


def archive(file):
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
        zipped.open("a.ifc", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10**7))


def vertices(file):
    zigzag = ", ".join(f"{k / 1000} {5 + k % 2}" for k in range(300_000))
    file.write_text(ROOM % (f"{{wkt: 'POLYGON ((0 0, {zigzag}, 300 0, 0 0))'}}", "{count: 1}"))


def inline(file):
    zigzag = ", ".join(f"[{k / 1000}, {5 + k % 2}]" for k in range(200_001))
    file.write_text(ROOM % (f"{{polygon: [{zigzag}]}}", "{count: 1}") + "[")  # never read so far


CASES = {
    "inline.yaml": inline,
    "size.yaml": lambda file: file.write_text("#" * 21_000_000),
    "nesting.yaml": lambda file: file.write_text("[" * 100_000),
    "aliases.yaml": lambda file: file.write_text(ALIASES),
    "vertices.yaml": vertices,
    "cells.yaml": lambda file: file.write_text(ROOM % ("{box: [0, 0, 9000, 9000]}", "{count: 1}")),
    "people.yaml": lambda file: file.write_text(ROOM % ("{box: [0, 0, 9, 9]}", "{count: 1e9}")),
    "archive.ifczip": archive,
    "pixels.yaml": lambda file: (
        Image.new("1", (10_000, 9000)).save(file.with_name("a.png")),
        file.write_text("plan: {file: a.png, width: 50}"),
    ),
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("name", CASES)
def test_it_is_refused(tmp_path, name):
    CASES[name](tmp_path / name)
    done = subprocess.run(
        [sys.executable, "-m", "evac", "run", name],
        cwd=tmp_path,
        preexec_fn=cap,
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 2, done.stderr
    assert any(words in done.stderr for words in ("limit", "more than", "out of range"))
