"""The classes that C++ has, and the firmware's kernels behind each. A class is one entry."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from kilosketch._core import (
    codes,
    describe,
    error_bars,
    fixed,
    recipe,
    slots,
    state,
    text,
    values,
    verbs,
)
from kilosketch._core.learner import _LEAST_FORGET
from kilosketch._counting import counters, countsketch_kernels, top_items
from kilosketch._linear import active_set, buckets, columns, point_layout, point_queries, tracker
from kilosketch._sensors import (
    alarm,
    anomaly_steps,
    bands,
    codebook,
    moments,
    neighbours,
    rarity,
    readings,
    relevance,
    ring,
)
from kilosketch_sim.c99 import Program
from kilosketch_sim.merging import analyses, points

from .images import Limits


class Design(NamedTuple):
    """What a C++ template needs to know of one model."""

    kernels: dict[str, Any]
    """By the name that the template calls each. A `partial` fixes parameters that are kernels."""
    numbers: dict[str, int]
    shape_words: Sequence[int]
    """The words of `s` that say where things are. A file must agree on them to be loaded."""
    limits: Limits
    """For the other words that a kernel divides or shifts by."""
    vectors: int = 1
    """The C++ passes a kernel's `vector` below this."""


class Class(NamedTuple):
    face: str
    """The template in firmware/arduino that has its verbs. Its header is its name in lower case."""
    least_budget: int | None
    """None for a class that has no defaults, and comes only as a copy of a model."""
    design: Callable[[Any], Design]


def _learner(model: Any, words: Sequence[int], limits: Limits, scratch: int, **own: Any) -> Design:
    """`own` is the family's `entries`, `named` and `stored`, which needs `scratch` words."""
    k, s = model._k, model._s
    score, update = k[state.SCORE], k[state.UPDATE]
    kernels = {
        "add_number": k[state.ADD_NUMBER],
        "add_string": recipe.add_string,
        "add_text": recipe.add_text,
        "finish_row": k[state.FINISH_ROW],
        "class_number": verbs.class_number,
        "learn": partial(verbs.learn_weighted, learn=k[state.LEARN], score=score, update=update),
        "judge": partial(k[state.JUDGE], score=score),
        "surprise": k[state.SURPRISE],
        "prediction": verbs.prediction,
        "real": verbs.real,
    }
    if recipe.column_count(s):
        add_window = partial(bands.add_features, add_number=k[state.ADD_NUMBER])
        kernels |= {"fits": bands.fits, "add_window": add_window}
    numbers = {
        "classes": describe.classes_of(model),
        "columns": recipe.column_count(s),
        "crosses": int(describe.recipe_settings(model)["cross"]),
        "tiles": recipe.tile_count(s),
        "scratch": scratch,
    }
    if describe.is_regression(model):
        del kernels["surprise"], kernels["prediction"]
    shared = (state.MODELS, state.BIASES, state.RECIPE, s[state.RECIPE])
    limits = limits | {state.FORGET: (_LEAST_FORGET, 0)}
    return Design(
        kernels | own, numbers, [*shared, *words], limits, len(describe.vectors_of(model))
    )


def _awm(model: Any) -> Design:
    own = {"named": active_set.named_id, "stored": active_set.fine_stored}
    limits = {buckets.TAIL: (0, buckets.COARSEST_TAIL), buckets.KEY: (0, 2 * buckets.NEW_KEY - 1)}
    return _learner(model, active_set.SHAPE_WORDS, limits, 1, entries=buckets.entry_count, **own)


def _points(stored: Any, error: Any, model: Any) -> Design:
    own = {"entries": tracker.entry_count, "named": tracker.entry_id}
    scratch = columns.FIRST_NOTE + 2 * model.depth
    words = [*points.shape_words(model), point_layout.PREDICTOR + point_layout.M_MODULUS]
    return _learner(model, words, {}, scratch, stored=stored, error=error, **own)


def _prototypes(model: Any) -> Design:
    own = {
        "finish_row": readings.finish_readings,
        "entries": recipe.column_count,
        "named": relevance.column_id,
        "stored": relevance.relevance,
        "real": relevance.unsigned,
        "novelty": neighbours.strangeness,
    }
    return _learner(model, [codebook.SLOTS], {}, 1, **own)


def _detector(model: Any) -> Design:
    kernels = {
        "add_number": anomaly_steps.add_reading,
        "finish_row": anomaly_steps.refuse_categories,
        "fits": bands.fits,
        "add_window": partial(bands.add_features, add_number=anomaly_steps.add_reading),
        "learn": anomaly_steps.learn_scaled,
        "score": rarity.score,
        "threshold": alarm.threshold,
        "column_at": recipe.column_at,
        "column_score": rarity.column_score,
    }
    limits = {
        state.FORGET: (rarity.LEAST_FORGET, 0),
        rarity.ROWS: (0, rarity.MOST_COUNT - 1),
        rarity.SINCE: (0, rarity.MOST_COUNT - 1),
        rarity.PERIOD: (alarm.SHORTEST_PERIOD, alarm.LONGEST_PERIOD),
        rarity.PEAK_ROWS: (0, alarm.MOST_PEAK_ROWS - 1),
    }
    numbers = {"classes": 2, "columns": recipe.column_count(model._s)}
    words = [state.BIASES, state.RECIPE, rarity.CELLS, rarity.RARITY_END]
    return Design(kernels, numbers, words, limits)


def _counter(model: Any) -> Design:
    kernels = {
        "update": countsketch_kernels.update,
        "query": countsketch_kernels.query,
        "clear": countsketch_kernels.reset,
        "error": countsketch_kernels.error_bar,
        "items": top_items.items,
        "item_id": top_items.item_id,
        "item_count": top_items.item_count,
    }
    return Design(kernels, {}, analyses.COUNTER_SHAPE_WORDS, {})


_median = partial(_points, point_queries.median_stored, point_queries.median_error)
_mean = partial(_points, point_queries.mean_stored, point_queries.mean_error)
CLASSES = {
    "AWMSketch": Class("Learner", 1024, _awm),
    "WMSketch": Class("Learner", 1024, _median),
    "JLSketch": Class("Learner", 1024, _mean),
    "IncoherentSketch": Class("Learner", 1024, _mean),
    "Prototypes": Class("Learner", None, _prototypes),
    "AnomalySketch": Class("Detector", None, _detector),
    "CountSketch": Class("Counter", 512, _counter),
}

REGRESSOR = "Regressor"  # the face of a learner with the squared loss


def face_of(model: Any) -> str:
    face = CLASSES[type(model).__name__].face
    return REGRESSOR if face == "Learner" and describe.is_regression(model) else face


# What the C++ uses by name, whatever the model.
_KERNELS = (slots.add, slots.clear, slots.sort, text.absorb, text.name_id, verbs.chance)
_WINDOW_KERNELS = (
    *(bands.lay_out, bands.band_end, bands.name_feature, bands.take_sample),
    *(ring.put_whole, ring.put_single, ring.restart),
)
_CONSTANTS = {
    rarity: "BIT LEFT FOR_EVER",
    bands: "WIDE_BAND",
    moments: "MOMENTS",
    ring: "LENGTH READY FIRST_FEATURE FEATURE_WORDS SHORTEST LONGEST MOST_AXES",
    values: "INFINITE",
    slots: "ONE X_COUNT X_CAPACITY X_FIRST X_WORDS ID_MASK FULL OUT_OF_RANGE NOT_A_NUMBER",
    codes: "DROPPED_BITS",
    fixed: "HALF MASK29",
    state: "COUNT",
    recipe: "LOOK TEACH",
    text: "START",
    verbs: "HEAVIEST NO_LABEL",
    error_bars: "BAR_WORDS",
    counters: "CS_ROWS CS_WIDTH CS_TOTAL CS_SATURATED",
}


def shared_kernels() -> Program:
    """A program with the kernels and constants that the C++ files use by name."""
    program = Program()
    for module, names in _CONSTANTS.items():
        for name in names.split():
            program.constant(name, getattr(module, name))
    for kernel in (*_KERNELS, *_WINDOW_KERNELS):
        program.export(kernel)
    return program
