"""Cut lines, messages and padding are passed over and counted, within limits."""

import gzip
import re
import tracemalloc

import pytest

from command_support import refusal, result, run, write
from kilosketch_host.readers import unpack
from log_support import BOOT, NAMES, lines_of, readings, state, text_of

ROWS = readings()
LINES = lines_of(ROWS)
CLEAN = text_of(LINES).encode()
TOP, REST = text_of(LINES[:61]).encode(), text_of(LINES[61:]).encode()
MESSAGES = text_of(BOOT).encode()

ACCIDENTS = {  # the file, how many lines are passed over, and the first
    "zeros at the end": (CLEAN + bytes(400), 1, 122),
    "erased flash at the end": (CLEAN + b"\xff" * 400, 1, 122),
    "one erased byte": (CLEAN + b"\xff", 1, 122),
    "a row cut by zeros": (CLEAN + b"20.92,55.1,412,id" + bytes(400), 1, 122),
    "rows go on after zeros": (TOP + b"20.9" + bytes(400) + REST, 1, 62),
    "rows go on after erased flash": (TOP + b"\xff" * 400 + REST, 1, 62),
    "a zero inside a row": (TOP + b"20.9\x001,40.0,415,busy\n" + REST, 1, 62),
    "noise with a zero": (b"\xe0\x80\x02l\x00\x8c\r\n" + CLEAN, 1, 1),
    "noise with none": (b"\xe0\x80\x02l\x8c\n\xfc\x9el\n" + CLEAN, 2, 1),
    "noise before the header": (b"\xe0\x80\x02l\x8c" + CLEAN, 1, 1),
    "the last row is cut": (CLEAN + b"20.92,55", 1, 122),
    "the last label is cut": (CLEAN + b"20.92,55.0,412,bu", 1, 122),
    "the last label is lost": (CLEAN + b"20.92,55.0,412,", 1, 122),
    "the last letter is cut": (CLEAN + "20.92,55.0,412,é".encode()[:-1], 1, 122),
    "the last quote is cut": (CLEAN + b'20.92,55.0,412,"bu', 1, 122),
    "a cut row above the header": (b".0,415,busy\n" + CLEAN, 1, 1),
    "a boot above": (MESSAGES + CLEAN, 8, 1),
    "a long boot above": (MESSAGES * 9 + CLEAN, 72, 1),
    "a message below the header": (CLEAN.replace(b"\n", b"\nWarming up\n", 1), 1, 2),
    "units below the header": (CLEAN.replace(b"\n", b"\nC,%,lx,\n", 1), 1, 2),
    "a reboot": (TOP + MESSAGES + f"{LINES[0]}\n".encode() + REST, 8, 62),
    "a reboot cuts a label": (TOP + b"20.92,55.0,412,bu\n" + MESSAGES + REST, 9, 62),
    "a reboot runs on from a row": (TOP + b"20.92,55.0,412,bu" + MESSAGES + REST, 8, 62),
    "a message as wide as a row": (TOP + b"SD ok,RTC ok,WiFi lost,retrying\n" + REST, 1, 62),
}


@pytest.mark.parametrize("accident", ACCIDENTS)
def test_an_accident_is_passed_over_with_one_warning_or_refused(tmp_path, accident):
    content, count, first = ACCIDENTS[accident]
    assert state(tmp_path, content) == state(tmp_path, CLEAN)
    data = write(tmp_path / "log", content)
    (warning,) = re.findall("warning: .*", run("train", data).err)
    assert re.search(f"passed over {count} line.*, from line {first}, '", warning)
    assert re.search(f"line {first}: .*--strict", refusal("train", data, "--strict"))


@pytest.mark.parametrize(
    ("order", "cut"),
    [
        (1, ".0,415,busy"),
        (1, "46,40.0,415,busy"),
        (1, "1.123 -> 21.46,40.0,415,busy"),
        (-1, "sy,415,40.0,21.46"),
    ],
)
def test_a_cut_first_line_is_passed_over(tmp_path, order, cut):
    lines = lines_of([row[::order] for row in ROWS], None)
    assert state(tmp_path, [cut, *lines]) == state(tmp_path, lines)


def test_a_boot_may_be_longer_than_the_rows(tmp_path):
    assert state(tmp_path, BOOT * 5 + LINES[:31]) == state(tmp_path, LINES[:31])


def test_the_terminator_of_each_c_string_is_dropped(tmp_path):
    assert state(tmp_path, text_of(LINES, "\r\n\0")) == state(tmp_path, CLEAN)


def test_a_whole_last_row_needs_no_line_ending(tmp_path):
    assert state(tmp_path, CLEAN[:-1], "--strict") == state(tmp_path, CLEAN)


def test_a_spreadsheets_unused_rows_change_no_row_or_line_number(tmp_path):
    content = TOP + b",,,\n" * (1 << 20) + REST + b"20.9"
    assert state(tmp_path, content) == state(tmp_path, CLEAN)
    assert f"line {122 + (1 << 20)}: " in refusal(
        "train", write(tmp_path / "a", content), "--strict"
    )


def test_rows_with_no_readings_are_rows(tmp_path):
    lines = [LINES[0], "nan,nan,nan,idle", "ERR,ERR,ERR,busy", *LINES[1:]]
    data = write(tmp_path / "log", text_of(lines))
    assert "line 3: 'ERR' in column 'temp' is not a number" in refusal("train", data)
    assert result("train", data, "--missing", "ERR", "--strict")["examples"] == 122


def test_accidents_are_found_in_every_block(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "_PACKED_PIECE", 70)
    monkeypatch.setattr(unpack, "PIECE", 70)
    for size in range(66, 72):
        content = TOP + b"\xff" * size + MESSAGES + REST + b"20.9"
        assert state(tmp_path, content) == state(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("line", "said"),
    [(",".join(NAMES), "looks like a header"), (LINES[1] + LINES[2], "two rows may be joined")],
)
def test_the_warning_names_the_cause(tmp_path, line, said):
    data = write(tmp_path / "log", text_of([*LINES[1:61], line, *LINES[61:]]))
    assert re.search(f"from line 61, .*{said}", run("train", data).err)


@pytest.mark.parametrize(("stray", "every"), [("20.1,40", 6), ("Saving", 3), ("a\0b", 3)])
def test_too_many_are_refused_unless_that_is_waived(tmp_path, stray, every):
    lines = [line + f"\n{stray}" * (at % every == 1) for at, line in enumerate(LINES)]
    said = refusal("train", write(tmp_path / "log", text_of(lines)))
    assert re.search(f"has {120 // every} lines that are not rows, from line 3.*too many", said)
    assert state(tmp_path, lines, "--no-strict") == state(tmp_path, CLEAN)


def test_text_with_an_unquoted_comma_is_no_accident(tmp_path):
    lines = [f"{row[0]},a note on {row[2]},{row[3]}" for row in ROWS] + ["20.1,well, a note,idle"]
    assert "line 121: it has 4 cells" in refusal("train", write(tmp_path / "a", text_of(lines)))


def test_every_command_that_reads_tables_reads_logs(tmp_path):
    log = MESSAGES + text_of(f"12:00:01.123 -> {line}" for line in LINES).encode() + b"20"
    for command in (["logreg"], ["count", "--column", "label"]):
        one, other = (run(*command, write(tmp_path / "a", data)) for data in (log, CLEAN))
        assert one.status == 0 and one.out == other.out


@pytest.mark.parametrize(
    ("filler", "cause"),
    [
        (b'"a\n",', "line 122: a quote opens here, and the row goes on past the limit"),
        (b'"' + b"a" * 4093 + b'\n"', "line 122: a quote opens here, and the row goes on past"),
        (b"\n", "blank lines pass the limit of 2,000,000"),
        (b" " * 999 + b"\n", "blank lines pass the limit"),
        (b" ,,,\r\n", "blank lines pass the limit"),
    ],
    ids=["cells", "one cell", "blank lines", "long blank lines", "empty rows"],
)
def test_a_gigabyte_of_nothing_is_refused_in_little_memory(tmp_path, filler, cause):
    megabyte = gzip.compress(filler * ((1 << 20) // len(filler)))
    data = write(tmp_path / "bomb", gzip.compress(CLEAN) + megabyte * 1024)
    tracemalloc.start()
    said = refusal("train", data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cause in said and peak < 300 << 20
