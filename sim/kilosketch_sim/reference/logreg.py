"""Munteanu, Omlor and Woodruff, "Oblivious Sketching for Logistic Regression", in float64."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

LEVELS = 3


@dataclass
class Placement:
    """The random choices of section 3.1, and the uniform sample of section 4."""

    buckets: int
    branch: float
    level: NDArray[np.int64]
    bucket: NDArray[np.int64]
    sample: NDArray[np.int64]

    @classmethod
    def draw(cls, rows: int, size: int, seed: int) -> "Placement":
        random = np.random.default_rng(seed)
        buckets = size // (LEVELS + 1)
        branch = max(3.0, (rows / buckets) ** (1 / (LEVELS - 1)))
        return cls(
            buckets,
            branch,
            random.choice(LEVELS, rows, p=1 / level_weights(branch)),
            random.integers(buckets, size=rows),
            random.choice(rows, buckets, replace=rows < buckets),
        )


def level_weights(branch: float) -> NDArray[np.float64]:
    """b^h β for each level h."""
    beta = (branch - branch ** -(LEVELS - 1)) / (branch - 1)
    return beta * branch ** np.arange(LEVELS, dtype=np.float64)


def sketch(
    table: NDArray[np.float64], placement: Placement
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The levels and then the sample, and each block's weight. Rows are added with no sign."""
    blocks = np.zeros((LEVELS + 1, placement.buckets, table.shape[1]))
    np.add.at(blocks, (placement.level, placement.bucket), table)
    blocks[LEVELS, : len(placement.sample)] = table[placement.sample]
    return blocks, np.append(level_weights(placement.branch), len(table) / len(placement.sample))
