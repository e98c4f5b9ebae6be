"""However a board and its terminal write a table, it trains the same model."""

import json
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from command_support import messages, refusal, result, run, write
from log_support import BOOT, NAMED, NAMELESS, NAMES, WRAPPINGS, lines_of, readings, state, text_of

ROWS = readings()
ARFF = ["% a note"] * 40 + ["@RELATION room", *(f"@attribute {name} real" for name in NAMES[:3])]
ARFF += ["@attribute 'label' {idle, busy}", "", "@data"]


@pytest.mark.parametrize("form", NAMED)
def test_named_values_are_read_by_their_names(tmp_path, form):
    assert state(tmp_path, [*map(NAMED[form], ROWS)]) == state(tmp_path, lines_of(ROWS))


@pytest.mark.parametrize("form", NAMELESS)
def test_brackets_and_closing_semicolons_are_dropped(tmp_path, form):
    assert state(tmp_path, [*map(NAMELESS[form], ROWS)]) == state(tmp_path, lines_of(ROWS, None))


@pytest.mark.parametrize("wrapping", WRAPPINGS)
@pytest.mark.parametrize("order", [list, lambda row: row[::-1]], ids=["label last", "label first"])
def test_what_a_terminal_adds_is_dropped(tmp_path, wrapping, order):
    for header in (order(NAMES), None):
        lines = lines_of([*map(order, ROWS)], header)
        wrapped = [WRAPPINGS[wrapping](*line) for line in enumerate(lines)]
        assert state(tmp_path, wrapped, "--strict") == state(tmp_path, lines)


@settings(max_examples=100)
@given(
    seed=st.integers(0, 999),
    form=st.sampled_from([*NAMED, *NAMELESS]),
    wrapping=st.sampled_from([*WRAPPINGS]),
    end=st.sampled_from(["\n", "\r\n", "\r\r\n"]),
    boots=st.sets(st.integers(0, 120), max_size=2),
    statuses=st.sets(st.integers(0, 120), max_size=3),
    noise=st.sampled_from([b"", b"\xe0\x80\xfc\x02l\x9e\x00\x8c\xe2r\x12\r\n"]),
    cut=st.integers(0, 15),
    padding=st.sampled_from([b"", bytes(300), b"\xff" * 300]),
)
def test_any_mix_of_forms_and_accidents_gives_one_state(
    tmp_path_factory, seed, form, wrapping, end, boots, statuses, noise, cut, padding
):
    folder, rows = tmp_path_factory.getbasetemp(), readings(121, seed)
    lines = []
    for at, row in enumerate(rows):
        lines += BOOT * (at in boots) + ["WiFi lost, retrying"] * (at in statuses)
        lines.append((NAMED | NAMELESS)[form](row))
    lines[-1] = lines[-1][:cut]
    *whole, last = (WRAPPINGS[wrapping](*line) for line in enumerate(lines))
    content = noise + (text_of(whole, end) + last).encode() + padding
    clean = lines_of(rows[:-1], NAMES if form in NAMED else None)
    assert state(folder, content) == state(folder, clean)


def test_pairs_may_come_in_any_order_or_be_left_out(tmp_path):
    rows = [[row[0], row[1] * (at % 5 > 0), *row[2:]] for at, row in enumerate(ROWS)]
    lines = [
        ",".join([f"{n}:{v}" for n, v in zip(NAMES, row, strict=True) if v][:: at % 2 * 2 - 1])
        for at, row in enumerate(rows)
    ]
    assert state(tmp_path, lines, "--strict") == state(tmp_path, lines_of(rows))


@pytest.mark.parametrize("form", ["tuple", "list", "angles", "closing semicolon", "dict", "json"])
def test_a_row_that_lacks_its_closing_or_opening_mark_is_cut(tmp_path, form):
    *whole, last = map((NAMED | NAMELESS)[form], ROWS)
    assert state(tmp_path, text_of(whole) + last[:-1]) == state(tmp_path, whole)
    if not last[0].isdigit():
        assert state(tmp_path, [last[2:], *whole]) == state(tmp_path, whole)


def test_names_may_be_phrases_and_hold_several_values(tmp_path):
    line = "Air humidity: {1}%  Temp: {0}°C 70.5°F  Light level: ({2}, 7)  State: {3}"
    trained = result("train", write(tmp_path / "a", text_of(line.format(*row) for row in ROWS)))
    assert list(trained["columns"]) == ["Air humidity", "Temp", "c3", "Light level", "c5", "State"]
    assert trained["top"][0]["name"] == "Temp"


def test_a_row_whose_pairs_are_on_several_lines_is_refused_as_that(tmp_path):
    content = text_of("Temp: {}\nHum: {}".format(*row) for row in ROWS)
    assert "a row's values on one line" in refusal("train", write(tmp_path / "a", content))


def test_a_model_from_a_table_answers_a_log(tmp_path):
    model, clean = tmp_path / "model", write(tmp_path / "clean", text_of(lines_of(ROWS)))
    result("train", clean, "-o", model)
    log = write(tmp_path / "log", text_of("temp:{},hum:{},light:{}".format(*row) for row in ROWS))
    assert run("predict", model, log).out == run("predict", model, clean).out != ""


def test_rows_that_wisdm_joins_by_a_semicolon_are_parted(tmp_path):
    lines = lines_of(ROWS, None)
    content = text_of(lines, ";\n").replace(";\n", ";", 1)
    assert state(tmp_path, content, "--strict") == state(tmp_path, lines)


def test_cells_that_only_look_wrapped_are_left_alone(tmp_path):
    signed = [[f"-{row[0]}", row[3], f"-{row[2]}"] for row in ROWS]
    accounts = [[f"({row[0]})", row[3], f"({row[2]})"] for row in ROWS]
    one, other = (
        state(tmp_path, lines_of(rows, None), "--label", 2) for rows in (signed, accounts)
    )
    assert one == other
    assert state(tmp_path, [f"{line};" for line in lines_of(ROWS, between=";")]) == state(
        tmp_path, lines_of(ROWS)
    )


def test_arff_is_a_table_whose_names_header_takes(tmp_path):
    dense = [f"{row[0]}, {row[1]},{row[2]},'{row[3]}'" for row in ROWS]
    sparse = [
        "{{0 {}, 1 {}, 2 {}".format(*row) + ", 3 busy" * (row[3] == "busy") + "}" for row in ROWS
    ]
    for rows in (dense, sparse):
        assert state(tmp_path, [*ARFF, *rows, "%"]) == state(tmp_path, lines_of(ROWS, None))
        assert state(tmp_path, ARFF + rows, "--header") == state(tmp_path, lines_of(ROWS))
    bad = write(tmp_path / "bad", text_of([*ARFF, "{9 1}"]))
    assert "line 48: there is no attribute 9" in refusal("train", bad)


def test_fasttext_is_labelled_text(tmp_path):
    lines = [f"__label__{line[:-1]}".replace("\t", " ") for line in messages()]
    assert state(tmp_path, lines) == state(tmp_path, "".join(messages()))
    both = write(tmp_path / "both", text_of([*lines, "__label__a __label__b c"]))
    assert "line 201: it has several fastText labels" in refusal("train", both)


@pytest.mark.parametrize("indent", [None, 1])
def test_edge_impulse_recordings_are_tables_named_for_their_class(tmp_path, indent):
    rows = sorted(ROWS, key=lambda row: row[3])
    folder = tmp_path / "export"
    folder.mkdir()
    for label in ("busy", "idle"):
        payload = {"interval_ms": 16, "sensors": [{"name": name} for name in NAMES[:3]]}
        payload["values"] = [[*map(float, row[:3])] for row in rows if row[3] == label]
        document = json.dumps({"protected": {"ver": "v1"}, "payload": payload}, indent=indent)
        path = write(folder / f"{label}.1k2a9f.json", document)
    assert result("train", folder)["state_crc"] == state(tmp_path, lines_of(rows))
    assert "one recording, give a file for each class" in refusal("train", path)


@pytest.mark.parametrize("word", ["café", "ガス", "한국"])
def test_decomposed_letters_get_a_warning(tmp_path, word):
    for form, warned in (("NFD", True), ("NFC", False)):
        content = "".join(messages()) + unicodedata.normalize(form, f"ham\t{word}\n")
        assert ("decomposed accents" in run("train", write(tmp_path / "a", content)).err) == warned
        escaped = json.dumps({"label": 1, "word": unicodedata.normalize(form, word)})
        assert ("decomposed accents" in run("train", write(tmp_path / "a", escaped)).err) == warned
