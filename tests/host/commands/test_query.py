"""`query` finds a feature by the name that the data gave it, in every kind of model."""

import pytest

from kilosketch import (
    CountSketch,
    KernelSketch,
    LogRegSketch,
    TensorHeavyHitters,
    TensorSketch,
    feature_id,
    load,
)
from kilosketch_host.learning.methods import METHODS
from point_support import answer, command
from support import data_file

TEXT = "spam\tWin a FREE prize, 150 Écus\nham\tsee you at lunch\n"
TABLE = (
    "Room Name,Lux,note,label\nHall,400,Lamp left ON today,yes\nLab=2,3,all dark in here,no\n"
    "Hall,380,lamp is on again now,yes\nLab=2,9,still dark and quiet here,no\n"
)
FILES = {
    "text": ("a.tsv", TEXT, "--ngrams", 2),
    "table": ("a.csv", TABLE, "--text", "note", "--cross"),
    "one text column": ("a.csv", "note,label\nLamp on,yes\nall dark,no\n", "--text", "note"),
    "libsvm": ("a.svm", "1 3:1 7:0.5\n-1 4:1 7:-1\n", "--cross"),
    "vw": ("a.vw", "1 |s Door:1 12 | 5\n-1 |s wall | bare\n"),
    "jsonl": ("a.jsonl", '{"k":"A","n":1,"label":1}\n{"k":"b","n":-1,"label":0}\n'),
    "classes": ("a.svm", "1 1:1\n2 2:1\n3 3:1\n"),
}


@pytest.fixture
def trained(tmp_path, capsys):
    def train(kind, *flags):
        name, rows, *own = FILES[kind]
        (tmp_path / name).write_text(rows, encoding="utf-8")
        path, own = tmp_path / "m.ks", [*own, "--engine", "cpython", "--top", 500]
        return path, answer(capsys, "train", tmp_path / name, "-o", path, *own, *flags)["top"]

    return train


def read(capsys, path, *names, key="weight"):
    return [one[key] for one in answer(capsys, "query", path, *names)["features"]]


@pytest.mark.parametrize("kind", list(FILES)[:-1])
def test_every_name_that_train_prints_finds_its_id_and_weight(capsys, trained, kind):
    path, top = trained(kind, "--method", "jl", "--budget", "32KB")
    names = [one["name"] for one in top]
    assert len(names) >= 3
    assert read(capsys, path, *names, key="id") == [one["id"] for one in top]
    assert read(capsys, path, *names) == [one["weight"] for one in top]


@pytest.mark.parametrize("method", METHODS)
def test_words_are_split_and_lowered_as_in_training(capsys, trained, method):
    path, _ = trained("text", "--method", method)
    ids = read(capsys, path, "FREE", "Free,  prize!", "150", "ÉCUS", key="id")
    assert ids == [feature_id(name) for name in ("free", "free prize", "150", "écus")]
    free, lunch = read(capsys, path, "free", "lunch")
    assert free > 0 > lunch
    assert read(capsys, path, "--id", ids[0]) == [free]
    assert read(capsys, path, "--class", "ham", "free") == [-free]
    assert command(capsys, "query", path, "lunch")[1].split()[3:6] == [
        f"{lunch:.3f}",
        "lunch",
        "ham",
    ]


def test_columns_and_values_are_found_in_any_case(capsys, trained):
    path, _ = trained("table")
    ids = read(capsys, path, "LUX", "room name=HALL", "Room Name=lab=2", "note=LAMP", key="id")
    assert ids == list(map(feature_id, ["Lux", "Room Name=hall", "Room Name=lab=2", "note=lamp"]))


def test_each_class_is_answered(capsys, trained):
    path, _ = trained("classes", "--method", "wm")
    assert read(capsys, path, 2, key="label") == ["1", "2", "3"]
    first, second, third = read(capsys, path, 2)
    assert second > 0 > max(first, third)
    assert read(capsys, path, 2, "--class", 3) == [third]


@pytest.mark.parametrize("method", ["wm", "jl", "incoherent", "dual"])
def test_each_answer_has_its_class_s_error_bar(capsys, trained, method):
    path, _ = trained("text", "--method", method)
    bar = load(str(path)).error_bar()
    assert read(capsys, path, "free", key="error_bar") == [bar]
    assert (
        f"Error bar: +/- {bar:.3f}. It is an estimate" in command(capsys, "query", path, "free")[1]
    )
    path, _ = trained("classes", "--method", method)
    bars = [load(str(path)).error_bar(label) for label in range(3)]
    assert read(capsys, path, 2, key="error_bar") == bars
    assert f"{bars[2]:.3f} for 3" in command(capsys, "query", path, 2)[1]


def test_heavy_hitters_come_with_names_and_a_warning_below_the_resolution(capsys, trained):
    path, _ = trained("one text column", "--method", "dual")
    assert set(read(capsys, path, "--heavy", 0.45, key="name")) == {"lamp", "on", "all", "dark"}
    assert "expect misses" in command(capsys, "query", path, "--heavy", 0.1)[2]
    assert "expect misses" not in command(capsys, "query", path, "--heavy", 0.45)[2]


def test_ids_outside_the_declared_range_are_warned_of(capsys, trained, tmp_path):
    path, _ = trained("classes", "--method", "incoherent", "--ids", 10)
    assert answer(capsys, "query", path, 1)["coherence"] == 0
    assert "never learned" in command(capsys, "query", path, 10)[2]
    flags = "--method", "incoherent", "--ids", 3, "--engine", "cpython"
    assert "id 3, past --ids 3" in command(capsys, "train", tmp_path / "a.svm", *flags)[2]


def test_a_count_sketch_from_a_board_answers_with_its_noise(capsys, tmp_path):
    counts, path = CountSketch(1024), tmp_path / "c.ks"
    for item in range(1, 300):
        counts.update(item, 1000 // item)
    counts.update("Door", -5000)
    counts.save(str(path))
    assert read(capsys, path, 1, "Door", key="count") == pytest.approx([1000, -5000], rel=0.02)
    assert read(capsys, path, 1, key="error_bar") == [counts.error_bar()]
    noise = answer(capsys, "query", path, 1)["noise"]
    assert 0.9 < sum(abs(counts.query(item)) <= noise for item in range(1000, 3000)) / 2000 < 0.99


def test_a_kernel_model_answers_for_products(capsys, tmp_path):
    model, path = KernelSketch(2048, kernel="poly:2"), tmp_path / "k.ks"
    for a, b in [(1, 1), (1, -1), (-1, -1), (-1, 1)] * 5:
        model.learn_one({"a": a, 2: b}, a == b)
    model.save(str(path))
    assert read(capsys, path, "2*a", "a") == [model.weight(("a", 2)), model.weight("a")]
    assert "1 to 2 factors" in command(capsys, "query", path, "a*a*a")[2]


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        ("text", [], "name a feature"),
        ("text", ["a b c"], "runs of up to 2 words"),
        ("text", ["?!"], "runs of up to 2 words"),
        ("text", [" "], "cannot be empty"),
        ("text", ["--id", "free"], "not an id"),
        ("text", ["free", "--class", "eggs"], "not one of ham, spam"),
        ("text", ["--heavy", "0.5"], "--method dual"),
        ("libsvm", ["67108864"], "not an id"),
        ("libsvm", ["3*3"], "two that differ"),
        ("table", ["label"], "columns learned are Room Name, Lux, note"),
        ("table", ["Lux=3"], "leave out the value"),
        ("table", ["Room Name"], "write Room Name=VALUE"),
    ],
)
def test_bad_questions_name_their_cause(capsys, trained, kind, arguments, cause):
    status, out, err = command(capsys, "query", trained(kind)[0], *arguments)
    assert (status, out) == (1, "") and cause in err


def test_a_file_with_no_point_queries_is_refused(capsys, tmp_path):
    path = tmp_path / "l.ks"
    LogRegSketch(4096, 3, 100).save(str(path))
    assert "no point queries" in command(capsys, "query", path, 1)[2]


@pytest.mark.parametrize("method", ["wm", "jl", "incoherent", "dual"])
def test_the_flags_reach_the_model(trained, method):
    model = load(str(trained("libsvm", "--method", method, "--depth", 3, "--average")[0]))
    assert model.depth == 3 and model._mix()[1] > 0
    assert load(str(trained("classes", "--method", method, "--ids", 9)[0])).ids == 9


@pytest.mark.parametrize("method", ["wm", "jl", "incoherent", "dual"])
def test_the_defaults_learn_real_text(capsys, tmp_path, method):
    path = tmp_path / "m.ks"
    said = answer(capsys, "train", data_file("sms_spam.tsv.gz"), "--method", method, "-o", path)
    assert said["error_rate"] < 0.04  # always saying ham gives 0.13
    said = answer(capsys, "query", path, "txt", "call", "free")
    assert min(one["weight"] for one in said["features"]) > said["noise"] > 0


@pytest.mark.parametrize(
    ("made_by", "key", "listed_as"),
    [
        (["count", "--ignore", "n"], "count", "count"),
        (["explain", "--by", "n", "--above", 5], "log_ratio", "weight"),
        (["deltoids", "--by", "n", "--first", 9], "log_ratio", "weight"),
    ],
)
def test_items_read_as_their_own_command_lists_them(capsys, tmp_path, made_by, key, listed_as):
    data, path = tmp_path / "a.csv", tmp_path / "c.ks"
    data.write_text("Room,who,n\n" + "Hall,Ann,9\nLab,Bo,1\nLab,Ann,1\n" * 20)
    top = answer(capsys, made_by[0], data, *made_by[1:], "-o", path)["top"]
    names = [one["name"].swapcase() for one in top]
    assert "rOOM=HALL" in names
    assert read(capsys, path, *names, key=key) == [one[listed_as] for one in top]


def test_a_pair_reads_its_pmi(capsys, tmp_path):
    data, path = tmp_path / "a.txt", tmp_path / "p.ks"
    data.write_text("we saw new york\nthey left los angeles\n" * 50)
    best = answer(capsys, "pmi", data, "-o", path)["top"][0]
    assert read(capsys, path, f"{best['first']}*{best['second']}", key="pmi") == [best["pmi"]]
    assert "write FIRST*SECOND" in command(capsys, "query", path, "york")[2]


def test_tensors_answer_for_an_entry(capsys, tmp_path):
    model, sums = TensorSketch(2048, order=2, size=100), TensorHeavyHitters(4096, size=100)
    model.learn_one([[{7: 1}, {42: 1}]], True)
    sums.update_one({7: 1, 42: -1})
    path = tmp_path / "t.ks"
    for sketch, key, value in (
        (model, "weight", model.weight((7, 42))),
        (sums, "value", sums.query((7, 42))),
    ):
        sketch.save(str(path))
        assert read(capsys, path, "7*42", key=key) == [value] != [0]
        assert [command(capsys, "query", path, bad)[0] for bad in ("7", "7*100")] == [1, 1]
