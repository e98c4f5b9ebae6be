"""Which kernels each C++ class calls."""

from typing import Any

import kilosketch
from kilosketch._core import example_kernels as _example
from kilosketch._core import recipe as _row
from kilosketch._core import softmax as _softmax
from kilosketch._core import step as _step
from kilosketch._core import text as _text
from kilosketch._counting import countsketch_kernels as _countsketch
from kilosketch._linear import awm_kernels as _awm
from kilosketch._linear import columns as _columns
from kilosketch_sim.c99 import Program

from . import verbs

_POINTS = {"entries": verbs.points_entries, "named": verbs.points_named}
LEARNERS: dict[str, dict[str, Any]] = {
    "AWMSketch": {
        "entries": verbs.awm_entries,
        "named": verbs.awm_named,
        "stored": verbs.awm_stored,
    },
    "WMSketch": {**_POINTS, "stored": verbs.median_stored},
    "JLSketch": {**_POINTS, "stored": verbs.mean_stored},
    "IncoherentSketch": {**_POINTS, "stored": verbs.mean_stored},
}
CLASSES = (*LEARNERS, "CountSketch")

_SHARED = (
    _example.clear, _text.absorb, _text.name_id, _row.add_number, _row.sort, _row.cross,
    _countsketch.update, _countsketch.query, _countsketch.reset,
    verbs.add, verbs.add_text, verbs.add_string, verbs.real,
    verbs.items, verbs.item, verbs.item_count,
)  # fmt: skip
_CONSTANTS = {
    kilosketch: "ONE",
    _row: "_X_COUNT _X_CAPACITY _X_FIRST _FULL _OUT_OF_RANGE _ID_MASK",
    _step: "_COUNT _HALF _MASK29",
    _text: "START",
    _countsketch: "_CS_ROWS _CS_WIDTH _CS_TOTAL _CS_SATURATED",
    verbs: "_NOT_A_NUMBER _X_SECOND",
}


def _named(module: Any, names: str) -> list[int]:
    return [getattr(module, name) for name in names.split()]


def shape_words(model: Any) -> list[int]:
    """The words of `s` that say where things are. A file must agree on them to be loaded."""
    name, s = type(model).__name__, model._s
    if name not in LEARNERS:
        return sorted(_named(_countsketch, "_CS_ROWS _CS_WIDTH _CS_TRACKED _CS_COUNTERS"))
    words = [_softmax._MODELS, _step._BIASES, _row._RECIPE, s[_row._RECIPE]]
    if name == "AWMSketch":
        return sorted(words + _named(_awm, "_BUCKETS _ENTRIES _FLOORS _CELLS _CELL_BITS"))
    words += _named(_columns, "_SETS _TRACKED _AVERAGE _QUERIED _MATRICES_END")
    words += [_columns._PREDICTOR + at for at in _named(_columns, "_M_FIRST _M_DEPTH _M_WIDTH")]
    if s[_columns._AVERAGE]:
        words.append(s[_columns._AVERAGE] + _columns._A_PLANE)
    return sorted(words)


def shared_kernels() -> Program:
    """A program with the kernels and constants that the C++ files use by name."""
    program = Program()
    for module, names in _CONSTANTS.items():
        for name in names.split():
            program.constant(name, getattr(module, name))
    for kernel in _SHARED:
        program.export(kernel)
    return program


def face_kernels(program: Program, name: str) -> list[str]:
    """The C names of those among them that are given this class's arrays."""
    if name in LEARNERS:
        return [
            program.export(k)
            for k in (_row.add_number, _row.cross, verbs.add_text, verbs.add_string, verbs.real)
        ]
    return [
        program.export(k)
        for k in (
            _countsketch.update,
            _countsketch.query,
            _countsketch.reset,
            verbs.items,
            verbs.item,
            verbs.item_count,
        )
    ]


def learner_kernels(program: Program, name: str, many: bool) -> dict[str, str]:
    """Add a learner for two classes or for `many`. Returns the C name for each of its verbs."""
    score, update = getattr(kilosketch, name)._KERNELS
    learn, predict, probability = (
        (verbs.learn_many, verbs.predict_many, verbs.probability_many)
        if many
        else (verbs.learn_two, verbs.predict_two, verbs.probability_two)
    )
    return {
        "learn": program.export(learn, score=score, update=update),
        "predict": program.export(predict, score=score),
        "probability": program.export(probability, score=score),
        **{verb: program.export(kernel) for verb, kernel in LEARNERS[name].items()},
    }
