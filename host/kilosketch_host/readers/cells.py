"""What a table's cell holds: a number as people write them, a date, or nothing."""

import re
import unicodedata
from collections.abc import Iterable

ABSENT = frozenset(["", "?", "na", "n/a", "#n/a", "<na>", "nan", "null"])
"""How an empty cell is written in any column."""
MISSING = ABSENT | {"-nan", "none", "-", "--"}
"""How it is written among numbers."""

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[+-]?) ?[$€£¥]? ?(?P<inner>-?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    r"(?P<power>[eE][+-]?\d+)?(?P<after>-?) ?(?P<unit>[%$€£¥]?)(?(open)\))",
    re.ASCII,
)
_WITH_MARK = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{2,3}}(?P=gap))*\d{{3}})(?:[{mark}](\d*))?"
    )
    for mark, other in (".,", ",.")
}
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ./]?{_MONTH}[- ,/]*\d{{2,4}}"
    rf"|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_DATE = re.compile(rf"(?:[a-z]{{3,9}},? )?(?:{_DAY})(?:[t ,_]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
_CAPITALS = [*range(0x41, 0x5B), *range(0xC0, 0xD7), *range(0xD8, 0xDF), *range(0x391, 0x3AC)]
_LOWER = {code: code + 32 for code in [*_CAPITALS, *range(0x410, 0x430)]}
_LOWER |= {code: code + 80 for code in range(0x400, 0x410)}
_UNIT = (
    r"[°º]? ?[CF]|°|K|deg ?[CF]?|% ?(?:RH|rh)|RH|[hkM]?Pa|m?bar|psi|atm|mmHg|lx|[Ll]ux|pp[mb]"
    r"|[mkuµμ]?(?:V|A|W|Wh|Ah|g|m|s|T|N|[Oo]hms?|Ω)|cm|in|ft|lbs?|m?[lL]|[kM]?Hz|rpm|RPM|bpm|BPM"
    r"|m/s(?:\^?2|²)?|km/h|mph|(?:°|deg|rad)/s|dps|rad|[uµμm]g/m[3³]|sec|min|h|dB[Am]?"
)
_MEASURE = re.compile(rf"([-+]?[.,]?\d[\d.,]*) ?({_UNIT})")
_HEX = re.compile(r"[-+]?0[xX][0-9a-fA-F]{1,16}")
HEX = "hex"
_TRUTHS = {"true": 1.0, "false": 0.0}


def fold(name: str) -> str:
    """The form in which names and labels are compared."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def lowered(text: str) -> str:
    """In lower case as the firmware makes it: ASCII, Latin-1, Greek and Cyrillic."""
    return text.lower() if text.isascii() else text.translate(_LOWER)


def is_date(cell: str) -> bool:
    return len(cell) < 50 and _DATE.fullmatch(" ".join(cell.split())) is not None


def hour_of(cell: str) -> str:
    """The hour as written, from 0 to 23, or empty if the cell has no time of day."""
    clock = re.search(r"(?<![\d:])(\d\d?):\d\d[\d:.,]*\s?(?:([ap])\.?m)?", cell.lower())
    if not clock or int(clock[1]) > 24:
        return ""
    hour = int(clock[1])
    return str(hour % 12 + 12 * (clock[2] == "p") if clock[2] else hour % 24)


def _read(cell: str, mark: str) -> float | None:
    """The number in a trimmed cell whose decimal mark is `mark`."""
    if _PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
        return float(cell)
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    dressed = _DRESSED.fullmatch(cell)
    parts = dressed and _WITH_MARK[mark].fullmatch(dressed["digits"])
    if not (dressed and parts):
        return _TRUTHS.get(cell.lower())
    whole = re.sub(r"\D", "", parts[1])
    value = float(f"{whole or 0}.{parts[3] or 0}{dressed['power'] or ''}")
    return -value if dressed["open"] or "-" in dressed.group("sign", "inner", "after") else value


def is_number(cell: str) -> bool:
    """Whether it is a number with either decimal mark."""
    cell = cell.strip()
    return _read(cell, ".") is not None or _read(cell, ",") is not None


def is_unit(text: str) -> bool:
    return text == "%" or re.fullmatch(_UNIT, text) is not None


def without_unit(cell: str) -> tuple[str, str]:
    """A cell's number and its unit, which may be `HEX`. Any other cell has no unit.

    >>> without_unit("21.5 °C"), without_unit("0x1f"), without_unit("3rd")
    (('21.5', '°C'), ('31', 'hex'), ('3rd', ''))
    """
    if _HEX.fullmatch(cell := cell.strip()):
        return str(int(cell, 16)), HEX
    measure = _MEASURE.fullmatch(cell)
    return (measure[1], measure[2]) if measure else (cell, "")


class AmbiguousNumber(ValueError):
    pass


class Numbers:
    """Reads the numbers of one file, which has one decimal mark.

    Thousands separators, currency signs and `%` are dropped, and TRUE and FALSE are 1 and 0.

    >>> numbers = Numbers()
    >>> numbers.study(["1.234", "0,5"])
    >>> numbers.read("1.234"), numbers.read("n/a"), numbers.is_missing("n/a")
    (1234.0, None, True)
    """

    def __init__(self, mark: str | None = None, missing: Iterable[str] = ()) -> None:
        self.mark = mark
        self.declared = frozenset(map(fold, missing))
        """The spellings of an empty cell that the user gave, which hold in any column."""
        self._missing = MISSING | self.declared

    def study(self, cells: Iterable[str], usual: str | None = None) -> None:
        """Settle the mark by the cells that only one fits, or else by `usual` if it matters."""
        if self.mark:
            return
        votes = {".": 0, ",": 0}
        doubtful = ""
        for cell in cells:
            if "." in cell or "," in cell:
                point, comma = _read(cell.strip(), "."), _read(cell.strip(), ",")
                if (point is None) != (comma is None):
                    votes["," if point is None else "."] += 1
                elif point != comma:
                    doubtful += "," if "," in cell else "."
        if any(votes.values()):
            self.mark = max(votes, key=votes.__getitem__)
        elif usual and set(doubtful) == {usual}:
            self.mark = usual

    def is_missing(self, cell: str) -> bool:
        return cell.strip().lower() in self._missing

    def guess(self, cell: str) -> float | None:
        """As `read`, but it settles nothing and refuses nothing."""
        return None if self.is_missing(cell) else _read(cell.strip(), self.mark or ".")

    def read(self, cell: str) -> float | None:
        """The number, or None. Raises `AmbiguousNumber` for `1,234` where nothing settles it."""
        cell = cell.strip()
        if self.declared and cell.lower() in self.declared:
            return None
        if not self.mark and ("," in cell or "." in cell):
            self.study([cell], ".")
            if not self.mark and _read(cell, ".") != _read(cell, ","):
                raise AmbiguousNumber(
                    f"the comma in '{cell}' may mark decimals or thousands:"
                    " say which with --decimal comma or --decimal point"
                )
        return _read(cell, self.mark or ".")
