import importlib
import inspect
import sys

import pytest

from kilosketch_sim.board import _cases, selftest
from kilosketch_sim.packaging.modules import units
from support import run_unix, run_wasm


def machine_code():
    """Every function that a native unit exports, alone or in a table."""
    found = set()
    for unit in map(importlib.import_module, units()):
        for export in (getattr(unit, name) for name in unit.__all__):
            found.update(export if isinstance(export, tuple) else [export])
    return {inspect.unwrap(function).__code__ for function in found if callable(function)}


def test_the_cases_call_every_kernel():
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code))
    try:
        for case in _cases.CASES:
            case(_cases.Trial())
    finally:
        sys.setprofile(None)
    assert "learn_one" in {code.co_name for code in machine_code()}
    missed = sorted(code.co_name for code in machine_code() - called)
    assert not missed, f"call these from a case in {_cases.__file__}: {missed}"


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_native_code_and_32_bit_bytecode_give_the_answers(run):
    said = run("\n".join(map(selftest.script, _cases.CASES))).split()
    assert {case.__name__: selftest.expected(case) for case in _cases.CASES} == {
        case.__name__: int(answer) for case, answer in zip(_cases.CASES, said, strict=True)
    }
