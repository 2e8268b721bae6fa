"""The cache of compiled code, shared between processes."""

import os
import subprocess
import sys

import pytest

KERNELS = """
from evac.compiled import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x
"""


@pytest.fixture
def start(tmp_path):
    """Starts a program that can import `kernels`, with a cache that is empty at first."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    env = os.environ | {"EVAC_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}

    def call(program, **variables):
        command = [sys.executable, "-c", f"from kernels import *\n{program}"]
        return subprocess.Popen(
            command, cwd=tmp_path, env=env | variables, stdout=subprocess.PIPE, text=True
        )

    return call


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_worker_compiles_what_its_parent_did_not(start):
    program = """
import multiprocessing
def work(x):
    return triple(x)
double(1)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(work, [1, 2]))
"""
    assert start(program).communicate()[0] == "[3, 6]\n"


def test_processes_that_compile_at_once_leave_a_whole_cache(start):
    values = ["3", "1.5", "2j"]
    together = [start(f"print(double({value}))") for value in values]
    assert [each.communicate()[0] for each in together] == ["6\n", "3.0\n", "4j\n"]
    later = start(f"print(*map(double, [{', '.join(values)}]), len(double.stats.cache_hits))")
    assert later.communicate()[0] == "6 3.0 4j 3\n"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_made_again(start, tmp_path, suffix):
    start("double(1)").communicate()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(b"")
    program = "print(double(2), len(double.stats.cache_hits))"
    assert [start(program).communicate()[0] for _ in range(2)] == ["4 0\n", "4 1\n"]


def test_with_nowhere_to_write_it_runs_and_says_why_it_is_slow(start, tmp_path, capfd):
    for name in ("cache", "__pycache__", "home"):
        (tmp_path / name).touch()  # not even root can make a folder there
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
    assert start("print(double(2))", **homes).communicate()[0] == "4\n"
    assert capfd.readouterr().err.count("EVAC_CACHE") == 1


def test_switching_numba_off_leaves_only_the_user_s_functions_uncompiled(start):
    program = "import numba; f = lambda: 0\n"
    program += "print(double(2), len(double.signatures), numba.njit(f) is f)"
    assert start(program, NUMBA_DISABLE_JIT="1").communicate()[0] == "4 1 True\n"
