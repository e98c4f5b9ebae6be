"""The span of every expression and variable, found by running the kernels on spans."""

from functools import reduce
from typing import NamedTuple

from pycparser import c_ast

from .spans import ANY, MIRRORED, OPPOSITE, TYPES, Span, given, result, size
from .syntax import STATE, Function, Node, Unit, arguments, cast_type, is_condition, operation

State = dict[str, Span] | None  # each variable's span, or None where nothing reaches
RESULT = "return"  # stands for a function's result among its variables
_EXACT_TURNS = 3
_WORD = Span(0, ANY.high)  # `s` holds nothing negative
_FLASH = {"ks_flash8": TYPES["uint8_t"], "ks_flash16": TYPES["uint16_t"]}
_ZERO, _ONE = Span(0, 0), Span(1, 1)


def _merge(*states: State) -> State:
    reached = [state for state in states if state is not None]
    names = {name for state in reached for name in state}
    spans = {name: reduce(Span.join, (s[name] for s in reached if name in s)) for name in names}
    return spans if reached else None


class Use(NamedTuple):
    """Exported functions, and what some words of `s` hold whenever they are called."""

    functions: frozenset[str]
    words: dict[int, Span]


class Ranges:
    """`bounds` limits the results of some functions, and exported parameters of some names."""

    def __init__(self, unit: Unit, uses: list[Use], bounds: dict[str, Span]) -> None:
        self.unit = unit
        self._bounds = bounds
        self.reached: set[Node] = set()
        self.nodes: dict[Node, Span] = {}
        self.variables: dict[tuple[str, str], Span] = {}
        """By function and name: all that it is ever given."""
        exported = frozenset(name for name, found in unit.functions.items() if found.exported)
        for names, self._words in [
            *uses,
            Use(exported.difference(*(u.functions for u in uses)), {}),
        ]:
            self._results: dict[tuple[str, tuple[Span, ...]], Span] = {}
            for function in (unit.functions[name] for name in sorted(names)):
                self.call(function, tuple(bounds.get(name, ANY) for name in function.parameters))

    def word(self, place: Span) -> Span:
        return self._words.get(place.low, _WORD) if place.only is not None else _WORD

    def call(self, function: Function, spans: tuple[Span, ...]) -> Span:
        if (function.name, spans) not in self._results:
            found = _Run(self, function).returns(spans)
            bound = self._bounds.get(function.name, ANY)
            self._results[function.name, spans] = given("==", found, bound) or bound
        return self._results[function.name, spans]


class _Run:
    """One call of one function."""

    def __init__(self, ranges: Ranges, function: Function) -> None:
        self._ranges, self._function = ranges, function
        self._returned: list[Span] = []
        self._breaks: list[State] = []
        self._continues: list[State] = []

    def returns(self, spans: tuple[Span, ...]) -> Span:
        state: dict[str, Span] = {}
        for name, span in zip(self._function.parameters, spans, strict=True):
            self._assign(state, name, span)
        self._statement(self._function.tree.body, state)
        return reduce(Span.join, self._returned) if self._returned else ANY

    def _assign(self, state: dict[str, Span], name: str, span: Span) -> Span:
        state[name], held = span, self._ranges.variables
        held[self._function.name, name] = held.get((self._function.name, name), span).join(span)
        return span

    def _statement(self, node: Node, state: State) -> State:
        if state is None or node is None:
            return state
        self._ranges.reached.add(node)
        match node:
            case c_ast.Compound() | c_ast.DeclList():
                for inner in node:
                    state = self._statement(inner, state)
            case c_ast.Decl():
                self._assign(state, node.name, self._value(node.init, state))
            case c_ast.If():
                yes, no = self._branch(node.cond, state)
                return _merge(self._statement(node.iftrue, yes), self._statement(node.iffalse, no))
            case c_ast.While():
                return self._loop(node, None, state)
            case c_ast.For():
                return self._loop(node, node.next, self._statement(node.init, state))
            case c_ast.Break() | c_ast.Continue():
                (self._breaks if isinstance(node, c_ast.Break) else self._continues).append(state)
                return None
            case c_ast.Return():
                if node.expr is not None:
                    self._returned.append(
                        self._assign(state, RESULT, self._value(node.expr, state))
                    )
                return None
            case _:
                self._value(node, state)
        return state

    def _loop(self, node: Node, step: Node, head: State) -> State:
        outer = self._breaks, self._continues
        for turn in range(1 << 30):
            assert head is not None
            self._breaks, self._continues = [], []
            going, done = self._branch(node.cond, head)
            after = self._statement(
                step, _merge(self._statement(node.stmt, going), *self._continues)
            )
            grow = Span.join if turn < _EXACT_TURNS else Span.widen
            grown = {name: grow(span, (after or head)[name]) for name, span in head.items()}
            if grown == head:
                break
            head = grown
        done = _merge(done, *self._breaks)
        self._breaks, self._continues = outer
        return done

    def _branch(self, node: Node, state: State) -> tuple[State, State]:
        """The states in which a condition holds, and in which it does not."""
        if state is None:
            return None, None
        match node:
            case c_ast.UnaryOp(op="!"):
                no, yes = self._branch(node.expr, state)
            case c_ast.BinaryOp(op="&&"):
                first, early = self._branch(node.left, state)
                yes, late = self._branch(node.right, first)
                no = _merge(early, late)
            case c_ast.BinaryOp(op="||"):
                early, first = self._branch(node.left, state)
                late, no = self._branch(node.right, first)
                yes = _merge(early, late)
            case c_ast.BinaryOp() if node.op in OPPOSITE:
                a, b = self._value(node.left, state), self._value(node.right, state)
                yes, no = (
                    _know(_know(state, node.left, sign, a, b), node.right, MIRRORED[sign], b, a)
                    for sign in (node.op, OPPOSITE[node.op])
                )
            case c_ast.FuncCall() if node.name.name == "ks_shr_leaves":
                a, count = (self._value(argument, state) for argument in arguments(node))
                small, shifted = Span(0, (1 << min(count.high, 31)) - 1), arguments(node)[0]
                yes = None if count.only is not None and a.within(small) else dict(state)
                if a.low >= 0:
                    yes = _know(yes, shifted, ">=", a, result("<<", _ONE, count))
                no = _know(state, shifted, "==", a, small)
            case _:
                a = self._value(node, state)
                return _know(state, node, "!=", a, _ZERO), _know(state, node, "==", a, _ZERO)
        self._note(node, Span(int(no is None and yes is not None), int(yes is not None)))
        return yes, no

    def _note(self, node: Node, span: Span) -> Span:
        nodes = self._ranges.nodes
        nodes[node] = nodes.get(node, span).join(span)
        return span

    def _value(self, node: Node, state: dict[str, Span]) -> Span:
        return self._note(node, self._evaluate(node, state))

    def _evaluate(self, node: Node, state: dict[str, Span]) -> Span:
        unit = self._ranges.unit
        if (number := unit.constant(node)) is not None:
            return Span(number, number)
        if is_condition(node):
            self._branch(node, state)
            return self._ranges.nodes[node]
        if parts := operation(node):
            return result(parts[0], self._value(parts[1], state), self._value(parts[2], state))
        match node:
            case c_ast.ID():
                return state.get(node.name, ANY)
            case c_ast.ArrayRef():
                place = self._value(node.subscript, state)
                if node.name.name == STATE:
                    return self._ranges.word(place)
                return TYPES.get(self._function.arrays.get(node.name.name, ""), ANY)
            case c_ast.Cast():
                span, room = self._value(node.expr, state), TYPES.get(cast_type(node), ANY)
                return span if span.within(room) else room
            case c_ast.UnaryOp(op="-" | "~"):
                return result(
                    "-", _ZERO if node.op == "-" else Span(-1, -1), self._value(node.expr, state)
                )
            case c_ast.UnaryOp(op="&"):
                self._value(node.expr, state)
                return ANY
            case c_ast.TernaryOp():
                sides = zip(
                    (node.iftrue, node.iffalse), self._branch(node.cond, state), strict=True
                )
                spans = [self._value(side, then) for side, then in sides if then is not None]
                return reduce(Span.join, spans) if spans else ANY
            case c_ast.Assignment():
                span = self._value(node.rvalue, state)
                if isinstance(node.lvalue, c_ast.ID):
                    return self._assign(state, node.lvalue.name, span)
                self._value(node.lvalue, state)
                return span
            case c_ast.FuncCall():
                spans = [self._value(argument, state) for argument in arguments(node)]
                if callee := unit.functions.get(node.name.name):
                    return self._ranges.call(callee, tuple(spans))
                if node.name.name == "ks_abs":
                    return size(spans[0])
                return _FLASH.get(node.name.name, ANY)
        raise NotImplementedError(f"{self._function.name} has a {type(node).__name__}")


def _know(state: State, node: Node, sign: str, a: Span, b: Span) -> State:
    """A copy of the state in which `node`, of span `a`, stands so to `b`."""
    if state is None or (left := given(sign, a, b)) is None:
        return None
    return (
        state | {node.name: left}
        if isinstance(node, c_ast.ID) and node.name in state
        else dict(state)
    )
