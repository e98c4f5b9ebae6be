"""From a user's file to the rows in memory, read for each budget as `train` would read them."""

import argparse
from collections.abc import Iterator, Sequence
from typing import Any

from kilosketch_sim.engines.batch import Batch
from kilosketch_sim.jit.matrix import Matrix, to_matrix

from ..learning.methods import PROTOTYPES
from ..readers.dense import is_dense
from ..readers.source import Source
from ..readers.stream import Dataset
from .measure import Problem, Settings
from .runs import FIRMWARE

_USUAL_TOP = 128


def _read(dataset: Dataset, most: int | None) -> tuple[list[Batch], Matrix]:
    batches: list[Batch] = []

    def kept() -> Iterator[Batch]:
        left = most
        for batch in dataset.batches():
            batches.append(batch if left is None else batch.rows(0, left))
            yield batches[-1]
            if left is not None and not (left := left - len(batches[-1])):
                return

    with dataset.located():
        matrix = to_matrix(kept(), dataset.features, dataset.classes, dataset.reading.regression)
    if dataset.reading.regression and not matrix.spread():
        raise dataset.source.error(None, "every row has the same number, so none need be learned")
    return batches, matrix


def _dense(
    source: Source, args: argparse.Namespace, dataset: Dataset
) -> tuple[list[Batch], Any] | None:
    """The rows for `Prototypes`, where they suit it. If it was named, they must."""
    if PROTOTYPES not in args.methods:
        return None
    linear_only = args.rate or args.l2 or args.loss != "logistic"
    if set(FIRMWARE) <= set(args.methods) and (linear_only or not is_dense(dataset.reading)):
        return None
    if linear_only:
        raise ValueError(f"--rate, --l2 and --loss do not go with {PROTOTYPES}")
    flags = argparse.Namespace(**vars(args), method=PROTOTYPES)
    dataset = Dataset(source, flags, max(args.budgets), None, "train", hasty=False)
    return _read(dataset, args.rows)[0], dataset.features


def load(source: Source, args: argparse.Namespace, budgets: Sequence[int]) -> dict[int, Problem]:
    """A problem for each budget. They differ only where a small one cannot scale every column."""
    problems: dict[int, Problem] = {}
    reading = settings = dense = None
    for budget in sorted(budgets, reverse=True):
        dataset = Dataset(source, args, budget, None, "train", hasty=False)
        if dataset.reading != reading:
            batches, matrix = _read(dataset, args.rows)
            if not len(matrix.ids):
                raise source.error(None, "no row has a feature to learn from")
            top = args.top or max(1, min(_USUAL_TOP, len(matrix.ids) // 4))
            settings = settings or Settings(top, args.loss, args.l2)
            problem, reading = Problem(batches, dataset.features, matrix, settings), dataset.reading
            problem.dense = dense = dense if problems else _dense(source, args, dataset)
        problems[budget] = problem
    return problems
