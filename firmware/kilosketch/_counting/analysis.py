"""What the three analyses share: the arrays of an AWMSketch, with room to spare in `s`."""

from .._core.platform import TYPE_CHECKING, const, zeros
from .._core.sketch import Sketch, heap_bytes, within
from .._linear.awm import AWMSketch
from .contrast import stored

if TYPE_CHECKING:
    from typing import Any

_BUDGET = const(0)
_MODELS = const(3)
_NOISE = const(11)
_SCALE = const(12)
_AWM_END = const(26)
_DICE = const(_AWM_END + 2)
_POOL = const(_AWM_END + 3)
_POOL_SIZE = const(_AWM_END + 4)
_CALM = const(_AWM_END + 8)
_CONTRAST_END = const(_AWM_END + 9)

_OCTAVE = const(65536)
_LOG_ZERO = const(0x1000000)
_OWN_EXAMPLE = const(32)  # bytes of heap for `_x`, an example of one feature

# Its layout is borrowed and not inherited: a classifier's verbs would upset an analysis.
_awm: "Any" = AWMSketch


class Analysis(Sketch):
    def _start(self, budget: int, seed: int, forget: int, spare: int, calm: int) -> None:
        """Make the arrays, with `spare` words at the end of `s` for the reservoir."""
        share = budget - _OWN_EXAMPLE
        _awm._setup(self, share, seed, "logistic", None, 0, forget, 2, None, _CONTRAST_END, spare)
        s = self._s
        s[_BUDGET] = budget
        s[_DICE] = s[_NOISE] ^ 0x15555555 | 1
        s[_CALM] = calm * _OCTAVE

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, spare: int
    ) -> None:
        _awm._build(self, budget, seed, state + spare, models, flags, None)
        self._s[_POOL] = state
        self._s[_POOL_SIZE] = spare

    def _loaded(self) -> bool:
        s = self._s
        self._x = zeros("H", 8)
        pooled = _CONTRAST_END < s[_POOL] == len(s) - s[_POOL_SIZE]
        return pooled and s[_MODELS] == 1 and _awm._sized(self)

    @property
    def nbytes(self) -> int:
        """All the heap that this holds on 32-bit MicroPython. Never more than the budget."""
        return heap_bytes(len(self._s), len(self._h), len(self._b)) + _OWN_EXAMPLE

    def _weight(self, item: int) -> float:
        """The natural log of an item's share of the first stream over its share of the second."""
        unit = 2.0 ** ((self._s[_SCALE] - _LOG_ZERO) / _OCTAVE)
        return float(stored(self._x, self._h, self._b, self._s, item) / 64 * unit)

    def _heaviest(self, k: int, sign: int) -> "list[tuple[int, float]]":
        """Up to k active ids with their weights: the largest in size, of one sign unless 0."""
        within("k", k, 0, 0x3FFFFFFF)
        asked = k
        while True:
            ranked = _awm._ranked(self, asked, 0)
            found = [item for item, weight in ranked if weight * sign >= 0]
            if len(found) >= k or len(ranked) < asked:
                return [(item, self._weight(item)) for item in found[:k]]
            asked *= 2
