"""What a sketch was made with, read back from its arrays."""

from typing import Any

from kilosketch._core.describe import budget_of, classes_of, recipe_settings, seed_of, step_settings
from kilosketch._core.learner import Learner
from kilosketch._core.state import FORGET
from kilosketch._linear.points import PointSketch
from kilosketch._tensors.settings import tensor_settings

from . import analyses, points

_OF_ITEMS = {
    "CountSketch": analyses.counter_settings,
    "Deltoids": analyses.deltoid_settings,
    "OutlierExplainer": analyses.explainer_settings,
    "PairPMI": analyses.pair_settings,
}


def _of_learner(model: Any) -> dict[str, Any]:
    settings = {"classes": classes_of(model)} | step_settings(model)
    settings |= {"rate": settings["rate"] or "adaptive", "l2": settings["l2"] or 0}
    return settings | (points.settings(model) if isinstance(model, PointSketch) else {})


def settings_of(sketch: Any) -> dict[str, Any]:
    """By the names of the constructor's arguments."""
    s, kind = sketch._s, type(sketch).__name__
    settings = {"budget": budget_of(sketch), "seed": seed_of(sketch)}
    if kind == "KernelSketch":
        settings["kernel"] = sketch.kernel
    if kind in ("TensorSketch", "TensorHeavyHitters"):
        settings |= tensor_settings(sketch)
    if isinstance(sketch, Learner):
        return settings | _of_learner(sketch) | recipe_settings(sketch)
    if kind == "TensorHeavyHitters":
        return settings | recipe_settings(sketch)
    if kind in _OF_ITEMS:
        return settings | _OF_ITEMS[kind](sketch)
    return settings | {"forget": s[FORGET]}
