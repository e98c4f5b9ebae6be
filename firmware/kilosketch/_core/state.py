"""The words that open `s`, the 32-bit state of a sketch.

Every sketch begins with

    BUDGET     as the user gave it, plus the marks IN_STEP and TORN, which are never saved
    SEED       as the user gave it

A learner holds three arrays: `s`, `h` (16-bit words) and `b` (bytes). Its `s` goes on as below.
A *log* is described in `fixed`; those in `s` are stored plus LOG_ZERO.

    FLAGS        HINGE | SCHEDULE | SQUARED | WINDOWED (a Window's note follows the recipe)
    MODELS       weight vectors: 1 for two classes, otherwise one a class
    FIRST_RATE   log of the schedule's R
    L2           log of lambda, or 0 for none
    FORGET       half-life in examples, or 0 for none
    BIASES       where in `s` the biases are: for each vector, the bias (2^20 is 1.0, stored
                 plus 2^29) and the sum of squared gradients (1,024 is 1.0, stops at 2^29)
    RECIPE       where in `s` the feature recipe is (see `recipe`)
    COUNT, +1    examples learned: the low 29 bits, and the rest
    NOISE        29-bit xorshift state for stochastic rounding, or 0 to round to nearest
    SCALE        log of the real weight that a stored 1 stands for. Decay only lowers this.
    CARRY        decay not yet taken from SCALE, in 1/4096 of a log's last digit. Above its
                 CARRY_BITS, see `watch`.
    RATE         log of the current rate for the whole model
    ENERGY       running mean of the examples' energy times their weight
    SPREAD       the sum of squared gradients at which the adaptive rate has fallen by sqrt(2)
    CROWDED      1 when a stored weight has passed ±2^14, so that all should be halved

The method's own fields follow, from METHOD. A stored weight is 16 bits, plus 32768.
"""

from .platform import ptr32

BUDGET = 0
SEED = 1
FLAGS = 2
MODELS = 3
FIRST_RATE = 4
L2 = 5
FORGET = 6
BIASES = 7
RECIPE = 8
COUNT = 9
NOISE = 11
SCALE = 12
CARRY = 13
RATE = 14
ENERGY = 15
SPREAD = 16
CROWDED = 17
METHOD = 18

HINGE = 1
SCHEDULE = 2
SQUARED = 4
WINDOWED = 64

CARRY_BITS = 12
CARRY_MASK = 0xFFF

BIAS_SQUARES = 1
BIAS_WORDS = 2

IN_STEP = 0x10000000
TORN = 0x20000000

# A learner's table of kernels, `_k`, is its rows' three, its loss's three and its method's own.
ADD_NUMBER = 0
FINISH_ROW = 1
TEACH_ROW = 2
LEARN = 3
JUDGE = 4
SURPRISE = 5
SCORE = 6
UPDATE = 7


def begin_step(s: ptr32) -> None:
    """Bytecode can be stopped anywhere. A step that never ends leaves a mark that `save` sees."""
    s[BUDGET] |= TORN if s[BUDGET] & IN_STEP else IN_STEP


def end_step(s: ptr32) -> None:
    s[BUDGET] &= ~IN_STEP


def bias_at(s: ptr32, vector: int) -> int:
    return s[BIASES] + (vector << 1)


def is_within_first(s: ptr32, examples: int) -> bool:
    """Whether no more than so many examples have been counted."""
    return s[COUNT] <= examples and s[COUNT + 1] == 0
