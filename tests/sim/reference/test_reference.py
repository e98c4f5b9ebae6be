"""Each compiled reference against its pseudocode, written again with dicts and dense vectors."""

import dataclasses
from collections import Counter

import numpy as np
import pytest

from kilosketch_sim.jit.matrix import Matrix
from kilosketch_sim.reference import charged
from kilosketch_sim.reference.awm import awm, random_hashes
from kilosketch_sim.reference.baselines import count_min, hashing, space_saving, truncation
from kilosketch_sim.reference.sgd import adagrad, sgd

RATE, L2, COLUMNS = 0.5, 0.01, 40


def stream(classes=2, rows=300, each=5):
    random = np.random.default_rng(classes)
    often = 1 / np.arange(1, COLUMNS + 1)
    columns = [random.choice(COLUMNS, each, False, often / often.sum()) for _ in range(rows)]
    matrix = Matrix(
        np.arange(rows + 1) * each,
        np.concatenate(columns).astype(np.int32),
        random.normal(size=rows * each).astype(np.float32),
        np.arange(COLUMNS, dtype=np.int32) * 3,
        np.zeros(rows, np.int32),
        random.uniform(0.5, 2, rows),
        classes,
    )
    labels = (matrix.csr() @ random.normal(size=(COLUMNS, classes))).argmax(axis=1)
    return dataclasses.replace(matrix, labels=labels.astype(np.int32))


def gradient(margins, label, loss):
    if len(margins) > 1:
        return np.exp(margins) / np.exp(margins).sum() - np.eye(len(margins))[label]
    y = 2 * label - 1
    return -y * (
        np.clip(1 - y * margins, 0, 1) if loss == "hinge" else 1 / (1 + np.exp(y * margins))
    )


def as_printed(matrix, weights, update, vectors=1, loss="logistic"):
    """The margins of online descent, where `update` is told the row, the decay and the step."""
    bias, margins = np.zeros(vectors), []
    for t, x in enumerate(matrix.csr().toarray(), 1):
        margins.append(weights() @ x + bias)
        eta = RATE / (1 + RATE * L2 * t)
        step = -eta * matrix.weights[t - 1] * gradient(margins[-1], matrix.labels[t - 1], loss)
        order = matrix.columns[matrix.starts[t - 1] : matrix.starts[t]]
        update(order, 1 - L2 * eta, np.outer(step, x))
        bias += step
    return np.array(margins)


CASES = [(2, "logistic"), (2, "hinge"), (3, "logistic")]


@pytest.mark.parametrize(("classes", "loss"), CASES)
def test_sgd(classes, loss):
    matrix = stream(classes)
    w = np.zeros((1 if classes == 2 else classes, COLUMNS))

    def update(_, decay, step):
        w[:] = decay * w + step

    fit = sgd(matrix, RATE, L2, loss)
    margins = as_printed(matrix, lambda: w, update, len(w), loss)
    assert fit.margins == pytest.approx(margins)
    assert fit.weights == pytest.approx(w)
    guesses = margins[:, 0] > 0 if classes == 2 else margins.argmax(axis=1)
    assert fit.error_rate == np.mean(guesses != matrix.labels)
    assert fit.top(1) == [(3 * abs(w[0]).argmax(), pytest.approx(max(w[0], key=abs)))]


@pytest.mark.parametrize(("classes", "loss"), CASES)
def test_adagrad(classes, loss):
    matrix = stream(classes)
    w = np.zeros((1 if classes == 2 else classes, COLUMNS + 1))
    squares = w + 0.01
    for x, label, weight in zip(matrix.csr().toarray(), matrix.labels, matrix.weights, strict=True):
        x = np.append(x, 1)
        g = weight * np.outer(gradient(w @ x, label, loss), x)
        squares += g * g
        w -= RATE * g / np.sqrt(squares)
        w[:, :-1] /= 1 + L2 * RATE / np.sqrt(squares[:, :-1])
    fit = adagrad(matrix, RATE, L2, loss)
    assert np.column_stack([fit.weights, fit.biases]) == pytest.approx(w)


def test_awm():
    matrix, active, z = stream(), {}, np.zeros(8)
    bucket, sign = random_hashes(COLUMNS, 8, 1)

    def query(i):
        return sign[i] * z[bucket[i]]

    def update(order, decay, step):
        rest = [i for i in order if i not in active]
        active.update({i: decay * w + step[0, i] for i, w in active.items()})
        z[:] *= decay
        for i in rest:
            estimate = query(i) + step[0, i]
            least = min(active, key=lambda j: abs(active[j]), default=None)
            if len(active) < 6:
                active[i] = estimate
            elif abs(estimate) > abs(active[least]):
                active[i] = estimate
                z[bucket[least]] += sign[least] * (active.pop(least) - query(least))
            else:
                z[bucket[i]] += sign[i] * step[0, i]

    def weights():
        return np.array([active.get(i, query(i)) for i in range(COLUMNS)])

    fit = awm(matrix, 6, 8, RATE, L2)
    assert fit.margins == pytest.approx(as_printed(matrix, weights, update))
    assert dict(fit.top(99)) == pytest.approx({3 * i: w for i, w in active.items()})


def test_truncation():
    matrix, w = stream(), np.zeros(COLUMNS)

    def update(_, decay, step):
        w[:] = decay * w + step[0]
        w[np.argsort(abs(w))[:-6]] = 0

    assert truncation(matrix, 6, RATE, L2).margins == pytest.approx(
        as_printed(matrix, lambda: w, update)
    )


def test_probabilistic_truncation_keeps_a_weight_in_proportion_to_its_size():
    matrix = dataclasses.replace(stream(rows=1, each=2), values=np.float32([3, 1]))
    kept = Counter(truncation(matrix, 1, RATE, seed=seed).top(2)[0][0] for seed in range(1000))
    assert kept[3 * matrix.columns[0]] == pytest.approx(750, abs=50)


def test_hashing_is_sgd_on_hashed_rows():
    matrix = stream()
    bucket, sign = random_hashes(COLUMNS, 8, 1)
    hashed = dataclasses.replace(
        matrix,
        columns=bucket[matrix.columns].astype(np.int32),
        values=(matrix.values * sign[matrix.columns]).astype(np.float32),
    )
    assert hashing(matrix, 8, RATE, L2).margins == pytest.approx(sgd(hashed, RATE, L2).margins)


FREQUENT = [
    lambda matrix, size: space_saving(matrix, size, RATE, L2),
    lambda matrix, size: count_min(matrix, size, 64, 4, RATE, L2),
]


@pytest.mark.parametrize("fit", FREQUENT)
def test_frequent_features_are_kept_and_with_room_for_all_it_is_sgd(fit):
    matrix = stream(rows=2000, each=2)
    kept = dict(fit(matrix, 12).top(99))
    assert len(kept) == 12
    assert {0, 3, 6} <= set(kept)
    assert fit(matrix, COLUMNS).margins == pytest.approx(sgd(matrix, RATE, L2).margins)


@pytest.mark.parametrize("budget", [2048, 4096, 8192, 16384, 32768])
def test_shapes_fill_the_budget_by_the_papers_count(monkeypatch, budget):
    def shape(method, function):
        monkeypatch.setattr(charged, function, lambda _, *numbers: numbers)
        return charged.fit_in_budget(method, None, budget, 1, RATE, L2, "logistic")

    assert shape("paper-awm", "awm")[:2] == (budget // 2048 * 128, budget // 2048 * 256)
    size, width, depth, *_ = shape("count-min", "count_min")
    for used in (
        12 * size + 4 * width * depth,
        4 * shape("hashing", "hashing")[0],
        8 * shape("truncation", "truncation")[0],
        12 * shape("prob-truncation", "truncation")[0],
        12 * shape("space-saving", "space_saving")[0],
    ):
        assert budget - 12 < used <= budget


def test_bad_settings_are_refused_before_compiled_code_runs():
    matrix = stream()
    for call, cause in [
        (lambda: sgd(matrix, 0), "rate"),
        (lambda: adagrad(matrix, l2=float("nan")), "l2"),
        (lambda: sgd(stream(3), 1, loss="hinge"), "two classes"),
        (lambda: sgd(dataclasses.replace(stream(3), classes=2), 1), "labels"),
        (lambda: awm(matrix, 0, 8, 1), "too small"),
        (lambda: hashing(matrix, 0, 1), "too small"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
