"""Kernels that decide which readings a scaled column learns from.

- A reading is *off* past 3 deviations, and *far* past 8. A far one is *wild*, and left out, if it
  repeats, or if it opens a run and is past 32 deviations or would multiply the variance by five.
  Any other that was off is left out once its repeats have brought it within 3 deviations.
- 16 readings in a row are a *new level* if each is far, or off while the learner errs. All that
  came before then counts as one reading.
- A column is *on trial* while a few far readings may be all that its deviation measures. A new one
  starts afresh after 8 changes in a row on one side of the mean, within a deviation. One that has
  *moved* (it was stuck, took in far readings, or is at a new level) does so after 8
  of the learner's errors on one side, close together: its former level may have been a class of
  its own, and a learner that errs only now and then can still read it.
- The learner starts again whenever a column drops its readings.

What this remembers is in a column's READINGS word, above the count. It is 0 in a settled column.
"""

from .fixed import OCTAVE, log2
from .platform import ptr32
from .recipe import READINGS, VARIANCE, readings_of
from .state import BIAS_SQUARES, BIASES, COUNT, FLAGS, SCHEDULE
from .watch import WARM_UP, start_again, youth

_OFF_STEP = 0x8000
_OFF_RUN = 15 * _OFF_STEP
_SIDE_STEP = 0x80000
_SIDE_RUN = 7 * _SIDE_STEP
_HASH_STEP = 0x400000
_LAST_HASH = 7 * _HASH_STEP  # of the last reading
_ERRORS_STEP = 0x2000000
_LAST_ERRORS = 3 * _ERRORS_STEP  # `_errors`, when a run last grew
_ABOVE = 0x8000000  # the last reading was above the mean
_ON_TRIAL = 0x10000000
_MOVED = 0x20000000

# Logs of squared deviations.
_WILD = 10 * OCTAVE
_FAR = 6 * OCTAVE
_OFF = 207744
_STILL_OFF = 2 * OCTAVE

# Counts of readings.
_EVENT = 2  # changing ones in a row, after which they are no fault of the sensor's
_FEWEST = 3  # that give a deviation at all
_STUCK = 16
_TRIAL = 24  # the shortest
_ENOUGH = 32  # to call a reading wild
_LEAK = 7  # a run of errors shrinks at every eighth row, if that is right
_YOUNG = 256  # in which a new level would not stay off for long


def _errors(s: ptr32) -> int:
    """Bits that change when the learner has made about one more mistake."""
    bias = s[BIASES]
    moving = s[bias] >> 14 if s[FLAGS] & SCHEDULE else s[bias + BIAS_SQUARES] >> 8
    return (moving & 3) * _ERRORS_STEP


def _has_erred(s: ptr32, word: int) -> bool:
    return word & _LAST_ERRORS != _errors(s)


def _is_excused(s: ptr32, readings: int) -> bool:
    """The errors that follow a fresh start are not an old column's, or one would bring the next."""
    return youth(s) > WARM_UP >> 1 and readings >= _YOUNG


def _lengthened(s: ptr32, word: int, step: int) -> int:
    return (word & ~_LAST_ERRORS | _errors(s)) + step


def _after_off(s: ptr32, word: int, far: bool) -> int:
    """The word after a reading that is off."""
    if word & _OFF_RUN and not far and not _has_erred(s, word):
        return word
    if word & _OFF_RUN == _OFF_RUN:
        return word & _ABOVE | _ON_TRIAL | _MOVED | 1
    return _lengthened(s, word, _OFF_STEP)


def _after_usual(s: ptr32, word: int, side: int, wide: bool) -> int:
    """The word after any other change. It is `wide` past one deviation, which can end a trial."""
    readings = readings_of(word)
    crossed = word & _ABOVE != side
    telling = word & _ABOVE != side or not word & _MOVED
    if not word & _ON_TRIAL or (wide and telling and readings >= _TRIAL):
        return readings
    word &= ~_OFF_RUN
    if crossed or (wide and telling):
        return word & ~(_SIDE_RUN | _ABOVE) | side
    if word & _MOVED and (_is_excused(s, readings) or not _has_erred(s, word)):
        return word - _SIDE_STEP if word & _SIDE_RUN and s[COUNT] & _LEAK == 0 else word
    return _ON_TRIAL if word & _SIDE_RUN == _SIDE_RUN else _lengthened(s, word, _SIDE_STEP)


def _hash(reading: int) -> int:
    """Three bits."""
    return (((reading ^ reading >> 13) & 0x3FFF) * 40503 >> 13) & 7


def try_as_new(s: ptr32, at: int) -> None:
    """Let a column's trial go on as a new one's does, whatever the learner's errors."""
    s[at + READINGS] &= ~_MOVED


def is_routine(s: ptr32, at: int, square: int) -> bool:
    """Whether `screen` would pass a reading and note nothing, as it nearly always does."""
    return 0 < s[at + READINGS] < _OFF_STEP and square <= _OFF


def keep_level(s: ptr32, at: int) -> None:
    """Cut a column's run short, so that it never reaches a new level and forgets the former."""
    if s[at + READINGS] & _OFF_RUN > _EVENT * _OFF_STEP:
        s[at + READINGS] -= _OFF_STEP


def screen(s: ptr32, at: int, reading: int, gap: int, square: int) -> bool:
    """Whether a column should learn from a reading. It may first lower the column's count.

    `reading` is any number that changes with it, and `gap` has the sign of reading - mean.
    `square` is the log of its squared distance from the mean, in deviations.
    """
    word = s[at + READINGS]
    readings = readings_of(word)
    hashed = _hash(reading) * _HASH_STEP
    repeated = word != readings and word & _LAST_HASH == hashed
    side = _ABOVE if gap > 0 else 0
    wild = False
    if readings == 0:
        word = _ON_TRIAL
    elif gap != 0 and s[at + VARIANCE] == 0:
        word = readings | side | _ON_TRIAL | (_MOVED if readings >= _STUCK else 0)
    elif readings >= _FEWEST and square > _OFF:
        far = square > _FAR
        if far and readings >= _ENOUGH:
            alone = word & _OFF_RUN < _EVENT * _OFF_STEP
            if repeated or (alone and square > min(log2(readings) + 2 * OCTAVE, _WILD)):
                wild = True
        if far and not wild and (readings < _YOUNG or word & _OFF_RUN != 0):
            word |= _ON_TRIAL | _MOVED
        word = _after_off(s, word & ~_ABOVE | side, far)
    elif repeated and word & _OFF_RUN != 0 and square > _STILL_OFF:
        wild = True
    elif repeated and word & _ON_TRIAL:
        wild = word & _MOVED != 0 and readings > 1  # a new level that is stuck counts once
    else:
        word = _after_usual(s, word, side, square >= 0)
    if word != readings_of(word):
        word = word & ~_LAST_HASH | hashed
    if readings_of(word) < readings and s[BIASES] != 0:  # only a learner has biases
        start_again(s)
    s[at + READINGS] = word
    return not wild or readings_of(word) < readings
