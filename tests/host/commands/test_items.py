"""`count`, `explain`, `deltoids` and `pmi`, and how they read files."""

import gzip
import itertools
import json
import math
import random
from collections import Counter

import numpy as np
import pytest

from kilosketch import CountSketch, Deltoids, OutlierExplainer, feature_id
from kilosketch_host.items import vocabulary
from kilosketch_host.models.modelfile import state_crc
from kilosketch_host.readers import base
from summary_support import command, refusal, result, write_table
from support import data_file, kilosketch, kilosketch_json

LOG = "room,delay,note\nHall,1.5,door open\nroof,20,Door shut\nhall,1.50,\nhall,,door\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(LOG)
    (tmp_path / "lines.txt").write_text("39 door\n\ndoor 007\n")
    (tmp_path / "empty.txt").write_text("\n \n")
    return tmp_path


@pytest.fixture
def baskets(folder):
    with gzip.open(data_file("retail.dat.gz"), "rt") as lines:
        rows = list(itertools.islice(lines, 12_000))
    (folder / "baskets.txt").write_text("".join(rows))
    return [row.split() for row in rows]


def counts(*arguments):
    return {one["name"]: one["count"] for one in result("count", *arguments)["top"]}


def test_a_pipe_is_counted_as_a_board_would():
    board = CountSketch(32768)
    for item in (39, "door", "door", "007"):
        board.update(item)
    found = kilosketch_json("count", "-", "--exact", stdin=b"39 door\n\ndoor 007\n")
    assert found["state_crc"] == state_crc(board)
    assert found["top"][0] == {"id": feature_id("door"), "name": "door", "count": 2, "exact": 2}


def test_items_are_what_the_flags_say(folder):
    assert counts("lines.txt", "--split", "none") == {"39 door": 1, "door 007": 1}
    assert counts("log.csv", "--column", "ROOM") == {"hall": 3, "roof": 1}
    assert counts("log.csv", "--column", "delay") == {"1.5": 2, "20": 1}
    assert counts("log.csv", "--ignore", "room,delay", "--text", "note")["door"] == 3
    assert counts("log.csv")["room=hall"] == 3
    asked = result("count", "log.csv", "--query", "Room=HALL", "--query", "room=cellar")["queries"]
    assert [(one["name"], one["count"]) for one in asked] == [("room=hall", 3), ("room=cellar", 0)]
    (folder / "tags").write_text('{"tags": ["a", "b"], "n": 2}\n{"tags": ["a"], "n": -5}\n')
    assert counts("tags", "--column", "tags", "--weight", "n") == {"a": -3, "b": 2}


def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_sketch(folder):
    saved = "Report\r\n" + LOG.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    (folder / "saved.csv").write_bytes(saved.encode("utf-16"))
    assert result("count", "saved.csv") == result("count", "log.csv")


def test_counts_of_real_baskets(baskets):
    exact = Counter(item for basket in baskets for item in basket)
    found = result("count", "baskets.txt", "--budget", "4KB", "--exact", "-k", 8)
    assert found["total"] == exact.total() and found["bytes"] <= 4096
    assert [(one["name"], one["exact"]) for one in found["top"]][:5] == exact.most_common(5)
    assert all(one["count"] == pytest.approx(exact[one["name"]], rel=0.1) for one in found["top"])


def test_a_resumed_sketch_keeps_its_names_and_its_reading():
    result("count", "log.csv", "--column", "room", "-o", "rooms.ks")
    assert counts("--resume", "rooms.ks") == {"hall": 3, "roof": 1}
    assert counts("log.csv", "--resume", "rooms.ks") == {"hall": 6, "roof": 2}
    assert "rows 5 differs" in refusal("count", "--resume", "rooms.ks", "--rows", 5)
    assert "holds a CountSketch, not" in refusal("pmi", "--resume", "rooms.ks")


@pytest.mark.parametrize("name", ["count", "pmi", "deltoids"])
def test_names_survive_a_small_vocabulary_and_chunks_change_nothing(name, folder, monkeypatch):
    draw = random.Random(0)
    for path, rows in (("a.txt", 1500), ("b.txt", 400)):
        words = (f"w{draw.randrange(999)} x{draw.randrange(5)}\n" for _ in range(rows))
        (folder / path).write_text("".join(words))
    arguments = name, "a.txt", *["b.txt"] * (name == "deltoids"), "--budget", "2KB", "-k", 30
    whole = result(*arguments)
    monkeypatch.setattr(vocabulary, "_MOST", 10)
    monkeypatch.setattr(base, "PIECE", 9000)
    assert result(*arguments) == whole
    assert all(one.get("name", one.get("second"))[0] in "wx" for one in whole["top"])


def test_explain_learns_as_a_board_would_and_passes_over_empty_readings():
    board = OutlierExplainer(32768, above=10)
    for room, delay in (("hall", 1.5), ("roof", 20), ("hall", 1.5)):
        board.update([room], delay)
    code, out, err = command("explain", "log.csv", "--by", "delay", "--above", 10, "--column", 1)
    assert code == 0 and "passed over 1 row" in err
    assert f"{state_crc(board):08x}" in out and "delay above 10" in out


def test_explain_on_real_sensors_beside_exact_counts():
    path = data_file("occupancy_train.csv")
    found = result("explain", path, "--by", "co2", "--shuffle", "--exact", "-k", 12)
    co2, occupied = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(5, 7)).T
    assert np.mean(co2 > found["threshold"]) == pytest.approx(0.2, abs=0.05)
    high = co2 > found["threshold"] + 1e-3
    (one,) = [one for one in found["top"] if one["name"] == "Occupancy=1"]
    assert one["relative_risk"] == pytest.approx(
        high[occupied == 1].mean() / high[occupied == 0].mean()
    )
    assert np.median([abs(one["risk"] - one["exact_risk"]) for one in found["top"]]) < 0.08
    assert "add --shuffle" in command("explain", path, "--by", "co2")[2]


def test_two_files_are_interleaved(folder):
    (folder / "a.txt").write_text("1 2 3 4\n")
    (folder / "b.txt").write_text("5\n6\n")
    board = Deltoids(32768)
    for item in (1, 2, 5, 3, 4, 6):
        board.update(item, item < 5)
    found = result("deltoids", "a.txt", "b.txt")
    assert (found["first"], found["second"], found["state_crc"]) == (4, 2, state_crc(board))


def test_deltoids_of_real_messages_beside_exact_counts():
    path = data_file("sms_spam.tsv.gz")
    found = result("deltoids", path, "--by", 1, "--first", "SPAM", "--exact", "--budget", "8KB")
    (claim,) = [one for one in found["top"] if one["name"] == "claim"]
    assert (claim["first"], claim["second"], claim["exact"]) == (113, 0, None)
    for one in found["top"]:
        ratio = (one["first"] + 0.5) / (one["second"] + 0.5) * found["second"] / found["first"]
        assert math.log(ratio) * np.sign(one["weight"]) > 2.5


def test_pmi_of_real_baskets_beside_exact_counts(baskets):
    found = result("pmi", "baskets.txt", "--exact", "-k", 10)
    assert found["pairs"] == sum(math.comb(len(basket), 2) for basket in baskets)
    top = found["top"][0]
    u, v = ([b for b in baskets if top[side] in b] for side in ("first", "second"))
    both = sum(top["second"] in basket for basket in u)
    chance = math.prod(sum(len(basket) - 1 for basket in each) for each in (u, v))
    assert top["exact"] == pytest.approx(math.log(both * 2 * found["pairs"] / chance))
    assert np.median([one["exact"] for one in found["top"]]) > 3
    assert np.median([abs(one["pmi"] - one["exact"]) for one in found["top"]]) < 1.5


def test_control_characters_in_items_are_spelled_out(folder):
    (folder / "log.txt").write_text("a\x1b[2Jb\n")
    assert "a\\x1b[2Jb" in command("count", "log.txt")[1]
    assert json.loads(command("count", "log.txt", "--json")[1])["top"][0]["name"] == "a\x1b[2Jb"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("count", "name the data"),
        ("count empty.txt", "it has no rows"),
        ("count lines.txt --budget 100KB", "--budget must be from 512 bytes to 64 KB"),
        ("count lines.txt -o lines.txt", "would destroy it"),
        ("count log.csv --column floor", "there is no column 'floor'"),
        ("count log.csv --weight delay", "line 2: the weight '1.5' is not a whole number"),
        ("count log.csv --query hall", "COLUMN=VALUE"),
        ("explain log.csv", "with --by"),
        ("explain log.csv --by room", "line 2: 'Hall' in column 'room' is not a number"),
        ("explain log.csv --by delay --quantile 80", "between 0 and 1"),
        ("explain log.csv --by delay --column delay", "cannot give items too"),
        ("deltoids lines.txt", "name two files"),
        ("deltoids log.csv --by room --first cellar", "holds Hall, roof"),
        ("pmi lines.txt --split none", "no row has two items"),
        ("pmi long.txt", "line 1: it has 2,001 items"),
    ],
)
def test_bad_input_is_named(line, cause, folder):
    write_table(folder / "long.txt", " ".join(map(str, range(2001))), [])
    assert cause in refusal(*line.split())


@pytest.fixture
def two_days(folder):
    """Two Zipfian streams in files, and their exact inner product."""
    days = [np.random.default_rng(seed).zipf(1.3, 5000) % 10**6 for seed in (1, 2)]
    for name, day in zip(("monday", "tuesday"), days, strict=True):
        (folder / name).write_text("\n".join(map(str, day)))
    monday, tuesday = (Counter(day.tolist()) for day in days)
    return sum(count * tuesday[item] for item, count in monday.items())


def test_an_inner_product_is_the_same_from_data_and_from_saved_sketches(two_days):
    flags = "--budget", "2KB", "--seed", 5, "--rows", 5
    found = result("count", "monday", "--inner", "tuesday", "--exact", *flags, "-o", "m.ksk")
    inner = found["inner"]
    assert inner.pop("exact") == two_days
    assert 0 < abs(inner["product"] - two_days) < inner["rms_error"] < 0.2 * two_days
    assert 0.98 < inner["cosine"] <= 1
    assert found["state_crc"] == result("count", "monday", *flags)["state_crc"]
    assert result("count", "tuesday", "--inner", "m.ksk", "-o", "t.ksk")["inner"] == inner
    assert result("count", "--resume", "t.ksk", "--inner", "m.ksk")["inner"] == inner


def test_an_inner_product_takes_weights_and_says_when_it_could_be_zero(folder):
    (folder / "a.csv").write_text("part,n\nbolt,3\nnut,-2\nbolt,1\n")
    (folder / "b.csv").write_text("n,part\n5,Bolt\n7,nut\n9,cog\n")
    inner = result("count", "a.csv", "--weight", "n", "--inner", "b.csv", "--exact")["inner"]
    assert inner["product"] == inner["exact"] == 4 * 5 - 2 * 7
    (folder / "other.txt").write_text("cat dog\n")
    assert "it could be 0" in kilosketch("count", "lines.txt", "--inner", "other.txt").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--inner", "c.ksk", "--seed", 2], "the seeds differ: 2 and 1"),
        (["--inner", "c.ksk", "--budget", "1KB"], "the widths differ"),
        (["--inner", "c.ksk", "--exact"], "its data is not at hand"),
        (["--inner", "d.ksk"], "holds a Deltoids"),
        (["--inner", "empty.txt"], "empty.txt"),
        (["--inner", "c.ksk", "-o", "c.ksk"], "c.ksk"),
    ],
)
def test_an_inner_product_that_cannot_be_had_names_the_cause(arguments, cause):
    CountSketch(2048).save("c.ksk")
    Deltoids(2048).save("d.ksk")
    assert cause in refusal("count", "lines.txt", *arguments)
