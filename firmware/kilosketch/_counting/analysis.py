"""What the three analyses share: the arrays of an AWMSketch, with room to spare in `s`."""

from .._core.calls import PLAIN_ROWS, TWO_CLASSES, within
from .._core.fixed import LOG_ZERO, MASK29, OCTAVE
from .._core.learner import shares_step
from .._core.platform import TYPE_CHECKING, zeros
from .._core.sketch import ANY_K, Sketch, heap_bytes
from .._core.slots import X_FIRST, X_WORDS
from .._core.state import BIASES, BUDGET, FLAGS, MODELS, NOISE, RECIPE, SCALE
from .._linear.awm import AWMSketch
from .._linear.awm_kernels import AWM
from .._linear.buckets import ENTRIES, FLOORS
from .analysis_calls import most_counted
from .contrast import CALM, CONTRAST_END, DICE, FIRSTS, POOL, POOL_SEEN, POOL_SIZE, SECONDS

if TYPE_CHECKING:
    from typing import Any

LEAST_BUDGET = 2048
_OWN_EXAMPLE = 32  # bytes of heap for `_x`, an example of one feature
_LARGEST_POOL = 8192

# Its layout is borrowed and not inherited: a classifier's verbs would upset an analysis.
_awm: "Any" = AWMSketch


class Analysis(Sketch):
    _CALM = 3  # in octaves: see `contrast`
    _k = PLAIN_ROWS + TWO_CLASSES + AWM  # for the queries that it borrows

    def _start(self, budget: int, seed: int, forget: int, spare: int) -> None:
        """Make the arrays, with `spare` words at the end of `s` for the reservoir."""
        share = budget - _OWN_EXAMPLE
        _awm._setup(self, share, seed, "logistic", None, 0, forget, 2, None, CONTRAST_END, spare)
        s = self._s
        s[BUDGET] = budget
        s[DICE] = s[NOISE] ^ 0x15555555 | 1
        s[CALM] = self._CALM * OCTAVE

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, spare: int
    ) -> None:
        _awm._build(self, budget, seed, state + spare, models, flags, None)
        self._s[POOL] = state
        self._s[POOL_SIZE] = spare

    def _loaded(self) -> bool:
        s = self._s
        self._x = zeros("H", X_FIRST + X_WORDS)
        return bool(
            shares_step(s)
            and s[MODELS] == 1
            and s[FLAGS] == 0
            and s[BIASES] == CONTRAST_END
            and s[FLOORS] == 2 * s[ENTRIES]
            and _awm._sized(self)
            and s[RECIPE] < s[POOL] == len(s) - s[POOL_SIZE]
            and s[POOL_SIZE] <= _LARGEST_POOL
            and s[DICE] | s[POOL_SEEN] <= MASK29
            and s[FIRSTS] + s[SECONDS] <= most_counted(s)
            and s[SCALE] < 2 * LOG_ZERO
            and s[CALM] == self._CALM * OCTAVE
        )

    _version = _awm._version

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return heap_bytes(len(self._s), len(self._h), len(self._b)) + _OWN_EXAMPLE

    def _weight(self, item: int) -> float:
        """The natural log of an item's share of the first stream over its share of the second."""
        unit = 2.0 ** ((self._s[SCALE] - LOG_ZERO) / OCTAVE)
        return float(_awm._stored(self, item, 0) * unit)

    def _heaviest(self, k: int, sign: int) -> "list[tuple[int, float]]":
        """Up to k active ids with their weights: the largest in size, of one sign unless 0."""
        asked = k = within("k", k, 0, ANY_K)
        while True:
            ranked = _awm._ranked(self, asked, 0)
            found = [item for item, weight in ranked if weight * sign >= 0]
            if len(found) >= k or len(ranked) < asked:
                return [(item, self._weight(item)) for item in found[:k]]
            asked = min(2 * asked, ANY_K)
