"""The features of the polynomial and Gaussian kernels, and their sketch.

Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model", section 4.
Both kernels are a series, whose features are a_k x^⊗k for k from 1 to ORDER (the bias is k = 0):

    (1 + g x·y)^p          a_k^2 = C(p, k) g^k
    exp(-g |x - y|^2 / 2)  a_k^2 = g^k / k!, and every feature is times exp(-g |x|^2 / 2)

Here `length` is the log of |x|.
"""

from .._core.fixed import LOG_LOG2E, OCTAVE, exp2, log2, softplus
from .._core.platform import ptr16, ptr32
from .chain import begin_chain, factor_length, fold, hash_factor, node_key
from .layout import FORM, GAUSSIAN, LOG_ONE, NO_ID, ORDER, REACH, WIDTH, log_at

_STEEPEST = 22 * OCTAVE  # the envelope stops at 2^-64


def example_length(x: ptr16) -> int:
    return factor_length(x, 0, NO_ID)


def coefficient(s: ptr32, degree: int) -> int:
    """The log of a_k."""
    above = 1
    below = 1
    for k in range(degree):
        above *= 1 if s[FORM] & GAUSSIAN else s[ORDER] - k
        below *= k + 1
    return (log2(above) - log2(below) - degree * log_at(s, REACH)) >> 1


def envelope(s: ptr32, length: int) -> int:
    """The log of what multiplies every feature."""
    if not s[FORM] & GAUSSIAN:
        return 0
    return -exp2(min(2 * length - log_at(s, REACH) + LOG_LOG2E + 15 * OCTAVE, _STEEPEST))


def sketch_series(x: ptr16, h: ptr16, s: ptr32, block: int, length: int) -> int:
    """V <- one block's sketch of the features. Returns the log of their length.

    One chain takes the whole series, by Horner's rule: V <- a_k + x ⊗ V.
    """
    begin_chain(h)
    used = 1
    norm = coefficient(s, s[ORDER])
    for degree in range(s[ORDER] - 1, -1, -1):
        product = norm + length
        constant = coefficient(s, degree)
        norm = product + (softplus(2 * (constant - product)) >> 1 if degree else 0)
        key = node_key(s, block, degree)
        features = hash_factor(x, key, 0, NO_ID, s[WIDTH], 0)
        fold(x, h, s, key, features, used, product - norm - length)
        if degree:
            h[0] += exp2(constant - norm + LOG_ONE)
        used = s[WIDTH]
    return norm + envelope(s, length)
