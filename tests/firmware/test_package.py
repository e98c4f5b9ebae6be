"""What a program can import, and what it then loads."""

import ast
import random
import re

import pytest

import kilosketch
from call_support import MAKERS, PRELUDE, SKETCHES, calls
from kilosketch_sim.engines import unixport
from support import run_cpython, run_unix

# Programs written for the first release import these, from the package or from the module.
RELEASED = {
    "awm": "AWMSketch",
    "checkpoint": "Checkpoint",
    "coreset": "LineFilter KernelFilter LineKernelFilter LineLewisFilter",
    "countsketch": "CountSketch",
    "deltoids": "Deltoids",
    "dual": "DualSketch",
    "example": "Example",
    "explain": "OutlierExplainer",
    "features": "Features feature_id",
    "hitters": "TensorHeavyHitters",
    "incoherent": "IncoherentSketch",
    "jl": "JLSketch",
    "kernel": "KernelSketch",
    "logreg": "LogRegSketch",
    "pmi": "PairPMI",
    "tensor": "TensorSketch",
    "wm": "WMSketch",
}
HOMES = dict(re.findall(r"=(\w+):(\S+)", kilosketch._HOMES))


@pytest.fixture(params=["native", "bytecode"])
def on_micropython(request, monkeypatch):
    if request.param == "bytecode":
        monkeypatch.setattr(unixport, "architecture", lambda: "bytecode")
    return run_unix


def imports():
    lines = ["import kilosketch", "from kilosketch import ONE, FormatError, load, __version__"]
    for at, (module, names) in enumerate(RELEASED.items()):
        lines.append(
            f"from kilosketch import {module}" if at & 1 else f"import kilosketch.{module}"
        )
        for name in names.split():
            lines.append(f"from kilosketch.{module} import {name}")
            lines.append(f"assert {name} is kilosketch.{name} is kilosketch.{module}.{name}")
    lines += [f"assert callable(kilosketch.{name})" for name in HOMES]
    return "\n".join([*lines, "print(ONE, issubclass(FormatError, ValueError))"])


def test_every_released_name_imports_on_cpython():
    assert run_cpython(imports()).split() == ["4096", "True"]


def test_every_released_name_imports_on_micropython(on_micropython):
    assert on_micropython(imports()).split() == ["4096", "True"]


def test_an_unknown_name_is_an_attribute_error(on_micropython):
    script = "import kilosketch\nprint(hasattr(kilosketch, 'Sketches'))"
    assert on_micropython(script).split() == ["False"]
    assert not hasattr(kilosketch, "Sketches")


def loaded_by(program):
    said = run_unix(f"import sys, kilosketch\n{program}\nprint(list(sys.modules))")
    return {name.partition(".")[2] for name in ast.literal_eval(said)}


def test_a_plain_learner_loads_its_class_and_two_units():
    program = "kilosketch.AWMSketch(2048).learn_one({'door': 1}, True)"
    assert loaded_by(program) == {"", "_a", "_b", "_c"}  # see `link.home_of`


@pytest.mark.parametrize(
    "kind", ["JLSketch", "CountSketch", "TensorSketch", "LogRegSketch", "LineFilter"]
)
def test_a_program_loads_only_the_family_that_it_uses(kind):
    loaded = loaded_by(f"kilosketch.{MAKERS[kind]}")
    families = {home.partition(".")[0] for home in HOMES.values()} - {"_core"}
    assert loaded & families == {HOMES[kind].partition(".")[0]}
    assert loaded & {*HOMES.values(), "_b"} <= {HOMES[kind], "_core.calls", "_core.example"}


WITH_NO_IMPORTS = """
import builtins
usual = builtins.__import__
def noting(name, *more):
    print("imports", name)
    return usual(name, *more)
m = %s
builtins.__import__ = noting
for call in %r:
    try:
        shown(eval(call))
    except Exception:
        pass
state(m)
import gc
"""


@pytest.mark.parametrize("kind", SKETCHES)
def test_nothing_is_imported_once_a_model_is_made_or_loaded(kind, on_micropython):
    """A late import may find no memory. Each run has loaded only what its one model needs."""
    made = [call for call in calls(kind, random.Random(kind), 16, 0.2, 0) if "twin" not in call]
    start = re.sub(
        r"from kilosketch .*", "import kilosketch\nExample = kilosketch.Example", PRELUDE
    )
    maker = re.sub(r"\b([A-Z]\w+)\(", r"kilosketch.\1(", MAKERS[kind])
    if "window(" in maker:
        start = start.replace("class Thing", "Window = kilosketch.Window\nclass Thing", 1)
        start += "ready = window(16)\n"
        made = [re.sub(r"window\(.*?\)", "ready", call) for call in made]
    scope = {}
    exec(start, scope)
    files = {"model": scope["state"](eval(maker, scope))}
    for opening in (maker, "kilosketch.load('model')"):
        said = on_micropython(start + WITH_NO_IMPORTS % (opening, made), files)
        assert said.splitlines() == ["imports gc"], opening
