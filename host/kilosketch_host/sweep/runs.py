"""What a sweep can run, and what one run gives."""

from dataclasses import dataclass

from ..learning.methods import METHODS, PROTOTYPES

FIRMWARE = (*METHODS, PROTOTYPES)
BASELINES = {
    "paper-awm": "AWM as printed",
    "hashing": "feature hashing",
    "truncation": "simple truncation",
    "prob-truncation": "probabilistic truncation",
    "space-saving": "Space-Saving frequent",
    "count-min": "Count-Min frequent",
}
UNCOMPRESSED = {"adagrad": "uncompressed AdaGrad", "sgd": "uncompressed SGD"}
SEEDLESS = ("incoherent", "truncation")


@dataclass(frozen=True)
class Run:
    """One pass over the data."""

    method: str
    budget: int | None
    """None for an uncompressed method."""
    rate: float | None
    """None for the firmware's adaptive default."""
    seed: int = 1


@dataclass(frozen=True)
class Score:
    """What a run measured. A model that cannot be built has only a `note`, which says why."""

    error_rate: float | None = None
    relative_error: float | None = None
    recall: float | None = None
    note: str = ""


Scores = dict[Run, Score]


def title(method: str) -> str:
    return BASELINES.get(method) or UNCOMPRESSED.get(method) or method


def charged_by(method: str) -> str:
    """Which count of bytes a method's budget is in."""
    if method in FIRMWARE:
        return "whole heap"
    return "paper's count" if method in BASELINES else "unlimited"
