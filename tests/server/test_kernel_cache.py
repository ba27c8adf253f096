"""A cache that cannot be used. A small function stands in for the kernel, which compiles for a minute."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.server.calling import HERE, request, result_of, scripted_server, stub

PROGRAM = """
import resource, sys
from tests.server.scripted.small_kernel import double
if "unwritable" in sys.argv:
    # Unlike a file's mode, this also holds for root.
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


def start(cache, *words, **env):
    env = os.environ | {"RAILWEAVE_CACHE_DIR": str(cache), **env}
    command = [sys.executable, "-c", PROGRAM, *words]
    done = subprocess.run(command, env=env, cwd=HERE.parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), "RAILWEAVE_CACHE_DIR" in done.stderr


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert start(folder) == ("42 compiled", False)
    return folder


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "cache")


def test_unwritable_cache_is_read_and_a_miss_in_it_is_compiled(cache):
    assert start(cache, "unwritable") == ("42 loaded", False)
    assert start(cache, "unwritable", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == (
        "42 compiled",
        True,
    )


def test_damaged_cache_is_replaced(cache):
    (index,) = cache.glob("*/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [start(cache), start(cache)] == [("42 compiled", False), ("42 loaded", False)]


def test_server_without_a_cache_warns_once_and_its_workers_compile_nothing(tmp_path):
    (tmp_path / "file").touch()
    env = {"RAILWEAVE_CACHE_DIR": str(tmp_path / "file"), "WARM_UP_COMPILES": "1"}
    with scripted_server(env=env) as server:
        assert result_of(stub(server).Solve(request("use-the-kernel find"))).objective == 100
        (warning,) = server.logs(level="warning")
    assert str(tmp_path / "file") in warning["message"]
