"""A driver and all that it calls, as one module of LLVM's text form."""

import ast
import contextlib
import itertools
import linecache
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from types import CodeType, FunctionType
from typing import Any

from .arguments import array_kind, as_array
from .code import Code, Value, alias_rules
from .kinds import DRAW, FLOAT, INT, NONE, Array, CompileError, Kind, Record, Unsupported
from .machine import ENTRY
from .operators import DECLARATIONS
from .reach import scope_of
from .statements import Body, Widened

_SMALL = 80  # instructions


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _nested(inner)


@cache
def _definitions(source: str) -> dict[CodeType, ast.FunctionDef]:
    """By their bytecode, so that a file which has changed since its import is not believed."""
    tree = ast.parse(source)
    found = {
        (node.name, min([node.lineno, *(one.lineno for one in node.decorator_list)])): node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    }
    codes = _nested(compile(tree, "", "exec", dont_inherit=True))
    return {
        code: found[key] for code in codes if (key := (code.co_name, code.co_firstlineno)) in found
    }


def _definition(function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    if tree := _definitions(source).get(code):
        return tree
    where = f"{code.co_filename}:{code.co_firstlineno}"
    raise CompileError(f"{where}: the source of {code.co_name} is missing, or has changed")


class Program:
    """A function is lowered once for each list of kinds that it is called with."""

    def __init__(self, driver: FunctionType, bound: Mapping[str, Any]) -> None:
        self._driver, self._bound = driver, bound
        self._parts = [*DECLARATIONS, *alias_rules()]
        self._lowered: dict[Any, tuple[str, Kind | None]] = {}
        self._bodies: dict[str, tuple[str, Code]] = {}  # each after those that it calls
        self._tables: dict[bytes, str] = {}

    def text(self) -> str:
        """A function is inlined if it is small, with all that is inlined in it, or called once."""
        calls = Counter(name for _, code in self._bodies.values() for name in code.callees)
        inlined: dict[str, int] = {}
        functions = []
        for name, (header, code) in self._bodies.items():
            size = code.size() + sum(inlined.get(callee, 0) for callee in code.callees)
            if size <= _SMALL or calls[name] <= 1:
                inlined[name] = size
            functions.append(code.text(f"{header} {'always' if name in inlined else 'no'}inline"))
        return "\n".join(self._parts + functions)

    def table(self, buffer: Any) -> Value:
        array = as_array(buffer)
        data = array.tobytes()
        if data not in self._tables:
            name = self._tables[data] = f"@table{len(self._tables)}"
            escaped = "".join(f"\\{byte:02x}" for byte in data)
            self._parts.append(
                f'{name} = private constant [{len(data)} x i8] c"{escaped}", align 8'
            )
        lengths = "".join(f", i64 {length}" for length in array.shape)
        return Value(array_kind(array.dtype, array.ndim), f"{{ptr {self._tables[data]}{lengths}}}")

    def _lower(self, function: FunctionType, name: str, given: tuple[Kind, ...]) -> Kind:
        scope = scope_of(function, self._bound if function is self._driver else {})
        kinds: dict[str, Kind] = {}
        while True:
            with contextlib.suppress(Widened):
                body = Body(self, function, scope, kinds)
                result, header = body.lower(_definition(function), name, given)
                self._bodies[name] = header, body.code
                return result

    def call(self, code: Code, function: FunctionType, values: list[Value]) -> Value:
        key = function, tuple(value.kind for value in values)
        if key not in self._lowered:
            name = f'@"{function.__name__}.{len(self._lowered)}"'
            self._lowered[key] = name, None
            self._lowered[key] = name, self._lower(function, name, key[1])
        name, result = self._lowered[key]
        if result is None:
            raise Unsupported(f"{function.__name__} calls itself, which compiled code cannot")
        code.callees.append(name)
        return code.value(result, f"call {result.ir} {name}({', '.join(map(str, values))})")

    def add_entry(self, given: tuple[Kind, ...]) -> str:
        """`ENTRY(arguments, results)`, both rows of words. Returns the results' `struct` format.

        The format of a tuple starts with `=`.
        """
        code, words = Code(), itertools.count()

        def word(ir: str) -> str:
            address = code.let(f"getelementptr i64, ptr %arguments, i64 {next(words)}")
            return code.let(f"load {ir}, ptr {address}, align 1")

        def argument(kind: Kind) -> Value:
            if isinstance(kind, Record):
                return code.gather(kind, [str(argument(part)) for part in kind.parts])
            if isinstance(kind, Array) or kind == DRAW:
                return code.gather(kind, [f"{ir} {word(ir)}" for ir in kind.ir[1:-1].split(", ")])
            return Value(kind, word(kind.ir))

        result = self.call(code, self._driver, [argument(kind) for kind in given])
        several = isinstance(result.kind, Record)
        results = code.parts(result) if several else [] if result.kind == NONE else [result]
        if not {value.kind for value in results} <= {INT, FLOAT}:
            where = f"{self._driver.__code__.co_filename}:{self._driver.__code__.co_firstlineno}"
            raise CompileError(f"{where}: {self._driver.__name__} can return only numbers")
        for at, value in enumerate(results):
            address = code.let(f"getelementptr i64, ptr %results, i64 {at}")
            code.do(f"store {value}, ptr {address}, align 1")
        code.do("ret void")
        self._parts.append(code.text(f"void @{ENTRY}(ptr %arguments, ptr %results)"))
        return "=" * several + "".join("q" if value.kind == INT else "d" for value in results)
