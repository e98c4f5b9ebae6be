"""`kilosketch anomalies`, and the other commands on its models."""

import numpy as np
import pytest

import kilosketch
from command_support import refusal, result, run, write
from support import saved

SPOILED = {402: "heat", 702: "rms"}  # by line


@pytest.fixture
def log(tmp_path):
    values = np.random.default_rng(1).normal([5, 40], [1, 2], (900, 2)).round(3)
    values[400, 1], values[700, 0] = 90, -9
    rows = (
        f"{at},{rms},{heat},{'fault' if at + 2 in SPOILED else 'ok'}\n"
        for at, (rms, heat) in enumerate(values)
    )
    return write(tmp_path / "log.csv", "id,rms,heat,state\n" + "".join(rows))


def test_it_lists_the_oddest_rows_by_line_with_their_columns(log):
    found = result("anomalies", log, "--top", 2)
    assert {row["line"]: row["columns"][0]["name"] for row in found["oddest"]} == SPOILED
    assert found["columns"] == ["rms", "heat"] and 2 <= found["alarms"] < 20
    assert "roc_auc" not in found
    line = next(line for line in run("anomalies", log).out.splitlines() if " 402 " in line)
    assert "yes" in line and "heat = 90" in line


def test_labels_measure_the_scores_and_do_not_change_them(log):
    found = result("anomalies", log, "--label", "state")
    assert (found["roc_auc"], found["recall"]) == (1, 1) and found["false_alarm_rate"] < 0.02
    assert found["state_crc"] == result("anomalies", log)["state_crc"]
    assert result("anomalies", log, "--label", "state", "--positive", "ok")["roc_auc"] == 0
    assert result("anomalies", log, "--label", "state", "--learn-for", 800)["roc_auc"] is None


def test_a_column_of_answers_is_not_watched(tmp_path):
    rows = "".join(f"{at * 37 % 50 / 4},{at % 2}\n" for at in range(99))
    done = run("anomalies", write(tmp_path / "a.csv", "x,label\n" + rows))
    assert "set aside label" in done.err and "Watching x\n" in done.err


def test_the_saved_model_is_the_one_that_a_board_would_have_learned(log, tmp_path):
    path = tmp_path / "m.ksk"
    result("anomalies", log, "--budget", "2KB", "--learn-for", 60, "--forget", 100, "-o", path)
    features = kilosketch.Features(scale=["rms", "heat"])
    model = kilosketch.AnomalySketch(2048, features=features, learn_for=60, forget=100)
    for line in log.read_text().splitlines()[1:70]:
        _, rms, heat, _ = line.split(",")
        model.learn_one({"rms": float(rms), "heat": float(heat)})
    assert saved(kilosketch.load(path)) == saved(model)

    facts = result("info", path)
    assert (facts["examples"], facts["learning"], facts["false_alarms"]) == (60, False, 0.01)
    again = result("anomalies", log, "--resume", path, "--top", 2)
    assert again["state_crc"] == facts["state_crc"]
    assert {row["line"] for row in again["oddest"]} == set(SPOILED)
    assert "cannot be merged" in refusal("merge", path, path, "-o", tmp_path / "both.ksk")
    assert "AnomalySketch" in refusal("predict", path, log)
    assert "AnomalySketch" in refusal("top", path)
    assert "for a new model" in refusal("anomalies", log, "--resume", path, "--forget", 99)
    other = write(tmp_path / "other.csv", "rms,hum\n1.5,2\n2.5,7\n")
    assert "1 of the model's 2 columns" in refusal("anomalies", other, "--resume", path)


def test_windows_find_a_tone_that_no_single_sample_shows(tmp_path):
    samples = np.random.default_rng(1).normal(size=6400)
    samples[5760:5888] = 1.4 * np.sin(np.arange(128) * 2.0)
    data = write(tmp_path / "z.csv", "z\n" + "".join(f"{z:.3f}\n" for z in samples))
    found = result("anomalies", data, "--window", 64, "-o", tmp_path / "m.ksk")
    assert found["rows"] == 199 and 5760 < found["oddest"][0]["line"] < 5920
    assert found["oddest"][0]["columns"][0]["name"].startswith("z.band")
    assert result("anomalies", data, "--resume", tmp_path / "m.ksk")["rows"] == 199


def test_it_plots(log, tmp_path):
    result("anomalies", log, "--label", "state", "--plot", tmp_path / "score.svg")
    picture = (tmp_path / "score.svg").read_text()
    assert all(word in picture for word in ("threshold", "alarm", "labelled odd", "log.csv"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--false-alarms", 2], "false_alarms must be"),
        (["--plot", "score.txt"], ".png"),
        (["--hop", 4], "is for --window"),
        (["--window", 1000], "shorter --window"),
        (["--label", "id"], "--positive"),
        (["--label", "state", "--positive", "bad"], "they are ok, fault"),
    ],
)
def test_refusals_name_the_cause(log, flags, cause):
    assert cause in refusal("anomalies", log, *flags)
