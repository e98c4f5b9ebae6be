"""Real interpreters, real data and the command, for every test."""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

from kilosketch_sim.engines import unixport
from kilosketch_sim.packaging.build import cached_build

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("KILOSKETCH_DATA") or ROOT.parent / "shared" / "data")


def require(present, what):
    """Skip a test that lacks something, except in CI, where that is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"missing: {what}")


def data_file(name):
    require((DATA / name).exists(), f"the data set {name} (set KILOSKETCH_DATA)")
    return DATA / name


def saved(sketch):
    stream = io.BytesIO()
    sketch.save(stream)
    return stream.getvalue()


def switch_guards_off(monkeypatch):
    """In this process, learners take idle starts and wild readings as they come."""
    monkeypatch.setattr("kilosketch._core.step.watch", lambda *_: None)
    monkeypatch.setattr("kilosketch._core.scaling.is_routine", lambda *_: True)


def _run(command, script, files, environment=None):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {**(files or {}), "main.py": textwrap.dedent(script).encode()}.items():
            Path(folder, name).write_bytes(content)
        done = subprocess.run(
            [part or folder for part in command],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_unix(script, files=None, heap=8 << 20):
    """What a script prints on the unix port, with the kernels as machine code."""
    try:
        command, environment = unixport.launch(heap, "-c", "exec(open('main.py').read())")
    except unixport.NoMicroPython as error:
        require(False, error)
    return _run(command, script, files, environment)


def run_wasm(script, files=None):
    """What a script prints on 32-bit MicroPython, with the kernels in bytecode.

    There, `gc.collect()` frees nothing in mid-script, and an exception that escapes while the
    heap is locked hangs it: unlock in a `finally`, inside a function.
    """
    node = shutil.which("node", path=str(Path(sys.executable).parent)) or shutil.which("node")
    require(node and (ROOT / "tests/wasm/node_modules").exists(), "32-bit MicroPython (make test)")
    runner = [node, str(ROOT / "tests/wasm/run.mjs"), str(cached_build("bytecode")), None]
    return _run(runner, script, files)


def run_cpython(script, files=None):
    return _run([sys.executable, "main.py"], script, files)


def kilosketch(*arguments, stdin=None, cwd=None):
    """Run the command in a process of its own. Whatever happens, it must show no traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "kilosketch_host", *map(str, arguments)],
        input=stdin or b"",
        cwd=cwd,
        capture_output=True,
        timeout=300,
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    return done


def kilosketch_json(*arguments, **options):
    done = kilosketch(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
