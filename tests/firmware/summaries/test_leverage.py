from array import array

import numpy as np
import pytest

from kilosketch._summaries.leverage import absorb, leverage, lift, monomials, shrink
from kilosketch_sim.reference.coreset import online_scores


def room(size):
    """A vector at 0, and a triangle after it."""
    return array("f", [0]) * (size + size * (size + 1) // 2)


def scored(kernel, f, table):
    size, scores = table.shape[1], []
    for row in table:
        f[:size] = array("f", row)
        scores.append(kernel(f, size, 0, size))
    return np.array(scores)


@pytest.mark.parametrize("rank", [1, 3, 6])
def test_scores_are_the_definition_or_err_upwards(rank):
    random = np.random.default_rng(rank)
    table = random.integers(-8, 9, (150, rank)) @ random.integers(-4, 5, (rank, 6)) / 256
    table[:40, 2] = table[7] = 0
    exact = [
        table[at] @ np.linalg.pinv(table[: at + 1].T @ table[: at + 1], 1e-11) @ table[at]
        for at in range(150)
    ]
    f = room(6)
    assert online_scores(table) == pytest.approx(exact, rel=1e-6)
    online, final = scored(absorb, f, table), scored(leverage, f, table)
    exact_final = np.diag(table @ np.linalg.pinv(table, 1e-9))
    if rank == 3:  # rounding passes for a direction here
        assert (online >= 0.999 * np.array(exact)).all()
        assert (final >= 0.999 * exact_final).all()
        assert final.sum() < 6.01
    else:
        assert online == pytest.approx(exact, rel=1e-3)
        assert final == pytest.approx(exact_final, rel=1e-3)


def test_shrinking_a_column_changes_no_score():
    table = np.random.default_rng(0).uniform(-1, 1, (50, 3))
    f = room(3)
    scored(absorb, f, table)
    before = scored(leverage, f, table)
    f[:3] = array("f", factors := [2**-20, 1, 2**-7])
    shrink(f, 3, 0, 3)
    assert scored(leverage, f, table * factors) == pytest.approx(before, rel=1e-5)


def test_a_lifted_row_has_each_product_once():
    f = array("f", [2, 3, 5] + [0] * monomials(3, 3))
    lift(f, 3, 0, 3, 3, 7)
    assert sorted(f[3:]) == sorted({7 * a * b * c for a in f[:3] for b in f[:3] for c in f[:3]})
