"""The CountSketch's native unit: its whole calls, and the kernels that its class uses."""

from .._core.checks import feature_id, within
from .._core.fixed import MASK29
from .._core.platform import obj, ptr32, uninterrupted
from .._core.state import begin_step, end_step
from .counters import counter, has_own_hashes, held
from .countsketch_kernels import add_sketch, believed, can_add, error_bar, query, reset, update
from .top_items import contest, item_count, item_id, items

__all__ = [
    "add_sketch",
    "begin_step",
    "believed",
    "can_add",
    "clear_counts",
    "contest",
    "counter",
    "end_step",
    "error_bar",
    "has_own_hashes",
    "held",
    "item_count",
    "item_id",
    "items",
    "query_count",
    "update_count",
]


@uninterrupted
def update_count(self: obj, item: obj, count: obj = 1) -> None:
    """Add `count`, which may be negative, to an id or a name."""
    s: ptr32 = self._s
    amount = within("count", count, -MASK29, MASK29)
    feature = feature_id(item)
    begin_step(s)
    update(s, feature, amount)
    end_step(s)


def query_count(self: obj, item: obj) -> int:
    """The estimated count of any id or name."""
    feature = feature_id(item)
    return query(self._s, feature)


@uninterrupted
def clear_counts(self: obj) -> None:
    """Make every count zero."""
    s: ptr32 = self._s
    begin_step(s)
    reset(s)
    end_step(s)
