"""`kilosketch sweep`, as a user runs it."""

import csv
import json
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from kilosketch_host.cli import main
from kilosketch_host.learning.methods import METHODS
from kilosketch_host.sweep import measure
from kilosketch_host.sweep.runs import BASELINES

SMALL = ("--methods", "awm,hashing", "--budgets", "1KB,8KB", "--seeds", "2", "--rate", "0.5")
SMALL_RUNS = 1 + 2 * 2 * 2


def write_rows(path, rows=600, classes=2, seed=0):
    random = np.random.default_rng(seed)
    often = 1 / np.arange(20, 1020)
    weights = random.normal(size=(1000, classes))
    with path.open("w") as stream:
        for _ in range(rows):
            ids = np.sort(random.choice(1000, 10, False, often / often.sum()))
            print(weights[ids].sum(0).argmax(), *(f"{at + 1}:0.5" for at in ids), file=stream)
    return path


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_rows(tmp_path / "rows.svm")


@pytest.fixture
def command(capsys):
    def run(*arguments):
        try:
            status = main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def result(command):
    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes longer than these small sweeps do."""
    monkeypatch.setattr("kilosketch_host.sweep.plots.plots", lambda *_: {})


def table(folder="rows-sweep"):
    with open(f"{folder}/results.csv", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_it_runs_every_method_labels_the_baselines_and_ends_with_advice(command, data):
    status, out, err = command("sweep", data, "--budgets", "2KB,8KB", "--seeds", 2, "--margin", 3)
    assert status == 0
    rows = table()
    assert {(row["method"], row["charged_by"]) for row in rows} == {
        *((method, "whole heap") for method in METHODS),
        *((method, "paper's count") for method in BASELINES),
        ("sgd", "unlimited"),
        ("adagrad", "unlimited"),
    }
    for row in filter(lambda row: row["budget"], rows):
        assert 0 < float(row["error_rate"]) < 0.6
        assert 0 <= float(row["recall"]) <= 1 <= float(row["relative_error"])
    assert f"{len(rows)} of {len(rows)} runs" in err
    assert "paper's byte count" in out
    assert out.splitlines()[-2].startswith("The smallest budget within 3 points of uncompressed")
    for name in ("error", "relative-error", "recall"):
        assert imread(f"rows-sweep/{name}.png").std() > 0.05


@pytest.mark.parametrize("classes", [2, 3])
def test_a_run_is_what_train_does_and_more_memory_recovers_more(result, data, classes, undrawn):
    write_rows(data, classes=classes)
    points = result("sweep", data, *SMALL, "--l2", 1e-4, "--top", 16)["points"]
    for row in filter(lambda row: row["method"] == "awm", table()):
        options = "--budget", row["budget"], "--seed", row["seed"], "--rate", 0.5, "--l2", 1e-4
        trained = result("train", data, *options)
        assert float(row["error_rate"]) == pytest.approx(trained["error_rate"], abs=1e-6)
    small, large = (point for point in points if point["method"] == "awm")
    assert small["recall"]["median"] < large["recall"]["median"] > 0.85
    assert small["relative_error"]["median"] > large["relative_error"]["median"] < 1.01


def test_each_budget_reads_a_wide_table_as_train_would(result, tmp_path, undrawn):
    numbers = np.random.default_rng(0).normal(500, 50, (200, 40))
    wide = np.column_stack([numbers, numbers[:, -1] > 500])
    names = ",".join([*(f"c{at}" for at in range(40)), "label"])
    np.savetxt("wide.csv", wide, "%.6g", ",", header=names, comments="")
    result("sweep", "wide.csv", "--methods", "awm", "--budgets", "1KB,8KB", "--seeds", 1)
    rows = [row for row in table("wide-sweep") if row["rate"] == "adaptive"]
    trained = [result("train", "wide.csv", "--budget", row["budget"]) for row in rows]
    assert trained[0]["columns"] != trained[1]["columns"]
    assert [float(row["error_rate"]) for row in rows] == [one["error_rate"] for one in trained]


def test_an_interrupted_sweep_goes_on_to_the_same_result(
    command, result, data, monkeypatch, tmp_path, undrawn
):
    real, made = measure.Problem.measure, []

    def stop_after_four(*arguments):
        if len(made) == 4:
            raise KeyboardInterrupt
        made.append(real(*arguments))
        return made[-1]

    with monkeypatch.context() as patch:
        patch.setattr(measure.Problem, "measure", stop_after_four)
        status, _, err = command("sweep", data, *SMALL, "--jobs", 1)
    assert status == 130
    assert "same command goes on" in err
    journal = tmp_path / "rows-sweep/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])  # and the last line was cut short
    assert result("sweep", data, *SMALL)["resumed"] == 3
    assert result("sweep", data, *SMALL)["resumed"] == SMALL_RUNS
    assert result("sweep", data, *SMALL, "--jobs", 4, "-o", "whole")["resumed"] == 0
    assert table() == table("whole")


def test_only_runs_of_the_same_rows_settings_and_code_are_resumed(
    result, data, monkeypatch, undrawn
):
    def resumed(*more):
        return result("sweep", data, *SMALL, *more)["resumed"]

    assert resumed() == 0
    assert resumed("--seeds", 3, "--margin", 5) == SMALL_RUNS
    for change in (("--l2", 1e-3), ("--top", 7), ("--rows", 99), ("--loss", "hinge")):
        assert resumed(*change) == 0
    assert resumed() == SMALL_RUNS
    write_rows(data, seed=1)
    assert resumed() == 0
    monkeypatch.setattr(measure, "_code_digest", lambda: b"the next release")
    assert resumed() == 0


def test_a_terminal_gets_a_bar(command, data, monkeypatch, undrawn):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    err = command("sweep", data, *SMALL)[2]
    assert "━" in err
    assert f"{SMALL_RUNS}/{SMALL_RUNS}" in err


@pytest.mark.filterwarnings("error")
def test_a_files_name_stays_text(result, data, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    name = "=1+1 $\\nosuch{$ 温度.svm"
    result("sweep", data.rename(data.with_name(name)), *SMALL, "-o", "out")
    assert {row["data"] for row in table("out")} == {"'" + name}


def test_a_model_that_does_not_fit_is_noted_and_the_rest_go_on(command, data):
    data.write_text("".join(f"{row % 90} {row % 90 + 1}:1\n" for row in range(360)))
    status, out, err = command("sweep", data, *SMALL, "--methods", "awm", "--top", 99)
    assert status == 0
    assert "no awm at 1 KB: the budget is too small" in err
    assert {row["budget"] for row in table() if row["note"]} == {"1024"}
    assert "--budget 8KB" in out
    status, _, err = command("sweep", data, *SMALL, "--methods", "awm", "--budgets", "1KB")
    assert status == 1
    assert "no model fits" in err


def test_it_warns_when_repeating_the_last_label_would_win(command, data, undrawn):
    assert "in runs" not in command("sweep", data, *SMALL)[2]
    data.write_text("".join(f"{row // 50 % 2} {row % 7 + 1}:1\n" for row in range(600)))
    assert "labels come in runs" in command("sweep", data, *SMALL)[2]
    assert "in runs" not in command("sweep", data, *SMALL, "--shuffle")[2]


def test_baselines_alone_are_advised_as_what_they_are(command, data, undrawn):
    out = command("sweep", data, "--methods", "hashing", "--seeds", 1, "--margin", 50)[1]
    assert "at its best rate" in out
    assert "feature hashing in 2 KB by the paper's byte count" in out.splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--methods", "awm,svm"), "no method 'svm'"),
        (("--budgets", "2,4"), "2 bytes is not from 1KB to 64KB"),
        (("--budgets", "2KB,"), "is not a size"),
        (("--seeds", "0"), "--seeds"),
        (("--seeds", "20260101"), "how many"),
        (("--margin", "nan"), "--margin"),
        (("--rate", "10", "--l2", "0.5"), "rate * l2"),
        (("-o", "rows.svm"), "is a file"),
    ],
)
def test_bad_options_are_named(command, data, options, cause):
    status, out, err = command("sweep", data, *options)
    assert status and not out
    assert cause in err
    assert [path.name for path in data.parent.iterdir()] == ["rows.svm"]


def test_it_writes_over_nothing_but_its_own_results(command, data, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    status, _, err = command("sweep", data, "-o", ".")
    assert status == 1
    assert "results.csv would be lost" in err
    assert (tmp_path / "results.csv").read_text() == "mine"
