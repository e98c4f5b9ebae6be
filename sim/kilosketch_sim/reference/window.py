"""A window's features in float64, by numpy's transform."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray


def band_edges(length: int) -> list[int]:
    """In cycles a window. Each band runs from one edge to just below the next."""
    widest, edges = max(16, length // 32), [1]
    while edges[-1] + 1.5 * (width := min(edges[-1], widest)) < length // 2 + 1:
        edges.append(edges[-1] + width)
    return [*edges, length // 2 + 1]


def features(samples: ArrayLike) -> NDArray[np.float64]:
    """From one row a sample: the features in the order of `Window.names`."""
    axes = np.asarray(samples, np.float64).T
    length = axes.shape[1]
    size = 2 ** int(np.ceil(np.log2(length)))
    means = axes.mean(axis=1, keepdims=True)
    taper = np.sin(np.pi * np.arange(length) / length) ** 2
    spectrum = np.abs(np.fft.rfft((axes - means) * taper, size)) ** 2
    spectrum *= 2 / (size * np.sum(taper**2))
    cycles = np.arange(size // 2 + 1) * length / size
    edges = band_edges(length)
    bands = [
        spectrum[:, (cycles >= first) & (cycles < end)].sum(axis=1)
        for first, end in pairwise(edges)
    ]
    deviations = axes.std(axis=1, keepdims=True)
    scores = (axes - means) / deviations
    parts = [means, np.log2(deviations), np.mean(scores**3, axis=1)]
    if len(axes) > 1:
        parts.append(np.mean(scores * np.roll(scores, 1, axis=0), axis=1))
    return np.column_stack([*parts, np.log2(np.column_stack(bands) / deviations**2) / 2]).ravel()
