"""Kernels that take Python objects, as C that calls MicroPython's runtime through `binding.h`."""

import ast
import inspect
from typing import TYPE_CHECKING, Any, ClassVar

from kilosketch._core import values

from ..c99.expressions import POINTERS, RAISES, Value, c_name
from ..c99.function import Function

if TYPE_CHECKING:
    from .unit import Unit

_MOST_SHOWN = 3  # values in an error's message


class Primitive:
    """A function of `values`, which `binding.h` has under the same name."""

    def __init__(self, function: Any) -> None:
        hints = ast.parse(inspect.getsource(function)).body[0]
        assert isinstance(hints, ast.FunctionDef) and hints.returns
        self.name = "ks_" + hints.name
        self.parameters = {a.arg: ast.unparse(a.annotation or a) for a in hints.args.args}
        self.returns = ast.unparse(hints.returns)
        self.written: set[str] = set()


class ObjectFunction(Function):
    """Adds `obj`, kernels as values, pointers as variables, and `raise`."""

    C_TYPES: ClassVar[dict[str, str]] = {
        **Function.C_TYPES,
        **{kind: f"{item} *" for kind, item in POINTERS.items()},
        "obj": "ks_obj ",
        "Kernel": "ks_kernel ",
        "Kernels": "const ks_kernel *",
    }
    ASSIGNABLE = C_TYPES
    program: "Unit"

    def __init__(self, program: "Unit", kernel: Any, bound: dict[str, Any], name: str) -> None:
        self._typed: set[str] = set()
        self._truths: set[str] = set()
        self._scratch: list[str] = []
        super().__init__(program, kernel, bound, name)
        self._body[:0] = self._scratch

    def _refused_defaults(self, given: ast.arguments) -> list[ast.expr]:
        return []

    def _declare(self, name: str) -> str:
        """Arrays whose items differ in type never overlap, which lets a loop keep `s` loaded."""
        kind = self.types[name]
        alone = kind in POINTERS and list(self.types.values()).count(kind) == 1
        promise = "restrict " if alone and name in self.parameters else ""
        return self.C_TYPES[kind] + promise + c_name(name)

    def _kind(self, node: ast.expr) -> str:
        return self.types.get(node.id, "") if isinstance(node, ast.Name) else ""

    def value(self, node: ast.expr) -> Value:
        value = super().value(node)
        match node:
            case ast.Constant(bool()):
                value.kind = "bool"
            case ast.Name(name) if name in self._truths:
                value.kind = "bool"
        return value

    def typed(self, node: ast.expr) -> Value:
        """A value of whatever kind it is."""
        match node:
            case ast.Name(name) if self._kind(node) not in ("", "int"):
                self.used.add(name)
                return Value(c_name(name), kind=self.types[name])
            case ast.Constant(None | str() as constant):
                return Value(self.program.object(constant), kind="obj")
            case ast.Attribute(owner, name):
                held = self.expect(owner, "obj")
                text = f"ks_attribute({held.text}, {self.program.qstr(name)})"
                return self.combine(node, [held], text, kind="obj")
            case ast.Subscript(owner, index) if self._kind(owner) == "obj":
                parts = [self.typed(owner), self.expect(index, "obj")]
                text = f"ks_item({parts[0].text}, {parts[1].text})"
                return self.combine(node, parts, text, kind="obj")
            case ast.Subscript(owner, index) if self._kind(owner) == "Kernels":
                parts = [self.typed(owner), self.value(index)]
                return self.combine(node, parts, f"{parts[0].text}[{parts[1].text}]", kind="Kernel")
            case ast.Call(ast.Name(name)) if name in ("int", "abs", "min", "max"):
                return self.value(node)
            case ast.Call():
                return self.call(node)
        return self.value(node)

    def expect(self, node: ast.expr, kind: str) -> Value:
        if kind in ("int", "bool"):
            return self.value(node)
        if kind == "obj" and isinstance(node, ast.IfExp):
            parts = [
                self.test(node.test),
                self.expect(node.body, kind),
                self.expect(node.orelse, kind),
            ]
            text = "({} ? {} : {})".format(*(part.inside() for part in parts))
            return self.combine(node, parts, text, True, kind=kind)
        value = self.typed(node)
        if value.kind == kind:
            return value
        if kind == "obj" and value.kind in ("int", "bool"):
            text = f"{'ks_truth' if value.is_truth else 'ks_small'}({value.text})"
        elif value.kind == "obj" and (kind in POINTERS or kind == "Kernels"):
            text = f"ks_buffer({value.text})"
        else:
            raise self.source.refuse(node, f"is not a {kind}")
        return self.combine(node, [value], text, kind=kind)

    def call(self, node: ast.Call) -> Value:
        callee = node.func
        if self._kind(callee) == "Kernel" or isinstance(callee, ast.Subscript):
            return self._call_pointer(node)
        if self.lookup(callee) is values.local_words:
            name = f"scratch{len(self._scratch)}_"
            self._scratch.append(f"    uint16_t {name}[{self._constant(node.args[0])}];")
            return Value(name, kind="ptr16")
        return super().call(node)

    def _constant(self, node: ast.expr) -> int:
        if any(self._kind(part) for part in ast.walk(node) if isinstance(part, ast.expr)):
            raise self.source.refuse(node, "must be a constant")
        return int(eval(ast.unparse(node), self.source.scope))

    def _call_pointer(self, node: ast.Call) -> Value:
        """Its arguments give its type, so none of them may be a Python object."""
        target = self.expect(node.func, "Kernel")
        parts = [self.typed(argument) for argument in node.args]
        texts = [f"ks_buffer({p.text})" if p.kind == "obj" else p.text for p in parts]
        kinds = ", ".join("void *" if p.kind == "obj" else self.C_TYPES[p.kind] for p in parts)
        text = f"((int32_t (*)({kinds})){target.text})({', '.join(texts)})"
        value = self.combine(node, [target, *parts], text)
        arrays = {ast.unparse(given) for given in node.args if self._kind(given) in POINTERS}
        value.writes |= arrays
        self.written |= arrays
        return value

    def _statement(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.AnnAssign(ast.Name(name), kind, ast.expr() as value):
                return self._assign(name, self.expect(value, ast.unparse(kind)))
            case ast.Assign([ast.Name(name)], value) if name not in self.bound:
                if name in self._typed or name in self.parameters:
                    return self._assign(name, self.expect(value, self.types[name]))
                return self._assign(name, self.typed(value))
            case ast.For(ast.Name(name), items, body, []) if self._kind(items) == "obj":
                self.types[name] = "obj"
                turn = f"{name}_turn_"
                start = f"ks_obj {turn}[KS_TURN_WORDS]; ks_start({self.typed(items).text}, {turn});"
                going = f"while (({c_name(name)} = ks_next({turn})) != 0) {{"
                return ["{", start, going, *self._block(body), "}", "}"]
            case ast.Raise(ast.Call(ast.Name(error), [message], []), None):
                return [self._raise(error, message)]
        return super()._statement(node)

    def _assign(self, name: str, value: Value) -> list[str]:
        if value.is_truth and name not in self._typed:
            self._truths.add(name)
        self._typed.add(name)
        self.types[name] = "int" if value.kind == "bool" else value.kind
        return [f"{c_name(name)} = {value.text};"]

    def _raise(self, error: str, message: ast.expr) -> str:
        """The message becomes a format string, which the runtime fills in."""
        text = ""
        shown: list[str] = []
        for part in message.values if isinstance(message, ast.JoinedStr) else [message]:
            match part:
                case ast.Constant(str(words)):
                    text += words.replace("{", "{{").replace("}", "}}")
                case ast.Name() if isinstance(words := self.lookup(part), str):
                    text += words.replace("{", "{{").replace("}", "}}")
                case ast.FormattedValue(value, conversion, None) if len(shown) < _MOST_SHOWN:
                    text += "{!r}" if conversion == ord("r") else "{}"
                    shown.append(self.expect(value, "obj").text)
                case _:
                    raise self.source.refuse(
                        message, f"is not a text with up to {_MOST_SHOWN} values"
                    )
        self.written.add(RAISES)
        which = f"KS_ERROR({self.program.qstr(error)}, {self.program.message(text)})"
        return f"ks_raise({', '.join([which, *shown, *['0'] * (_MOST_SHOWN - len(shown))])});"
