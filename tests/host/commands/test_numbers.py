"""Tiles and regression, through the commands."""

import csv
import math
import random
import re

import pytest

import kilosketch
from command_support import refusal, result, run, write

SQUARED = ("--loss", "squared", "--budget", "2KB")


def sensor(count=600, seed=1):
    draw = random.Random(seed)
    for _ in range(count):
        raw, heat = round(draw.uniform(0, 1000), 1), round(draw.gauss(20, 4), 1)
        yield raw, heat, round(400 + 30 * math.sin(raw / 150) + heat + draw.gauss(0, 1), 2)


def table(path, rows, names="raw,heat,ppm"):
    return write(path, names + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture
def data(tmp_path):
    return table(tmp_path / "sensor.csv", sensor())


def test_a_regression_is_trained_tested_resumed_and_merged(data, tmp_path):
    one, two, both = (tmp_path / f"{name}.ksk" for name in ("one", "two", "both"))
    other = table(tmp_path / "other.csv", sensor(seed=2))
    straight = result("train", data, *SQUARED)["mean_absolute_error"]
    assert result("train", data, *SQUARED, "--tiles", 32, "-o", one)["mean_absolute_error"] < (
        straight / 2
    )
    assert result("train", other, "--resume", one, "-o", two)["mean_absolute_error"] < 3
    result("merge", one, two, "-o", both)
    tested = result("test", both, other)["mean_absolute_error"]
    assert tested < 3
    said = [row["prediction"] for row in result("predict", both, other)["predictions"]]
    errors = [abs(guess - row[2]) for guess, row in zip(said, sensor(seed=2), strict=True)]
    assert sum(errors) / len(errors) == pytest.approx(tested, rel=1e-3)
    raw, heat, _ = next(sensor(seed=2))
    assert said[0] == pytest.approx(kilosketch.load(both).predict_one({"raw": raw, "heat": heat}))
    result("predict", both, other, "-o", tmp_path / "said.csv")
    with open(tmp_path / "said.csv") as stream:
        assert next(csv.DictReader(stream)) == {"line": "2", "prediction": f"{said[0]:.7g}"}
    facts = result("info", both)
    assert (facts["loss"], facts["tiles"], facts["classes"]) == ("squared", 32, [])


def test_a_tile_is_named_by_ranges_that_hold_its_rows(data, tmp_path):
    path, bare = tmp_path / "model.ksk", tmp_path / "board.ksk"
    result("train", data, *SQUARED, "--tiles", 8, "-o", path)
    model = kilosketch.load(path)
    model.save(bare)
    top = result("top", path)["top"]
    assert result("top", bare, "--names", data)["top"] == top
    pattern = r"([\d.]+)<=heat<([\d.]+) & ([\d.]+)<=raw<([\d.]+)"
    tiles = {one["id"]: found for one in top if (found := re.fullmatch(pattern, one["name"]))}
    assert len(tiles) > 3
    for feature, found in tiles.items():
        cold, hot, low, high = map(float, found.groups())
        for share, inside in ((-0.1, False), (0.1, True), (0.9, True), (1.1, False)):
            x = model.encode({"heat": (cold + hot) / 2, "raw": low + share * (high - low)})
            words = x._example_words[4 : 4 + 4 * len(x)]
            ids = [low | high << 16 for low, high in zip(words[::4], words[1::4], strict=True)]
            assert (feature in ids) == inside


def test_a_column_of_numbers_is_offered_a_regression(data, tmp_path):
    assert "--loss squared" in refusal("train", data)
    assert "--loss squared" in refusal("train", data, "--label", "ppm")
    whole = table(tmp_path / "whole.csv", ((raw, heat, round(y)) for raw, heat, y in sensor()))
    assert "--loss squared" in run("train", whole, "--label", "ppm", "--budget", "16KB").err


def test_labels_may_be_empty_or_in_any_format_but_must_be_numbers(tmp_path):
    rows = list(sensor(100))
    gaps = table(tmp_path / "gaps.csv", [*rows, (1, 2, ""), (1, 2, "NaN")])
    assert result("train", gaps, *SQUARED)["examples"] == 100
    sparse = write(tmp_path / "rows.svm", "".join(f"{-y} 1:{a} 2:{b}\n" for a, b, y in rows))
    assert result("train", sparse, *SQUARED)["mean_absolute_error"] < 25
    wordy = table(tmp_path / "wordy.csv", [*rows, (1, 2, "high")])
    assert "102" in refusal("train", wordy, *SQUARED, "--label", "ppm")
    assert "is for classes" in refusal("train", gaps, *SQUARED, "--positive", "1")
    text = write(tmp_path / "text.tsv", "ham\thello there\nspam\twin now\n")
    assert "needs scaled columns" in refusal("train", text, "--tiles", 8)


def test_a_sweep_gives_mean_absolute_errors(data, tmp_path):
    flags = ("--loss", "squared", "--tiles", 8)
    plan = ("--methods", "awm,hashing", "--budgets", "2KB", "--seeds", 1, "-o", tmp_path / "out")
    swept = result("sweep", data, *flags, *plan)
    own = next(at for at in swept["points"] if at["method"] == "awm" and at["rate"] is None)
    trained = result("train", data, *flags, "--budget", "2KB")["mean_absolute_error"]
    assert own["mean_absolute_error"]["median"] == pytest.approx(trained)
    assert swept["uncompressed"]["mean_absolute_error"]["median"] < 1.5 * trained
