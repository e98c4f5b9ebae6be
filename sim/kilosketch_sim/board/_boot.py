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
_NO_DEVICE = 19

# An MPU-6050's address, and its registers.
_MPU = 0x68
_DIVIDER = 0x19
_FILTER = 0x1A
_RANGE = 0x1C
_INTERRUPTS = 0x38
_STATUS = 0x3A
_ACCELERATION = 0x3B
_POWER = 0x6B
_WHO_AM_I = 0x75
_ASLEEP = 0x40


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


class SoftI2C:
    """Every bus has an MPU-6050. It lies still, or replays `motion` in a loop: see motion.py."""

    motion: "Any" = None
    button: "int | None" = None  # the pin that the recording now holds down

    def __init__(self, *_: "Any", **__: "Any") -> None:
        self._registers = bytearray(128)
        self._registers[_POWER] = _ASLEEP
        self._registers[_WHO_AM_I] = _MPU

    def scan(self) -> "list[int]":
        return [_MPU]

    def _measure(self) -> None:
        registers = self._registers
        rate = 1000 if 0 < registers[_FILTER] & 7 < 7 else 8000
        time.sleep((1 + registers[_DIVIDER]) / rate)
        sample = self.motion.read(7)
        if not sample:
            self.motion.seek(0)
            sample = self.motion.read(7)
        if sample:
            SoftI2C.button = sample[6]
        else:
            x, y, z = (byte >> 4 for byte in os.urandom(3))
            SoftI2C.button = -1
            sample = bytes([0, x, 0, y, 64 >> (registers[_RANGE] >> 3 & 3), z])
        registers[_STATUS] = registers[_INTERRUPTS] & 1
        registers[_ACCELERATION : _ACCELERATION + 6] = sample[:6]

    def _span(self, address: int, register: int, data: "Any") -> int:
        if address != _MPU or register + len(data) > len(self._registers):
            raise OSError(_NO_DEVICE)
        return register + len(data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._registers[register : self._span(address, register, data)] = data

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        end = self._span(address, register, data)
        if register <= _ACCELERATION < end and not self._registers[_POWER] & _ASLEEP:
            self._measure()
        data[:] = self._registers[register:end]

    def readfrom_mem(self, address: int, register: int, size: int) -> bytes:
        data = bytearray(size)
        self.readfrom_mem_into(address, register, data)
        return bytes(data)


class Pin:
    """Every input has a button to ground. Unless a recording says, it is held in the dark."""

    IN, OUT, PULL_UP, PULL_DOWN = 0, 1, 1, 2

    def __init__(self, pin: "Any", mode: int = 0, pull: "Any" = None, value: int = 0) -> None:
        self._output = mode == Pin.OUT
        self._value = value
        self._pin = pin

    def value(self, value: "int | None" = None) -> "int | None":
        if value is None:
            up = _light() > 20000 if SoftI2C.button is None else SoftI2C.button != self._pin
            return self._value if self._output else int(up)
        self._value = int(bool(value))
        return None

    __call__ = value

    def on(self) -> None:
        self._value = 1

    def off(self) -> None:
        self._value = 0


class machine:
    ADC = ADC
    I2C = SoftI2C = SoftI2C
    Pin = Pin
    soft_reset = sys.exit

    @staticmethod
    def reset() -> None:
        sys.exit(HARD_RESET)


def boot(image: str, fat: bool, scripts: "tuple[str, ...]", scope: "dict[str, Any]") -> None:
    flash = Flash(image)
    SoftI2C.motion = open("motion", "rb")  # noqa: SIM115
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
