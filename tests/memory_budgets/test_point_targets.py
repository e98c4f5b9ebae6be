"""The point-query sketches on an RCV1 subset."""

import pytest
from memory_budgets.points import Bench

from kilosketch_host.learning.guarantees import TASKS
from support import data_file


@pytest.fixture(scope="module")
def rcv1():
    data_file("rcv1.svm.gz")
    return Bench()


@pytest.mark.parametrize("method", ["jl", "incoherent"])
def test_at_32_kb_they_learn_and_recall_the_top_weights(rcv1, method):
    model, error, recall = rcv1.train(method, 32768)
    assert error <= 0.105
    assert recall >= 0.65
    assert rcv1.miss(model) < TASKS[method].error(model, 0.05)


def test_the_search_alone_finds_the_heavy_hitters(rcv1):
    model = rcv1.train("dual", 32768, ids=47237)[0]
    model._tracked = lambda _: []
    heavy = set(rcv1.ids[abs(rcv1.weights) >= 0.1 * rcv1.norm].tolist())
    assert len(heavy) == 4
    assert heavy <= dict(model.heavy_hitters(0.1)).keys()
