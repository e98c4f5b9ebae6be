import re

import numpy as np
import pytest

from kilosketch import ONE, AWMSketch, LogRegSketch
from kilosketch_host.models.modelfile import load_model
from summary_support import command, refusal, result, write_table
from support import saved

ROWS = 3000


@pytest.fixture
def readings():
    random = np.random.default_rng(0)
    values = np.rint(random.normal(size=(ROWS, 2)) * 256) / 256
    return values, values @ [2, -1] + 0.5 > random.logistic(size=ROWS)


def table_of(path, values, labels):
    rows = ([*row, "yes" if label else "no"] for row, label in zip(values, labels, strict=True))
    return write_table(path, "heat,damp,fault", rows)


def weights_of(found):
    return {entry["name"]: entry["weight"] for entry in found["weights"]}


@pytest.mark.parametrize("objective", ["clipped", "weighted"])
@pytest.mark.parametrize("units", [(1, 1), (1e9, 1e-9)])
def test_a_table_in_any_units_gives_its_weights(tmp_path, readings, objective, units):
    data = table_of(tmp_path / "t.csv", readings[0] * units, readings[1])
    found = result("logreg", data, "--objective", objective, "--compare", "-o", tmp_path / "s")
    assert (found["examples"], found["label"], found["positive"]) == (ROWS, "fault", "yes")
    assert found["bytes"] <= 32768
    assert 1 <= found["loss_ratio"] < 1.2
    heat, damp, _ = weights_of(found).values()
    assert 0.5 < heat * units[0] < 2  # the objective draws weights towards 0
    assert heat * units[0] / (damp * units[1]) == pytest.approx(-2, rel=0.3)
    assert result("logreg", tmp_path / "s", "--objective", objective)["weights"] == found["weights"]


def test_a_board_makes_the_sketch_that_the_command_does(tmp_path, readings):
    board = LogRegSketch(4096, 3, ROWS)
    for row, (values, label) in enumerate(zip(*readings, strict=True)):
        board.update_row(row, [int(value * ONE) for value in (*values, 1)], bool(label))
    board.save(tmp_path / "board")
    data = table_of(tmp_path / "t.csv", *readings)
    found = result("logreg", data, "--budget", "4KB", "-o", tmp_path / "s")
    assert saved(load_model(tmp_path / "s").model) == saved(board)
    named = result("logreg", tmp_path / "board", "--names", "heat,damp,(intercept)")
    assert named["weights"] == found["weights"]
    assert "\nc3 " in command("logreg", tmp_path / "board")[1]


def test_parts_merge_into_the_whole_unless_they_were_read_differently(tmp_path, readings):
    def part(name, rows, *flags, unit=1):
        data = table_of(tmp_path / "t.csv", readings[0][rows] * unit, readings[1][rows])
        result("logreg", data, "--rows", ROWS, "--budget", "4KB", "-o", tmp_path / name, *flags)
        return tmp_path / name

    first, merged = part("first", slice(1000)), tmp_path / "merged"
    result("merge", first, part("rest", slice(1000, None), "--first-row", 1000), "-o", merged)
    assert merged.read_bytes() == part("whole", slice(None)).read_bytes()
    for other, message in (
        (part("a", slice(50), unit=1e9), "very different sizes"),
        (part("b", slice(50), "--positive", "no"), "the positive label"),
        (part("c", slice(50), "--columns", "damp,heat"), "columns"),
    ):
        assert message in refusal("merge", first, other, "-o", merged)


def test_separable_classes_get_finite_weights_and_no_ratio(tmp_path):
    data = write_table(tmp_path / "t.csv", "x,y", [[x / 7, int(x > 0)] for x in range(-99, 99, 2)])
    found = result("logreg", data, "--compare")
    assert (found["error_rate"], found["loss_ratio"]) == (0, None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--label", "heat"], "choose one with --positive"),
        (["--label", "absent"], "no column 'absent'"),
        (["--budget", "300"], "3 columns need a budget of at least"),
        (["--size", "8"], "at least 32 rows"),
        (["--rows", "100"], "beyond --rows 100"),
        (["--top-share", "0"], "--top-share"),
        (["--refits", "1"], "--refits"),
        (["--prior", "nan"], "--prior"),
        (["--names", "a,b,c"], "--names is for a saved file"),
        (["-o", "t.csv"], "is the input"),
    ],
)
def test_bad_flags_are_named(tmp_path, monkeypatch, readings, flags, message):
    monkeypatch.chdir(tmp_path)
    data = table_of(tmp_path / "t.csv", readings[0][:200], readings[1][:200])
    assert message in refusal("logreg", data, *flags)


def test_saved_files_that_do_not_suit_are_refused(tmp_path):
    AWMSketch(2048).save(tmp_path / "learner")
    LogRegSketch(2048, 2, 10).save(tmp_path / "empty")
    assert "needs a LogRegSketch" in refusal("logreg", tmp_path / "learner")
    assert "is empty" in refusal("logreg", tmp_path / "empty")
    assert "--seed needs a table" in refusal("logreg", tmp_path / "empty", "--seed", 0)


def test_a_weights_error_is_about_its_spread_over_seeds(tmp_path, readings):
    noise = np.random.default_rng(1).normal(size=ROWS).round(2)
    rows = zip(readings[0][:, 0], noise * 1e6, readings[1].astype(int), strict=True)
    data = write_table(tmp_path / "t.csv", "heat,hiss,fault", rows)
    flags = ["logreg", data, "--budget", "8KB"]
    others = [result(*flags, "--seed", seed, "--refits", 0) for seed in range(2, 14)]
    spreads = np.std([[*weights_of(found).values()] for found in others], axis=0, ddof=1)
    ratios = [entry["error"] for entry in result(*flags)["weights"]] / spreads
    assert ratios.min() > 0.4 and ratios.max() < 2.5
    assert others[0]["weights"][0]["error"] is None
    shown = {line.split()[0]: line for line in command(*flags)[1].splitlines()}
    assert re.fullmatch(r"heat +\+\d\.\d{2,3} +0\.0?\d\d", shown["heat"])
    assert shown["hiss"].endswith("sign in doubt")
