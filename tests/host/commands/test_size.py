"""The budgets that `size` names are the least that do the job, and they do it."""

import numpy as np
import pytest

from kilosketch import ONE, DualSketch, IncoherentSketch, JLSketch, WMSketch
from point_support import answer, command, train, weights


@pytest.mark.parametrize(
    ("epsilon", "options"),
    [(0.05, {}), (0.05, {"ids": 47237}), (0.1, {"average": True}), (0.001, {"ids": 3000})],
)
def test_the_incoherent_budget_is_the_least_with_that_coherence(capsys, epsilon, options):
    flags = ["--average" if name == "average" else f"--{name}={n}" for name, n in options.items()]
    said = answer(capsys, "size", "--epsilon", epsilon, "--method", "incoherent", *flags)
    (found,) = said["budgets"]
    assert found["fits"]
    assert IncoherentSketch(found["budget"], **options).coherence == found["epsilon"] <= epsilon
    assert IncoherentSketch(found["budget"] - 1024, **options).coherence > epsilon


@pytest.mark.parametrize(
    ("method", "make"), {"wm": WMSketch, "jl": JLSketch, "dual": DualSketch}.items()
)
def test_queries_at_that_budget_miss_no_more_often_than_delta(capsys, method, make):
    found = answer(capsys, "size", "--epsilon", 0.15, "--delta", 0.1, "--method", method)[
        "budgets"
    ][0]
    # The worst case: every weight is just large enough to spoil a cell that it shares.
    ids, rate = np.arange(40) * 999983, 1e-3
    model = make(found["budget"], rate=rate)
    rows = [{feature: ONE * (-1) ** at} for at, feature in enumerate(ids.tolist())]
    train(model, rows, [1, 0] * 20, "cpython")
    errors = np.abs(weights(model, range(1, 2001))) / (rate / 2 * len(ids) ** 0.5)
    assert np.mean(errors > 0.15) <= 0.1
    assert errors.max() > 0.15 / 2  # and the budget is not wildly more than it takes


def test_a_job_too_large_says_so_and_what_64_kb_reaches(capsys):
    found = {one["task"]: one for one in answer(capsys, "size", "--epsilon", 0.01)["budgets"]}
    assert not any(one["fits"] for one in found.values())
    # 300 rows of 307 cells hold cubics, and 200 rows of 409 hold the quadratics, with fewer.
    assert found["incoherent"]["budget"] == pytest.approx(2 * 200 * 409, rel=0.1)
    assert found["jl"]["budget"] == pytest.approx(2 / (0.05 * 0.01**2), rel=0.1)
    assert found["incoherent"]["epsilon"] == IncoherentSketch(65536).coherence
    assert found["dual heavy hitters"]["budget"] is None
    out = command(capsys, "size", "--epsilon", 0.01)[1]
    assert out.count("too large") == out.count("at 64 KB") == 5
    assert "the theorems promise nothing" in out


def test_the_theorems_figures_are_their_formulas(capsys):
    flags = "size", "--epsilon", 0.5, "--ids", 1000, "--l2", 0.125, "--nonzeros", 4, "--delta", 0.1
    cells = {one["method"]: one["cells"] for one in answer(capsys, *flags)["theorems"]}
    assert cells == pytest.approx(
        {
            "wm": 16 * np.log(1e4) ** 3 * 64,
            "incoherent": 4 * np.log(1000) * 8,
            "jl": 4 * np.log(1e4 * 16**4) * 2,
            "dual": 4 * (np.log(1e4 * 16**5) * 8 + np.log(10)),
        }
    )
    assert "no guarantee" in command(capsys, *flags)[1]


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--epsilon=0", "--epsilon must be"),
        ("--epsilon=nan", "--epsilon must be"),
        ("--epsilon=5", "--epsilon must be"),
        ("--delta=1", "--delta must be"),
        ("--ids=0", "--ids must be"),
        ("--ids=67108865", "--ids must be"),
        ("--classes=1", "--classes must be"),
        ("--l2=0", "with no decay the theorems say nothing"),
    ],
)
def test_bad_flags_name_their_cause(capsys, flag, cause):
    status, out, err = command(capsys, "size", "--epsilon=0.1", flag)
    assert (status, out) == (1, "") and cause in err
