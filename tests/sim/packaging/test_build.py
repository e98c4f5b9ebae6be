"""Each way to build the library, and the result on the unix port."""

import ast
import shutil
import subprocess

import pytest

from kilosketch_host.cli import main
from kilosketch_sim import cache
from kilosketch_sim.board import _cases, selftest
from kilosketch_sim.engines import unixport
from kilosketch_sim.packaging import build, prebuilt
from kilosketch_sim.packaging.build import BuildError, architecture_for, cached_build
from kilosketch_sim.packaging.link import home_of, linked
from kilosketch_sim.packaging.modules import PACKAGE, file_of, sources, units
from kilosketch_sim.packaging.prebuilt import ARCHITECTURES, translated
from support import require

REMEDY = "run `make native`"


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(prebuilt, "recall", lambda name: None)


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_every_architecture_builds_with_no_compiler(arch, no_compiler, tmp_path):
    assert main(["build", "--arch", arch, "-o", str(tmp_path)]) == 0, REMEDY
    files = {file.relative_to(tmp_path).as_posix(): file for file in tmp_path.rglob("*.mpy")}
    marks = {name: file.read_bytes()[2] >> 2 for name, file in files.items()}
    native = {file_of(home_of(module)) for module in units() if arch != "bytecode"}
    assert {name: mark for name, mark in marks.items() if mark} == dict.fromkeys(
        native, ARCHITECTURES[arch]
    )
    assert {f"kilosketch/{path.stem}.mpy" for path in PACKAGE.glob("*.py")} <= files.keys()


def test_a_stale_unit_with_no_compiler_names_the_package(no_compiler, monkeypatch, tmp_path):
    monkeypatch.setattr(prebuilt, "digest", lambda *_: "changed")
    with pytest.raises(BuildError, match=r"older than their source.*gcc-arm-none-eabi"):
        build.build("armv6m", tmp_path)


def test_an_unknown_architecture_is_refused(tmp_path):
    with pytest.raises(BuildError, match=r"no architecture 'z80'.*armv6m"):
        build.build("z80", tmp_path)


def test_an_interpreter_gets_native_code_only_if_it_can_load_it():
    assert architecture_for(6 | 3 << 8 | 4 << 10) == "armv6m"
    assert architecture_for(6 | 2 << 8 | 4 << 10) == "bytecode"
    assert architecture_for(6 | 3 << 8 | 9 << 10) == "bytecode"
    with pytest.raises(BuildError, match="version 5"):
        architecture_for(5)


def test_no_kernel_ships_as_bytecode_in_a_native_build():
    """A module that any kernel comes from, or that annotates a pointer, is no class module."""
    kernels = {key[0] for module in units() for key in translated(module)._functions}
    homes = {kernel.__module__ for kernel in kernels}
    for source in sources():
        module = ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)
        parameters = [n for n in ast.walk(ast.parse(source.read_bytes())) if isinstance(n, ast.arg)]
        if any(p.annotation and ast.unparse(p.annotation).startswith("ptr") for p in parameters):
            homes.add(module)
    assert len(homes) > 30
    homes.remove("kilosketch._core.crc")  # for the host's link, on a port with no `binascii.crc32`
    assert sorted(home for home in homes if "def " in linked().get(home, "")) == []


def assert_passes(cases, *path):
    try:
        command = unixport.command()
    except unixport.NoMicroPython as error:
        require(False, error)
    done = subprocess.run(
        [*command, "-X", "heapsize=4M", "-c", "\n".join(map(selftest.script, cases))],
        env={"MICROPYPATH": ":".join(map(str, path))},
        cwd=path[0],
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == [str(selftest.expected(case)) for case in cases], done.stderr


@pytest.mark.parametrize("native", [True, False])
def test_what_is_built_for_freezing_runs(native, tmp_path):
    arch = unixport.architecture() if native else "bytecode"
    build.build_frozen(arch, tmp_path)
    packages = []
    exec((tmp_path / "manifest.py").read_text(), {"package": packages.append})
    assert packages == ["kilosketch"]
    assert not list((tmp_path / "kilosketch").rglob("*.mpy")), "a manifest freezes only sources"
    assert len(list(tmp_path.glob("lib/*.mpy"))) == (0 if arch == "bytecode" else len(units()))
    assert_passes(_cases.CASES, tmp_path, tmp_path / "lib")


def test_the_sources_run_unchanged(tmp_path):
    for source in sources():
        copy = tmp_path / source.relative_to(PACKAGE.parent)
        copy.parent.mkdir(exist_ok=True, parents=True)
        shutil.copy(source, copy)
    assert_passes(_cases.CASES, tmp_path)


@pytest.mark.parametrize("damage", ["emptied", "removed", "added"])
def test_a_damaged_cached_build_is_built_again(damage, monkeypatch, tmp_path):
    whole = cached_build("bytecode")
    right = {file.relative_to(whole): file.read_bytes() for file in whole.rglob("*.mpy")}
    folder = shutil.copytree(whole, tmp_path / whole.name)
    monkeypatch.setattr(build, "cache_folder", lambda: tmp_path)
    assert cache.cache_folder() != tmp_path and cached_build("bytecode") == folder
    victim = folder / "kilosketch" / ("extra.mpy" if damage == "added" else "awm.mpy")
    victim.unlink() if damage == "removed" else victim.write_bytes(b"")
    assert cached_build("bytecode") == folder
    assert {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.mpy")} == right
