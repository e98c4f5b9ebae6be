"""Runs inside the virtual board's MicroPython at each reset, as a real port's `_boot.py` does."""

import os
import sys
import time
from time import sleep

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = 4096
_BLOCK_COUNT = 4
_BLOCK_SIZE = 5
_ERASE = 6
HARD_RESET = 3  # the exit status that asks for one


def _take_ctrl_c() -> None:
    sleep(0)


class Flash:
    """A block device on a file. As on an RP2040, Ctrl-C can land after each read and write."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b")  # noqa: SIM115
        self._blocks = self._file.seek(0, 2) // _BLOCK

    def readblocks(self, block: int, data: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK + offset)
        self._file.readinto(data)
        _take_ctrl_c()

    def writeblocks(self, block: int, data: bytes, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK + offset)
        self._file.write(data)
        _take_ctrl_c()

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _ERASE:
            for offset in range(0, _BLOCK, 256):
                self.writeblocks(block, b"\xff" * 256, offset)
        return {_BLOCK_COUNT: self._blocks, _BLOCK_SIZE: _BLOCK}.get(operation, 0)


def _light() -> int:
    """A room whose day lasts four seconds, from 0 to 60,000."""
    return abs(time.time_ns() // 1000000 % 4000 - 2000) * 30


class ADC:
    """Every analog pin has a light sensor."""

    def __init__(self, pin: "Any", **_: "Any") -> None:
        pass

    def read_u16(self) -> int:
        return _light() + os.urandom(1)[0] * 8


class Pin:
    """Every input has a button to ground, which someone holds while the room is dark."""

    IN, OUT, PULL_UP, PULL_DOWN = 0, 1, 1, 2

    def __init__(self, pin: "Any", mode: int = 0, pull: "Any" = None, value: int = 0) -> None:
        self._output = mode == Pin.OUT
        self._value = value

    def value(self, value: "int | None" = None) -> "int | None":
        if value is None:
            return self._value if self._output else int(_light() > 20000)
        self._value = int(bool(value))
        return None

    __call__ = value

    def on(self) -> None:
        self._value = 1

    def off(self) -> None:
        self._value = 0


class machine:
    ADC = ADC
    Pin = Pin
    soft_reset = sys.exit

    @staticmethod
    def reset() -> None:
        sys.exit(HARD_RESET)


def boot(image: str, fat: bool, scripts: "tuple[str, ...]", scope: "dict[str, Any]") -> None:
    flash = Flash(image)
    first = bytearray(16)
    flash.readblocks(0, first)
    if not any(first):
        (vfs.VfsFat if fat else vfs.VfsLfs2).mkfs(flash)
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]
    sys.modules["machine"] = machine  # type: ignore[assignment]
    print(end="\0")  # tells the supervisor that Ctrl-C is now safe
    for script in scripts:
        if script in os.listdir():
            try:
                execfile(script, scope)  # type: ignore[name-defined]  # noqa: F821
            except SystemExit:
                raise
            except BaseException as error:
                sys.print_exception(error)  # type: ignore[attr-defined]
