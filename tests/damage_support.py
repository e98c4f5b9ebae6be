"""For the tests of files whose CRC is right and whose arrays are not."""


class Strict(list):
    """An array as machine code sees it, which gives up on a loop that does not end."""

    def __init__(self, held, bits):
        super().__init__(held)
        self.bits, self.reads = bits, 0

    def __getitem__(self, at):
        self.reads += 1
        assert at >= 0 and self.reads < 3_000_000
        return super().__getitem__(at)

    def __setitem__(self, at, value):
        assert at >= 0 and value >> self.bits == 0
        super().__setitem__(at, value)


def wrong_values(right, draw):
    near = {right - 1, right + 1, draw.choice([right + 5, right * 2, right >> 1])}
    far = {0, draw.randrange(2 ** draw.choice([15, 30])), 2**31 - 1}
    return [value for value in sorted(near | far) if value >= 0 and value != right]
