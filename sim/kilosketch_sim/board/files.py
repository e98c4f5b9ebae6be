"""Files on a board: checked by CRC-32, and replaced only when whole."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

from .ports import BoardError
from .session import Board

_CHUNK = 576
PART = ".part"

_HELPERS = """
import os, binascii
_a = binascii.a2b_base64
def _crc32(data, crc):
    crc ^= 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (crc & 1) * 0xEDB88320
    return crc ^ 0xFFFFFFFF
def _crc(path):
    add = getattr(binascii, 'crc32', _crc32)
    crc = 0
    try:
        with open(path, 'rb') as file:
            while True:
                data = file.read(256)
                if not data:
                    return crc
                crc = add(data, crc)
    except OSError:
        return None
def _remove(path, remove=os.remove):
    try:
        remove(path)
    except OSError:
        pass
def _make(path):
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
def _list(path):
    try:
        return os.listdir(path) if path else os.listdir()
    except OSError:
        return []
def _sizes(folder, inner=''):
    for name in _list(folder + inner):
        name = inner + '/' + name
        status = os.stat(folder + name)
        if status[0] & 0x4000:
            _sizes(folder, name)
        else:
            print(repr((name[1:], status[6])), end=',')
def _show(path):
    with open(path, 'rb') as file:
        while True:
            data = file.read(192)
            if not data:
                return
            print(binascii.b2a_base64(data).decode(), end='')
"""


class Files:
    """Good until the board's next reset."""

    def __init__(self, board: Board) -> None:
        self._board = board
        board.run(_HELPERS)

    def _value(self, expression: str) -> list[Any]:
        return list(self._board.value(f"print(repr({expression}))"))

    def names(self, folder: str) -> list[str]:
        """What is in a folder, or nothing if there is no such folder."""
        return sorted(self._value(f"_list({folder!r})"))

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of every file under a folder, by its path from there."""
        return dict(self._board.value(f"print(end='[')\n_sizes({folder!r})\nprint(']')"))

    def crcs(self, paths: Iterable[str]) -> list[int | None]:
        """None for a file that is not there."""
        paths = list(paths)
        groups = (paths[at : at + 8] for at in range(0, len(paths), 8))
        return [crc for group in groups for crc in self._value(f"[_crc(p) for p in {group!r}]")]

    def space(self) -> tuple[int, int]:
        """The size of a block, and the bytes free."""
        block, _, _, free = self._value("os.statvfs(os.getcwd())[:4]")
        return block, block * free

    def make_folder(self, path: str) -> None:
        parts = path.split("/")
        for depth in range(1, len(parts) + 1):
            if parts[depth - 1]:
                self._board.run(f"_make({'/'.join(parts[:depth])!r})")

    def remove(self, path: str) -> None:
        self._board.run(f"_remove({path!r})")

    def remove_folder(self, path: str) -> None:
        """If it is empty."""
        self._board.run(f"_remove({path!r}, os.rmdir)")

    def read(self, path: str) -> bytes | None:
        (crc,) = self.crcs([path])
        if crc is None:
            return None
        try:
            data = b"".join(map(base64.b64decode, self._board.run(f"_show({path!r})").split()))
        except ValueError:
            data = b""
        if zlib.crc32(data) != crc:
            raise _damaged(path)
        return data

    def update(self, path: str, data: bytes) -> None:
        """Write a file, unless it already holds this."""
        if self.crcs([path]) != [zlib.crc32(data)]:
            self.write(path, data)

    def write(self, path: str, data: bytes) -> None:
        draft = path + PART
        try:
            self._board.run(f"_f = None\n_f = open({draft!r}, 'wb')")
            for at in range(0, len(data), _CHUNK):
                self._board.run(f"_f.write(_a({base64.b64encode(data[at : at + _CHUNK])!r}))")
            if self._board.value(f"_f.close()\nprint(_crc({draft!r}))") != zlib.crc32(data):
                raise _damaged(path)
        except BoardError as error:
            if error.__cause__ is None:  # the board still answers
                self._board.run("try:\n _f and _f.close()\nexcept OSError:\n pass")
                self.remove(draft)
            raise
        self._board.run(f"os.rename({draft!r}, {path!r})")


def _damaged(path: str) -> BoardError:
    return BoardError(f"{path} was damaged on its way: check the cable, and run the command again")
