"""Chhaya et al., "Streaming Coresets for Symmetric Tensor Factorization", in float64.

A coreset is given as a weight for each row of the table: 1 / its chance if kept, and otherwise 0.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_ROUNDING = 1e-9


def online_scores(table: Floats) -> Floats:
    """Algorithm 1 for each row in turn. Columns are scaled first, which changes no score."""
    largest = np.abs(table).max(axis=0, initial=0)
    table = table / np.where(largest > 0, largest, 1)
    size = table.shape[1]
    moment, inverse, basis = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, 0))
    scores = np.zeros(len(table))
    for at, x in enumerate(table):
        moment += np.outer(x, x)
        outside = x - basis @ (basis.T @ x)
        if np.linalg.norm(outside) <= _ROUNDING * np.linalg.norm(x):
            turned = inverse @ x
            inverse -= np.outer(turned, turned) / (1 + x @ turned)
        else:
            basis = np.linalg.qr(np.column_stack([basis, outside]))[0]
            inverse = basis @ np.linalg.inv(basis.T @ moment @ basis) @ basis.T
        scores[at] = x @ inverse @ x
    return scores.clip(0, 1)


def line_bounds(table: Floats, order: float) -> Floats:
    """Algorithm 2's bound on each row's sensitivity."""
    seen = np.arange(1, len(table) + 1)
    return np.minimum(seen ** (order / 2 - 1) * online_scores(table) ** (order / 2), 1)


def kernel_bounds(table: Floats, order: float) -> Floats:
    """Algorithm 3's, from all d^⌈p/2⌉ products."""
    lifted = table
    for _ in range((int(order) - 1) // 2):
        lifted = (lifted[:, :, None] * table[:, None, :]).reshape(len(table), -1)
    return online_scores(lifted) ** (order / (order + 1) if order % 2 else 1)


def chances(bounds: Floats, r: float) -> Floats:
    totals = np.cumsum(bounds)
    return np.minimum(r * bounds / np.where(totals > 0, totals, 1), 1)


def sample(odds: Floats, random: np.random.Generator) -> Floats:
    kept = random.random(len(odds)) < odds
    return np.divide(1, odds, out=np.zeros(len(odds)), where=kept)


def uniform_sample(table: Floats, size: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The baseline: rows, and their weights."""
    return table[random.choice(len(table), size, replace=False)], np.full(size, len(table) / size)


def lewis_weights(table: Floats, order: float, rounds: int = 100) -> Floats:
    """The w that equal the leverage scores of the rows times w^(1/2 - 1/p): Cohen and Peng."""
    weights = np.ones(len(table))
    for _ in range(rounds):
        scaled = table * weights[:, None] ** (0.5 - 1 / order)
        weights = np.einsum("ij,ji->i", scaled, np.linalg.pinv(scaled, _ROUNDING)).clip(0, 1)
    return weights


def _scaled(table: Floats, weights: Floats, order: float) -> Floats:
    return table * weights[:, None] ** (1 / order)


def line_kernel_filter(
    table: Floats, order: float, first_r: float, r: float, random: np.random.Generator
) -> Floats:
    """Section 4.4."""
    weights = sample(chances(line_bounds(table, order), first_r), random)
    kept = weights > 0
    bounds = kernel_bounds(_scaled(table[kept], weights[kept], order), order)
    weights[kept] *= sample(chances(bounds, r), random)
    return weights


def line_lewis_filter(
    table: Floats, order: float, first_r: float, size: int, random: np.random.Generator
) -> Floats:
    """Section 4.2: a tree of merges, each reduced to about `size` rows by their Lewis weights."""
    weights = sample(chances(line_bounds(table, order), first_r), random)

    def reduced(places: NDArray[np.intp]) -> NDArray[np.intp]:
        if len(places) <= size:
            return places
        merged = np.concatenate([reduced(half) for half in np.array_split(places, 2)])
        lewis = lewis_weights(_scaled(table[merged], weights[merged], order), order, 20)
        weights[merged] *= sample(np.minimum(size * lewis / lewis.sum(), 1), random)
        return merged[weights[merged] > 0]

    reduced(np.flatnonzero(weights))
    return weights


def directions(table: Floats, count: int, random: np.random.Generator) -> Floats:
    """Queries, as columns: random ones that favour no direction of the table's row space."""
    lengths = np.linalg.norm(table, axis=0)
    lengths[lengths == 0] = np.inf
    _, singular, turn = np.linalg.svd(np.linalg.qr(table / lengths, "r"), full_matrices=False)
    kept = singular > _ROUNDING * singular.max(initial=0)
    whitening = turn[kept].T / singular[kept] / lengths[:, None]
    return whitening @ random.normal(size=(kept.sum(), count))


def errors(
    table: Floats, rows: Floats, weights: Floats, order: float, queries: Floats
) -> tuple[float, float]:
    """The ε of equations 1 and 2, contraction and subspace embedding, at the worst query.

    At an order that is not whole there is no contraction, and the two are the same.
    """
    worst = np.zeros(2)
    for query in queries.T:
        exact, kept = table @ query, rows @ query
        largest = np.abs(exact).max()
        sizes, kept_sizes = np.abs(exact / largest) ** order, np.abs(kept / largest) ** order
        subspace = contraction = weights @ kept_sizes - sizes.sum()
        if order % 2 == 1:
            contraction = weights @ (np.sign(kept) * kept_sizes) - np.sign(exact) @ sizes
        worst = np.maximum(worst, np.abs([contraction, subspace]) / sizes.sum())
    return float(worst[0]), float(worst[1])
