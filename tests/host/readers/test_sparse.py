"""LIBSVM and Vowpal Wabbit text."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from command_support import refusal, result, run, write
from kilosketch import AWMSketch, Features
from kilosketch_host.models.modelfile import state_crc
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.readers.source import Block
from kilosketch_host.readers.sparse import _in_order
from kilosketch_sim.engines import open_engine
from support import data_file

ROWS = [({0: 0.5, 3 + at % 2: 1, 67108863: -at / 64}, at % 2) for at in range(1, 60)]


def lines(pair="{}:{}".format, head="{}".format, end="", order=list):
    return "".join(
        f"{head(2 * y - 1)} {' '.join(pair(*item) for item in order(x.items()))}{end}\n"
        for x, y in ROWS
    )


def taught(rows, **features):
    model = AWMSketch(8192, features=Features(**features))
    for row in rows:
        model.learn_one(*row)
    return state_crc(model)


@pytest.mark.parametrize(
    "content",
    [
        lines(),
        "# made by a tool\n\n" + lines(end=" # docid = 7:1"),
        lines(head="{:+}\tqid:3".format, end=" \r"),
        lines(order=reversed),
        lines(pair=lambda at, value: f"{at}:{value / 2} {at}:{value / 2:.9E}"),
        lines(head="{} |".format),
        lines(head="{} 1.0 'tag|".format, order=reversed),
    ],
    ids=["clean", "comments", "qid", "unsorted", "repeated", "vw", "vw with a tag"],
)
def test_a_file_gives_the_model_that_its_dicts_give(tmp_path, content):
    trained = result("train", write(tmp_path / "rows", content))
    assert trained["state_crc"] == taught(ROWS)
    assert {(one["id"], one["name"]) for one in trained["top"][:2]} == {(3, "3"), (4, "4")}


@given(st.lists(st.floats(-7.99, 7.99), min_size=1, max_size=9), st.sampled_from(["r", ".17e"]))
def test_values_round_as_the_firmware_rounds_them(tmp_path_factory, values, form):
    written = [repr(value) if form == "r" else format(value, form) for value in values]
    line = "1 0:1 " + " ".join(f"{at}:{value}" for at, value in enumerate(written, 1))
    path = write(tmp_path_factory.getbasetemp() / "values.svm", line)
    with open_engine("cpython", AWMSketch(8192)) as engine:
        engine.learn(next(open_dataset(path).batches()))
    assert state_crc(engine.model()) == taught([(dict(enumerate([1, *values])), 1)])


@pytest.mark.parametrize("whole", ["", "0", "7", "0" * 12 + "3"])
def test_digits_of_every_count(tmp_path, whole):
    pairs = {
        "0" * (count // 9 * 3)
        + "19283746"[: count % 8 + 1]: f"{whole}.{('9081726354' * 2)[:count]}"
        for count in range(1, 17)
    }
    line = "1 " + " ".join(f"{index}:{value}" for index, value in pairs.items())
    x = {}
    for index, value in pairs.items():
        x[int(index)] = x.get(int(index), 0) + float(value)
    rows = open_dataset(write(tmp_path / "rows.svm", line)).reader._rows(
        Block(f"{line}\n".encode(), [1])
    )
    assert rows.ids.tolist() == sorted(x)
    assert rows.values.tolist() == [float(np.float32(x[index])) for index in sorted(x)]


@given(st.lists(st.lists(st.integers(0, 40) | st.sampled_from([9999, 2**26 - 1]), max_size=99)))
def test_rows_are_sorted_and_their_repeats_added(rows):
    starts = np.cumsum([0, *map(len, rows)])
    ids = np.array([feature for row in rows for feature in row], np.int32)
    starts, ids, sums = _in_order(starts, ids, np.ones(len(ids)))
    found = [[*zip(ids[a:b], sums[a:b], strict=True)] for a, b in itertools.pairwise(starts)]
    assert found == [sorted(Counter(row).items()) for row in rows]


def test_a_long_row_of_crowded_ids_is_sorted():
    ids = np.append(np.random.default_rng(1).permutation(60_000), 2**26 - 1).astype(np.int32)
    _, ordered, sums = _in_order(np.array([0, len(ids)]), ids, ids.astype(float))
    assert ordered.tolist() == sums.tolist() == sorted(ids)


def test_namespaces_scales_and_importance(tmp_path):
    rows = [(at % 2, f"w{at % 2}") for at in range(60)]
    content = "".join(f"{y} 2.5 |user:0.5 {word} age:3 | 7 plain\n" for y, word in rows)
    trained = result("train", write(tmp_path / "rows", content))
    dicts = [({f"user^{word}": 0.5, "user^age": 1.5, 7: 1, "plain": 1}, y, 2.5) for y, word in rows]
    assert trained["state_crc"] == taught(dicts)
    assert {one["name"] for one in trained["top"][:2]} == {"user^w0", "user^w1"}


def test_names_are_found_after_and_before_blocks_that_have_none(tmp_path):
    numbered = "".join(f"{at % 2} | {3 + at % 2}{' ' * 999}\n" for at in range(2200))
    named = "1 | yes\n0 | no\n" * 50
    trained = result("train", write(tmp_path / "rows", numbered + named + numbered))
    assert {one["name"] for one in trained["top"][:4]} == {"3", "4", "yes", "no"}


def test_a_few_large_features_are_scaled_and_many_are_squashed(tmp_path):
    few = [({1: at % 2 * 5e4 + at, 2: 1}, at % 2) for at in range(80)]
    many = [({at: 900, 1000 + at % 2: 30}, at % 2) for at in range(400)]
    for rows, features in ((few, {"scale": [1]}), (many, {"squash": True})):
        content = "".join(f"{y} {' '.join(f'{i}:{v}' for i, v in x.items())}\n" for x, y in rows)
        trained = result("train", write(tmp_path / "rows", content))
        assert trained["state_crc"] == taught(rows, **features) and trained["error_rate"] < 0.1


def test_values_that_round_to_nothing_are_announced(tmp_path):
    done = run("train", write(tmp_path / "rows", "1 1:1 2:1e-6\n0 1:1 3:1e-6\n"))
    assert "2 of 4 values are so small that they round to zero" in done.err


@pytest.mark.parametrize(
    ("head", "bad", "cause"),
    [
        ("{}", "1 3:1 oops", "'oops' is not index:value"),
        ("{}", "1 -3:1", "'-3:1' is not index:value"),
        ("{}", "1 3:nan", "the value in '3:nan' is not a finite number"),
        ("{}", "1 3:1e999", "not a finite number"),
        ("{}", "1 3:0,5", "not a finite number"),
        ("{}", "1 67108864:1", "above the largest id"),
        ("{}", "1,2 3:1", "'1,2' is not one label"),
        ("{}", "x1 3:1", "the label 'x1' is not a number, as the others are"),
        ("{} |", "1 a b", "'a' is neither a weight"),
        ("{} |", "1 | a:NaN", "the value in 'a:NaN'"),
        ("{} |", "1 2000 | a", "its weight, 2000, is not from 0 to 1024"),
    ],
)
def test_a_bad_line_is_reported_by_file_line_and_cause(tmp_path, head, bad, cause):
    message = refusal("train", write(tmp_path / "rows", lines(head=head.format) + bad))
    assert re.search(f"rows, line 60: .*{re.escape(cause)}", message)


def test_a_real_file_of_vowpal_wabbit():
    trained = result("train", data_file("rcv1_small.vw.gz"))
    assert trained["examples"] == 1000 and trained["error_rate"] < 0.25
    assert all(re.fullmatch(r"f\^\d+", one["name"]) for one in trained["top"])


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("| city:oslo", "|city oslo"),
        ("|n:2 city:oslo x", "|n^city oslo |n x:2"),
        ("| :0.5 x :0 :2", "| 0:0.5 x 2:2"),
        ("|n " + ":1 " * 12 + "|m :3", "|n 0 1 2 3 4 5 6 7 8 9 10 11 |m 0:3"),
        ("| :0.5 | :2 :word", "| 0:2.5 word"),
    ],
)
def test_text_values_and_nameless_features_are_as_in_vowpal_wabbit(tmp_path, written, plain):
    one, other = (
        result("train", write(tmp_path / "rows.vw", f"1 {features}\n-1 | b\n" * 9), "--top", 20)
        for features in (written, plain)
    )
    assert (one["state_crc"], one["top"]) == (other["state_crc"], other["top"])


@pytest.mark.parametrize("tag", [" row{}", "row{}", " {}"])
def test_among_numeric_labels_a_word_that_touches_the_bar_is_a_tag(tmp_path, tag):
    rows = [f"{at % 2 * 2 - 1} row{at}| a{at % 2}\n" for at in range(40)]
    tagged = "".join(f"{row}{tag.format(at)}| b\n" for at, row in enumerate(rows))
    one, other = (result("train", write(tmp_path / "a", text)) for text in (tagged, "".join(rows)))
    assert one["state_crc"] == other["state_crc"]
    named = result("train", write(tmp_path / "a", "spam| a\nham| b\n" * 9))
    assert named["examples"] == 18
