"""Lines that name their values, as for Arduino's Serial Plotter: `temp:21.4,hum:45`."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from ...terminal.output import listed
from ..blocks import Block, Harm, Step, Stray
from ..cells import MISSING, is_number, without_unit
from ..source import Source
from .sample import joined, most, spread

LONGEST = 1 << 18
"""The longest line that is taken apart."""

_NAME = re.compile(r"""(?<!\S)[>"']?([^\W\d][^\s:="']{0,60})["']? ?[:=](?!//) *""")
_BETWEEN = re.compile(r"[,;|\t]|  +")
_BETWEEN_DECIMALS = re.compile(r"[;|\t]|,(?!\d)")
_PADDED_VALUE = re.compile(r"(?:(?<=\S) +)?([:=])\s+(?![^\s,;|]+ ?[:=](?!\d\d))")
_VECTOR = re.compile(r"([:=] ?)[(\[]([^()\[\]]*)[)\]]")
_OTHER_FORMAT = re.compile(r'[^:=|]*\||\s*[{\["]|.*\s\d+:\S+\s+\d+:')  # VW, JSON, CSV, LIBSVM


def _is_reading(value: str) -> bool:
    return is_number(without_unit(value)[0])


def _items(line: str) -> Iterator[tuple[str, str]]:
    """Each name and its value. A value with no name has an empty one."""
    line = _PADDED_VALUE.sub(r"\1 ", line.strip().rstrip(",;|"))
    line = _VECTOR.sub(r"\1\2", line) if "(" in line or "[" in line else line
    pieces = (_BETWEEN_DECIMALS if re.search(r"[;|\t]", line) else _BETWEEN).split(line)
    for piece in pieces:
        before, *named = map(str.strip, _NAME.split(piece))
        if before and named and before[0].isalpha() and re.search(r"[:=] |[,;|\t]", line):
            named[0] = f"{before} {named[0]}"
        elif before:
            yield "", before
        for name, value in zip(named[::2], named[1::2], strict=True):
            first, _, rest = value.rpartition(" ")
            if first and (_is_reading(first) or first in MISSING) and not _is_reading(value):
                yield from [(name, first), ("", rest)]
            else:
                yield name, value.strip("'\"")


def _cells(line: str) -> dict[str, str]:
    """By name, with `c3` for a third value that has none, and `x.2` for a second `x`."""
    cells: dict[str, str] = {}
    taken: dict[str, int] = {}
    for at, (name, value) in enumerate(_items(line), 1):
        name = name or f"c{at}"
        taken[name] = taken.get(name, 0) + 1
        cells[name if taken[name] == 1 else f"{name}.{taken[name]}"] = value
    return cells


def _has_pairs(line: str) -> bool:
    if len(line) > LONGEST or not (":" in line or "=" in line) or _OTHER_FORMAT.match(line):
        return False
    items = list(_items(line))
    readings = [bool(name) and _is_reading(value) for name, value in items]
    named = sum(bool(name) for name, _ in items)
    brief = all(len(name.split()) < 5 and len(value.split()) < 4 for name, value in items)
    return brief and any(readings) and (readings[0] or 2 * named >= len(items))


def _names(source: Source, lines: list[str]) -> list[str]:
    """Those of the commonest kind of line, after any others that recur beside them."""
    kinds = Counter(tuple(_cells(line)) for line in lines)
    usual = kinds.most_common(1)[0][0]
    apart = [kind for kind in kinds.elements() if not set(kind) & set(usual)]
    if (
        3 * len(apart) > len(lines) > 20
        and 3 * Counter(apart).most_common(1)[0][1] > 2 * kinds[usual]
    ):
        cause = f"{listed(usual)} and {listed(apart[-1])} are name:value pairs on different lines"
        raise source.error(None, f"{cause}: print all of a row's values on one line")
    counts = Counter(name for kind in kinds.elements() if set(usual) < set(kind) for name in kind)
    rare = [name for name, count in counts.items() if count > 1 and name not in usual]
    return [name for name in rare if not re.fullmatch(r"c\d+|.*\.\d+", name)] + list(usual)


def _row(names: list[str], number: int, line: str, at_an_end: bool) -> str | Stray:
    cells = _cells(line) if len(line) <= LONGEST else {}
    known = [name for name in cells if name in names]
    if not any(name.rsplit(" ", 1)[-1] in line for name in known):
        return Stray(number, line[:50], "it has none of the names that the rows have", Harm.MESSAGE)
    if len(known) < len(cells):
        why = "its names are not those of the other rows: it may be cut, or two rows joined"
        return Stray(number, line[:50], why, Harm.ROW)
    if at_an_end and names[-1 if number > 1 else 0] not in cells and len(cells) < len(names):
        return Stray(number, line[:50], "it lacks some names, so it may be cut", Harm.ROW)
    return joined(cells.get(name, "") for name in names)


def _as_table(names: list[str], blocks: Iterator[Block]) -> Iterator[Block]:
    header = joined(names) + "\n"
    for block in blocks:
        rows: list[tuple[int, str | Stray]] = []
        for number, line in block.numbered():
            if not line.strip():
                rows.append((number, ""))
            elif not line.startswith("#"):
                row = _row(names, number, line, number == 1 or block.is_unended(number))
                if isinstance(row, str):
                    row, header = header + row, ""
                elif header and row.harm is Harm.MESSAGE:
                    row = row._replace(harm=Harm.TITLE)
                rows.append((number, row))
        yield block.holding(rows)


def step_for(source: Source, lines: list[str]) -> Step | None:
    """The step that makes a table with a header, if most of these lines are pairs."""
    if not most(spread(lines, 40), _has_pairs):
        return None
    more = spread(source.head().lines(), 1000)
    return partial(_as_table, _names(source, [*filter(_has_pairs, more)] or lines))
