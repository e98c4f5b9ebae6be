"""Kernels that turn scores into alarms at a chosen rate.

A row is scored before it is learned, so its score is a fair draw of what normal rows get. The next
one then passes the k-th highest of n with probability k / (n + 1), whatever their distribution:
Vovk, Gammerman and Shafer, "Algorithmic Learning in a Random World".

The *peaks*, `h` up to FIRST_CELL, are the highest scores of s[PEAK_ROWS] rows, in falling order.
Before k outgrows them, every other one goes and n is halved, so the threshold follows the stream.
s[PERIOD] is the rows to a false alarm, times PERIOD_ONE.
"""

from .._core.fixed import clamp, log2
from .._core.platform import ptr16, ptr32
from .._core.state import FORGET, is_within_first
from .rarity import FIRST_CELL, HIGHEST_SCORE, PEAK_ROWS, PERIOD

PERIOD_ONE = 16
SHORTEST_PERIOD = 4 * PERIOD_ONE
LONGEST_PERIOD = 100000 * PERIOD_ONE
MOST_PEAK_ROWS = 0x400000

_UNSETTLED = 32  # the first rows, whose scores say more about the model than about them
_FEWEST = 15  # scores that give a threshold. Thinning leaves no fewer.
_LEAST_RANK = 8
_MOST_RANK = 32
_NEAR = 2  # four times as many rows reach the peak at _FAR as reach this one
_FAR = 11


def _rank(s: ptr32, rows: int) -> int:
    """How many of so many rows may be false alarms."""
    return rows * PERIOD_ONE // s[PERIOD]


def _last_rank(s: ptr32) -> int:
    """The rank at which the peaks are thinned: sooner in a model that forgets."""
    if s[FORGET] == 0:
        return _MOST_RANK
    return clamp(2 * _rank(s, min(s[FORGET], MOST_PEAK_ROWS)), _LEAST_RANK, _MOST_RANK)


def _thin(h: ptr16, s: ptr32) -> None:
    for at in range(FIRST_CELL):
        h[at] = h[2 * at + 1] if 2 * at < FIRST_CELL else 0
    s[PEAK_ROWS] >>= 1


def note_score(h: ptr16, s: ptr32, score: int) -> None:
    if is_within_first(s, _UNSETTLED):
        return
    at = FIRST_CELL - 1
    if score > h[at]:
        while at > 0 and h[at - 1] < score:
            h[at] = h[at - 1]
            at -= 1
        h[at] = score
    s[PEAK_ROWS] += 1
    if _rank(s, s[PEAK_ROWS] + 1) >= _last_rank(s):
        _thin(h, s)


def threshold(h: ptr16, s: ptr32) -> int:
    """A higher score is an alarm. With too few rows for the rate, the tail is taken to be
    exponential, and followed past the highest peak."""
    if s[PEAK_ROWS] < _FEWEST:
        return HIGHEST_SCORE
    rank = min(_rank(s, s[PEAK_ROWS] + 1), _MOST_RANK)
    if rank > 0:
        return h[rank - 1]
    octaves = log2(s[PERIOD]) - log2((s[PEAK_ROWS] + 1) * PERIOD_ONE)
    return clamp(h[0] + ((h[_NEAR] - h[_FAR]) * (octaves >> 8) >> 9), 0, HIGHEST_SCORE)
