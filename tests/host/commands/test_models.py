"""`test`, `predict`, `top` and `info`: what is done with a saved model."""

import csv
import json
import math
import re
import subprocess
import sys

import pytest

from command_support import as_csv, as_jsonl, messages, refusal, result, rooms, run, write
from kilosketch import CountSketch, load
from support import data_file, run_unix, run_wasm

UNSEEN = rooms(60, seed=2)
USED = ("temp", "lux", "room", "door", "note")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    result("train", write(folder / "rows", as_csv(rooms())), "--ngrams", 2, "-o", folder / "model")
    return folder / "model"


def readings(rows):
    return [{name: row[name] for name in USED} for row in rows]


def test_the_scores_are_those_of_the_library(model, tmp_path):
    rows = UNSEEN + [{**row, "label": "no"} for row in UNSEEN[:9]]
    rows += [{**row, "label": "yes"} for row in UNSEEN[9:20]]
    chances = [load(model).predict_proba_one(row)[True] for row in readings(rows)]
    pairs = [(row["label"] == "yes", chance) for row, chance in zip(rows, chances, strict=True)]
    hits = sum(y and p > 0.5 for y, p in pairs)
    scores = result("test", model, write(tmp_path / "rows", as_csv(rows)))
    assert scores["examples"] == 80
    assert scores["error_rate"] == sum(y != (p > 0.5) for y, p in pairs) / 80
    assert scores["precision"] == hits / sum(p > 0.5 for _, p in pairs) < 1
    assert scores["recall"] == hits / sum(y for y, _ in pairs) < 1
    loss = -sum(math.log(p if y else 1 - p) for y, p in pairs) / 80
    assert scores["log_loss"] == pytest.approx(loss, rel=0.002)


@pytest.mark.parametrize("interpreter", [run_unix, run_wasm])
def test_a_board_fed_raw_readings_gives_the_same_answers(model, tmp_path, interpreter):
    script = """
        import json, kilosketch
        model = kilosketch.load("model")
        for line in open("rows"):
            row = json.loads(line)
            print(int(model.predict_one(row)), max(model.predict_proba_one(row).values()))
    """
    rows = write(tmp_path / "rows", as_jsonl(readings(UNSEEN)))
    printed = interpreter(script, {"model": model.read_bytes(), "rows": rows.read_bytes()})
    said = result("predict", model, write(tmp_path / "csv", as_csv(UNSEEN)))["predictions"]
    for line, one in zip(printed.splitlines(), said, strict=True):
        assert ["no", "yes"][int(line[0])] == one["label"]
        assert float(line[2:]) == pytest.approx(one["probability"], abs=0.001)


@pytest.mark.parametrize(
    "content",
    [
        as_csv(readings(UNSEEN)),
        as_csv(readings(UNSEEN), header=False),
        as_csv(UNSEEN, header=False),
        as_csv([{"extra": 5, **dict(reversed(row.items()))} for row in UNSEEN]).upper(),
        as_jsonl(readings(UNSEEN)),
    ],
    ids=["no label", "no label or header", "no header", "rearranged", "json"],
)
def test_predict_finds_the_models_columns(model, tmp_path, content):
    expected = run("predict", model, write(tmp_path / "a", as_csv(UNSEEN))).out
    assert re.fullmatch(r"((yes|no)\t[01]\.\d{4}\n){60}", expected)
    assert run("predict", model, write(tmp_path / "b", content)).out == expected


def test_predict_answers_a_pipe_row_by_row(model):
    command = [sys.executable, "-m", "kilosketch_host", "predict", model, "-"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8", bufsize=1) as process:
        process.stdin.write(",".join(USED) + "\n")
        for row, label in (("1,2300,café,0,busy", "yes"), ("1,3,hall,0,quiet", "no")):
            process.stdin.write(row + "\n")
            assert process.stdout.readline().startswith(label)


def test_data_that_does_not_fit_the_model_is_refused(model, tmp_path):
    for content, cause in (
        (as_csv(UNSEEN).replace("lux", "light"), "it lacks lux, which the model uses"),
        (as_csv(readings(UNSEEN)), "it lacks the label"),
        (as_csv(UNSEEN).replace(",yes", ",maybe"), "the label 'maybe' is not one of no, yes"),
        ("1 1:0.5 2:1\n", "its format is libsvm, and the model was trained on table"),
    ):
        assert cause in refusal("test", model, write(tmp_path / "rows", content))
    cut = write(tmp_path / "cut", model.read_bytes()[:-5])
    assert "cut: the model is cut short" in refusal("top", cut)


def test_users_text_stays_text(tmp_path):
    labels, model = ("=1+1", "\x1b[2Jx"), tmp_path / "model"
    data = write(tmp_path / "rows", "\x1b]0;t,label\n" + f"1,{labels[0]}\n0,{labels[1]}\n" * 30)
    runs = [run("train", data, "-o", model), run("info", model), run("top", model)]
    runs += [run(command, model, data) for command in ("test", "predict")]
    assert all(r"\x1b" in done.out and "\x1b" not in done.out + done.err for done in runs)
    run("predict", model, data, "-o", tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row[:2] for row in rows[:3]] == [["line", "label"], ["2", "'=1+1"], ["3", r"\x1b[2Jx"]]


def test_top_finds_names_for_a_model_from_a_board(tmp_path):
    data, model = write(tmp_path / "a", "".join(messages(300, ("0", "1", "2")))), tmp_path / "model"
    trained = result("train", data, "--top", 3, "-o", model)
    assert result("top", model, "-k", 3)["top"] == trained["top"]
    assert result("top", model, "-k", 3, "--class", "2")["top"] == trained["top"][6:]
    load(model).save(model)
    assert "--names" in run("top", model).err
    assert result("top", model, "-k", 3, "--names", data)["top"] == trained["top"]


def test_a_model_from_a_board_is_told_which_columns_it_never_saw(tmp_path):
    data, model = write(tmp_path / "a", as_csv(rooms())), tmp_path / "model"
    result("train", data, "--ignore", "room", "-o", model)
    expected = result("test", model, data)
    load(model).save(model)
    assert "so this uses room, door" in run("test", model, data).err
    assert result("test", model, data, "--ignore", "room") == expected
    assert "not among" in refusal("test", model, write(data, as_csv(rooms()).replace("lux", "lx")))


def test_info_describes_any_sketch(model, tmp_path):
    facts = result("info", model)
    assert (facts["examples"], facts["classes"], facts["ngrams"]) == (150, ["no", "yes"], 2)
    assert facts["bytes"] == load(model).nbytes <= facts["budget"] < facts["file_bytes"]
    CountSketch(2048).save(tmp_path / "counts")
    assert json.loads(run("info", tmp_path / "counts", "--json").out)["kind"] == "CountSketch"
    assert "not a classifier" in refusal("test", tmp_path / "counts", model)


def test_raw_room_sensors_in_2_kb(tmp_path):
    flags = ["--label", "Occupancy", "--budget", "2KB", "-o", tmp_path / "model"]
    assert result("train", data_file("occupancy_train.csv"), *flags)["top"][0]["name"] == "Light"
    scores = result("test", tmp_path / "model", data_file("occupancy_test.csv"))
    assert scores["examples"] == 2665 and scores["error_rate"] <= 0.03
