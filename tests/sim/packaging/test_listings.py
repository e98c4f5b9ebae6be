"""The generated files of the checkout, and what mip makes of them."""

import json

import pytest

from kilosketch_sim.board import _cases
from kilosketch_sim.engines import unixport
from kilosketch_sim.native.toolchains import TOOLCHAINS
from kilosketch_sim.packaging.build import build
from kilosketch_sim.packaging.link import home_of
from kilosketch_sim.packaging.listings import NATIVE, listings
from kilosketch_sim.packaging.modules import sources, units
from kilosketch_sim.packaging.prebuilt import ARCHITECTURES, is_current, path_of, translated
from mpy_support import read_module
from support import ROOT

REMEDY = "run `make native`"
NATIVE_ARCHITECTURES = sorted(ARCHITECTURES.keys() - {"bytecode"})


def held(path):
    return path.read_bytes() if path.is_file() else None


@pytest.mark.parametrize("toolchain", TOOLCHAINS)
def test_the_native_modules_are_as_new_as_their_source(toolchain):
    assert [module for module in units() if not is_current(module, toolchain)] == [], REMEDY
    for module in units():
        packed = read_module(held(ROOT / NATIVE / path_of(module, toolchain)))
        unit = translated(module)
        assert (packed.qstrs, packed.objects) == (unit.qstrs, unit.objects), REMEDY


def test_the_classes_and_listings_are_as_new_as_their_source():
    assert [name for name, data in listings().items() if held(ROOT / name) != data] == [], REMEDY


def test_nothing_is_left_of_a_module_that_has_gone():
    places = {*units(), *map(home_of, units())}
    wanted = {*listings(), *(NATIVE + path_of(m, tools) for m in places for tools in TOOLCHAINS)}
    found = {path.relative_to(ROOT).as_posix() for path in (ROOT / NATIVE).rglob("*.*")}
    assert found - wanted == set(), REMEDY


def test_the_manifest_freezes_what_package_json_lists():
    frozen = []

    def package(name, files, base_path):
        frozen.extend(ROOT / base_path / name / file for file in files)

    exec(listings()["manifest.py"], {"package": package, "metadata": lambda **_: None})
    listed = [ROOT / url for _, url in json.loads(listings()["package.json"])["urls"]]
    assert frozen == listed == sources()
    assert "cpython.py" not in {path.name for path in frozen}


@pytest.mark.parametrize("arch", NATIVE_ARCHITECTURES)
def test_an_architectures_listing_names_the_files_of_its_build(arch, tmp_path):
    urls = dict(json.loads(held(ROOT / NATIVE / f"{arch}.json"))["urls"])
    built = {file.relative_to(tmp_path).as_posix(): held(file) for file in build(arch, tmp_path)}
    assert urls.keys() == built.keys(), REMEDY
    for name, url in urls.items():
        listed = held(ROOT / NATIVE / url)
        # The larger Arm cores load the Cortex-M3's modules as they are marked.
        assert listed[3:] == built[name][3:] and listed[2] <= built[name][2], REMEDY


@pytest.mark.parametrize("native", [False, True], ids=["sources", "native"])
def test_what_mip_installs_passes_the_self_test(native, bench, whole_self_test, monkeypatch):
    listing = ROOT / (f"{NATIVE}{unixport.architecture()}.json" if native else "package.json")
    bench.plug() if native else bench.plug(heap=512 * 1024)  # compiling takes room
    bench.mpremote("mip", "install", listing)
    passed = bench.json("flash", "--check")["passed"]
    assert passed == [case.__name__ for case in _cases.CASES], REMEDY
    if not native:
        monkeypatch.setattr("kilosketch_sim.board.selftest.CASES", ())
        installed = {name.partition("/")[2] for name, _ in json.loads(held(listing))["urls"]}
        assert set(bench.json("flash")["removed"]) == installed
