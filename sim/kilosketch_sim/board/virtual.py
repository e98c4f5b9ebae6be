"""A virtual board: MicroPython's unix port behind a pseudo-terminal, with flash in a file.

The unix port exits where a board would reset, and knows Ctrl-C only as a signal. So it runs on
a second terminal, and a relay between the two starts it again and turns Ctrl-C into one.
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Self

from ..engines import unixport
from ..packaging.build import compile_source
from .motion import packed_motion
from .ports import BoardError

if sys.platform != "win32":
    import fcntl
    import termios
    import tty

DEFAULT_HEAP = 192 * 1024
DEFAULT_FLASH = 1408 * 1024  # as on a Pico
_BLOCK = 4096
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n"
_BANNER = b'Type "help()" for more information.\r\n'
_BACKLOG = 1 << 16
_OLDEST = (1, 27)  # the first unix port with a raw REPL


def _interpreter() -> tuple[tuple[str, ...], int]:
    """The command, and the signal that stands for Ctrl-C."""
    if unixport.from_pypi():
        return (sys.executable, "-P", str(Path(__file__).with_name("_launch.py"))), signal.SIGUSR1
    if (found := unixport.version()) < _OLDEST:
        raise BoardError(
            "the virtual board needs MicroPython {}.{} or later,".format(*_OLDEST)
            + f" and {unixport.command()[0]} is {found[0]}.{found[1]}: put a newer one on PATH"
        )
    return unixport.command(), signal.SIGINT


class VirtualBoard:
    """Serves `port` from a thread until `close`. The file `image` is its flash, and outlives it."""

    def __init__(
        self,
        image: Path | None = None,
        heap: int = DEFAULT_HEAP,
        flash: int = DEFAULT_FLASH,
        fat: bool = False,
        motion: Path | None = None,
    ) -> None:
        if sys.platform == "win32":
            raise BoardError("the virtual board needs a pseudo-terminal: on Windows, use WSL")
        if heap < 32 * 1024:
            raise ValueError("the heap must be at least 32 KB")
        if not (256 if fat else 32) * 1024 <= flash <= 1 << 26:
            raise ValueError("the flash must be from 32 KB (256 KB for FAT) to 64 MB")
        self.failure: str | None = None
        command, self._ctrl_c = _interpreter()
        self._command = [*command, "-X", f"heapsize={heap}", "-i", "-c"]
        self._fat = fat
        with contextlib.ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self._image = (image or self._folder / "flash.img").absolute()
            (self._folder / "motion").write_bytes(packed_motion(motion) if motion else b"")
            self._claim_image(stack, flash)
            source = Path(__file__).with_name("_boot.py").read_text(encoding="utf-8")
            compile_source(source, "_boot.py", "bytecode", self._folder / "_boot.mpy")
            self._outer, user = self._terminal(stack)
            self._inner, self._console = self._terminal(stack)
            self.port = os.ttyname(user)
            self._raw = False
            self._tail = self._to_board = self._to_user = b""
            stack.callback(self._stop)
            self._start()
            self._stack = stack.pop_all()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def _claim_image(self, stack: contextlib.ExitStack, flash: int) -> None:
        file = stack.enter_context(self._image.open("a+b"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BoardError(f"another virtual board is using {self._image}") from None
        file.seek(0)
        head = file.read(2 * _BLOCK)
        if not head:
            file.truncate(flash - flash % _BLOCK)
        elif b"littlefs" not in head and head[54:57] != b"FAT":
            raise BoardError(f"{self._image} is not a board's flash: name a new file")

    @staticmethod
    def _terminal(stack: contextlib.ExitStack) -> tuple[int, int]:
        master, slave = os.openpty()
        stack.callback(os.close, master)
        stack.callback(os.close, slave)  # held open, so that others may come and go
        tty.setraw(slave)
        os.set_blocking(master, False)
        return master, slave

    def _start(self) -> None:
        """Boot. A reset from the raw REPL skips `main.py` and comes back to the raw REPL."""
        modes = termios.tcgetattr(self._console)
        modes[tty.LFLAG] = termios.NOFLSH  # a harmless flag, which the REPL clears while it reads
        termios.tcsetattr(self._console, termios.TCSANOW, modes)
        scripts = ("boot.py",) if self._raw else ("boot.py", "main.py")
        boot = f"__import__('_boot').boot({str(self._image)!r}, {self._fat}, {scripts}, globals())"
        environment = {**os.environ, "MICROPYPATH": str(self._folder), "HOME": str(self._folder)}
        self._process = subprocess.Popen(
            [*self._command, boot],
            cwd=self._folder,
            env=environment,
            stdin=self._console,
            stdout=self._console,
            stderr=self._console,
            start_new_session=True,
        )
        said = self._await(b"\0")
        if not said.endswith(b"\0"):
            cause = said.decode(errors="replace").strip().rpartition("\n")[2]
            raise BoardError(f"the virtual board does not boot: {cause}")
        if self._raw:
            self._to_user += self._await(b">>> ").rpartition(b"MicroPython ")[0]
            self._to_board = b"\x01" + self._to_board

    def _await(self, ending: bytes) -> bytes:
        said = b""
        deadline = time.monotonic() + 20
        while not said.endswith(ending) and time.monotonic() < deadline:
            if select.select([self._inner], [], [], 0.05)[0]:
                said += os.read(self._inner, 1)
            elif self._process.poll() is not None:
                break
        return said

    def _relay(self) -> None:
        try:
            while not self._closing.is_set():
                self._step()
        except (BoardError, OSError) as error:
            self.failure = str(error)

    def _step(self) -> None:
        ended = self._process.poll() is not None
        writers = [self._outer] * bool(self._to_user) + [self._inner] * bool(self._to_board)
        readable = select.select([self._outer, self._inner], writers, [], 0.02)[0]
        if self._inner in readable:
            self._from_board(os.read(self._inner, 4096))
        elif ended:
            if self._process.returncode == 0:
                self._to_user += b"MPY: soft reboot\r\n"
            else:
                self._raw = False
            self._start()
            return
        if self._outer in readable:
            self._from_user(os.read(self._outer, 4096))
        with contextlib.suppress(BlockingIOError):
            if self._to_user:
                self._to_user = self._to_user[os.write(self._outer, self._to_user) :]
        with contextlib.suppress(BlockingIOError):
            if self._to_board:
                self._to_board = self._to_board[os.write(self._inner, self._to_board) :]

    def _from_board(self, data: bytes) -> None:
        seen = self._tail + data
        raw, friendly = seen.rfind(_RAW_PROMPT), seen.rfind(_BANNER)
        if raw != friendly:
            self._raw = raw > friendly
        if not self._raw:  # a board ends its lines in CR LF; the raw REPL may carry binary
            split = self._tail.endswith(b"\r") and data.startswith(b"\n")
            data = data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")[split:]
        self._tail = seen[-len(_BANNER) :]
        self._to_user = (self._to_user + data)[-_BACKLOG:]  # nobody may be listening

    def _from_user(self, data: bytes) -> None:
        if not self._raw:
            data = data.replace(b"\r", b"\n")  # as a board's `sys.stdin` does
        first, *rest = data.split(b"\x03")
        self._to_board += first
        for piece in rest:
            if self._interruptible():
                self._process.send_signal(self._ctrl_c)
                self._to_board = piece
            else:
                self._to_board += b"\x03" + piece

    def _interruptible(self) -> bool:
        """Whether code is running with Ctrl-C on. Otherwise the signal would end the process."""
        try:
            text = Path(f"/proc/{self._process.pid}/status").read_text()
        except OSError:  # not Linux
            return bool(termios.tcgetattr(self._console)[tty.LFLAG] & termios.NOFLSH)
        status = dict(line.partition(":\t")[::2] for line in text.splitlines())
        return bool(int(status["SigCgt"], 16) >> signal.SIGINT - 1 & 1)

    def wait(self) -> None:
        """Block while the board runs, and raise BoardError if it fails."""
        self._thread.join()
        if self.failure:
            raise BoardError(self.failure)

    def _stop(self) -> None:
        if process := getattr(self, "_process", None):
            process.kill()
            process.wait()

    def close(self) -> None:
        """Cut its power, and take its port away."""
        self._closing.set()
        self._thread.join()
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
