"""Python's arithmetic, indexing and built-in functions, on 64-bit integers and doubles."""

import ast
import math
import sys
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from .. import words
from .code import Code, Place, Value, number
from .kinds import FLOAT, INT, ITEMS, Array, Record, Unsupported, common

_OF_FLOATS = ("exp", "log", "log2", "sqrt")
DECLARATIONS = [
    *(f"declare double @llvm.{name}.f64(double)" for name in (*_OF_FLOATS, "fabs", "floor")),
    "declare double @llvm.pow.f64(double, double)",
    "declare i64 @llvm.cttz.i64(i64, i1)",
    "declare i64 @llvm.bswap.i64(i64)",
    "declare i64 @llvm.fptosi.sat.i64.f64(double)",
]

_ON_INTEGERS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_COMPARISONS = {
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
}


def _numbers(code: Code, *values: Value) -> list[Value]:
    """All as integers, or if one is a float then all as floats."""
    for value in values:
        if value.kind not in (INT, FLOAT):
            raise Unsupported(f"a number is needed here, not {value.kind}")
    kind = reduce(common, (value.kind for value in values))
    return [code.convert(value, kind) for value in values]


def choose(code: Code, flag: str, yes: Value, no: Value) -> Value:
    return code.value(yes.kind, f"select i1 {flag}, {yes}, {no}")


def compare(code: Code, operator: type[ast.cmpop], left: Value, right: Value) -> str:
    if operator in (ast.In, ast.NotIn):
        found = "false"
        for part in code.parts(right):
            found = code.let(f"or i1 {found}, {compare(code, ast.Eq, left, part)}")
        return found if operator is ast.In else code.let(f"xor i1 {found}, true")
    if operator not in _COMPARISONS:
        raise Unsupported("`is` cannot be compiled")
    left, right = _numbers(code, left, right)
    signed, ordered = _COMPARISONS[operator]
    test = f"icmp {signed}" if left.kind == INT else f"fcmp {ordered}"
    return code.let(f"{test} {left}, {right.text}")


def _divide(code: Code, left: Value, right: Value) -> tuple[Value, Value]:
    """The quotient, rounded down, and the remainder. Nothing traps: dividing by 0 gives 0."""
    if right.known and right.known > 0 and right.known.bit_count() == 1:
        whole = _shift(code, left, number(right.known.bit_length() - 1), False)
        return whole, code.value(INT, f"and {left}, {right.known - 1}")
    traps = code.let(f"icmp ule i64 {code.let(f'add {right}, 1')}, 1")  # by 0, or -2^63 by -1
    safe = choose(code, traps, number(1), right)
    whole = code.value(INT, f"sdiv {left}, {safe.text}")
    rest = code.value(INT, f"srem {left}, {safe.text}")
    opposed = code.let(f"icmp slt i64 {code.let(f'xor {rest}, {safe.text}')}, 0")
    over = code.let(f"and i1 {opposed}, {code.truth(rest)}")
    whole = code.value(INT, f"sub {whole}, {code.from_flag(over).text}")
    whole = choose(code, traps, code.value(INT, f"mul {left}, {right.text}"), whole)
    return whole, choose(code, over, code.value(INT, f"add {rest}, {safe.text}"), rest)


def _shift(code: Code, left: Value, right: Value, upward: bool) -> Value:
    if right.known in range(64):
        return code.value(INT, f"{'shl' if upward else 'ashr'} {left}, {right.text}")
    within = code.let(f"icmp ult {right}, 64")
    if upward:
        return choose(code, within, code.value(INT, f"shl {left}, {right.text}"), number(0))
    return code.value(INT, f"ashr {left}, {choose(code, within, right, number(63)).text}")


def _integer_power(code: Code, base: Value, power: Value) -> Value:
    if power.known is None or power.known < 0:
        raise Unsupported("a power of an integer must be a constant, and not negative")
    if base.known is not None:
        return number(base.known**power.known)
    return reduce(partial(binary, code, ast.Mult), [base] * power.known, number(1))


def _on_floats(code: Code, operator: type[ast.operator], left: Value, right: Value) -> Value:
    if operator in _ON_FLOATS:
        return code.value(FLOAT, f"{_ON_FLOATS[operator]} {left}, {right.text}")
    if operator is ast.Pow:
        return code.value(FLOAT, f"call double @llvm.pow.f64({left}, {right})")
    raise Unsupported(f"floats have no {operator.__name__} here")


def binary(code: Code, operator: type[ast.operator], left: Value, right: Value) -> Value:
    left, right = _numbers(code, left, right)
    if left.kind == FLOAT or operator is ast.Div:
        return _on_floats(code, operator, code.convert(left, FLOAT), code.convert(right, FLOAT))
    if operator in _ON_INTEGERS:
        return code.value(INT, f"{_ON_INTEGERS[operator]} {left}, {right.text}")
    if operator in (ast.LShift, ast.RShift):
        return _shift(code, left, right, operator is ast.LShift)
    if operator in (ast.FloorDiv, ast.Mod):
        return _divide(code, left, right)[operator is ast.Mod]
    if operator is ast.Pow:
        return _integer_power(code, left, right)
    raise Unsupported(f"integers have no {operator.__name__}")


def unary(code: Code, operator: type[ast.unaryop], value: Value) -> Value:
    if operator is ast.Not:
        return code.from_flag(code.let(f"xor i1 {code.truth(value)}, true"))
    if operator is ast.Invert:
        return binary(code, ast.BitXor, value, number(-1))
    if operator is ast.UAdd:
        return value
    if value.known is not None:
        return number(-value.known)
    if value.kind == FLOAT:
        return code.value(FLOAT, f"fneg {value}")
    return binary(code, ast.Sub, number(0), value)


def _from_end(code: Code, index: Value, length: Value) -> Value:
    """A negative index counts back from the end."""
    index = code.convert(index, INT)
    if index.known is not None and index.known >= 0:
        return index
    negative = compare(code, ast.Lt, index, number(0))
    return choose(code, negative, binary(code, ast.Add, index, length), index)


def _advance(code: Code, array: Value, indices: list[Value]) -> Place:
    """The first item at these leading indices, none of them negative."""
    assert isinstance(array.kind, Array)
    offset = code.convert(indices[0], INT)
    for axis, length in enumerate(code.shape(array)[1:] if array.kind.rank else [], 1):
        offset = binary(code, ast.Mult, offset, length)
        if axis < len(indices):
            offset = binary(code, ast.Add, offset, indices[axis])
    step = f"getelementptr {ITEMS[array.kind.item]}, ptr {code.address(array)}, {offset}"
    return Place(array.kind.item, code.let(step))


def locate(code: Code, array: Value, indices: list[Value]) -> Place | Value:
    """An item's place, or with fewer indices than axes the array that is left."""
    if not isinstance(array.kind, Array) or not 0 < len(indices) <= max(array.kind.rank, 1):
        raise Unsupported(f"{array.kind} cannot be indexed in this way")
    if not array.kind.rank:
        return _advance(code, array, indices)
    shape = code.shape(array)
    place = _advance(code, array, list(map(partial(_from_end, code), indices, shape)))
    return code.array(*place, shape[len(indices) :]) if len(indices) < len(shape) else place


def section(code: Code, array: Value, start: Value | None, stop: Value | None) -> Value:
    """`array[start:stop]`"""
    length, *rest = code.shape(array)

    def within(index: Value, least: Value) -> Value:
        return _largest(code, least, _least(code, _from_end(code, index, length), length))

    start = within(start, number(0)) if start else number(0)
    stop = within(stop, start) if stop else length
    return code.array(*_advance(code, array, [start]), [binary(code, ast.Sub, stop, start), *rest])


def _extreme(
    beats: type[ast.cmpop], code: Code, first: Value, second: Value, *more: Value
) -> Value:
    best, *others = _numbers(code, first, second, *more)
    for other in others:
        best = choose(code, compare(code, beats, other, best), other, best)
    return best


_least = partial(_extreme, ast.Lt)
_largest = partial(_extreme, ast.Gt)


def _of_float(name: str, code: Code, value: Value) -> Value:
    return code.value(FLOAT, f"call double @llvm.{name}.f64({code.convert(value, FLOAT)})")


def _absolute(code: Code, value: Value) -> Value:
    if value.kind == FLOAT:
        return _of_float("fabs", code, value)
    return _largest(code, value, unary(code, ast.USub, value))


def _integer(code: Code, value: Value) -> Value:
    if value.kind == FLOAT:
        return code.value(INT, f"call i64 @llvm.fptosi.sat.i64.f64({value})")
    return code.convert(value, INT)


def _length(code: Code, value: Value) -> Value:
    return number(len(value.kind.parts)) if isinstance(value.kind, Record) else code.shape(value)[0]


def _pointer(item: str, code: Code, array: Value) -> Value:
    if not isinstance(array.kind, Array) or array.kind.item != item:
        raise Unsupported(f"{array.kind} cannot be {Array(item, 0)}")
    return code.array(item, code.address(array), [])


def _word_at(code: Code, data: Value, at: Value) -> Value:
    first = _advance(code, _pointer("u1", code, data), [at])
    word = code.value(INT, f"load i64, ptr {first.address}, align 1")
    if sys.byteorder == "little":
        return word
    return code.value(INT, f"call i64 @llvm.bswap.i64({word})")


def _trailing_zeros(code: Code, word: Value) -> Value:
    return code.value(INT, f"call i64 @llvm.cttz.i64({code.convert(word, INT)}, i1 false)")


POINTERS = {
    name: partial(_pointer, item)
    for name, item in (("ptr8", "u1"), ("ptr16", "u2"), ("ptr32", "i4"))
}

BUILT_IN: dict[Any, Callable[..., Value]] = {
    abs: _absolute,
    bool: lambda code, value: code.from_flag(code.truth(value)),
    divmod: lambda code, left, right: code.record(
        list(_divide(code, code.convert(left, INT), code.convert(right, INT)))
    ),
    float: lambda code, value: code.convert(value, FLOAT),
    int: _integer,
    len: _length,
    max: _largest,
    min: _least,
    math.floor: lambda code, value: _integer(code, _of_float("floor", code, value)),
    words.trailing_zeros: _trailing_zeros,
    words.word_at: _word_at,
    **{cast: cast for cast in POINTERS.values()},
    **{getattr(home, name): partial(_of_float, name) for home in (math, np) for name in _OF_FLOATS},
}
