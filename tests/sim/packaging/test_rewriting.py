"""What `fold` and `link` do to the firmware's source on its way to a board."""

import ast
import builtins
import dis
import inspect
import sys
import textwrap
import types

import pytest

import kilosketch
from call_support import CLASSES
from kilosketch_sim.packaging import link
from kilosketch_sim.packaging.fold import folded
from kilosketch_sim.packaging.modules import board_tree, is_unit, needed
from support import run_unix


@pytest.fixture
def fold(monkeypatch):
    def fold(source, name="package._private"):
        module, source = types.ModuleType(name), textwrap.dedent(source)
        vars(module).update(HOSTED=True, TYPE_CHECKING=False, seldom=lambda function: function)
        exec(source, vars(module))
        monkeypatch.setitem(sys.modules, name, module)
        return " / ".join(
            line.strip() for line in ast.unparse(folded(name, source)).split("\n") if line
        )

    return fold


def test_constants_become_values_and_their_imports_go(fold):
    source = """
        from errno import ENOENT
        from math import sqrt, floor
        _LOW = -3
        def f(x): return sqrt(x - _LOW ** 2 + ENOENT)
    """
    assert fold(source) == "from math import sqrt / def f(x): / return sqrt(x - (-3) ** 2 + 2)"


def test_annotations_docstrings_and_marks_go(fold):
    source = '''
        """About."""
        class Empty:
            """About."""
            size: int
        @seldom
        def f(x: int = 1) -> "int":
            y: int = x
            return y
    '''
    assert fold(source) == "class Empty: / pass / def f(x=1): # type: seldom / y = x / return y"


def test_what_only_computers_run_goes(fold):
    source = """
        if TYPE_CHECKING or HOSTED:
            import typing
        def f(x):
            if HOSTED:
                x = 1
            else:
                x = 2
            if HOSTED or x:
                return 3 if HOSTED else 4
    """
    assert fold(source) == "def f(x): / x = 2 / if False or x: / return 4"


def test_a_public_module_keeps_its_names(fold):
    assert fold("from math import pi\nONE = 4096", "package") == "from math import pi / ONE = 4096"


def globals_of(code, kinds):
    found = {step.argval for step in dis.get_instructions(code) if step.opname in kinds}
    return found.union(
        *(globals_of(inner, kinds) for inner in code.co_consts if inspect.iscode(inner))
    )


@pytest.mark.parametrize("form", ["bytecode", "native"])
def test_no_rewritten_module_uses_a_name_that_it_lacks(form):
    """This reaches the branches that no other test runs on a board, such as rare errors."""
    texts = {module: ast.unparse(board_tree(module)) for module in needed("bytecode")}
    for module, text in (link.linked() if form == "native" else texts).items():
        code = compile(text, module, "exec")
        used = globals_of(code, ("LOAD_GLOBAL", "LOAD_NAME"))
        defined = globals_of(code, ("STORE_GLOBAL", "STORE_NAME"))
        assert used - defined - vars(builtins).keys() == set(), module


def test_every_import_of_the_linked_classes_finds_its_name():
    nodes = [node for text in link.linked().values() for node in ast.walk(ast.parse(text))]
    lines = {ast.unparse(node) for node in nodes if isinstance(node, ast.ImportFrom)}
    assert len(lines) > 30
    assert run_unix("\n".join([*sorted(lines), "print('found')"])) == "found\n"


def test_linking_keeps_the_keywords_of_every_public_function():
    def parameters(function):
        return [given.arg for given in (*function.args.args, *function.args.kwonlyargs)]

    nodes = [node for text in link.linked().values() for node in ast.walk(ast.parse(text))]
    shipped = {(n.name, *parameters(n)) for n in nodes if isinstance(n, ast.FunctionDef)}
    owners = [getattr(kilosketch, name) for name in (*CLASSES, "Example", "Features", "Checkpoint")]
    members = [pair for owner in owners for pair in inspect.getmembers(owner, inspect.isfunction)]
    functions = {f for name, f in members if name == "__init__" or name[0] != "_"}
    for function in (kilosketch.load, *functions):
        name, function = function.__name__, inspect.unwrap(function)
        if not is_unit(function.__module__):
            wanted = inspect.signature(function).parameters
            assert {(name, *wanted), ("_", *wanted)} & shipped, name  # a seldom method is `_`


def test_seldom_code_is_let_go_even_after_an_error():
    script = """
        import sys, kilosketch
        for budget in (2048, 1):
            try:
                kilosketch.JLSketch(budget)
            except ValueError:
                print("refused")
            print(*sys.modules, *kilosketch.__dict__)
    """
    made, refused, after = run_unix(script).splitlines()
    seldom = {name for name in link.linked() if name.rpartition("_")[2].isdigit()}
    assert seldom and refused == "refused"
    seldom |= {name.partition(".")[2] for name in seldom}
    assert seldom.isdisjoint([*made.split(), *after.split()])


def test_two_joined_modules_may_not_define_one_name():
    trees = {module: ast.parse("def same(): pass") for module in [*link._JOINED, link.ROOT]}
    with pytest.raises(ValueError, match="define the same name"):
        link._join(trees)
