"""The inner product of two streams' counts, from their CountSketches or exactly."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .reader import Ids


def compare(one: Any, other: Any) -> dict[str, Any]:
    """The median of the rows' inner products, with what the sketches themselves say about it.

    `rms_error` is the l2 bound of Larsen, Pagh and Tětek's Theorem 4, at the estimated norms.
    """
    product = one.inner(other)
    norms = math.sqrt(one.inner(one) * other.inner(other))
    return {
        "product": product,
        "rms_error": norms * math.sqrt(2 / one.width),
        "cosine": max(-1.0, min(1.0, product / norms)) if norms else None,
    }


def exact_counts(parts: Iterable[tuple[Ids, ArrayLike]]) -> Counter[int]:
    """From items, and how much each adds."""
    counts = Counter[int]()
    for items, amounts in parts:
        distinct, back = np.unique(items, return_inverse=True)
        sums = np.zeros(len(distinct), np.int64)
        np.add.at(sums, back, amounts)
        counts.update(dict(zip(distinct.tolist(), sums.tolist(), strict=True)))
    return counts


def exact_product(one: Counter[int], other: Counter[int]) -> int:
    return sum(count * other[item] for item, count in one.items())


def summary(found: dict[str, Any]) -> list[tuple[str, str]]:
    """What `compare` found, in words."""
    error = found["rms_error"]
    said = f"{found['product']:,}, with an RMS error of at most about {error:,.0f}"
    if error and abs(found["product"]) <= error:
        said += ": it could be 0"
    lines = [("inner product", said)]
    if "exact" in found:
        lines.append(("exactly", f"{found['exact']:,}"))
    if found["cosine"] is not None:
        lines.append(("cosine", f"{found['cosine']:.3f}"))
    return lines
