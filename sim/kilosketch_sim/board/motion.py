"""A recording for the virtual board's accelerometer to replay."""

import csv
import struct
from pathlib import Path

from .ports import BoardError

_SAMPLE = struct.Struct(">hhhb")  # as `_boot.SoftI2C` reads it
_NO_BUTTON = -1


def packed_motion(path: Path) -> bytes:
    """From lines of `x,y,z` in the sensor's counts, and then any pin whose button is held."""
    samples = []
    with open(path, newline="", encoding="utf-8-sig", errors="replace") as stream:
        for line, cells in enumerate(csv.reader(stream), 1):
            if not cells or (line == 1 and cells[0].strip()[:1].isalpha()):
                continue
            try:
                x, y, z, button = cells if len(cells) == 4 else [*cells, ""]
                pin = int(button) if button.strip() else _NO_BUTTON
                samples.append(_SAMPLE.pack(int(x), int(y), int(z), pin))
            except (ValueError, struct.error):
                raise BoardError(
                    f"{path}, line {line}: give x,y,z as 16-bit integers, then a button's pin if"
                    " one is held"
                ) from None
    if not samples:
        raise BoardError(f"{path} has no samples")
    return b"".join(samples)
