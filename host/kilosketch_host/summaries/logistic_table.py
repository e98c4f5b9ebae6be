"""A labelled table as the rows of a logistic regression, held on disk."""

import argparse
import tempfile
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE
from kilosketch.logreg import LogRegSketch
from kilosketch_sim.jit.summaries import add_rows, largest_value

from ..readers.labels import MOST_CLASSES, Labels, key
from ..terminal.output import counted, listed, quoted
from .flags import INTERCEPT
from .numeric import NumericTable

_CELLS = 1 << 20
_STEP = 16.0


class LogisticTable:
    """`signed` has each row of numbers times its label, +1 or -1, with any intercept last."""

    def __init__(self, args: argparse.Namespace) -> None:
        numeric = NumericTable(args, labelled=True)
        self._source = numeric.source
        self.label = numeric.table.names[numeric.label]
        self.names = numeric.names + [INTERCEPT] * (not args.no_intercept)
        spellings: dict[str, int] = {}
        with tempfile.TemporaryFile() as spool:
            unlabelled = 0
            for rows, values in numeric.chunks():
                labels = [cells[numeric.label] for _, cells in rows]
                for label in dict.fromkeys(labels):
                    if label not in spellings:
                        spellings[label] = len(spellings) if key(label) else -1
                if len(spellings) > 16 * MOST_CLASSES:
                    raise self._fault("has thousands of values: choose another with --label")
                which = np.array([spellings[label] for label in labels])
                unlabelled += int((which < 0).sum())
                ones = np.ones((len(which), len(self.names) - len(numeric.names)))
                spool.write(np.column_stack([values, ones, which])[which >= 0].tobytes())
            self.labels = self._two_classes(list(spellings), args.positive)
            if unlabelled:
                self._source.warn(f"left out {counted(unlabelled, 'row')} with no label")
            spool.flush()
            held = np.memmap(spool, np.float64, "r+").reshape(-1, len(self.names) + 1)
        signs = np.array([1 if self.labels.number(label) == 1 else -1 for label in spellings])
        self.signed = held[:, :-1]
        for first, piece in self.pieces():
            piece *= signs[held[first : first + len(piece), -1].astype(int), None]

    def _fault(self, cause: str) -> ValueError:
        return self._source.error(None, f"the label {quoted(self.label)} {cause}")

    def _two_classes(self, seen: list[str], positive: str | None) -> Labels:
        distinct = sorted({key(label) for label in seen} - {""})
        if not distinct:
            raise self._fault("is empty in every row")
        if positive is None and len(distinct) > 2:
            raise self._fault(f"has {listed(distinct)}: choose one with --positive, or see --label")
        if positive is not None and key(positive) not in distinct:
            self._source.warn(f"no label is {quoted(positive)}: there are {listed(distinct)}")
        elif len(distinct) == 1:
            self._source.warn(f"every label is {quoted(distinct[0])}")
        return Labels.of(seen, positive)

    def pieces(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Each run of rows, and the number of its first."""
        step = _CELLS // len(self.names) + 1
        return ((at, self.signed[at : at + step]) for at in range(0, len(self.signed), step))

    def add_to(self, sketch: LogRegSketch, first_row: int) -> list[float]:
        """Sketch the table. Returns the integer that stands for 1.0 in each column.

        That is ONE, as on a board, unless a column would then lose its digits or overflow a sum.
        """
        room = largest_value(sketch)
        peaks = np.max([np.abs(piece).max(axis=0) for _, piece in self.pieces()], axis=0)
        units = np.full(len(peaks), float(ONE))
        for at, peak in enumerate(peaks):
            while 1e-200 < peak * units[at] < ONE / _STEP:
                units[at] *= _STEP
            while peak * units[at] > room:
                units[at] /= _STEP
        for first, piece in self.pieces():
            values = np.rint(piece * units).astype(np.int64)
            add_rows(sketch, values, np.ones(len(values)), first_row + first)
        return units.tolist()
