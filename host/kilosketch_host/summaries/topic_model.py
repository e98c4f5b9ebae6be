"""The single-topic model, from weighted documents.

Anandkumar, Ge, Hsu, Kakade and Telgarsky, "Tensor Decompositions for Learning Latent Variable
Models": whiten by the second moment, and take the third apart by their Algorithm 1.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float64]

_STARTS = 64
_ITERATIONS = 100
_FLAT = 1e-10


def _contract(tensor: Floats, vectors: Floats) -> Floats:
    """T(I, v, v) for each row v."""
    pairs = vectors[:, :, None] * vectors[:, None, :]
    return pairs.reshape(len(vectors), -1) @ tensor.reshape(len(tensor), -1).T


def decompose(tensor: Floats) -> tuple[Floats, Floats]:
    """The robust tensor power method: a symmetric tensor's eigenvalues, and its vectors as rows."""
    size = len(tensor)
    random = np.random.default_rng(0)
    values, found = np.zeros(size), np.zeros((size, size))
    for at in range(size):
        vectors = random.normal(size=(_STARTS, size))
        for _ in range(_ITERATIONS):
            vectors = _contract(tensor, vectors)
            vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), _FLAT)
        heights = (_contract(tensor, vectors) * vectors).sum(axis=1)
        values[at], found[at] = heights.max(), vectors[heights.argmax()]
        tensor = tensor - values[at] * np.einsum("i,j,k", found[at], found[at], found[at])
    return values, found


def whitening(second: Floats, count: int) -> Floats:
    """The matrix that takes documents to the `count` dimensions in which topics are orthogonal."""
    spreads, directions = np.linalg.eigh(second)
    rank = int((spreads > _FLAT * spreads[-1]).sum())
    if rank < count:
        raise ValueError(f"the documents differ enough for {rank} topics, not for {count}")
    return directions[:, -count:] / np.sqrt(spreads[-count:])


def fit_whitened(white: Floats, weights: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Each topic's share, largest first, and its words' probabilities.

    `white` are documents that sum to 1, times the `whitening` in `basis`. Weights sum to about 1.
    """
    tensor = np.stack([white.T @ (white * (weights * column)[:, None]) for column in white.T])
    values, vectors = decompose(tensor)
    topics = vectors @ (basis / (basis * basis).sum(axis=0)).T
    topics = np.maximum(topics * np.where(topics.sum(axis=1) < 0, -1, 1)[:, None], 0)
    topics /= np.maximum(topics.sum(axis=1, keepdims=True), _FLAT)
    shares = 1 / np.maximum(values, 1) ** 2  # a share is at most 1, whatever the noise
    order = np.argsort(-shares)
    return shares[order] / shares.sum(), topics[order]


def fit_topics(
    documents: Floats, weights: Floats, count: int, second: Floats | None = None
) -> tuple[Floats, Floats]:
    """`fit_whitened`, by the documents' own second moment unless a better one is given."""
    if second is None:
        second = documents.T @ (documents * weights[:, None])
    basis = whitening(second, count)
    return fit_whitened(documents @ basis, weights, basis)


def topic_distance(topics: Floats, others: Floats) -> float:
    """The mean L1 distance between topics under their best matching: from 0 to 2."""
    distances = np.abs(topics[:, None] - others[None]).sum(axis=2)
    return float(distances[linear_sum_assignment(distances)].mean())
