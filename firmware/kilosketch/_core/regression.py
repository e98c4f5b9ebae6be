"""What a learner with `loss="squared"` needs beside its kernels. No classifier loads it."""

from array import array
from struct import pack_into

from .learner import Learner
from .platform import TYPE_CHECKING
from .recipe import COLUMN_WORDS
from .state import BIASES, FLAGS, HINGE, MODELS

if TYPE_CHECKING:
    from typing import Any

_LAST_LINEAR_KIND = 5


class _Numbers:
    """The float for each of the `codes`. Machine code can index this, but cannot make a float."""

    single = array("f", (0,))

    def __getitem__(self, code: int) -> float:
        pack_into("<HH", self.single, 0, (code & 0x7FFE) << 1, code >> 15 | (code & 1) << 15)
        return self.single[0]


Learner._numbers = _Numbers()  # type: ignore[attr-defined]


def fits_target(model: "Any") -> bool:
    """A regression's `_sized`: its method's fields must end before the target's column."""
    if model._KIND > _LAST_LINEAR_KIND:
        raise ValueError("loss='squared' is for the linear sketches: see Features(tiles=...)")
    s = model._s
    s[BIASES] -= COLUMN_WORDS
    fits = model._sized()
    s[BIASES] += COLUMN_WORDS
    return bool(fits and s[MODELS] == 1 and not s[FLAGS] & HINGE)
