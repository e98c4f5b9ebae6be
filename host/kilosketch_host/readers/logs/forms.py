"""Take off what a serial monitor or a `print` puts around each row."""

import argparse
import ast
import json
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..blocks import CUT, Block, Harm, Stray
from ..source import Source
from . import foreign, pairs
from .sample import joined, most, sample_of

_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:,]\d{1,6})?"
_STAMP = re.compile(rf"{_TIME} ?-?>(?: |$)|\[(?:{_TIME}| *\d[\d.]* ?m?s?)\](?: |$)")
_BARE_STAMP = re.compile(rf"{_TIME}(?: |$)")
_BARE_STAMP_ON_ROW = re.compile(rf"{_TIME} (?:-?\d+\.\d+|\d+),")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_LOG_LEVEL = re.compile(r"[IDV] \(\d+\) [\w.-]+: ")
_BYTES = re.compile(r"""b(['"]).*\1\s*$""")
_DICT = re.compile(r"\s*\{'.*\}\s*$")
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ITEM = re.compile(rf"{_STRING}|[^\s,()\[\]]+")
_BRACKETED = re.compile(r"\s*(?:\((?![^,\s]*\))[^\t;]*\)|\[(?![^,\s]*\])[^\t;]*\]),?\s*$")
_FRAMED = re.compile(r"\s*(?=.*\d,)(?:<[^<>]*>|\{[^{}:]*\})\s*$")
_VECTOR = r"[(\[] *[-+.\de]++(?:(?:, | )\s*+[-+.\de]++)++ *[)\]]"
_BESIDE_VECTOR = re.compile(rf"(?:[\w.-]+,? )?{_VECTOR}(?:,? {_VECTOR})*(?:,? ?[\w.-]+)?\s*$")
_OPENED = re.compile(r"\s*(?:[(\[<{]+|b')[-\d']")
_UNOPENED = re.compile(r"[^(\[<{]*[)\]>}]\s*$")
_CLOSED = re.compile(r"(?=[^;]*[,\t ])[^;]*+;\s*$")


def _literal(text: str) -> Any:
    """The value that Python prints as this text, or None."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text.strip()) if len(text) < pairs.LONGEST else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def _from_bytes(line: str) -> str:
    printed = _literal(line) if _BYTES.match(line) else None
    if not isinstance(printed, bytes):
        return line
    return "\n".join(part.decode(errors="replace") for part in printed.rstrip().splitlines())


def _from_dict(line: str) -> str:
    row = _literal(re.sub(r"(?<=: )nan(?=[,}])", "None", line)) if _DICT.match(line) else None
    return json.dumps(row, default=str, skipkeys=True) if isinstance(row, dict) else line


def _is_bracketed(line: str) -> bool:
    """`(1, 2, 'a')` or `[1 2] a`, but not `(3),4,(5)`, which is how accountants write -3."""
    return bool((_BRACKETED.match(line) and re.search(r"\d", line)) or _BESIDE_VECTOR.match(line))


def _from_brackets(line: str) -> str:
    if not (_BRACKETED.match(line) or _BESIDE_VECTOR.match(line) or line.strip() in ("[", "]")):
        return line
    items = _ITEM.findall(line)
    return joined(str(_literal(item) or "") if item[0] in "'\"" else item for item in items)


def _unframed(line: str) -> str:
    bare = line.strip()
    return bare[1:-1] if bare[:1] + bare[-1:] in ("<>", "{}") else line


def _without_semicolons(line: str) -> str:
    """WISDM's files also have some rows with no line break between them."""
    return line.rstrip()[:-1].replace(";", "\n") if line.rstrip().endswith(";") else line


def _without(prefix: re.Pattern[str]) -> Callable[[str], str]:
    return lambda line: line[found.end() :] if (found := prefix.match(line)) else line


class _Form(NamedTuple):
    name: str
    marks: Callable[[str], object]
    undo: Callable[[str], str]
    closes: bool = False
    """Whether a row ends in a mark, so that one which is cut shows it."""

    def _undone(self, block: Block) -> Iterator[tuple[int, str | Stray]]:
        for number, line in block.numbered():
            plain = self.undo(line)
            unclosed = self.closes and plain == line and line.strip()
            cut = block.is_unended(number) or (number == 1 and _UNOPENED.match(line))
            if unclosed and (cut or _OPENED.match(line)):
                yield number, Stray(number, line[:50], CUT, Harm.ROW)
            else:
                yield number, plain

    def step(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return (block.holding(self._undone(block)) for block in blocks)


_FORMS = (  # from the outside in
    _Form("time stamps", _STAMP.match, _without(_STAMP)),
    _Form("time stamps", _BARE_STAMP_ON_ROW.match, _without(_BARE_STAMP)),
    _Form("b'...'", _BYTES.match, _from_bytes, True),
    _Form("colours", _COLOUR.search, lambda line: _COLOUR.sub("", line)),
    _Form("log tags", _LOG_LEVEL.match, _without(_LOG_LEVEL)),
    _Form("closing semicolons", _CLOSED.match, _without_semicolons, True),
    _Form("Python's dicts", _DICT.match, _from_dict, True),
    _Form("brackets", _is_bracketed, _from_brackets, True),
    _Form("brackets", _FRAMED.match, _unframed, True),
)


def unwrap(source: Source, args: argparse.Namespace) -> None:
    """Give a source the steps that undo each form that most of its first lines have."""
    if not source.first_time("forms") or foreign.convert(source, args):
        return
    lines = sample_of(source)
    for form in _FORMS:
        parted = form.undo is _without_semicolons and getattr(args, "delimiter", None) == ";"
        if not parted and most(lines, form.marks):
            source.clean(form.step, form.name)
            lines = sample_of(source)
    if step := pairs.step_for(source, lines):
        source.clean(step, "name:value pairs")
