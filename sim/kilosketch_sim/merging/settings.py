"""What a sketch was made with, read back from its arrays."""

from typing import Any

from kilosketch._core.describe import budget_of, classes_of, recipe_settings, seed_of, step_settings
from kilosketch._core.learner import Learner
from kilosketch._core.state import FORGET
from kilosketch._counting import countsketch_kernels as _countsketch
from kilosketch._counting import outliers as _explain
from kilosketch._counting import pairs as _pmi
from kilosketch._linear import points as _points
from kilosketch._tensors import modes as _modes


def _of_learner(model: Any) -> dict[str, Any]:
    settings = {"classes": classes_of(model)} | step_settings(model)
    settings |= {"rate": settings["rate"] or "adaptive", "l2": settings["l2"] or 0}
    s = model._s
    if isinstance(model, _points.PointSketch):
        settings |= {"average": bool(s[_points._AVERAGE]), "depth": model.depth}
        matrices = range(_points._PREDICTOR, s[_points._MATRICES_END], _points._M_WORDS)
        settings["the widths that ids gave them"] = [s[at + _points._M_WIDTH] for at in matrices]
    return settings


def settings_of(sketch: Any) -> dict[str, Any]:
    """By the names of the constructor's arguments."""
    s, kind = sketch._s, type(sketch).__name__
    settings = {"budget": budget_of(sketch), "seed": seed_of(sketch)}
    if kind == "KernelSketch":
        settings["kernel"] = sketch.kernel
    if kind in ("TensorSketch", "TensorHeavyHitters"):
        settings |= {"order": s[_modes._T_ORDER], "size": s[_modes._M_SIZE]}
        settings |= {"symmetric": not s[_modes._M_STRIDE], "search": bool(s[_modes._M_REPEATS])}
    if isinstance(sketch, Learner):
        return settings | _of_learner(sketch) | recipe_settings(sketch)
    if kind == "TensorHeavyHitters":
        return settings | recipe_settings(sketch)
    if kind == "CountSketch":
        top = (s[_countsketch._CS_COUNTERS] - s[_countsketch._CS_TRACKED]) // 2
        return settings | {"rows": sketch.rows, "top": top, "width": sketch.width}
    if kind == "PairPMI":
        settings |= {"negatives": s[_pmi._NEGATIVES], "ordered": not s[_pmi._UNORDERED]}
        return settings | {"forget": s[FORGET] // (s[_pmi._NEGATIVES] + 1)}
    if kind == "OutlierExplainer":
        quantile, below = divmod(s[_explain._OUTLIER_RULE], 2)
        rule = "quantile" if quantile else "below" if below else "above"
        settings[rule] = float(f"{quantile / 65536:.5g}") if quantile else sketch.threshold
    return settings | {"forget": s[FORGET]}
