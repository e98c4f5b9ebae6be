"""Where the kernel and tensor sketches keep things.

A *block* is the sketch R w of one weight vector, for a recursive tensor sketch R with hashes of
its own. With m cells in a block, all plus ZERO:

    h[0:m]      V, a vector being sketched, scaled to a length of about ONE. Zero between calls.
    h[m:2m]     the other operand of a node. Zero between calls.
    h[2m:]      the blocks of each weight vector in turn, in stored weights

The fields of `s` follow a learner's. Their logs are stored plus WIDE_LOG_ZERO.
"""

from .._core.fixed import LOG_ZERO, OCTAVE, WIDE_LOG_ZERO, ZERO
from .._core.platform import ptr16, ptr32
from .._core.slots import ID_MASK
from .._core.state import METHOD, SCALE

WIDTH = METHOD  # cells in a block, a power of two
BLOCKS = METHOD + 1  # blocks that predict and answer point queries, for each weight vector
SPAN = METHOD + 2  # all the cells of one weight vector
ORDER = METHOD + 3  # the most factors in a product
UNIT = METHOD + 4  # log of the real weight that a stored 1 stands for, less SCALE
TYPICAL = METHOD + 5  # log of the running mean of the inputs' squared length, as tensors
SEEN = METHOD + 6  # inputs in that mean, up to WINDOW

# A kernel classifier goes on:
FORM = METHOD + 7  # GAUSSIAN | FITTED
REACH = METHOD + 8  # log of 1 / g
ARITY = METHOD + 9  # the most factors in an entry
ENTRIES = METHOD + 10  # for each weight vector
FIRST_ENTRY = METHOD + 11  # where in `s` they begin
KERNEL_END = METHOD + 12

# A sketch of outer products goes on:
SIZE = METHOD + 7  # indexes are below this
STRIDE = METHOD + 8  # SIZE, or 0 for a symmetric tensor, which needs the tree of one mode only
LEVELS = METHOD + 9  # in each tree
REPEATS = METHOD + 10  # blocks in a stage, or 0 if there are no stages
TENSOR_END = METHOD + 11  # the heavy hitters have no bias, so their recipe is here

GAUSSIAN = 1
FITTED = 2  # g comes from the first inputs

SCRATCH_BLOCKS = 2
NARROWEST = 16
WINDOW = 1024
SPREAD_PER_CELL = 4
NO_ID = ID_MASK + 1  # above every id
LOG_ONE = 12 * OCTAVE  # the log of ONE


def block_start(s: ptr32, model: int, block: int) -> int:
    return (SCRATCH_BLOCKS + block) * s[WIDTH] + model * s[SPAN]


def log_at(s: ptr32, field: int) -> int:
    return s[field] - WIDE_LOG_ZERO


def worth(s: ptr32) -> int:
    """The log of the real weight that a stored 1 stands for."""
    return s[SCALE] - LOG_ZERO + log_at(s, UNIT)


def clear_scratch(h: ptr16, s: ptr32) -> None:
    """A prediction that was stopped, or a file saved in mid-step, may have left some."""
    wipe(h, 0, SCRATCH_BLOCKS * s[WIDTH])


def wipe(h: ptr16, first: int, end: int) -> None:
    for at in range(first, end):
        h[at] = ZERO
