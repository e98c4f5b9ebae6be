"""No state of the cache stops a run, or changes what it gives."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from kilosketch_sim import cache
from kilosketch_sim.jit import compiler
from kilosketch_sim.jit.backend import machine


def _triple(value):
    return 3 * value


def fresh_run():
    """As a new process would do it."""
    cache.cache_folder.cache_clear()
    assert compiler.Compiled(_triple, ())(5) == 15
    (cache.cache_folder() / "probe").write_text("it can be written")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("KILOSKETCH_CACHE", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    cache.cache_folder.cache_clear()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: bytes(len(data)),
        lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:],
    ],
    ids=["empty", "cut short", "zeros", "one bit"],
)
def test_a_damaged_file_is_made_again(folder, damage):
    fresh_run()
    [path] = (folder / "jit").iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    fresh_run()
    assert path.read_bytes() == whole


def test_a_file_under_another_name_is_not_believed(folder):
    cache.remember("one", b"data")
    assert cache.recall("one") == b"data"
    (folder / "one").rename(folder / "other")
    assert cache.recall("other") is None


def test_a_cache_that_cannot_be_made(folder):
    folder.write_text("a file is in the way")
    fresh_run()


def test_a_read_only_cache_is_still_read(folder, monkeypatch):
    fresh_run()
    real_open = os.open

    def refusing(path, *args, **options):  # root may write anywhere, so chmod would not do
        if str(path).startswith(str(folder)):
            raise PermissionError(path)
        return real_open(path, *args, **options)

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.delattr(machine, "object_file")
    fresh_run()
    assert cache.cache_folder() != folder


def test_no_home_folder(folder, monkeypatch):
    def homeless():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("KILOSKETCH_CACHE")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(Path, "home", homeless)
    fresh_run()


def test_cached_code_needs_no_compiler(folder, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import math, sys\n"
        "from kilosketch_sim.jit.compiler import compiled\n"
        "TABLE = b'abc'\n"
        "def look(at, power): return TABLE[at] + math.exp(power) * 0.5\n"
        "print(compiled(look)(1, 0.0), 'llvmlite' in sys.modules)"
    )
    first, second = (subprocess.check_output([sys.executable, script], text=True) for _ in "12")
    loads_alone = (sys.platform, platform.machine()) == ("linux", "x86_64")
    assert (first, second) == ("98.5 True\n", f"98.5 {not loads_alone}\n")
