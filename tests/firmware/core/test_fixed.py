import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilosketch._core.fixed import exp2, gain, log2, softplus, times

OCTAVE = 65536
CLOSE = 3e-4


@given(st.integers(1, 2**30 - 1))
def test_log2(value):
    assert 2 ** (log2(value) / OCTAVE) == pytest.approx(value, rel=CLOSE)


@given(st.integers(-40 * OCTAVE, 40 * OCTAVE))
def test_exp2_rounds_and_saturates(log):
    exact = min(2 ** (log / OCTAVE), 2**28)
    assert abs(exp2(log) - exact) <= 0.5 + exact * CLOSE


def test_powers_of_two_are_exact():
    for power in range(29):
        assert log2(1 << power) == power * OCTAVE and exp2(power * OCTAVE) == 1 << power


@given(st.integers(-60 * OCTAVE, 60 * OCTAVE))
def test_softplus(log):
    exact = math.log2(1 + 2 ** (log / OCTAVE))
    assert softplus(log) / OCTAVE == pytest.approx(exact, abs=2 * CLOSE)


@given(st.integers(-(2**28), 2**28), st.integers(-30 * OCTAVE, 30 * OCTAVE))
def test_times_keeps_the_sign_and_saturates(value, log):
    exact = max(-(2**28), min(value * 2 ** (log / OCTAVE), 2**28))
    assert abs(times(value, log) - exact) <= 0.5 + abs(exact) * 2 * CLOSE


@given(st.integers(-16 * OCTAVE, 14 * OCTAVE - 1))
def test_gain_is_a_short_fraction(log):
    multiplier, shift = divmod(gain(log), 32)
    assert multiplier <= 2**14
    assert multiplier / 2**shift == pytest.approx(2 ** (log / OCTAVE), rel=CLOSE)
