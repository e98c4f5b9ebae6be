import csv
import io

import numpy as np
import pytest

from kilosketch_host.summaries import numeric
from kilosketch_host.summaries.flags import FILTERS
from summary_support import command, refusal, result, write_table

ROWS = 2000


@pytest.fixture
def data(tmp_path, monkeypatch):
    """Only line 1502 has a leak."""
    monkeypatch.setattr(numeric, "_CELLS", 1000)
    values = np.random.default_rng(0).normal(size=(ROWS, 2)).round(3)
    rows = [[*row, 0.001 * (at == 1500), f"=site{at % 3}"] for at, row in enumerate(values)]
    return write_table(tmp_path / "t.csv", "flow,weight,leak,site", rows)


@pytest.mark.parametrize("method", FILTERS)
def test_it_writes_the_files_own_rows_with_weights(data, method):
    flags = ["--method", method, "--order", 3, "--budget", "4KB"]
    code, out, err = command("coreset", data, *flags)
    header, *rows = csv.reader(io.StringIO(out))
    assert (code, header) == (0, ["line", "_weight", "flow", "weight", "leak", "site"])
    assert f"Kept {len(rows)} of 2,000 rows" in err
    lines = data.read_text().splitlines()
    assert all(",".join(row[2:]) == lines[int(row[0]) - 1].replace("=", "'=") for row in rows)
    assert ["1502", "1.0"] in [row[:2] for row in rows]
    found = result("coreset", data, *flags, "--compare")
    assert found["bytes"] <= 4096
    assert found["subspace_error"] < 0.3 < 0.9 < found["uniform_subspace_error"]


def test_a_saved_filter_gives_the_same_coreset(data, tmp_path):
    direct = result("coreset", data, "--size", 50, "--intercept", "--save", tmp_path / "f")
    loaded = result("coreset", tmp_path / "f", "-o", tmp_path / "out.csv")
    assert loaded["columns"] == ["place", "_weight", "flow", "weight", "leak", "(intercept)"]
    expected = [[line - 2, *numbers, 1] for line, *numbers, _ in direct["rows"]]
    assert 43 <= len(expected) <= 50
    assert np.allclose(loaded["rows"], expected, rtol=1e-6)
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).tolist() == loaded["rows"]


def test_oversampling_writes_rows_as_they_arrive(data):
    few, many = (result("coreset", data, "--oversample", r, "--compare") for r in (20, 2000))
    assert few["bytes"] == many["bytes"] < 512
    assert few["size"] < 150 < 500 < many["size"]
    assert many["subspace_error"] < 0.1


def test_spreadsheet_numbers_and_gaps(tmp_path):
    (tmp_path / "t.csv").write_text("id;a;b\n1;1,5;2\n2;;3\n3;1.000,25;nan\n4;-2,5;1.200,5\n")
    code, out, err = command("coreset", tmp_path / "t.csv")
    assert (code, out) == (0, "line,weight,id,a,b\n2,1.0,1,1.5,2.0\n5,1.0,4,-2.5,1200.5\n")
    assert "set aside id" in err
    assert "left out 2 rows with an empty cell, from line 3" in err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a,b\n1,2\n3,4\n5,oops\n", [], "line 4: 'b' holds 'oops', which is not a number"),
        ("a,b\n1,2\n3,1e31\n", [], "line 3: 'b' holds '1e31', which is not a number below 1e30"),
        ("a,b\n1,2\n3,4\n5,inf\n", [], "line 4: 'b' holds 'inf'"),
        ("a,b\n0,0\n0,0\n", [], "every number is zero"),
        ("a,b\n1,\n,2\n", [], "every row has an empty cell"),
        ("a,b\n", [], "no rows"),
        ("a,b\nx,y\nx,y\n", [], "no column of numbers"),
        ("a,b\n1,2\n", ["--size", "2"], "--size must be from 4"),
        ("a,b\n1,2\n", ["--order", "1"], "order must be from 2 to 32"),
        ("a,b\n1,2\n", ["--oversample", "5", "--size", "9"], "stores nothing"),
        ("a,b\n1,2\n", ["--method", "kernel", "--order", "32", "--budget", "512"], "need"),
    ],
)
def test_bad_input_is_named_and_the_old_output_stays(tmp_path, text, flags, message):
    (tmp_path / "t.csv").write_text(text)
    (tmp_path / "out.csv").write_text("old")
    assert message in refusal("coreset", tmp_path / "t.csv", "-o", tmp_path / "out.csv", *flags)
    assert (tmp_path / "out.csv").read_text() == "old"


def second_moment_error(data, found):
    whole = np.loadtxt(data, delimiter=",", skiprows=1, usecols=range(3)) * [1, 1, 1000]
    rows = np.array([row[1:5] for row in found["rows"]]) * [1, 1, 1, 1000]
    moment = rows[:, 1:].T @ (rows[:, 1:] * rows[:, :1])
    return np.abs(np.linalg.eigvals(np.linalg.solve(whole.T @ whole, moment)) - 1).max()


@pytest.mark.parametrize(
    "flags", [*(["--size", 60, "--method", method] for method in FILTERS), ["--oversample", 30]]
)
def test_calibrated_rows_have_the_second_moment_of_the_table(data, flags):
    plain = result("coreset", data, *flags)
    found = result("coreset", data, *flags, "--calibrate")
    assert second_moment_error(data, found) < 0.005 < 0.05 < second_moment_error(data, plain)
    assert [row[0] for row in found["rows"]] == [row[0] for row in plain["rows"]]
    assert min(row[1] for row in found["rows"]) == 1 and [1502, 1] in [r[:2] for r in found["rows"]]


def test_a_saved_filter_calibrates_alike_even_with_a_dependent_column(tmp_path):
    a, b = np.random.default_rng(0).normal(size=(2, ROWS)).round(2)
    data = write_table(tmp_path / "t.csv", "a,b,c,d", np.column_stack([a * 1e6, b, a + b, 0 * a]))
    flags = ["--columns", "a,b,c,d", "--size", 50, "--intercept", "--calibrate", "--compare"]
    direct = result("coreset", data, *flags, "--save", tmp_path / "f")
    loaded = result("coreset", tmp_path / "f", "--calibrate")
    assert direct["subspace_error"] < 0.01
    assert [r[1] for r in loaded["rows"]] == pytest.approx([r[1] for r in direct["rows"]], rel=1e-3)


def test_calibrating_says_when_it_cannot_help(data):
    kernel = ["--method", "kernel", "--order", 3, "--calibrate"]
    assert "holds no second moment" in refusal("coreset", data, *kernel)
    assert "few to match 6 sums" in command("coreset", data, "--size", 8, "--calibrate")[2]
    whole = result("coreset", data, "--size", 3000, "--calibrate")
    assert {row[1] for row in whole["rows"]} == {1}
