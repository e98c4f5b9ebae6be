"""CSV, TSV and JSON Lines: any way of saving the same rows gives the same model."""

import csv
import gzip
import json
import re

import pytest

from command_support import as_csv, as_jsonl, messages, refusal, result, rooms, run, write
from kilosketch import AWMSketch, Features
from kilosketch_host.models.modelfile import state_crc

ROWS = rooms()
CLEAN = as_csv(ROWS)
HEADER, BODY = CLEAN.split("\n", 1)
KINDS = ["id", "date", "scale", "scale", "category", "number", "text", "label"]


def changed(name, change):
    return [{**row, name: change(row[name])} for row in ROWS]


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


SAVED = {
    "clean": CLEAN,
    "excel": ("\ufeff" + CLEAN.replace("\n", "\r\n")),
    "unicode text": as_csv(ROWS, delimiter="\t").encode("utf-16"),
    "german": commas(as_csv(ROWS, delimiter=";")).encode("cp1252"),
    "sep line": "sep=|\n" + as_csv(ROWS, delimiter="|"),
    "all quoted": as_csv(ROWS, quoting=csv.QUOTE_ALL),
    "quoted commas": commas(as_csv(ROWS, quoting=csv.QUOTE_ALL)),
    "line breaks": as_csv(changed("note", lambda note: note.replace(" ", '\r\n"', 2))),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,,\n"),
    "empty columns": "Report,,,,,,,,,\n" + CLEAN.replace("\n", ",,\n"),
    "title": "Rooms, first floor\nExported 2024-04-01\n\n" + CLEAN,
    "comments": "# logger 2\n# units: lx\n" + CLEAN,
    "totals": CLEAN + "Total,,3.5,180000,,70,,101\n",
    "joined": CLEAN.replace("\n70,", f"\n{HEADER}\n70,"),
    "r": HEADER.removeprefix("id,") + "\n" + BODY,
    "r with a title and trailing commas": "Rooms\n" + CLEAN[3:].replace("\n", ",\n"),
    "pandas": CLEAN.removeprefix("id"),
    "columns reversed": as_csv([dict(reversed(row.items())) for row in ROWS]),
    "missing as NA": as_csv(changed("temp", lambda temp: "NA" if temp is None else temp)),
    "thousands": as_csv(changed("lux", "{:,}".format)),
    "capitals": HEADER + "\n" + BODY.upper(),
    "a row of dashes": HEADER + "\n" + "-," * 7 + "-\n" + BODY,
    "labels + and -": as_csv(changed("label", lambda label: "+" if label == "yes" else "-")),
    "labels 0 and 1": as_csv(changed("label", lambda label: int(label == "yes"))),
    "labels with signs": as_csv(changed("label", {"yes": "+1", "no": "-1"}.get)),
    "labels as names": as_csv(changed("label", {"yes": "Occupied", "no": "empty"}.get)),
    "json lines": as_jsonl(ROWS),
    "json lines, gzipped": gzip.compress(as_jsonl(ROWS).encode()),
}


@pytest.fixture(scope="module")
def from_the_library():
    model = AWMSketch(8192, features=Features(scale=["temp", "lux"], text=["note"]))
    for row in ROWS:
        readings = {name: row[name] for name in ("temp", "lux", "room", "door", "note")}
        model.learn_one(readings, row["label"] == "yes")
    return state_crc(model)


@pytest.mark.parametrize("how", SAVED)
def test_a_file_gives_the_model_that_its_dicts_give(tmp_path, from_the_library, how):
    trained = result("train", write(tmp_path / "rows", SAVED[how]))
    assert (trained["examples"], trained["state_crc"]) == (len(ROWS), from_the_library)


def test_train_says_how_it_read_each_column_and_flags_override_that(tmp_path):
    data = write(tmp_path / "rows.csv", CLEAN)
    said = run("train", data).err
    assert re.search(r"when +set aside: a date", said) and re.search("lux +number, scaled", said)
    assert list(result("train", data)["columns"].values()) == KINDS
    flags = ["--hour", "WHEN", "--ignore", "temp,note", "--category", "6", "--top", 99]
    trained = result("train", data, *flags)
    names = {one["name"] for one in trained["top"]}
    assert {"door=1", "when=23", "room=café", "lux"} <= names and "temp" not in names


def test_with_no_header_columns_go_by_number(tmp_path):
    trained = result("train", write(tmp_path / "rows.csv", BODY), "--label", "-1")
    assert trained["columns"] == {f"c{at}": kind for at, kind in enumerate(KINDS, 1)}
    assert trained["examples"] == len(ROWS)


def test_labelled_text_is_the_same_in_every_wrapping(tmp_path):
    lines = messages()
    rows = [dict(enumerate(line[:-1].split("\t"))) for line in lines]
    model = AWMSketch(8192)
    for row in rows:
        model.learn_one(row[1], row[0] == "spam")
    broken = [{**row, 1: row[1].replace(" ", "\n", 1)} for row in rows]
    for content in (
        "".join(lines),
        "Messages of May\n\n" + "".join(lines),
        "".join(lines).replace("\tw1", '\t"w1').replace(" w2", "\tw2", 9),
        as_csv(rows, header=False),
        as_csv(broken, header=False, delimiter="\t"),
    ):
        assert result("train", write(tmp_path / "a", content))["state_crc"] == state_crc(model)


def test_a_model_of_one_text_column_takes_bare_texts_too(tmp_path):
    model, lines = tmp_path / "model", messages()
    trained = result("train", write(tmp_path / "a", "label\tbody\n" + "".join(lines)), "-o", model)
    assert {one["name"] for one in trained["top"][:2]} == {"maps", "mah"}
    assert result("test", model, write(tmp_path / "b", "".join(lines)))["error_rate"] == 0
    for content in ("maps, then\nmah, then\n", "body\nmaps\nmah\n"):
        said = result("predict", model, write(tmp_path / "c", content))["predictions"]
        assert [one["label"] for one in said] == ["spam", "ham"]


def test_nested_json_is_flattened(tmp_path):
    rows = [
        {"y": at % 2 == 0, "acc": [at % 2 * 90, 1], "at": {"room": "A"}, "tags": [f"T{at % 2}"]}
        for at in range(60)
    ]
    top = result("train", write(tmp_path / "a", as_jsonl(rows)))["top"]
    assert {"acc.1", "tags=t0"} <= {one["name"] for one in top}


def test_a_vocabulary_of_json_keys_stays_out_of_the_notes(tmp_path):
    rows = [{"y": at % 2, f"w{at}": 1, f"k{at % 2}": 1} for at in range(1100)]
    trained = result("train", write(tmp_path / "a", as_jsonl(rows)))
    assert len(trained["columns"]) == 2 and trained["top"][0]["name"] in ("k0", "k1")


def test_clocks_and_counters_are_set_aside_and_codes_are_categories(tmp_path):
    rows = [
        {"n": at, "t": 1.7e9 + 60 * at, "zip": f"0{at % 3}123", "user_id": at % 7, "NO": at * 0.37}
        | {"mass": f"{at * 1.5} stone", "y": at % 2}
        for at in range(40)
    ]
    data = write(tmp_path / "a", as_csv(rows))
    kinds = list(result("train", data)["columns"].values())
    assert kinds[:5] == ["id", "date", "category", "category", "scale"]
    assert "'mass' is not read as numbers, though it is mostly numbers" in run("train", data).err


def test_more_columns_than_the_budget_can_scale_are_squashed(tmp_path):
    rows = [{f"x{n}": (at * n) % 997 for n in range(1, 80)} | {"y": at % 2} for at in range(50)]
    done = run("train", write(tmp_path / "a", as_csv(rows)), "--budget", "2KB")
    assert done.status == 0 and "squashed" in done.err


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (CLEAN + "1,2\n", ["--strict"], "line 152: it has 2 cells where the table has 8"),
        (CLEAN + '1,"2\n', [], "line 152: a quote opens here and never closes"),
        (CLEAN + "1,,ERR,1,a,0,b,no\n", [], "line 152: 'ERR' in column 'temp' is not a number"),
        (CLEAN + "1,,1e39,1,a,0,b,no\n", [], "line 152: '1e39' in column 'temp' is not below"),
        (CLEAN + '1,,"1,5",1,a,0,b,no\n', [], "line 152: .* see --decimal"),
        ('x,y\n"1,234",0\n"2,345",1\n', [], "line 2: the comma in '1,234' may mark decimals"),
        (CLEAN, ["--label", "used"], "no column 'used'. The columns are id, when, temp"),
        (CLEAN, ["--label", "lux"], "are not up to 256 classes"),
        (CLEAN, ["--positive", "maybe"], "no row has the label 'maybe', only no, yes"),
        (CLEAN, ["--number", "lux"], "line 2: feature 'lux' is .* train with --scale 'lux'"),
        (CLEAN, ["--scale", "lux", "--ignore", "lux"], "both --scale and --ignore"),
        (CLEAN, ["--hour", "room"], "has no time of day"),
        ("a,b\n0.5,0.25\n1.5,0.75\n", [], "say which column is the label with --label: a, b"),
        (("1," * 20001 + "0\n") * 2, [], "20,002 columns, and the limit is 20,000"),
        (HEADER + "\n", [], "it has no rows"),
        ("", [], "it has no rows"),
        ('{"y": 1, "a": 2}\n{"y": 0,\n', [], "line 2: it is not one JSON object"),
        ('{"y": 1, "a": ' + "[" * 9000 + "]" * 9000 + "}\n", [], "line 1: it is nested too deeply"),
        (json.dumps(ROWS, indent=1), [], "put one object on each line"),
        ("".join(messages()) + "no tab\n", [], "line 201: there is no tab"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_line_and_cause(tmp_path, content, flags, cause):
    assert re.search(cause, refusal("train", write(tmp_path / "rows", content), *flags))


def test_what_is_passed_over_is_announced(tmp_path):
    data = write(tmp_path / "rows", CLEAN + "1,,ERR,1,a,0,b,no\n2,,1,1,a,0,b,\n3,,1,1,a,0,b,nop\n")
    done = run("train", data, "--missing", "err")
    assert "passed over 1 row with no label, from line 153" in done.err
    assert "only one row has the label 'nop' (line 154)" in done.err
    assert re.search(r"examples +152", done.out)
