import ast
import collections

import pytest

import kilosketch
from kilosketch_sim.packaging.modules import sources
from support import run_unix

NAMES = [entry.partition(":")[0] for entry in kilosketch._HOMES.split()]


def test_a_constant_that_is_repeated_has_one_value():
    """MicroPython inlines a constant only in its own module, so each module repeats the layout."""
    core = {"_step", "_learner", "_sketch", "_example", "example", "_fixed", "_softmax"}
    values = collections.defaultdict(set)
    for source in sources():
        text = source.read_text()
        if source.stem in core or "._step import" in text or "._learner import" in text:
            for node in ast.parse(text).body:
                if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
                    values[node.targets[0].id].add((source.stem, ast.unparse(node.value)))
    shared = {name: held for name, held in values.items() if any(at in core for at, _ in held)}
    assert len(shared) > 20
    assert {name: held for name, held in shared.items() if len({v for _, v in held}) > 1} == {}


def test_every_public_name_loads_on_micropython():
    script = f"import kilosketch\nfor name in {NAMES}: print(getattr(kilosketch, name).__name__)"
    assert run_unix(script).split() == NAMES


def test_a_module_imports_on_micropython_as_it_does_on_cpython():
    script = "from kilosketch import coreset\nprint(coreset.LineFilter.__name__)"
    assert run_unix(script).split() == ["LineFilter"]


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError):
        _ = kilosketch.Sketch


def test_one_sketch_loads_no_other():
    script = """
        import sys, kilosketch
        print(*[name for name in sys.modules if name.startswith("kilosketch")])
        kilosketch.AWMSketch(2048).learn(kilosketch.Example(1), True)
        print(*[name.split(".")[-1] for name in sys.modules if name.startswith("kilosketch.")])
    """
    bare, loaded = run_unix(script).splitlines()
    homes = {entry.partition(":")[2] for entry in kilosketch._HOMES.split()}
    assert bare == "kilosketch" and set(loaded.split()) & homes == {"awm", "example"}
