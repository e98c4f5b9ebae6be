"""Tell a source's format from its first lines, and from its name where they leave doubt."""

import argparse
import re
from copy import copy

from .base import Reader
from .blocks import each_line
from .cells import fold, is_number
from .files import Files, classes_of, known_class
from .jsonl import JsonReader
from .lines import TextReader
from .logs.foreign import FASTTEXT, convert_fasttext
from .logs.forms import unwrap
from .logs.sample import most
from .logs.strays import is_object, sift_objects
from .named import NamedReader
from .reading import Reading
from .several import SeveralReader
from .source import Source
from .sparse import SparseReader
from .table import LABEL_NAMES, quotes_pair_up
from .tabular import TableReader

_READERS: dict[str, type[Reader]] = {
    "libsvm": SparseReader,
    "vw": SparseReader,
    "text": TextReader,
    "table": TableReader,
    "jsonl": JsonReader,
}
_SUFFIXES = {".svm": "libsvm", ".libsvm": "libsvm", ".svmlight": "libsvm", ".vw": "vw"}
_SUFFIXES |= {".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".psv": "table"}
_SPARSE = ("libsvm", "vw")
_PAIR = r"(?:qid|\d+):[^\s:,;]+(?:\s+|$)"
_LIBSVM = re.compile(rf"\s*(?:[^\s:]+\s+)?(?:(?:{_PAIR}){{2}}|{_PAIR}(?:#|$))", re.IGNORECASE)
_VW = re.compile(r"\s*(?:[^\s|,;]+ +(?:[\d.eE+-]+ +)?(?:'[^\s|]* *|[^\s|]+)?|'[^\s|]* *)?\|")
_SENTENCE = re.compile(r"(?=[^\t|]*$)(?![{\[])\W*(?:[^\W\d]+\W* +\W*){2}")
_NAMED_TEXT = "the file's name"
_TABLE_FLAGS = ("label", "weight", "delimiter", "header", "number", "category", "text", "hour")


def _most(lines: list[str], pattern: re.Pattern[str]) -> bool:
    return 2 * sum(bool(pattern.match(line)) for line in lines) >= max(1, len(lines))


def _is_barred_table(lines: list[str]) -> bool:
    """`a | b | c`, where the same bars in Vowpal Wabbit's format would open namespaces."""
    counts = {(line.count("|"), line.count("| ")) for line in lines}
    return len(counts) == 1 and min(counts.pop()) > 1


def _named_format(source: Source) -> str | None:
    return next((_SUFFIXES[suffix] for suffix in source.suffixes[-2:] if suffix in _SUFFIXES), None)


def _is_text(lines: list[str]) -> bool:
    """`label<TAB>text` with no header, where the text is plain and may hold more tabs."""
    rows = [line.rstrip().split("\t") for line in lines if "\t" in line]
    if 2 * len(rows) < len(lines) or fold(rows[0][0].strip('"')) in LABEL_NAMES:
        return False
    if any('\t"' in line and line.count('"') % 2 for line in lines) and quotes_pair_up(lines):
        return False  # quoted line breaks
    wide = [len(row) for row in rows if len(row) > 2]
    if 2 * len(wide) > len(rows) and 2 * max(map(wide.count, set(wide))) > len(rows):
        return False
    firsts, lasts = ([fold(row[at]) for row in rows] for at in (0, -1))
    if 2 * sum(map(is_number, lasts)) > len(rows) or len(set(firsts)) > len(set(lasts)):
        return False
    numbered = all(map(is_number, firsts[1:]))
    alone = len(rows) > 3 and (numbered or 8 * len(set(firsts)) <= len(rows))
    named = " " not in lasts[0] and firsts[0] not in firsts[1:] and not is_number(firsts[0])
    return not (alone and named) and sum(map(len, firsts)) < sum(map(len, lasts)) + 8 * len(rows)


def _is_table(source: Source, top: str, reading: Reading, args: argparse.Namespace) -> bool:
    """Whether unlabelled rows for a model of one text are a table, and not a text on each line."""
    cells = {fold(cell.strip('" ')) for cell in re.split(r"[,;\t|]", top)}
    headed = cells & {fold(name) for name, kind in reading.columns.items() if kind == "text"}
    return bool(headed or ".csv" in source.suffixes or args.delimiter)


def _detect(source: Source, args: argparse.Namespace, reading: Reading, labelled: bool) -> str:
    lines = [line[:5000] for line in source.head().lines()[:2000] if line.strip()]
    if not lines:
        raise source.error(None, "it has no rows")
    lines = [line for line in lines if not line.lstrip().startswith("#")][:300] or lines
    if FASTTEXT in source.forms or _NAMED_TEXT in source.forms:
        return "text"
    if not source.forms and (named := _named_format(source)):
        return named
    if reading.only_text and not labelled and not _is_table(source, lines[0], reading, args):
        return "jsonl" if lines[0].startswith('{"') else "text"
    if re.match(r'\s*(?:\[\s*)?\{\s*(?:["\'}]|$)|\s*\[\s*$', lines[0]) or most(lines, is_object):
        return "jsonl"
    if not args.delimiter:
        if _most([line for line in lines if len(line.split()) > 1 or ":" in line], _LIBSVM):
            return "libsvm"
        if _most(lines, _VW) and not _is_barred_table(lines):
            return "vw"
    tabular = reading.format == "table" and not reading.only_text
    if tabular or any(getattr(args, flag) for flag in _TABLE_FLAGS):
        return "table"
    return "text" if _is_text(lines) else "table"


def _clean(source: Source, args: argparse.Namespace, reading: Reading) -> None:
    """Undo a log's forms, except where they may be part of the rows."""
    known = args.format or _named_format(source) or reading.format
    if known == "text" or (reading.only_text and ".arff" not in source.suffixes):
        if source.first_time("forms"):
            convert_fasttext(source)
    elif known not in _SPARSE:
        unwrap(source, args)


def _is_bare_text(source: Source) -> bool:
    """Whether it has a sentence on each line, and no labels."""
    lines = [line for line in source.head().lines()[:300] if line.strip()]
    tabular = ".csv" in source.suffixes or len({line.count(",") for line in lines} - {0}) == 1
    tabular &= all("," in line for line in lines)
    return not (source.forms or tabular) and most(lines, _SENTENCE.match)


def _reader_for_files(
    files: Files, args: argparse.Namespace, reading: Reading, labelled: bool
) -> Reader:
    """The first file shows their sort. Tables are read one by one, and lines as one source."""

    def reader_of(source: Source) -> Reader:
        return reader_for(source, copy(args), reading, labelled)

    def prepare(source: Source, at: int) -> None:
        _clean(source, args, reading)
        if labelled and args.format in (None, "text") and _is_bare_text(source):
            name = known_class(files.paths[at], reading.labels.names) or classes[at]
            source.clean(each_line(lambda line: line.strip() and f"{name}\t{line}"), _NAMED_TEXT)

    classes = classes_of(files.paths)
    files.prepare = prepare
    first = reader_of(files.part(0))
    if isinstance(first, NamedReader):
        files.prepare = lambda source, at: None
        return SeveralReader(files, args, reading, first.format, reader_of)
    return _READERS[first.format](files, args, reading, first.format)


def reader_for(
    source: Source, args: argparse.Namespace, reading: Reading, labelled: bool
) -> Reader:
    """The reader for a source. A model's `reading` must be for data of the same sort."""
    if isinstance(source, Files):
        return _reader_for_files(source, args, reading, labelled)
    _clean(source, args, reading)
    found = args.format or _detect(source, args, reading, labelled)
    if found == "jsonl":
        sift_objects(source)
    if found in ("csv", "tsv"):
        args.delimiter = args.delimiter or ("\t" if found == "tsv" else None)
        found = "table"
    wordless = found == "text" and not reading.only_text
    if reading.format and ((found in _SPARSE) != (reading.format in _SPARSE) or wordless):
        raise source.error(
            None, f"its format is {found}, and the model was trained on {reading.format}"
        )
    reading.format = reading.format or found
    return _READERS[found](source, args, reading, found)
