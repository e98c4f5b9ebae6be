"""The library compiled for this computer, with every warning an error, under the sanitizer."""

import shutil
import subprocess
from contextlib import ExitStack

import pytest

import kilosketch
from arduino_support import FRESH, HARNESS, SANITIZER, SENSORS, WARNINGS, Remote, loaded
from kilosketch import (
    AWMSketch,
    CountSketch,
    Features,
    IncoherentSketch,
    JLSketch,
    Prototypes,
    Window,
    WMSketch,
)
from kilosketch_host.arduino import export
from kilosketch_host.arduino.images import released_shapes
from kilosketch_sim.uno import run_tool
from streams import planted, teach
from support import require, saved


@pytest.fixture(scope="session")
def given():
    trained = AWMSketch(1100, seed=9)
    teach(trained, planted(200, seed=9)[0])
    mixed = Features(scale=["lux"], text=["note"], cross=True, squash=True)
    return {
        "Trained": trained,
        "Schedule": AWMSketch(2048, rate=0.5, l2=1e-4, loss="hinge"),
        "Classes": AWMSketch(2048, classes=3, forget=64),
        "Averaged": WMSketch(3000, average=True, depth=4, l2=1e-4),
        "AveragedClasses": JLSketch(4096, average=True, classes=3),
        "FewIds": IncoherentSketch(2048, ids=50000, rate=0.1),
        "Sensors": AWMSketch(1024, features=Features(scale=SENSORS)),
        "Mixed": AWMSketch(2048, features=mixed),
        "Phrases": AWMSketch(2048, features=Features(text=["note"], ngrams=3)),
        "Motion": AWMSketch(2048, features=Features(scale=Window(["x", "höhe"], 20, 7).names)),
        "Taught": Prototypes(1024, classes=3, features=Features(scale=SENSORS)),
        "TaughtTwo": Prototypes(1024, features=Features(scale=range(8))),
        "Tiled": AWMSketch(2048, features=Features(scale=SENSORS, tiles=32)),
        "Numbers": AWMSketch(1024, loss="squared", features=Features(scale=SENSORS[:4], tiles=8)),
        "FiveRows": CountSketch(2000, seed=3, rows=5, top=9),
    }


@pytest.fixture(scope="session")
def library(tmp_path_factory, given):
    """The exported folder, with an object file beside each C source."""
    require(shutil.which("gcc") and shutil.which("g++"), "the Debian packages gcc and g++")
    folder = tmp_path_factory.mktemp("computer")
    # As if a release had laid AWMSketch<1280> out smaller, and AWMSketch<1536> larger.
    released = released_shapes()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(released, ("AWMSketch", 1280), released["AWMSketch", 1024])
        patch.setitem(released, ("AWMSketch", 1536), released["AWMSketch", 2048])
        export(folder, **given)
    flags = ("-std=c99", "-O1", *WARNINGS, *SANITIZER)
    for source in folder.glob("src/kilosketch/*.c"):
        assert run_tool("gcc", *flags, "-c", source, "-o", source.with_suffix(".o")) == ""
    narrow = ("-DKS_NARROW", "-c", folder / "src/kilosketch/kernels.c", "-o", folder / "narrow.o")
    assert run_tool("gcc", *flags, *narrow) == ""
    return folder


@pytest.fixture(scope="session")
def program(library, given):
    """computer.cpp with each form of the kernels, and the file that each model starts from."""
    fresh = {f"{name}<1024>": getattr(kilosketch, name)(1024) for name in (*FRESH, "CountSketch")}
    sizes = {f"AWMSketch<{budget}>": AWMSketch(budget) for budget in (1280, 1536, 32768)}
    models = {**fresh, **sizes, **given}
    sources = library / "src/kilosketch"
    servers = ",".join(f"serve<kilosketch::{name}>" for name in models)
    flags = ("-std=c++11", *WARNINGS, *SANITIZER, f"-DMODELS={servers}", "-I", library / "src")
    parts = [sources / "designs.o"]
    for source in (HARNESS / "computer.cpp", *sources.glob("*.cpp")):
        parts.append(library / f"{source.stem}.o")
        assert run_tool("g++", *flags, "-c", source, "-o", parts[-1]) == ""
    for form, kernels in (("plain", sources / "kernels.o"), ("narrow", library / "narrow.o")):
        run_tool("g++", *SANITIZER, *parts, kernels, "-o", library / form)
    return library, {name: saved(model) for name, model in models.items()}


@pytest.fixture
def form():
    return "narrow"


@pytest.fixture
def twins(program, form):
    """Starts a C++ type by name. Gives it, and the Python model that it should equal."""
    folder, files = program
    running = []

    def start(name):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = stack.enter_context(
            subprocess.Popen([folder / form, str(list(files).index(name))], **pipes)
        )
        running.append(process)

        def exchange(data, wanted):
            process.stdin.write(data)
            process.stdin.flush()
            return process.stdout.read(wanted)

        return Remote(exchange), loaded(files[name])

    with ExitStack() as stack:
        yield start
    assert not any(process.returncode for process in running)
