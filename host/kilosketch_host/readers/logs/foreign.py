"""Other tools' formats, turned into a table or into labelled text."""

import argparse
import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..blocks import Block
from ..source import LONGEST_LINE, Source
from ..unpack import PIECE
from .sample import joined, most, sample_of

FASTTEXT = "fastText"
_EDGE_IMPULSE = "an Edge Impulse recording"

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ARFF = re.compile(rb"(?:[ \t]*(?:%.*)?\n)*+[ \t]*@relation\s", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_VALUE = re.compile(rf"[,\t] *({_QUOTED}|[^,\t]*)")
_SPARSE_VALUE = re.compile(rf"(\d{{1,9}})\s+({_QUOTED}|[^,}}]*)")
_FASTTEXT_LABEL = re.compile(r"(?<!\S)__label__(\S+)\s*")


def _unquoted(value: str) -> str:
    value = value.strip()
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        return re.sub(r"\\(.)", lambda escape: escape[1].strip("nrt") or " ", value[1:-1])
    return value


def _values(text: str) -> list[str]:
    return [_unquoted(value) for value in _VALUE.findall("," + re.sub(r",\s+", ", ", text))]


class _Arff:
    """One pass through Weka's format. With `named`, the attributes become a header."""

    def __init__(self, source: Source, named: bool) -> None:
        self._source = source
        self._named = named
        self._names: list[str] = []
        self._zeros: list[str] = []  # what a sparse row means by leaving a value out
        self._in_data = False

    def lines(self, block: Block) -> Iterator[tuple[int, str]]:
        for number, line in block.numbered():
            line = line.strip()
            if line.startswith("%"):
                continue
            if self._in_data:
                yield number, self._row(number, line)
            elif attribute := _ATTRIBUTE.match(line):
                self._declare(number, attribute[1], attribute[2])
            elif line.lower().startswith("@data"):
                self._in_data = True
                yield number, joined(self._names) * self._named

    def _declare(self, number: int, name: str, kind: str) -> None:
        if kind.lower().startswith("relational"):
            raise self._source.error(number, "ARFF's relational attributes cannot be read")
        self._names.append(_unquoted(name))
        self._zeros.append(_values(kind.strip("{} "))[0] if kind.startswith("{") else "0")

    def _row(self, number: int, line: str) -> str:
        if not line.startswith("{"):
            return joined(_values(line))
        cells = list(self._zeros)
        for at, value in _SPARSE_VALUE.findall(line):
            if int(at) >= len(cells):
                raise self._source.error(number, f"there is no attribute {at}, counting from 0")
            cells[int(at)] = _unquoted(value)
        return joined(cells)


def _from_arff(source: Source, named: bool, blocks: Iterator[Block]) -> Iterator[Block]:
    arff = _Arff(source, named)
    return (block.holding(arff.lines(block)) for block in blocks)


def _from_fasttext(source: Source, blocks: Iterator[Block]) -> Iterator[Block]:
    def labelled(number: int, line: str) -> tuple[int, str]:
        labels = set(_FASTTEXT_LABEL.findall(line))
        if len(labels) > 1:
            raise source.error(number, "it has several fastText labels: a row belongs to one class")
        return number, "".join(labels) + "\t" + _FASTTEXT_LABEL.sub("", line)

    return (block.holding(labelled(*line) for line in block.numbered()) for block in blocks)


def _is_edge_impulse(data: bytes) -> bool:
    keys = (b'"sensors"', b'"interval_ms"')
    return data.lstrip().startswith(b"{") and all(key in data for key in keys)


def _recording(source: Source, document: Any) -> list[str]:
    try:
        payload = document.get("payload", document)
        names = [sensor["name"] for sensor in payload["sensors"]]
        rows = [row if isinstance(row, list) else [row] for row in payload["values"]]
        return [joined("" if cell is None else str(cell) for cell in row) for row in [names, *rows]]
    except (AttributeError, KeyError, TypeError):
        cause = f"it starts like {_EDGE_IMPULSE}, but lacks its sensors' names or its values"
        raise source.error(None, cause) from None


def _from_edge_impulse(source: Source) -> Block:
    """A line for the sensors' names, and one for each sample."""
    data = bytearray()
    for block in source.blocks():
        data += block.data
        if len(data) > LONGEST_LINE:
            cause = f"it is {_EDGE_IMPULSE} past the limit of {LONGEST_LINE // PIECE} MB"
            raise source.error(None, cause)
    try:
        lines = _recording(source, json.loads(data, parse_float=str, parse_int=str))
    except json.JSONDecodeError as error:
        cause = f"it starts like {_EDGE_IMPULSE}, but is not one JSON object ({error.msg.lower()})"
        raise source.error(error.lineno, cause) from None
    except RecursionError:
        raise source.error(None, "it is nested too deeply") from None
    return Block(b"", ()).holding(enumerate(lines, 1))


def convert_fasttext(source: Source) -> bool:
    marked = b"__label__" in source.head().data
    if found := marked and most(sample_of(source), _FASTTEXT_LABEL.search):
        source.clean(partial(_from_fasttext, source), FASTTEXT)
    return found


def convert(source: Source, args: argparse.Namespace) -> bool:
    """Turn a source in one of these formats into plain lines. False if it is in none."""
    data = source.head().data
    if _ARFF.match(data):
        named = bool(getattr(args, "header", None))
        name = "ARFF" if named else "ARFF (--header takes its names)"
        source.clean(partial(_from_arff, source, named), name)
    elif _is_edge_impulse(data) and getattr(args, "format", None) != "jsonl":
        source.replace(_from_edge_impulse(source), "Edge Impulse's JSON")
    else:
        return convert_fasttext(source)
    return True
