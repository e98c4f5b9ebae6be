"""Several files or a folder, the classes that their names give, and recordings."""

import gzip

import pytest

from command_support import messages, refusal, result, run, write
from kilosketch_host.readers import base
from kilosketch_host.readers.dataset import open_dataset
from log_support import NAMED, NAMES, lines_of, readings, state, text_of

ROWS = sorted(readings(), key=lambda row: row[3])
BUSY, IDLE = ([row[:3] for row in ROWS if row[3] == label] for label in ("busy", "idle"))
PARTS = [BUSY[:30], BUSY[30:], IDLE[:30], IDLE[30:]]


def recorded(folder, names, parts=PARTS, header=NAMES[:3]):
    paths = [folder / "data" / name for name in names]
    for path, rows in zip(paths, parts, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, text_of(lines_of(rows, header)))
    return paths


@pytest.mark.parametrize(
    "names",
    [
        "busy.1.csv busy.2.csv idle.1.csv idle.2.csv",
        "busy.csv busy_2.csv idle-01.txt idle2.log",
        "busy/1.csv busy/2.csv idle/3.csv idle/4.csv",
        "busy/take1.csv busy/take2.csv idle/take1.csv idle/take2.csv",
        "a/busy.csv b/busy.csv c/idle.csv d/idle.csv",
    ],
)
@pytest.mark.parametrize("flags", [[], ["--shuffle"]])
def test_names_give_the_classes_that_a_column_would(tmp_path, names, flags):
    paths = recorded(tmp_path, names.split())
    write(tmp_path / "data/README.md", "Notes\n")
    write(tmp_path / "data/.hidden", "\0")
    write(tmp_path / "data/LOG9.csv", "")
    twin = state(tmp_path, lines_of(ROWS), *flags)
    for given in (paths, [tmp_path / "data"]):
        assert result("train", *given, *flags)["state_crc"] == twin
    assert "Classes: busy and idle" in run("train", *paths).err


@pytest.mark.parametrize("header", [NAMES, None])
def test_a_label_column_comes_before_the_names(tmp_path, header):
    rows = readings(labels="01")
    paths = recorded(tmp_path, ["monday.csv", "tuesday.csv"], [rows[:50], rows[50:]], header)
    assert result("train", *paths)["state_crc"] == state(tmp_path, lines_of(rows, header))
    assert "Classes: monday and tuesday" in run("train", *paths, "--ignore", 4).err


def test_files_may_differ_in_form_and_in_the_order_of_columns(tmp_path):
    rows = readings()
    backwards = lines_of([row[::-1] for row in rows[40:80]], [n.upper() for n in NAMES[::-1]], "\t")
    paths = [
        write(tmp_path / "a.csv", text_of(lines_of(rows[:40]))),
        write(tmp_path / "b.gz", gzip.compress(text_of(backwards).encode())),
        write(tmp_path / "c.txt", text_of(map(NAMED["equals"], rows[80:]))),
    ]
    assert result("train", *paths)["state_crc"] == state(tmp_path, lines_of(rows))


def test_a_model_tests_and_answers_files_named_for_its_classes(tmp_path):
    model, clean = tmp_path / "model", write(tmp_path / "all.csv", text_of(lines_of(ROWS)))
    paths = recorded(tmp_path, ["room_busy.csv", "idle7.csv"], [BUSY, IDLE])
    result("train", clean, "-o", model)
    assert result("test", model, *paths) == result("test", model, clean)
    alone = result("test", model, paths[1])
    assert alone["examples"] == len(IDLE) and alone["error_rate"] < 0.2
    last = result("predict", model, *paths)["predictions"][-1]
    assert (last["file"], last["line"]) == (str(paths[1]), len(IDLE) + 1)


def test_lines_of_text_and_sparse_rows_come_in_several_files_too(tmp_path):
    texts = sorted(
        f"{line[:-1]} and so on".replace("\t", "\tsome more words ") for line in messages()
    )
    for label in ("ham", "spam"):
        write(tmp_path / f"{label}.txt", text_of(t.split("\t")[1] for t in texts if label in t[:4]))
    sparse = [f"{at % 2} {at % 7}:1 9:0.5" for at in range(60)]
    write(tmp_path / "a.svm", text_of(sparse[:9]))
    write(tmp_path / "b.svm", text_of(sparse[9:]))
    for names, lines in ((["ham.txt", "spam.txt"], texts), (["a.svm", "b.svm"], sparse)):
        trained = result("train", *(tmp_path / name for name in names))
        assert trained["state_crc"] == state(tmp_path, lines)


def test_a_row_id_is_set_aside_in_short_files_too(tmp_path):
    rows = [[str(at), *row] for at, row in enumerate(readings())]
    paths = recorded(tmp_path, ["a.csv", "b.csv"], [rows[:50], rows[50:]], ["id", *NAMES])
    assert result("train", *paths)["columns"]["id"] == "id"


def test_a_fault_is_reported_in_its_own_file(tmp_path):
    paths = recorded(tmp_path, ["busy.csv", "idle.csv"], [BUSY, [*IDLE[:9], ["ERR", "1", "2"]]])
    assert f"{paths[1]}, line 11: 'ERR'" in refusal("train", *paths)
    assert "is the input" in refusal("train", tmp_path / "data", "-o", paths[1])
    write(paths[1], text_of(lines_of(IDLE, ["temp", "hum", "lux"])))
    assert f"{paths[1]}: its columns (temp, hum, lux) are not those" in refusal("train", *paths)
    (tmp_path / "none").mkdir()
    assert "has no data files" in refusal("train", tmp_path / "none")


@pytest.mark.parametrize("end", ["\n", "\r\r\n"])
@pytest.mark.parametrize("form", [",".join, NAMED["equals"], NAMED["json"]])
def test_files_and_blank_lines_start_recordings(tmp_path, monkeypatch, end, form):
    monkeypatch.setattr(base, "PIECE", 1000)
    lines = [*map(form, readings(60))]
    one = write(tmp_path / "a", text_of([*lines[:20], "", "", *lines[20:45], "", *lines[45:]], end))
    other = write(tmp_path / "b", text_of(["", *lines[:30], "Saved", *lines[30:], ""], end))
    starts, seen = [], 0
    for group in open_dataset(one, more_data=[other]).reader.groups():
        starts += [seen + at for at in group.starts]
        seen += len(group.lines)
    assert (starts, seen) == ([0, 20, 45, 60], 120)
