"""A kernel for random choices that can be made again: each is a hash of what it is about."""

_DRAW_ROUNDS = 6
_DRAW_STIR = 28461
_DRAW_KEY_STEP = 13849


def draw(seed: int, purpose: int, index: int) -> int:
    """30 random bits. `seed` and `index` have 30 bits, and `purpose` is a small number.

    A Feistel network on the 15-bit halves of the index, keyed by the other two.
    """
    low = index & 0x7FFF
    high = index >> 15
    key = seed
    for turn in range(_DRAW_ROUNDS):
        key = ((key ^ purpose) & 0x7FFF) * _DRAW_KEY_STEP + (key >> 15) + (turn + 1) * _DRAW_STIR
        stirred = ((low ^ key ^ key >> 13) & 0x7FFF) * _DRAW_STIR
        stirred = (high ^ stirred ^ stirred >> 14) & 0x7FFF
        high = low
        low = stirred
    return high << 15 | low
