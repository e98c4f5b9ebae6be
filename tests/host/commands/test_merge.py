import random

import pytest

from kilosketch import AWMSketch
from summary_support import command, refusal, result, write_table


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def train(folder, name, rows, *flags):
    write_table(folder / "rows.csv", "room,label", rows)
    result("train", "rows.csv", "-o", name, "--engine", "cpython", "--budget", "2KB", *flags)


def test_counts_are_added_exactly(folder):
    for name, text in {"a": "door door bell\n", "b": "bell bell 7\n"}.items():
        (folder / name).write_text(text)
        result("count", name, "-o", f"{name}.ks")
    assert result("merge", "a.ks", "b.ks", "-o", "all.ks")["exact"]
    top = result("count", "--resume", "all.ks")["top"]
    assert [(one["name"], one["count"]) for one in top] == [("bell", 3), ("door", 2), ("7", 1)]
    assert "counts twice" in command("merge", "a.ks", "a.ks", "-o", "all.ks")[2]
    assert "takes no weights" in refusal("merge", "a.ks", "b.ks", "-o", "x", "--weights", "1,2")
    assert "would destroy it" in refusal("merge", "a.ks", "b.ks", "-o", "a.ks")
    result("count", "b", "--split", "words", "-o", "words.ks")
    assert "lines: spaces and words" in refusal("merge", "a.ks", "words.ks", "-o", "x")


def test_logistic_sketches_of_parts_become_the_sketch_of_the_whole(folder):
    draw = random.Random(0)
    rows = [(round(draw.uniform(-2, 2), 2), draw.randrange(2)) for _ in range(200)]

    def sketch(name, start, stop, first, header="x,label"):
        write_table(folder / "part.csv", header, rows[start:stop])
        result("logreg", "part.csv", "--rows", 200, "--first-row", first, "-o", name)

    sketch("whole.ks", 0, 200, 0)
    sketch("a.ks", 0, 120, 0)
    sketch("b.ks", 120, 200, 120)
    merged = result("merge", "a.ks", "b.ks", "-o", "ab.ks")
    assert merged["state_crc"] == result("info", "whole.ks")["state_crc"]
    assert command("merge", "a.ks", "b.ks", "-o", "ab.ks")[2] == ""
    assert "share row numbers" in command("merge", "ab.ks", "b.ks", "-o", "x")[2]
    sketch("other.ks", 120, 200, 120, "z,label")
    assert "differ in columns" in refusal("merge", "a.ks", "other.ks", "-o", "x")


def test_learners_keep_their_names_and_classes(folder):
    train(folder, "a.ks", [("hall", "yes"), ("roof", "no")] * 30)
    train(folder, "b.ks", [("attic", 1), ("cellar", 0)] * 10)
    AWMSketch(2048).save("board.ks")
    merged = result("merge", "board.ks", "a.ks", "b.ks", "-o", "all.ks")
    assert [part["share"] for part in merged["models"]] == pytest.approx([0, 0.75, 0.25])
    signs = {one["name"]: one["weight"] > 0 for one in result("top", "all.ks")["top"]}
    assert signs == {"room=hall": 1, "room=roof": 0, "room=attic": 1, "room=cellar": 0}
    assert result("info", "all.ks")["classes"] == ["no", "yes"]
    assert "50.0%" in command("merge", "a.ks", "b.ks", "-o", "all.ks", "--weights", "2,2")[1]


def test_a_refusal_names_both_files_and_writes_nothing(folder):
    train(folder, "a.ks", [("hall", "cat"), ("roof", "dog")])
    train(folder, "b.ks", [("hall", "dog"), ("roof", "fox")])
    train(folder, "c.ks", [("hall", "cat"), ("roof", "dog")], "--seed", 2)
    cause = "cannot merge a.ks and b.ks: they differ in classes: (cat, dog) and (dog, fox)"
    assert cause in refusal("merge", "a.ks", "b.ks", "-o", "x")
    assert "a.ks and c.ks: they differ in seed" in refusal(
        "merge", "a.ks", "b.ks", "c.ks", "-o", "x"
    )
    assert "two or more" in refusal("merge", "a.ks", "-o", "x")
    assert not (folder / "x").exists()
