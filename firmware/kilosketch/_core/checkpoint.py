"""Keep a model through resets and power cuts, in two slots that take turns.

A slot is a saved model, then a sequence number (4 bytes) and a CRC-32 of that number begun from
the model's own CRC (4 bytes). Whatever follows is padding.

The slots are the files `NAME.a` and `NAME.b`, except on FAT: see `fat`.

Each open file leaves a kilobyte of garbage on a Pico. So a save usually opens only the slot that
it writes, which shows first whether anyone else has saved since.
"""

import os
from struct import pack, unpack_from

from .calls import add_crc, size_of
from .platform import HOSTED, TYPE_CHECKING, seldom
from .store import (
    CRC_BYTES,
    HEADER_BYTES,
    checked,
    discard,
    header_fields,
    put,
    take,
    write,
)

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .sketch import Sketch

_BODY = HEADER_BYTES + CRC_BYTES
_END_BYTES = 3 * CRC_BYTES  # the model's CRC, the sequence number and its CRC
_PIECE_BYTES = 48
_STAT_MODE = 0
_STAT_SIZE = 6
_IS_FOLDER = 0x4000
_IO_ERROR = 5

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


def _mend_cache(name: str) -> None:
    """Ctrl-C inside FAT can leave the wrong sector in its cache.

    That hides the slots, and would be written over their folder. Making a folder replaces it first.
    """
    if not (_stat(name + ".a", _STAT_MODE) or _stat(name + ".b", _STAT_MODE)):
        name += ".new"
        if not _stat(name, _STAT_MODE):
            os.mkdir(name)
        os.rmdir(name)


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
        self._piece = bytearray(_PIECE_BYTES)
        self._crc = bytearray(CRC_BYTES)
        # What `_newest` said, kept up to date by each save.
        self._known: Any = None

    def _matches(self, at: int) -> bool:
        """Whether the CRC so far is at this place in the piece last read."""
        for byte in range(CRC_BYTES):  # noqa: SIM110
            if self._piece[at + byte] != self._crc[byte]:
                return False
        return True

    def _sequence(self, stream: "Any") -> int:
        """A whole slot's sequence number, or 0. Its model's CRC then opens `_piece`."""
        piece, crc = self._piece, self._crc
        crc[0] = crc[1] = crc[2] = crc[3] = 0
        stream.seek(0)
        # A slot from a newer release raises here, so that it is not overwritten.
        fields = stream.readinto(piece) >= _BODY and header_fields(piece, crc)
        if not fields:
            return 0
        left = 4 * (fields[3] + fields[6]) + 2 * fields[4] + fields[5] + fields[7]
        end = _BODY + left
        stream.seek(_BODY)
        while left > 0 and stream.readinto(piece):
            add_crc(crc, piece, min(left, _PIECE_BYTES))
            left -= _PIECE_BYTES
        if left > 0:
            return 0
        stream.seek(end)
        if stream.readinto(piece) < _END_BYTES or not self._matches(0):
            return 0
        sequence = unpack_from("<I", piece, CRC_BYTES)[0]
        add_crc(crc, pack("<I", sequence), 4)
        return int(sequence) if self._matches(2 * CRC_BYTES) else 0

    def _inspect(self, path: str) -> "list[Any]":
        """A slot's sequence number (0 unless it is whole), its model's CRC, and its path."""
        try:
            with open(path, "rb") as stream:
                return [self._sequence(stream), bytes(self._piece[:CRC_BYTES]), path]
        except OSError:  # absent, or its entry in the folder was torn
            return [0, b"", path]

    def _newest(self) -> "list[Any]":
        """What `_inspect` says of the newer slot, and then of the older."""
        a = self._inspect(_file(self._name + ".a"))
        b = self._inspect(_file(self._name + ".b"))
        return [a, b] if a[0] > b[0] else [b, a]

    @seldom
    def load(self, fresh: "Callable[[], Sketch] | None" = None) -> "Any":
        """The last model saved whole. If there is none, what `fresh()` makes, or None."""
        _live.pop(self._name, None)
        self._known = None
        try:
            if fresh:
                _mend_cache(self._name)
        except OSError:
            pass
        known = self._newest()
        if known[0][0]:
            with open(known[0][2], "rb") as stream:
                model = take(stream)
            del stream  # a closed file still holds its buffer
            model = checked(model)
        elif fresh:
            model = fresh()
            try:
                self._make(model)  # at the first start, which is usually at a desk
            except OSError:
                pass  # `save` will say
            known = self._newest()
        else:
            return None
        self._known = known
        _live[self._name] = model
        return model

    def save(self, model: "Sketch") -> None:
        """Write the older slot and read it back, unless the model has not changed.

        Raises OSError if the disk is full or failing, and ValueError if the model was stopped
        inside a step. The last checkpoint is then as it was.
        """
        _live[self._name] = model
        self._write(model)

    def _write(self, model: "Sketch") -> None:
        crc = write(model, None)
        known, self._known = self._known, None  # until this save has ended well
        try:
            if known and crc != known[0][1] and self._put(model, known, "r+b", True):
                return
        except OSError:
            pass
        _mend_cache(self._name)
        known = self._newest()
        if known[0][0] and crc == known[0][1]:
            self._known = known
            return
        if not known[1][0]:
            self._make(model)
            known = self._newest()
        path = known[1][2]
        try:
            self._put(model, known, "r+b" if path.endswith("/slot") else "w+b", False)
        except OSError:
            # Either its entry was torn, or littlefs has no room for a copy beside the old one.
            discard(path)
            try:
                self._put(model, known, "w+b", False)
            except OSError:
                discard(path)
                raise

    def _put(self, model: "Sketch", known: "Any", mode: str, unsure: bool) -> bool:
        """Overwrite the older slot. If `unsure`, give up unless it is as it was last seen."""
        newer, older = known
        sequence = newer[0] + 1
        with open(older[2], mode) as stream:
            if unsure and self._sequence(stream) != older[0]:
                return False
            stream.seek(0)
            crc = write(model, stream)
            sealed = bytearray(crc)
            put(stream, pack("<I", sequence), sealed)
            put(stream, sealed)
            stream.flush()
            if HOSTED:
                os.fsync(stream.fileno())
            if self._sequence(stream) != sequence or self._crc != sealed:
                raise OSError(_IO_ERROR, "the checkpoint does not read back")
        older[0], older[1] = sequence, crc
        known.reverse()
        self._known = known
        return True

    @seldom
    def _make(self, model: "Sketch") -> None:
        """Make both slots while nothing is at stake. FAT is told by its ignoring case."""
        for letter in "ab":
            slot = self._name + "." + letter
            path = _file(slot)
            if not _stat(path, _STAT_SIZE):
                if path == slot:
                    open(slot, "wb").close()
                if _stat(self._name + "." + letter.upper(), _STAT_MODE):
                    from .fat import make_slot

                    held = model._s, model._h, model._b, getattr(model, "_f", b"")
                    size = sum(map(size_of, held))
                    make_slot(slot, path != slot, _BODY + size + _END_BYTES)

    @seldom
    def clear(self) -> None:
        """Forget the saved model, so that `load` starts afresh."""
        _live.pop(self._name, None)
        self._known = None
        for _, _, path in reversed(self._newest()):
            if _stat(path, _STAT_SIZE):
                with open(path, "r+b") as stream:
                    stream.write(bytes(4))
