import gzip
from itertools import islice

import numpy as np
import pytest

from kilosketch_host.summaries.corpus import documents, vocabulary
from kilosketch_host.summaries.flags import FILTERS
from kilosketch_host.summaries.topic_model import fit_topics, topic_distance
from kilosketch_sim.reference.coreset import uniform_sample
from summary_support import command, refusal, result, write_table
from support import data_file

THEMES = [
    ("goal", "puck", "skate"),
    ("orbit", "moon", "rocket"),
    ("disk", "file", "driver"),
    ("café", "crème", "हिंदी"),
]
SHARES = [0.43, 0.35, 0.19, 0.03]


@pytest.fixture
def texts():
    random = np.random.default_rng(0)
    themes = random.choice(4, 1500, p=SHARES)
    return [f"Subject: the {' '.join(random.choice(THEMES[at], 40)).title()}" for at in themes]


def themes_of(found):
    return [{entry["word"] for entry in topic["words"]} for topic in found["topics"]]


@pytest.mark.parametrize("method", FILTERS)
def test_planted_topics_are_found_even_a_rare_one(tmp_path, texts, method):
    (tmp_path / "t").write_text("".join(f"label{'xyz'[len(t) % 3]}\t{t}\n" for t in texts), "utf-8")
    flags = ["--topics", 4, "--size", 200, "--top", 3, "--method", method, "--compare"]
    found = result("topics", tmp_path / "t", *flags)
    assert (found["examples"], found["size"] <= 200) == (1500, True)
    assert sorted(map(sorted, themes_of(found))) == sorted(map(sorted, THEMES))
    assert themes_of(found)[-1] == set(THEMES[-1])
    assert found["distance"] < 0.05


def test_a_column_of_a_table_and_stop_words(tmp_path, texts):
    data = tmp_path / "t.csv"
    data.write_text("site,body\n" + "".join(f"north,{text}\n" for text in texts), "utf-8")
    stop = write_table(tmp_path / "stop", "Goal", [["moon"]])
    code, out, _ = command("topics", data, "--text", "body", "--topics", 4, "--stop-words", stop)
    assert code == 0
    assert {"puck", "crème"} <= set(out.split())
    assert not {"goal", "moon", "north", "subject"} & set(out.split())


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "0 words cannot make 12 topics"),
        ("red fox\nblue jay\n", ["--topics", 3], "enough for 2 topics, not for 3"),
        ("red fox\n", ["--size", 5], "at least --topics"),
        ("red fox\n", ["--words", 100000], "limits"),
    ],
)
def test_bad_input_is_named(tmp_path, text, flags, message):
    (tmp_path / "t").write_text(text)
    assert message in refusal("topics", tmp_path / "t", *flags)


def test_on_the_newsgroups_it_has_under_half_the_error_of_a_uniform_sample(tmp_path):
    with gzip.open(data_file("newsgroups.tsv.gz"), "rt", encoding="utf-8") as lines:
        texts = [line.partition("\t")[2].replace("\t", " ") for line in islice(lines, 4000)]
    (tmp_path / "t").write_text("".join(texts), "utf-8")
    rows = np.array(list(documents(texts, vocabulary(texts, 100))))
    count, second = len(rows), rows.T @ rows / len(rows)
    _, exact = fit_topics(rows, np.full(count, 1 / count), 12)
    samples = (uniform_sample(rows, 1000, np.random.default_rng(seed)) for seed in range(5))
    uniform = [topic_distance(exact, fit_topics(x, w / count, 12, second)[1]) for x, w in samples]
    assert result("topics", tmp_path / "t", "--compare")["distance"] < np.median(uniform) / 2
