"""A checkpoint's slots on FAT. Boards with another file system never load this.

On FAT, closing a file erases and rewrites the sector of its folder, and growing one does the same
to the table that all files share. So a slot is `NAME.a/slot`, made once at full size and
afterwards overwritten in place: a save then touches no sector but its own slot's.
"""

import os

from .store import discard

_PIECE_BYTES = 128
_ERASE_BYTES = 4096  # flash is erased this much at a time, however small FAT's sectors are


def _fill(path: str, size: int) -> None:
    try:
        with open(path, "wb") as stream:
            for _ in range(0, size, _PIECE_BYTES):
                stream.write(bytes(_PIECE_BYTES))
    except OSError:
        discard(path)
        raise


def make_slot(slot: str, is_folder: bool, size: int) -> None:
    """`slot` is an empty file, or else a folder that lacks its file."""
    # Padding keeps a slot's folder and its neighbours in different erase blocks.
    small = hasattr(os, "statvfs") and os.statvfs(slot)[0] < _ERASE_BYTES
    padding = _ERASE_BYTES if small else 0
    if not is_folder:
        os.remove(slot)
        if padding and slot[-1] == "a":
            _fill(slot[:-1] + "pad", padding)
        os.mkdir(slot)
    _fill(slot + "/slot", size + padding)
