"""A session at a board's raw REPL, in which every wait is bounded."""

import ast
import contextlib
import io
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

from mpremote.commands import do_romfs
from mpremote.transport import TransportError

from kilosketch._core.stopping import PAUSE_MILLISECONDS

from .ports import BoardError, find_port, open_port

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n"
_KNOCK = b"~"
_KNOCK_SECONDS = PAUSE_MILLISECONDS / 1000 * 2 / 3
CONNECT_SECONDS = 8.0  # an ESP32 that resets as its port opens needs over one
SILENT_SECONDS = 20.0  # erasing flash can take a few
_WATCHDOG = " If its program starts a machine.WDT, that may have reset it"

_INFO = """
import sys, os
_i = sys.implementation
try:
    _d = os.statvfs(os.getcwd())[2] > 0
except (OSError, AttributeError):
    _d = False
print(repr((_i.name, tuple(_i.version[:3]), getattr(_i, '_machine', sys.platform),
    getattr(_i, '_mpy', 0), list(sys.path), _d, _d and os.getcwd())))
del _i, _d
"""


class ScriptError(BoardError):
    """A script raised an exception on the board."""

    def __init__(self, traceback: str) -> None:
        self.traceback = traceback
        self.cause = traceback.strip().rpartition("\n")[2]
        if self.cause.startswith("MemoryError"):
            said = "the board is out of memory: use a smaller budget, or import less in boot.py"
        elif self.cause.startswith(("OSError: 28", "OSError: [Errno 28]")):
            said = "the board's flash is full: see what is there with `mpremote tree -s`"
        else:
            said = f"the board raised {self.cause}"
        super().__init__(said)


@dataclass(frozen=True)
class Info:
    version: tuple[int, int, int]
    machine: str
    mpy: int
    """`sys.implementation._mpy`, or 0 where there is none."""
    lib: str | None
    """The folder for packages, or None on a board with no file system."""

    def __str__(self) -> str:
        return f"MicroPython {'.'.join(map(str, self.version))} on {self.machine}"


class Connection:
    """Stops the board's program and leaves its RAM as it was. `port` may be None to find it."""

    def __init__(self, port: str | None = None) -> None:
        self.port = port or find_port()
        self.restart = False
        """Whether `close` runs the board's `main.py` again."""
        self.hard_restart = False
        """Whether it does so by a hard reset."""
        self.last_words = ""
        """What the board printed while it was being stopped."""
        self._running = False
        self._shared: Path | None = None
        self._transport = open_port(self.port)
        try:
            with self.guard():
                self.serial.timeout = 0.05
                self.serial.write_timeout = CONNECT_SECONDS
                self._knock()
                self._interrupt()
            name, version, machine, mpy, path, disk, home = self.value(_INFO)
            if name != "micropython":
                raise BoardError(
                    f"{self.port} runs {name}: install MicroPython from micropython.org/download"
                )
        except BaseException:
            self._release()
            raise
        libs = [folder for folder in path if folder.endswith("/lib") and folder[:4] != "/rom"]
        lib = (libs[0] if libs else home.rstrip("/")) if disk else None
        self.info = Info(version, machine, mpy, lib)

    @property
    def serial(self) -> Any:
        return self._transport.serial

    @contextlib.contextmanager
    def guard(self) -> Iterator[None]:
        """Turns a failure of the port, or silence, into a message."""
        try:
            yield
        except (TransportError, struct.error, TimeoutError) as error:
            raise BoardError(
                f"the board on {self.port} stopped answering: reset it, and run the command again."
                + _WATCHDOG
            ) from error
        except OSError as error:
            raise BoardError(
                f"lost the board on {self.port}: check the cable, and run the command again."
                + _WATCHDOG
            ) from error

    def _listen(self, ending: bytes, seconds: float) -> bytes:
        """Up to `ending`, or until the time is up, however much a program prints."""
        deadline = time.monotonic() + seconds
        heard = bytearray()
        while not heard.endswith(ending) and time.monotonic() < deadline:
            if self.serial.inWaiting():
                heard += self.serial.read(1)
            else:
                time.sleep(0.002)
        return bytes(heard)

    @property
    def interrupted(self) -> bool:
        """Whether a program was seen to stop."""
        return "KeyboardInterrupt" in self.last_words

    def _knock(self) -> None:
        """Give a model time to finish its step: see `kilosketch._core.stopping`.

        A board that is waiting for a line echoes the knock, and is in no step.
        """
        self.serial.write(_KNOCK)
        self._listen(_KNOCK, _KNOCK_SECONDS)

    def _interrupt(self) -> None:
        """Reach the raw REPL from a running program, a boot, or a session that was cut off."""
        deadline = time.monotonic() + CONNECT_SECONDS
        heard = b""
        while not heard.endswith(_RAW_PROMPT):
            if time.monotonic() > deadline:
                raise BoardError(self._unanswered(heard))
            self.serial.write(b"\x03")
            heard += self._listen(b">>> ", 0.1)
            self.serial.write(b"\r\x01")
            heard += self._listen(_RAW_PROMPT, 0.7)
        self.last_words = heard.decode(errors="replace")
        # More prompts may be on their way, so find the end of them with a mark.
        mark = b"%d" % time.monotonic_ns()
        self.serial.write(b"print(%s)\x04" % mark)
        for ending in (b"OK" + mark, b"\x04\x04"):
            if not self._listen(ending, CONNECT_SECONDS).endswith(ending):
                raise TimeoutError
        self._transport.in_raw_repl = True
        self.serial.timeout = SILENT_SECONDS

    def _unanswered(self, heard: bytes) -> str:
        install = "install it from micropython.org/download"
        if heard:
            return (
                f"the program on {self.port} does not stop for Ctrl-C: reset the board and run"
                f" this again at once. If the board does not have MicroPython, {install}"
            )
        return f"no MicroPython answers on {self.port}: {install}. If it is there, reset the board"

    def start(self, script: str) -> None:
        """Start a script, and leave its output on `serial` until `finish`."""
        self._running = True
        with self.guard():
            self._transport.exec_raw_no_follow(script)

    def receive(self) -> bytes:
        """Whatever a started script has printed, once there is something."""
        with self.guard():
            if not self._transport.mounted:
                if data := self.serial.read(self.serial.inWaiting() or 1):
                    return bytes(data)
                raise TimeoutError
            deadline = time.monotonic() + SILENT_SECONDS
            while not (waiting := self.serial.inWaiting()):
                if time.monotonic() > deadline:
                    raise TimeoutError
                time.sleep(0.0002)
            return bytes(self.serial.read(waiting))

    def finish(self, timeout: float | None = None) -> str:
        with self.guard():
            output, error = self._transport.follow(timeout or SILENT_SECONDS)
        self._running = False
        if error:
            raise ScriptError(error.decode(errors="replace").replace("\r\n", "\n"))
        return str(output.decode(errors="replace").replace("\r\n", "\n"))

    def run(self, script: str, timeout: float | None = None) -> str:
        """What a script prints. It may be silent for `timeout` seconds. Its globals stay."""
        self.start(script)
        return self.finish(timeout)

    def value(self, script: str, timeout: float | None = None) -> Any:
        """The literal on the last line that a script prints."""
        line = self.run(script, timeout).strip().rpartition("\n")[2]
        try:
            return ast.literal_eval(line)
        except (ValueError, SyntaxError):
            raise BoardError(
                f"the board's answer was garbled ({line[:40]!r}): stop any timer or thread that"
                " prints, check the cable, and run the command again"
            ) from None

    def reset(self) -> None:
        """Soft-reset, without running `main.py`."""
        with self.guard():
            self._unshare()
            self._listen(b">", SILENT_SECONDS)
            self.serial.write(b"\x04")
            for ending in (b"soft reboot\r\n", _RAW_PROMPT):
                if not self._listen(ending, SILENT_SECONDS).endswith(ending):
                    raise TimeoutError
            if self._shared:
                self._transport.mount_local(str(self._shared))
                self._transport.is_pty = False  # or a mounted port is read with no time limit

    def deploy(self, image: Path) -> None:
        """Write a `.romfs` image to the board's read-only file system."""
        state = SimpleNamespace(
            transport=self._transport, ensure_raw_repl=lambda: None, did_action=lambda: None
        )
        args = SimpleNamespace(command=["deploy"], path=str(image), partition=0, mpy=False)
        with self.guard(), contextlib.redirect_stdout(io.StringIO()):
            do_romfs(state, args)

    def share(self, folder: Path) -> None:
        """From the next `reset`, serve a folder of this computer as the board's working folder."""
        self._shared = folder

    def _unshare(self) -> None:
        if self._transport.mounted:
            self._transport.serial = self.serial.orig_serial
            self._transport.mounted = False
            self.serial.timeout = SILENT_SECONDS

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._unshare()
            self.serial.write_timeout = 1
            self.serial.timeout = 0.05
            if self._running:
                self.serial.write(b"\x03")
                self._listen(b"\x04>", 1)
            self.serial.write(b"\r\x02")  # leave the raw REPL
            self._listen(b">>> ", 2)
            if self.restart and self.hard_restart:
                self.serial.write(b"import machine; machine.reset()\r")
                self._listen(b"reset()\r\n", 2)
            elif self.restart:
                self.serial.write(b"\x04")
                self._listen(b"soft reboot\r\n", 2)
        self._release()

    def _release(self) -> None:
        with contextlib.suppress(OSError):
            self._transport.close()
        with contextlib.suppress(OSError):
            self.serial.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
