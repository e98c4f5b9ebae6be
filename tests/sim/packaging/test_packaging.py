import json
import re

import pytest

import kilosketch
from kilosketch_sim.board import _cases
from kilosketch_sim.packaging.listings import listings
from support import ROOT, run_unix

MODULES = {path.name for path in (ROOT / "firmware/kilosketch").glob("*.py")} - {"_cpython.py"}
REMEDY = "run `python -m kilosketch_sim.packaging`"


def test_package_json_lists_every_module():
    urls = dict(json.loads((ROOT / "package.json").read_text())["urls"])
    assert urls == {f"kilosketch/{name}": f"firmware/kilosketch/{name}" for name in MODULES}, REMEDY


def test_the_manifest_freezes_every_module_and_not_the_one_for_cpython():
    frozen = []

    def package(name, files, base_path):
        frozen.extend(ROOT / base_path / name / file for file in files)

    exec((ROOT / "manifest.py").read_text(), {"package": package, "metadata": lambda **_: None})
    assert set(frozen) == {ROOT / "firmware/kilosketch" / name for name in MODULES}, REMEDY


def test_both_are_what_the_command_writes():
    assert {name: (ROOT / name).read_text() for name in listings()} == listings(), REMEDY


def test_mip_installs_sources_that_pass_the_self_test_and_flash_replaces_them(
    bench, whole_self_test, monkeypatch
):
    bench.plug()
    bench.mpremote("mip", "install", ROOT / "package.json")
    assert bench.json("flash", "--check")["passed"] == [case.__name__ for case in _cases.CASES]
    monkeypatch.setattr("kilosketch_sim.board.selftest.CASES", ())
    assert set(bench.json("flash")["removed"]) == MODULES


@pytest.mark.parametrize("name", ["AWMSketch", "JLSketch", "CountSketch", "Checkpoint"])
def test_one_name_loads_no_other_sketch(name):
    homes = dict(re.findall(r"(\w+):(\w+)", kilosketch._HOMES))
    loaded = run_unix(f"import sys\nfrom kilosketch import {name}\nprint(*sys.modules)").split()
    others = set(homes.values()) - {"example", "_store"}
    assert {home for home in others if f"kilosketch.{home}" in loaded} == {homes[name]}
