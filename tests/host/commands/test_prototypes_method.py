"""`--method prototypes`, through the commands."""

import random

import pytest

from command_support import refusal, result, run, write
from kilosketch import Features, Prototypes
from kilosketch_host.models.modelfile import state_crc

METHOD = ("--method", "prototypes", "--budget", "1KB")


@pytest.fixture
def rows():
    """Two rings, which no line can part, and a column of 0 and 1."""
    draw = random.Random(1)
    made = [
        {"x": draw.randint(-99, 99), "y": draw.randint(-99, 99), "on": at & 1} for at in range(600)
    ]
    return [(row, int(row["x"] ** 2 + row["y"] ** 2 < 6000)) for row in made]


@pytest.fixture
def data(rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [f"{row['x']},{row['y']},{row['on']},{label}\n" for row, label in rows]
    return write(tmp_path / "rings.csv", "x,y,on,label\n" + "".join(lines))


@pytest.fixture
def from_board(rows, tmp_path):
    model = Prototypes(1024, features=Features(scale=["x", "y", "on"]))
    for row, label in rows:
        model.learn_one(row, label)
    model.save(tmp_path / "board.ksk")
    return model


def test_the_commands_make_and_use_the_model_that_a_board_would(data, from_board):
    trained = result("train", data, *METHOD, "-o", "m.ksk")
    assert trained["state_crc"] == state_crc(from_board) and trained["error_rate"] < 0.15
    assert [one["name"] for one in result("top", "m.ksk")["top"]][2:] == ["on"]
    assert "relevance" in run("top", "m.ksk").out
    assert result("info", "m.ksk")["method"] == "prototypes"
    assert result("predict", "m.ksk", data)["examples"] == 600
    assert result("train", data, "--resume", "m.ksk")["error_rate"] < trained["error_rate"]
    wider = write(data.with_name("wider.csv"), data.read_text().replace("\n", ",2\n"))
    tested = result("test", "board.ksk", wider, "--label", "label")
    assert tested["error_rate"] == result("test", "m.ksk", data)["error_rate"] < 0.1


def test_what_it_cannot_take_is_refused_by_name(data, from_board):
    rooms = write(data.with_name("rooms.csv"), "x,room,label\n" + "1.5,hall,a\n2.5,attic,b\n" * 9)
    sparse = write(data.with_name("rows.svm"), "1 3:1 9:1\n0 4:1\n")
    assert "room" in refusal("train", rooms, *METHOD)
    assert result("train", rooms, *METHOD, "--ignore", "room")["examples"] == 18
    assert "no text or sparse input" in refusal("train", sparse, *METHOD)
    assert "no text or sparse input" in refusal("test", "board.ksk", sparse)
    assert "no text or sparse input" in refusal("sweep", sparse, "--methods", "prototypes")
    for flag in (["--cross"], ["--forget", 100], ["--loss", "hinge"]):
        assert f"{flag[0]} does not go with" in refusal("train", data, *METHOD, *flag)
    assert "cannot be merged" in refusal("merge", "board.ksk", "board.ksk", "-o", "sum.ksk")
    assert "prototypes" not in run("train", rooms).err


def test_train_mentions_it_on_a_dense_table(data):
    assert "--method prototypes" in run("train", data).err


@pytest.mark.parametrize("methods", ["firmware", "prototypes"])
def test_sweep_gives_it_trains_error_and_advises_it(data, methods):
    swept = result("sweep", data, "--methods", methods, "--budgets", "1KB", "--seeds", 1)
    (point,) = (point for point in swept["points"] if point["method"] == "prototypes")
    assert point["error_rate"]["median"] == result("train", data, *METHOD)["error_rate"]
    assert (
        "prototypes"
        in run("sweep", data, "--methods", methods, "--budgets", "1KB", "--seeds", 1).out
    )
