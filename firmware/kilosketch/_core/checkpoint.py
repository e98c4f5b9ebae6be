"""Keep a model through resets and power cuts, in two slots that take turns.

A slot is a saved model, then a sequence number (4 bytes) and a CRC-32 of that number begun from
the model's own CRC (4 bytes). Whatever follows is padding.

On littlefs the slots are the files `NAME.a` and `NAME.b`. On FAT, closing a file erases and
rewrites the sector of its folder, and growing one does the same to the table that all files
share. So there they are `NAME.a/slot` and `NAME.b/slot`, made once and afterwards
overwritten in place: a save then touches no sector but its own slot's.
"""

import os
from struct import pack, unpack

from .platform import TYPE_CHECKING, const
from .store import _HEADER, _MAGIC, crc32, read, write

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .sketch import Sketch

_VERSION = const(1)
_HEADER_BYTES = const(28)
_SEAL_BYTES = const(8)
_PIECE_BYTES = const(128)
_ERASE_BYTES = const(4096)  # flash is erased this much at a time, however small FAT's sectors are
_STAT_MODE = const(0)
_STAT_SIZE = const(6)
_IS_FOLDER = const(0x4000)

# The model last loaded or saved under each name: where `kilosketch pull` finds it in RAM.
_live: "dict[str, Sketch]" = {}


def _stat(path: str, field: int) -> int:
    """0 if there is no such file."""
    try:
        return int(os.stat(path)[field])
    except OSError:
        return 0


def _file(slot: str) -> str:
    return slot + "/slot" if _stat(slot, _STAT_MODE) & _IS_FOLDER else slot


def _seal(sequence: int, crc: int) -> bytes:
    number = pack("<I", sequence)
    return number + pack("<I", crc32(number, crc))


def _inspect(slot: str) -> "tuple[int, int]":
    """A whole slot's sequence number and its model's CRC, or zeros. Holds no model in memory."""
    try:
        with open(_file(slot), "rb") as stream:
            header = stream.read(_HEADER_BYTES)
            crc = crc32(header)
            if header[:4] != _MAGIC or stream.read(4) != pack("<I", crc):
                return 0, 0
            _, version, _, state, words, octets, floats, notes = unpack(_HEADER, header)
            if version > _VERSION:
                stream.seek(0)
                read(stream)  # which refuses it, so that it is not overwritten
            left = 4 * (state + floats) + 2 * words + octets + notes
            while left:
                piece = stream.read(min(left, _PIECE_BYTES))
                if not piece:
                    return 0, 0
                crc = crc32(piece, crc)
                left -= len(piece)
            end = stream.read(12)
    except OSError:  # absent, or its entry in the folder was torn
        return 0, 0
    sequence = unpack("<I", end[4:8])[0] if len(end) == 12 else 0
    return (sequence, crc) if end == pack("<I", crc) + _seal(sequence, crc) else (0, 0)


class _Nowhere:
    """A stream that only counts."""

    size = 0

    def write(self, data: "Any") -> None:
        self.size += len(data) * len(bytes(data[:1]))


def _measure(model: "Sketch") -> "tuple[int, int]":
    """The size of a model's slot, and the model's CRC."""
    counter: Any = _Nowhere()
    crc = write(model, counter)
    return counter.size + _SEAL_BYTES, crc


def _fill(path: str, size: int) -> None:
    try:
        with open(path, "wb") as stream:
            for _ in range(0, size, _PIECE_BYTES):
                stream.write(bytes(_PIECE_BYTES))
    except OSError:
        _discard(path)
        raise


def _discard(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass


def _padding(slot: str) -> int:
    """What keeps a slot's folder and its neighbours in different erase blocks."""
    small = hasattr(os, "statvfs") and os.statvfs(slot)[0] < _ERASE_BYTES
    return _ERASE_BYTES if small else 0


class Checkpoint:
    """Saves any sketch so that a power cut at any moment leaves the last whole one.

    >>> import tempfile
    >>> from kilosketch import AWMSketch, Checkpoint
    >>> folder = tempfile.TemporaryDirectory()
    >>> checkpoint = Checkpoint(folder.name + "/model")
    >>> model = checkpoint.load(lambda: AWMSketch(2048))
    >>> model.learn_one({"door": 1}, True)
    >>> checkpoint.save(model)
    >>> Checkpoint(folder.name + "/model").load().examples
    1
    >>> folder.cleanup()
    """

    def __init__(self, name: str = "model") -> None:
        self._name = str(name)

    def _newest(self) -> "tuple[int, int, str, str]":
        """The newest whole slot's sequence number (0 if none), CRC and path, and the other path."""
        first, second = self._name + ".a", self._name + ".b"
        a, b = _inspect(first), _inspect(second)
        return a + (first, second) if a[0] > b[0] else b + (second, first)

    def load(self, fresh: "Callable[[], Sketch] | None" = None) -> "Any":
        """The last model saved whole. If there is none, what `fresh()` makes, or None."""
        _live.pop(self._name, None)
        sequence, _, slot, _ = self._newest()
        if sequence:
            with open(_file(slot), "rb") as stream:
                model = read(stream)
        elif fresh:
            model = fresh()
            try:
                self._make(_measure(model)[0])  # at the first start, which is usually at a desk
            except OSError:
                pass  # `save` will say
        else:
            return None
        _live[self._name] = model
        return model

    def save(self, model: "Sketch") -> None:
        """Write the older slot and read it back, unless the model has not changed.

        Raises OSError if the disk is full or failing. The last checkpoint is then as it was.
        """
        _live[self._name] = model
        self._write(model)

    def _write(self, model: "Sketch") -> None:
        sequence, last, _, slot = self._newest()
        size, crc = _measure(model)
        if sequence and crc == last:
            return
        self._make(size)
        path = _file(slot)
        try:
            self._put(model, sequence + 1, slot, "r+b" if path != slot else "wb")
        except OSError:
            # Either its entry was torn, or littlefs has no room for a copy beside the old one.
            _discard(path)
            try:
                self._put(model, sequence + 1, slot, "wb")
            except OSError:
                _discard(path)
                raise

    def _put(self, model: "Sketch", sequence: int, slot: str, mode: str) -> None:
        with open(_file(slot), mode) as stream:
            crc = write(model, stream)  # type: ignore[arg-type]
            stream.write(_seal(sequence, crc))
            stream.flush()
            if hasattr(os, "fsync"):
                os.fsync(stream.fileno())
        if _inspect(slot) != (sequence, crc):
            raise OSError(5, "the checkpoint does not read back")

    def _make(self, size: int) -> None:
        """On FAT, which ignores case, make both slots at full size while nothing is at stake."""
        for letter in "ab":
            slot = self._name + "." + letter
            if _stat(_file(slot), _STAT_SIZE):
                continue
            if _file(slot) == slot:
                _fill(slot, 0)
                if not _stat(self._name + "." + letter.upper(), _STAT_MODE):
                    continue
                padding = _padding(slot)
                os.remove(slot)
                if padding and letter == "a":
                    _fill(self._name + ".pad", padding)
                os.mkdir(slot)
            _fill(_file(slot), size + _padding(slot))

    def clear(self) -> None:
        """Forget the saved model, so that `load` starts afresh."""
        _live.pop(self._name, None)
        _, _, newest, older = self._newest()
        for slot in (older, newest):
            if _stat(_file(slot), _STAT_SIZE):
                with open(_file(slot), "r+b") as stream:
                    stream.write(bytes(4))
