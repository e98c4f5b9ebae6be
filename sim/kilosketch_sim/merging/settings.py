"""What a sketch was made with, read back from its arrays."""

from typing import Any

from kilosketch._core import learner as _learner
from kilosketch._core import recipe as _row
from kilosketch._core.sketch import _BUDGET, _SEED
from kilosketch._counting import countsketch_kernels as _countsketch
from kilosketch._counting import outliers as _explain
from kilosketch._counting import pairs as _pmi
from kilosketch._linear import points as _points
from kilosketch._tensors import modes as _modes

from . import scaling
from .fleet import real


def _logged(log: int) -> float | None:
    """To the three digits that a stored log is sure of."""
    return float(f"{real(log):.3g}") if log else None


def _of_recipe(model: Any) -> dict[str, Any]:
    s = model._s
    recipe = s[s[_row._RECIPE]]
    return {
        "ngrams": (recipe & 3) + 1,
        "cross": bool(recipe & _row._CROSS),
        "squash": bool(recipe & _row._SQUASH),
        "scale": [s[column] for column in scaling.columns(model)],
        "text": [s[column] for column in scaling.columns(model, text=True)],
    }


def _of_learner(model: Any) -> dict[str, Any]:
    s = model._s
    settings = {
        "classes": max(s[_learner._MODELS], 2),
        "loss": "hinge" if s[_learner._FLAGS] & _learner._HINGE else "logistic",
        "rate": _logged(s[_learner._FIRST_RATE]) or "adaptive",
        "l2": _logged(s[_learner._L2]) or 0,
        "forget": s[_learner._FORGET],
    }
    if isinstance(model, _points.PointSketch):
        settings |= {"average": bool(s[_points._AVERAGE]), "depth": model.depth}
        matrices = range(_points._PREDICTOR, s[_points._MATRICES_END], _points._M_WORDS)
        settings["the widths that ids gave them"] = [s[at + _points._M_WIDTH] for at in matrices]
    return settings


def settings_of(sketch: Any) -> dict[str, Any]:
    """By the names of the constructor's arguments."""
    s, kind = sketch._s, type(sketch).__name__
    settings = {"budget": s[_BUDGET], "seed": s[_SEED]}
    if kind == "KernelSketch":
        settings["kernel"] = sketch.kernel
    if kind in ("TensorSketch", "TensorHeavyHitters"):
        settings |= {"order": s[_modes._T_ORDER], "size": s[_modes._M_SIZE]}
        settings |= {"symmetric": not s[_modes._M_STRIDE], "search": bool(s[_modes._M_REPEATS])}
    if isinstance(sketch, _learner.Learner):
        return settings | _of_learner(sketch) | _of_recipe(sketch)
    if kind == "TensorHeavyHitters":
        return settings | _of_recipe(sketch)
    if kind == "CountSketch":
        top = (s[_countsketch._CS_COUNTERS] - s[_countsketch._CS_TRACKED]) // 2
        return settings | {"rows": sketch.rows, "top": top, "width": sketch.width}
    if kind == "PairPMI":
        settings |= {"negatives": s[_pmi._NEGATIVES], "ordered": not s[_pmi._UNORDERED]}
        return settings | {"forget": s[_learner._FORGET] // (s[_pmi._NEGATIVES] + 1)}
    if kind == "OutlierExplainer":
        quantile, below = divmod(s[_explain._OUTLIER_RULE], 2)
        rule = "quantile" if quantile else "below" if below else "above"
        settings[rule] = float(f"{quantile / 65536:.5g}") if quantile else sketch.threshold
    return settings | {"forget": s[_learner._FORGET]}
