"""The package as users install it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_train_runs_from_an_install(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    skipped = shutil.ignore_patterns(".*", "tests", "docs", "memory_budgets", "__pycache__")
    shutil.copytree(ROOT, source, ignore=skipped)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        call(*pip, "wheel", *offline, "-w", tmp_path, source)
        (wanted,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com"]
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            call(*git, *step)
        wanted = f"git+{source.as_uri()}"
    call(*pip, "install", *offline, "--no-compile", "--target", site, wanted)
    shutil.rmtree(source)

    (tmp_path / "rows.tsv").write_text("1\tfine film\n0\tdull film\n" * 20)
    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = "import kilosketch as a, kilosketch_sim as b, kilosketch_host as c; print(a, b, c)"
    assert call(sys.executable, "-c", where, **away).count(str(site)) == 3
    command = site / "bin" / "kilosketch"
    result = json.loads(
        call(command, "train", "rows.tsv", "--engine=micropython", "--json", **away)
    )
    assert {top["name"] for top in result["top"][:2]} == {"fine", "dull"}
    call(command, "export", "--arduino", "-o", "library", **away)
    assert list((tmp_path / "library").rglob("*.ino"))
    away["env"] |= {"PATH": "", "KILOSKETCH_CACHE": str(tmp_path / "cache")}  # no compiler
    call(command, "build", "--arch", "xtensawin", "-o", "built", **away)
    assert (tmp_path / "built/kilosketch/_core/scaling.mpy").read_bytes()[2] >> 2 == 10
