"""`train --kernel`, with the commands that read its models, and `products`."""

import gzip
import itertools
import json

import numpy as np
import pytest
from memory_budgets.kernels import TRIPLES, triple_rows

from kilosketch import AWMSketch, TensorHeavyHitters
from kilosketch_host.cli import main
from kilosketch_host.models.modelfile import state_crc
from streams import example
from support import data_file


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command line in a folder with `a.csv`, where the label is the sign of tilt * wind."""
    monkeypatch.chdir(tmp_path)
    rows = np.random.default_rng(0).normal(size=(600, 4))
    lines = [",".join(f"{v:.3f}" for v in x) + f",{int(x[0] * x[2] > 0)}\n" for x in rows]
    (tmp_path / "a.csv").write_text("wind,heat,tilt,hum,label\n" + "".join(lines))

    def command(line, status=0):
        assert main(line.split()) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out) if "--json" in line else out

    return command


def write_svm(path, rows):
    lines = (f"{y} " + " ".join(f"{at}:{x[at] / 4096}" for at in sorted(x)) for x, y in rows)
    path.write_text("\n".join(lines))


def test_a_kernel_model_is_named_tested_described_and_resumed_alike_on_two_engines(run):
    trained = run("train a.csv --kernel poly:2 --budget 2KB -o m --json")
    assert trained["top"][0]["name"] == "tilt*wind" and trained["bytes"] <= 2048
    assert run("top m -k 1 --json")["top"] == trained["top"][:1]
    assert run("test m a.csv --json")["error_rate"] < 0.1
    assert len(run("predict m a.csv").splitlines()) >= 600
    assert run("info m --json")["kernel"] == "poly:2"
    jit, real = (run(f"train a.csv --resume m --json --engine {e}") for e in ("jit", "micropython"))
    assert jit["state_crc"] == real["state_crc"] != trained["state_crc"]
    assert "differs" in run("train a.csv --resume m --kernel gaussian", 1)


def test_on_covtype_a_kernel_beats_the_linear_model(run, tmp_path):
    with gzip.open(data_file("covtype.csv.gz")) as lines:
        (tmp_path / "c.csv").write_bytes(b"".join(itertools.islice(lines, 10001)))
    linear = run("train c.csv --positive 2 --json")
    kernel = run("train c.csv --positive 2 --json --kernel poly:2")
    assert kernel["error_rate"] < linear["error_rate"] - 0.015


def test_both_commands_find_planted_triples_among_1000_features(run, tmp_path):
    write_svm(tmp_path / "t.svm", triple_rows(5000, 1))
    for line in ("products t.svm --order 3 --size 1000", "train t.svm --kernel poly:3"):
        found = run(f"{line} --budget 8KB --top 3 --json")
        assert {one["name"] for one in found["top"]} == {"*".join(map(str, at)) for at in TRIPLES}
    assert "t.svm, line 1: " in run("products t.svm --size 10", 1)


def test_products_leaves_the_state_that_the_firmware_does_and_resumes(run, tmp_path):
    rows = triple_rows(12, 1)
    write_svm(tmp_path / "t.svm", rows)
    run("products t.svm --budget 1KB -o s --top 0")
    sketch = TensorHeavyHitters(1024)
    for features, label in rows * 2:
        sketch.update(example(features), 4096 if label else -4096)
    assert run("products t.svm --resume s --top 0 --json")["state_crc"] == state_crc(sketch)
    assert "differs" in run("products t.svm --resume s --order 3", 1)


def test_products_names_columns_and_a_saved_sketch_keeps_the_names(run):
    first = run("products a.csv --budget 8KB --top 1 -o s --json")["top"]
    assert first[0]["name"] == "tilt*wind" and first[0]["sum"] > 0
    assert "tilt*wind  1" in run("products s --top 1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train a.csv --kernel rbf", "'poly:1' to 'poly:6', or 'gaussian'"),
        ("train a.csv --kernel poly:2 --method wm", "leave out --method"),
        ("train a.csv --gamma 2", "--gamma is for --kernel"),
        ("products a.csv --order 5", "2 to 4"),
        ("products a.csv --top 101", "at most 100"),
        ("products a.csv -o a.csv", "is the input"),
        ("products linear", "AWMSketch"),
    ],
)
def test_mistakes_are_named(run, line, cause):
    AWMSketch(2048).save("linear")
    assert cause in run(line, 1)


def test_products_says_how_columns_were_read_even_from_a_saved_sketch(run):
    line = "products a.csv --budget 4KB --number tilt,wind --class-weight 1=2 --top 1"
    found = run(f"{line} -o s --json")
    assert found["scaled"] == ["heat", "hum"] and found["class_weights"] == {"0": 1, "1": 2}
    wind, _, tilt, _, label = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert found["top"][0]["sum"] == pytest.approx((3 * label - 1) @ (wind * tilt), rel=0.02)
    for shown in (run(line), run("products s --top 1")):
        assert "heat, hum" in shown and "(x - mean) / (2 * deviation)" in shown
        assert "1 by 2" in shown and "within the noise" not in shown


def test_sums_that_are_only_collisions_are_marked(run, tmp_path):
    write_svm(tmp_path / "t.svm", triple_rows(2000, 1))
    line = "products t.svm --order 3 --size 1000 --budget 8KB --top 8 --distinct"
    found = run(f"{line} --json")["top"]
    assert {tuple(one["id"]) for one in found if not one["within_noise"]} == {*TRIPLES}
    assert len(found) == 8 and run(line).count("  within the noise") == 5
