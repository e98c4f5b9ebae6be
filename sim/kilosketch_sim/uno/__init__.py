"""Build a sketch with the real Arduino core, and run it on simavr's ATmega328P.

For tests and benchmarks. It uses Debian's packages, where they put their files: see `missing`.
"""

import ctypes
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

HERTZ = 16_000_000
RAM_BYTES = 2048
EEPROM_BYTES = 1024
_BLANK = b"\xff" * EEPROM_BYTES
_HARDWARE = Path("/usr/share/arduino/hardware")
_START_UP = HERTZ // 50  # long enough for a sketch to open its port


def missing() -> str:
    """The Debian packages that are needed and not installed."""
    found = {
        "gcc": shutil.which("gcc"),
        "gcc-avr": shutil.which("avr-gcc"),
        "arduino-builder": shutil.which("arduino-builder"),
        "arduino-core-avr": (_HARDWARE / "arduino" / "avr").is_dir(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
    }
    return " ".join(package for package, there in found.items() if not there)


def run_tool(*command: object) -> str:
    """What a tool prints. Raises RuntimeError if it fails."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


@dataclass
class Firmware:
    flash: bytes
    static_ram: int
    symbols: dict[str, str]
    """Each symbol's kind, as `nm` gives it."""
    log: str = ""

    @classmethod
    def of(cls, elf: Path, log: str = "") -> "Firmware":
        binary = elf.with_suffix(".flash")
        run_tool("avr-objcopy", "-O", "binary", "-j", ".text", "-j", ".data", elf, binary)
        sections = [line.split() for line in run_tool("avr-size", "-A", elf).splitlines()]
        ram = sum(int(row[1]) for row in sections if row and row[0] in (".data", ".bss", ".noinit"))
        symbols = [line.split() for line in run_tool("avr-nm", elf).splitlines()]
        return cls(binary.read_bytes(), ram, {row[-1]: row[-2] for row in symbols}, log)


def build_sketch(source: str, library: Path, folder: Path) -> Firmware:
    """Build the text of an .ino for the Uno as the IDE would, with all warnings.

    Every sketch is built under one name, so that `folder` keeps the core and library compiled.
    """
    sketch, built = folder / "Sketch" / "Sketch.ino", folder / "build"
    for made in (sketch.parent, built):
        made.mkdir(parents=True, exist_ok=True)
    sketch.write_text(source, encoding="utf-8")
    compilers = Path(shutil.which("avr-gcc") or "").parent
    log = run_tool(
        *("arduino-builder", "-compile", "-fqbn", "arduino:avr:uno", "-warnings", "all"),
        *("-hardware", _HARDWARE, "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin"),
        *("-prefs", f"compiler.path={compilers}/"),
        # The core's WString.cpp needs this, and avr-gcc 5 defines it only for C.
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        *("-libraries", library.parent, "-build-path", built, sketch),
    )
    return Firmware.of(built / "Sketch.ino.elf", log)


class _Counters(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_uint64) for name in ("cycles", "timed", "stack"))


@cache
def _simulator() -> ctypes.CDLL:
    source = Path(__file__).with_name("uno.c")
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder) / "uno.so"
        run_tool("gcc", "-O2", "-shared", "-fPIC", source, "-lsimavr", "-o", built)
        simulator = ctypes.CDLL(str(built))
    simulator.uno_open.restype = ctypes.POINTER(_Counters)
    simulator.uno_run.restype = ctypes.c_long
    return simulator


class Uno:
    """A board just powered up. `timed` counts the cycles for which a sketch has set GPIOR0."""

    def __init__(self, firmware: Firmware, eeprom: bytes = _BLANK) -> None:
        eeprom = eeprom.ljust(EEPROM_BYTES, b"\xff")
        self._uno = _simulator().uno_open(firmware.flash, len(firmware.flash), eeprom)
        self.exchange(b"", 1, cycles=_START_UP)

    def exchange(self, data: bytes, wanted: int, stop: int = -1, cycles: int = 5 * HERTZ) -> bytes:
        """Send bytes, and run until `wanted` bytes or `stop` come back, or the cycles run out."""
        heard = ctypes.create_string_buffer(wanted)
        long = ctypes.c_long
        limits = (long(wanted), long(stop), ctypes.c_uint64(cycles))
        length = _simulator().uno_run(self._uno, data, long(len(data)), heard, *limits)
        if length < 0:
            raise RuntimeError("the simulated board has crashed")
        return heard.raw[:length]

    def ask(self, line: bytes, then: bytes = b"") -> str:
        """Send a line, and return the line that comes back."""
        reply = self.exchange(line + b"\n" + then, 1024, ord("\n"))
        if not reply.endswith(b"\n"):
            raise RuntimeError(f"the simulated board did not finish its reply: {reply!r}")
        return reply.decode().strip()

    @property
    def eeprom(self) -> bytes:
        held = ctypes.create_string_buffer(EEPROM_BYTES)
        _simulator().uno_eeprom(self._uno, held)
        return held.raw

    @property
    def cycles(self) -> int:
        return int(self._uno.contents.cycles)

    @property
    def timed(self) -> int:
        return int(self._uno.contents.timed)

    @property
    def peak_stack(self) -> int:
        """The most bytes that the stack has held after any instruction, interrupts included."""
        return int(self._uno.contents.stack)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _simulator().uno_close(self._uno)
