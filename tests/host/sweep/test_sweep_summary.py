"""A sweep's measures and its advice, on figures small enough to check by eye."""

import json

import numpy as np
import pytest

from kilosketch_host.sweep import plots, report
from kilosketch_host.sweep.journal import Journal
from kilosketch_host.sweep.recovery import Truth
from kilosketch_host.sweep.runs import BASELINES, FIRMWARE, Run, Score
from kilosketch_host.sweep.summary import Summary
from kilosketch_sim.jit.matrix import Matrix
from kilosketch_sim.reference.online import Fit


def truth(weights, k):
    matrix = Matrix(None, None, None, 10 * np.arange(len(weights)), None, None)
    return Truth(Fit(matrix, None, np.array([weights], float), None), 0, k)


def test_recall_and_relative_error_follow_the_papers_definition():
    exact = truth([4, -3, 2, 1], 2)
    assert exact.recall([(0, 4), (10, -3)]) == exact.relative_error([(0, 4), (10, -3)]) == 1
    assert exact.recall([(0, 5), (20, 2)]) == 0.5
    assert exact.relative_error([(0, 5), (20, 2)]) == pytest.approx(((1 + 9 + 1) / 5) ** 0.5)
    never_seen = [(15, 1), (99, 2)]
    assert exact.relative_error(never_seen) == pytest.approx(((30 + 1 + 4) / 5) ** 0.5)
    assert truth([4, -3], 2).relative_error([(0, 4)]) is None
    assert truth([0, 0], 1).recall([]) is None


def summary(adagrad=0.10):
    errors = {
        ("sgd", None, 0.5): [0.2],
        ("sgd", None, 1.0): [0.15],
        ("adagrad", None, 1.0): [adagrad],
        ("awm", 2048, None): [0.09, 0.14, 0.15],
        ("awm", 4096, None): [0.10, 0.11, 0.5],
        ("awm", 4096, 1.0): [0.16],
        ("jl", 8192, None): [0.105],
        ("hashing", 2048, 0.5): [0.05],
        ("hashing", 2048, 1.0): [0.3],
    }
    scores = {
        Run(*run, seed): Score(error, recall=0.95 if run[1] else None)
        for run, seeds in errors.items()
        for seed, error in enumerate(seeds)
    }
    return Summary(scores, 1.0)


def test_curves_are_medians_with_ranges_and_baselines_get_their_best_rate():
    found = summary()
    assert found.errors["awm"][4096].error_rate == (0.11, 0.10, 0.5)
    assert found.errors["hashing"][2048].rate == 0.5
    assert found.recovery["hashing"][2048].rate == found.uncompressed["sgd"].rate == 1


def test_the_advice_is_the_smallest_firmware_model_whose_median_is_within_the_margin():
    lines = report.advice(summary(), 0.01, 8).splitlines()
    assert lines[1].startswith("  --method awm --budget 4KB --rate 1 ")
    assert lines[2].endswith("uncompressed SGD (15.0% error) is 2 KB:")
    assert lines[4].endswith("within 1 point of uncompressed AdaGrad (10.0% error) is 4 KB:")
    assert lines[5] == "  --method awm --budget 4KB  gives 11.0%"
    assert report.as_json(summary(), 0.005)["recommended"]["method"] == "jl"


def test_with_no_budget_enough_it_says_so_and_names_the_closest():
    lines = report.advice(summary(0.02), 0.01, 8).splitlines()
    assert lines[-2].startswith("No budget tried is within 1 point")
    assert lines[-1] == "  --method jl --budget 8KB  gives 10.5%"
    assert report.as_json(summary(0.02), 0.01)["recommended"] is None


def test_a_near_miss_gets_the_digits_that_show_it():
    scores = {
        Run("sgd", None, 1.0): Score(0.1),
        Run("awm", 2048, 1.0): Score(0.1104, recall=115 / 128),
        Run("awm", 4096, 1.0): Score(0.11, recall=0.9),
    }
    near = Summary(scores, 1.0)
    rows = [line.split()[1:] for line in report.tables(near, 0.01, 8).splitlines() if "awm" in line]
    assert rows == [["0.898", "0.900"], ["11.04%", "11.00%"]]
    assert report.advice(near, 0.01, 8).count("is 4 KB") == 2


def test_no_point_is_cut_off_and_no_two_methods_look_alike(monkeypatch):
    scores = {Run("sgd", None, 1.0): Score(0.1)} | {
        Run(method, 2048, 1.0): Score(0.1 + at / 20, 1.01 ** (at**3), 0.5)
        for at, method in enumerate([*FIRMWARE, *BASELINES])
    }
    monkeypatch.setattr(plots, "png", lambda picture: picture)
    for picture in plots.plots(Summary(scores, 1.0), "data", 8).values():
        looks = {}
        for panel in picture.axes:
            low, high = panel.get_ylim()
            for line in panel.lines:
                assert low < min(line.get_ydata()) <= max(line.get_ydata()) < high
                looks[line.get_label().removeprefix("kilosketch ")] = line
        assert len({line.get_marker() for line in looks.values()}) == len(scores)


def test_damaged_lines_of_a_journal_are_passed_over(tmp_path):
    path, run = tmp_path / "journal.jsonl", Run("awm", 2048, None)
    Journal(path).add(run, "basis", Score(0.25))
    entry = json.loads(path.read_text())
    damaged = [[], 7, {"run": {}}, entry | {"basis": []}, entry | {"score": {}}]
    damaged += [entry | {"score": {"error_rate": bad}} for bad in ("0.1", -1.0, float("nan"))]
    with path.open("ab") as stream:
        stream.write("\n".join(map(json.dumps, damaged)).encode() + b"\n\xff\0")
    journal = Journal(path)
    assert (len(journal), journal.get(run, "basis")) == (1, Score(0.25))
    assert journal.get(run, "another") is None
