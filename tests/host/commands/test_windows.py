import csv

import numpy as np
import pytest

import kilosketch
from command_support import refusal, result, run, write
from kilosketch import AWMSketch, Features, Window
from kilosketch_host.models.modelfile import state_crc

RATES = {"slow": 0.2, "fast": 2.0}


def recordings(count=12, rows=150):
    """Each is `(take, label, samples)`. Neighbours share a label, in pairs."""
    noise = np.random.default_rng(3).normal
    labels = [[*RATES][take // 2 % 2] for take in range(count)]
    waves = [np.sin(RATES[label] * np.arange(rows)) for label in labels]
    return [
        (take, label, np.column_stack([wave + noise(size=rows) / 4, noise(981, 9, rows).round()]))
        for take, (label, wave) in enumerate(zip(labels, waves, strict=True))
    ]


def table(path, takes):
    rows = (f"{take},{x},{z},{label}\n" for take, label, xs in takes for x, z in xs.tolist())
    return write(path, "take,x,z,label\n" + "".join(rows))


@pytest.fixture
def data(tmp_path):
    return table(tmp_path / "raw.csv", recordings())


@pytest.fixture
def model(tmp_path, data):
    path = tmp_path / "model.ksk"
    done = run("train", data, "--window", 32, "--hop", 20, "--group", "take", "-o", path)
    assert done.status == 0 and "an axis of the window" in done.out + done.err, done.err
    return path


def taught_as_a_board_would():
    window = Window(["x", "z"], 32, 20)
    learner = AWMSketch(8192, features=Features(scale=window.names))
    for _, label, samples in recordings():
        window.clear()
        for sample in samples.tolist():
            if window.push(*sample):
                learner.learn_one(window, label == "slow")
    return learner


def test_training_gives_the_bits_of_a_program_that_pushes_raw_samples(model):
    assert state_crc(kilosketch.load(model)) == state_crc(taught_as_a_board_would())


def test_predict_answers_as_a_board_that_rebuilds_the_window(tmp_path, model):
    takes = recordings(4)
    run("predict", model, table(tmp_path / "new.csv", takes), "-o", tmp_path / "said.csv")
    learner = kilosketch.load(model)
    window, answers, line = Window.of(learner), [], 1
    for _, _, samples in takes:
        window.clear()
        for sample in samples.tolist():
            line += 1
            if window.push(*sample):
                answers.append([str(line), "slow" if learner.predict_one(window) else "fast"])
    with open(tmp_path / "said.csv") as said:
        assert [row[:2] for row in csv.reader(said)][1:] == answers and len(answers) == 24


def test_a_model_from_a_board_knows_its_window_and_its_names(tmp_path, data):
    taught_as_a_board_would().save(tmp_path / "board.ksk")
    found = result("test", tmp_path / "board.ksk", data, "--group", "take")
    assert found["examples"] == 72 and found["error_rate"] == 0
    assert "x.band" in run("top", tmp_path / "board.ksk").out
    assert "32 samples of x, z" in run("info", tmp_path / "board.ksk").out


@pytest.mark.parametrize(
    ("flags", "windows"),
    [([], 6 * 17), (["--group", "take"], 12 * 8), (["--hop", 100, "--shuffle"], 6 * 3)],
)
def test_no_window_spans_a_change_of_label_or_group(data, flags, windows):
    found = result("train", data, "--window", 32, *flags)
    assert found["examples"] == windows
    assert [name for name, kind in found["columns"].items() if kind == "scale"] == ["x", "z"]


def test_no_window_spans_a_file_a_blank_line_or_an_empty_cell(tmp_path):
    rows = [f"{at * at % 17},{at % 5 * 77}\n" for at in range(20)]
    for name, cut in (("a", ""), ("a2", ""), ("b", "\n"), ("c", "4,\n")):
        write(tmp_path / f"{name}.csv", "x,z\n" + "".join([*rows[:10], cut, *rows[10:]]))
    found = result("train", tmp_path, "--window", 8, "--hop", 1)
    assert found["examples"] == 13 + 13 + 6 + 6


def test_shuffling_and_sweeping_take_whole_windows(tmp_path, data):
    flags = [data, "--window", 32, "--group", "take", "--shuffle"]
    trained = result("train", *flags, "--budget", "2KB")
    assert trained["examples"] == 96 and trained["error_rate"] < 0.1
    flags += ["--budgets", "2KB", "--seeds", 1, "--methods", "awm", "--jobs", 1]
    assert result("sweep", *flags, "-o", tmp_path / "sweep")["examples"] == 96


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--hop", 4], "is for --window"),
        (["--window", 4], "from 8 to 4096"),
        (["--window", 32, "--hop", 0], "hop must be"),
        (["--window", 512], "no recording has 512 rows"),
        (["--window", 32, "--group", "day"], "no column"),
        (["--window", 32, "--category", "take"], "does not go with --window"),
    ],
)
def test_flags_that_make_no_window_are_refused(data, flags, cause):
    assert cause in refusal("train", data, *flags)


def test_a_window_that_does_not_fit_the_model_is_refused(tmp_path, data, model):
    assert "differs from the model's (32)" in run("test", model, data, "--window", 64).err
    assert "lacks z" in run("predict", model, write(tmp_path / "x.csv", "x,y\n1,2\n3,4\n")).err
    run("train", data, "-o", tmp_path / "plain.ksk")
    assert "single rows" in run("test", tmp_path / "plain.ksk", data, "--window", 32).err
