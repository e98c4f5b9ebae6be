"""Bytes to lines: compression, encodings, line endings and limits."""

import bz2
import gzip
import lzma
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from command_support import write
from kilosketch_host.readers import shuffle, source
from kilosketch_host.readers.decoding import as_utf8
from kilosketch_host.readers.source import InputError, Source

TEXT = "première ligne, déjà vue\nzweite Zeile: Größe\n" * 20
RUSSIAN = "температура в комнате выше обычной, дверь открыта\n" * 20
PACKERS = [gzip.compress, bz2.compress, lzma.compress]


def read(path, content, **options):
    return [line for _, line in Source(write(path / "data", content), **options).lines()]


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(pack(TEXT.encode("utf-16")) for pack in PACKERS),
        *(pack(TEXT[:9].encode()) + pack(TEXT[9:].encode()) for pack in PACKERS),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT[:-1],
        TEXT + "\x1a",
    ],
    ids=lambda content: str(len(content)),
)
def test_every_way_to_save_text_gives_the_same_lines(tmp_path, content):
    assert read(tmp_path, content) == TEXT.splitlines()


def test_a_guessed_code_page_is_announced_and_can_be_overridden(tmp_path, capsys):
    assert read(tmp_path, RUSSIAN.encode("cp1251")) == RUSSIAN.splitlines()
    assert "read as cp1251" in capsys.readouterr().err
    assert read(tmp_path, RUSSIAN.encode("cp866"), encoding="cp866") == RUSSIAN.splitlines()
    assert not capsys.readouterr().err


@given(st.text("aé€\r\n", max_size=30), st.integers(1, 5))
def test_lines_do_not_depend_on_where_reads_end(text, size):
    data = text.encode()
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    lines = b"".join(source._whole_lines(as_utf8(pieces, None, pytest.fail)))
    assert lines.decode().splitlines() == text.splitlines()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((pack(TEXT.encode())[:-9], "cut short") for pack in PACKERS),
        (gzip.compress(TEXT.encode())[:-8] + bytes(8), "damaged"),
        (b"PK\x03\x04" + bytes(30), "spreadsheet"),
        (TEXT.encode() + b"a\xffb\n", "line 41: byte 0xFF is not utf-8"),
        (TEXT.encode() + b"a\0b\n", "line 41: it holds a zero byte"),
        (bytes(range(256)) * 40, "damaged or is not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, strict=True)


def test_an_endless_line_is_refused_before_it_fills_memory(tmp_path):
    content = gzip.compress(b"short\n") + gzip.compress(b"a" * (1 << 20)) * 500
    tracemalloc.start()
    with pytest.raises(InputError, match="line 2: the line is longer than the limit of 16 MB"):
        read(tmp_path, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * source.LONGEST_LINE


def test_skipped_lines_keep_their_numbers(tmp_path):
    assert list(Source(write(tmp_path / "a", "a\nb\nc\n"), skip=2).lines()) == [(3, "c")]


def test_a_shuffle_through_the_disk_equals_one_in_memory(monkeypatch):
    rows = [(line, f"row {line}") for line in range(2000)]
    in_memory = list(shuffle.shuffled(rows, 5, len))
    monkeypatch.setattr(shuffle, "_RUN", 3000)
    assert list(shuffle.shuffled(rows, 5, len)) == in_memory != rows
    assert sorted(in_memory) == rows
    assert list(shuffle.shuffled(rows, 6, len)) != in_memory
