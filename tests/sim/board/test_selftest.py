import ast
import sys

import pytest

from kilosketch_sim.board import _cases, selftest
from kilosketch_sim.packaging.build import sources
from support import run_unix, run_wasm


def machine_code():
    """Every viper and native function, as its file and name."""
    return {
        (source.name, node.name)
        for source in sources()
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(mark).startswith("micropython.") for mark in node.decorator_list)
    }


def test_the_cases_call_every_kernel():
    files = {str(source): source.name for source in sources()}
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code))
    try:
        for case in _cases.CASES:
            case(_cases.Trial())
    finally:
        sys.setprofile(None)
    assert ("_awm.py", "score") in machine_code()
    missed = machine_code() - {(files.get(code.co_filename), code.co_name) for code in called}
    assert not missed, f"call these from a case in {_cases.__file__}: {sorted(missed)}"


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_viper_and_32_bit_bytecode_give_the_answers(run):
    said = run("\n".join(map(selftest.script, _cases.CASES))).split()
    assert {case.__name__: selftest.expected(case) for case in _cases.CASES} == {
        case.__name__: int(answer) for case, answer in zip(_cases.CASES, said, strict=True)
    }
