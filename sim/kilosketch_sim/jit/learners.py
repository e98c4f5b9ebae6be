"""The loop of a learner over a batch, for `compiler.compiled`. It holds no arithmetic."""

from collections.abc import Callable
from typing import Any

from kilosketch._core.recipe import LOOK, TEACH
from kilosketch._core.records import fill_by
from kilosketch._core.state import ADD_NUMBER, JUDGE, LEARN, SCORE, UPDATE
from kilosketch._core.verbs import learn_weighted

from .compiler import compiled

# `compiled` binds these.
number: Any = None
learn: Any = None
judge: Any = None
score: Any = None
update: Any = None


def _run(
    x: Any,
    h: Any,
    b: Any,
    s: Any,
    data: Any,
    bounds: Any,
    labels: Any,
    weights: Any,
    learning: int,
    out: Any,
) -> tuple[int, int]:
    """Learn or predict each row. Returns a failed row and why, or (0, 0)."""
    mode = TEACH if learning else LOOK
    for row in range(len(labels)):
        status = fill_by(number, x, s, data, bounds[row], bounds[row + 1], mode, s, 0)
        if status:
            return row, status
        if learning:
            out[row] = learn_weighted(learn, score, update, x, h, b, s, labels[row], weights[row])
        else:
            out[row] = judge(score, x, h, b, s, labels[row])
    return 0, 0


def driver(model: Any) -> Callable[..., Any]:
    """`_run`, compiled with a learner's own kernels."""
    k = model._k
    return compiled(
        _run, number=k[ADD_NUMBER], learn=k[LEARN], judge=k[JUDGE], score=k[SCORE], update=k[UPDATE]
    )
