"""`train`: engines, resuming, names, weights, and what it leaves on disk."""

import json
import re
import subprocess
import sys
import tracemalloc

import pytest

from command_support import as_csv, messages, refusal, result, rooms, run, write
from kilosketch import AWMSketch, feature_id, load
from kilosketch_host.models.modelfile import state_crc
from kilosketch_host.readers import base, source, unpack
from kilosketch_sim.engines import unixport
from support import data_file, kilosketch, require


@pytest.fixture
def small_blocks(monkeypatch):
    """Small files then have a head, and many batches."""
    for module, name in ((unpack, "PIECE"), (unpack, "_PACKED_PIECE"), (base, "PIECE")):
        monkeypatch.setattr(module, name, 4000)
    monkeypatch.setattr(source, "HEAD", 4000)


@pytest.fixture
def texts(tmp_path):
    return write(tmp_path / "texts.tsv", "".join(messages()))


def test_it_shows_progress_then_the_error_the_bytes_and_the_words(texts):
    done = run("train", texts, "--budget", "2KB")
    assert re.search(r"\n +64 .*%\n +128 .*%\n", done.err)
    for pattern in (r"online error +\d", r"bytes of a budget of 2,048", r"\+[\d.]+ +maps +spam"):
        assert re.search(pattern, done.out)


def test_every_engine_gives_the_same_result(tmp_path):
    try:
        unixport.launch(1 << 20)
    except unixport.NoMicroPython as error:
        require(False, error)
    data = write(tmp_path / "rows.csv", as_csv(rooms(140)))
    jit, cpython, micropython = (
        result("train", data, "--ngrams", 2, "--engine", engine)
        for engine in ("jit", "cpython", "micropython")
    )
    for key in ("state_crc", "error_rate", "log_loss", "top"):
        assert jit[key] == cpython[key] == micropython[key]
    assert micropython["bytes"] < micropython["heap"] < micropython["heap_limit"]
    assert "raise --heap" in refusal("train", data, "--engine", "micropython", "--heap", "24KB")


def test_a_board_gives_the_same_result(bench, texts):
    bench.plug_installed()
    board, jit = result("train", texts, "--port", bench.board.port), result("train", texts)
    assert (board["engine"], board["top"]) == ("board", jit["top"])
    assert board["state_crc"] == jit["state_crc"]


@pytest.mark.parametrize("method", ["wm", "jl", "incoherent", "dual"])
def test_every_method_names_its_top_features(tmp_path, method):
    data, model = write(tmp_path / "texts", "".join(messages(60))), tmp_path / "model"
    flags = ["--method", method, "--average", "--engine", "cpython", "--top", 2, "-o", model]
    assert {one["name"] for one in result("train", data, *flags)["top"]} == {"maps", "mah"}
    assert result("info", model)["method"] == method


def test_resuming_writes_the_same_file_as_never_stopping(tmp_path):
    rows, flags = rooms(400), ["--budget", "1KB", "--class-weight", "no=2", "--ngrams", 3]
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    result("train", write(tmp_path / "a", as_csv(rows)), *flags, "-o", whole)
    result("train", write(tmp_path / "b", as_csv(rows[:170])), *flags, "-o", parts)
    later = write(tmp_path / "c", as_csv(rows[170:]).upper())
    assert "differs from the model's" in refusal("train", later, "--resume", parts, "--seed", 4)
    assert "cannot change" in refusal("train", later, "--resume", parts, "--ignore", "lux")
    result("train", later, "--resume", parts, *flags[:2], "--label", "label", "-o", parts)
    assert parts.read_bytes() == whole.read_bytes()


@pytest.mark.parametrize("kind", ["table", "text", "three classes"])
def test_a_model_with_no_notes_resumes_as_one_from_a_board_must(tmp_path, kind):
    labels = ("a1", "b2", "c3") if kind == "three classes" else ("ham", "spam")
    rows, join = (rooms(300), as_csv) if kind == "table" else (messages(300, labels), "".join)
    model = tmp_path / "model"
    whole = result("train", write(tmp_path / "a", join(rows)))
    result("train", write(tmp_path / "b", join(rows[:150])), "-o", model)
    load(model).save(model)
    resumed = result("train", write(tmp_path / "c", join(rows[150:])), "--resume", model)
    assert resumed["state_crc"] == whole["state_crc"]
    assert resumed["top"][0] == whole["top"][0]


@pytest.mark.parametrize("flags", [["--ngrams", 3], ["--cross"]])
def test_every_held_feature_has_its_name_however_the_stream_is_cut(tmp_path, request, flags):
    data, models = write(tmp_path / "a", as_csv(rooms(900))), [tmp_path / "one", tmp_path / "many"]
    result("train", data, "--budget", "2KB", *flags, "-o", models[0])
    request.getfixturevalue("small_blocks")
    top = result("train", data, "--budget", "2KB", *flags, "--top", 999, "-o", models[1])["top"]
    assert models[0].read_bytes() == models[1].read_bytes()
    assert len(top) > 50 and not any(one["name"].isdigit() for one in top)
    assert all(feature_id(one["name"]) == one["id"] for one in top if "*" not in one["name"])


def test_a_cross_learns_what_no_single_feature_says(tmp_path):
    pairs = [(at % 2 * 2 - 1, at // 2 % 2 * 2 - 1) for at in range(200)]
    data = write(tmp_path / "xor", "".join(f"{a * b} 2:{a} 10:{b}\n" for a, b in pairs))
    trained = result("train", data, "--cross")
    assert trained["top"][0]["name"] == "2*10" and trained["error_rate"] < 0.05


def test_memory_does_not_grow_with_the_stream(tmp_path, small_blocks):
    peaks = []
    for count in (500, 500, 5000):
        lines = (f"{at % 2}\tnew{at} words{at} on{at} each{at} line{at}\n" for at in range(count))
        data = write(tmp_path / "texts", "".join(lines))
        tracemalloc.start()
        result("train", data, "--budget", "1KB")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_standard_input_gives_what_the_file_gives(texts):
    done = kilosketch("train", "-", "--json", stdin=texts.read_bytes())
    assert json.loads(done.stdout) == result("train", texts)


def test_late_rows_unlike_the_first_make_it_start_again(tmp_path, small_blocks):
    rows = [f"{at % 2} 1:{at % 2} 2:0.5\n" for at in range(2000)]
    done = run("train", write(tmp_path / "a", "".join(rows) + "1 2:5000\n"))
    assert "starts again" in done.err and "scaled online" in done.err and "2,001" in done.out
    assert len(result("train", write(tmp_path / "b", "".join(rows) + "-1 2:1\n"))["classes"]) == 3


def test_a_sorted_file_is_warned_of_and_a_shuffle_follows_the_seed(tmp_path, small_blocks):
    data = write(tmp_path / "texts", "".join(sorted(messages(600, ("a1", "b2", "c3")))))
    assert "sorted by label" in run("train", data).err
    assert "warning" not in run("train", data, "--shuffle").err
    first, again, other = (result("train", data, "--shuffle", "--seed", n) for n in (1, 1, 2))
    assert first == again and first["log_loss"] != other["log_loss"]
    best = {one["label"]: one["name"] for one in reversed(first["top"])}
    assert best == {"a1": "1a", "b2": "2b", "c3": "3c"}


def test_weights_are_those_of_learn_one(tmp_path):
    rows = [{"a": at % 2, "w": [0, 0.3, 1, 9.01, 300][at % 5], "y": at % 3 > 0} for at in range(90)]
    model = AWMSketch(8192)
    for row in rows:
        model.learn_one({"a": row["a"]}, row["y"], row["w"] * (3 if row["y"] else 1))
    data = write(tmp_path / "rows", as_csv(rows))
    trained = result("train", data, "--weight", "w", "--class-weight", "true=3")
    assert (trained["state_crc"], trained["examples"]) == (state_crc(model), 72)


def test_balanced_classes_trade_precision_for_recall():
    sms = data_file("sms_spam.tsv.gz")
    plain, balanced = result("train", sms), result("train", sms, "--class-weight", "balanced")
    assert balanced["recall"] > plain["recall"] + 0.03
    assert balanced["precision"] < plain["precision"]


def test_a_forgetting_model_recovers_when_the_labels_flip(tmp_path):
    flipped = [line.replace("MAPS", "x").replace("MAH", "MAPS") for line in messages(300, seed=2)]
    before, after = write(tmp_path / "a", "".join(messages(6000))), tmp_path / "b"
    write(after, "".join(line.replace(" x!", " MAH!") for line in flipped))
    errors = []
    for flags in ([], ["--forget", 100]):
        result("train", before, *flags, "-o", tmp_path / "model")
        errors.append(result("train", after, "--resume", tmp_path / "model")["error_rate"])
    assert errors[1] < errors[0] / 2


def test_a_post_of_thousands_of_words(tmp_path):
    post = "spam\t" + " ".join(f"word{at}" for at in range(70000)) + "\n"
    assert result("train", write(tmp_path / "a", "ham\thi there\n" + post[:99999]))["examples"] == 2
    message = refusal("train", write(tmp_path / "b", "ham\thi there\n" + post))
    assert "line 2: it has more features than an example can hold" in message


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_run_leaves_the_old_model_whole(tmp_path, texts, monkeypatch, fault):
    model = write(tmp_path / "model", "the old model")
    assert "line 201" in refusal(
        "train", write(tmp_path / "bad", texts.read_text() + "x"), "-o", model
    )

    def fail(_):
        raise fault

    monkeypatch.setattr("os.fsync", fail)
    assert run("train", texts, "-o", model).status in (1, 130)
    assert model.read_text() == "the old model" and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--budget", "100"], "from 1KB to 64KB"),
        (["--rate", "nan"], "finite"),
        (["--depth", "3"], "--depth is for --method wm"),
        (["--heap", "64KB"], "--heap is for --engine micropython"),
        (["--top", "-1"], "not a whole number"),
        (["--class-weight", "eggs=2"], "'eggs' is not one of ham, spam"),
        (["--classes", "ham,eggs"], "the label 'spam' is not one of ham, eggs"),
        (["--scale", "x"], "--scale needs columns with names"),
        (["--encoding", "klingon"], "no encoding"),
        (["-o", "no/such/folder/model"], "there is no folder"),
        (["-o", "DATA"], "writing to it would destroy it"),
        (["--resume", "DATA"], "not a kilosketch model"),
    ],
)
def test_bad_flags_are_refused(texts, flags, cause):
    assert cause in refusal("train", texts, *(texts if flag == "DATA" else flag for flag in flags))


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from kilosketch_host.cli import _parser; _parser(None).format_help();"
        " print({'llvmlite', 'matplotlib', 'scipy'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
