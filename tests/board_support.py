"""Virtual boards and emulated Picos, on pseudo-terminals. `conftest.py` offers the fixtures."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import tty

import pytest
import serial.tools.list_ports

from kilosketch_host.cli import main
from kilosketch_sim import pico as emulator
from kilosketch_sim.board import Board, _cases, connection, install, selftest, tree
from kilosketch_sim.board.files import Files
from kilosketch_sim.board.ports import PORT_VARIABLE
from kilosketch_sim.board.virtual import VirtualBoard
from kilosketch_sim.engines import unixport
from support import require

HOME = "/lib/kilosketch"
_HUNG_SECONDS = 240
_WATCH_SECONDS = 90
_installed = {}


def built(arch=None):
    return tree.build_for(arch or unixport.architecture())


class Bench:
    """One board at a time, on one disk, and the ways that a user reaches it."""

    def __init__(self, kind, stack, monkeypatch, capsys, factory):
        self._kind = kind
        self._stack, self._monkeypatch, self._capsys = stack, monkeypatch, capsys
        self._factory = factory
        self.image = factory.mktemp("board") / "flash.img"
        self.board = None

    def plug(self, **options):
        """Power a board up. If one is running, its power is cut first."""
        self.unplug()
        self.board = self._stack.enter_context(self._kind(self.image, **options))
        self._monkeypatch.setenv(PORT_VARIABLE, self.board.port)

    def plug_installed(self, **options):
        """A board that has the library."""
        if self._kind not in _installed:
            image = self._factory.mktemp("installed") / "flash.img"
            with self._kind(image) as new, Board(new.port) as board:
                install(board)
            _installed[self._kind] = image
        self.unplug()
        shutil.copy(_installed[self._kind], self.image)
        self.plug(**options)

    def unplug(self):
        if self.board:
            self.board.close()

    def bare_port(self):
        """A pseudo-terminal with nothing behind it: the far end, and the port's name."""
        far, near = os.openpty()
        tty.setraw(near)
        self._stack.callback(os.close, far)
        self._stack.callback(os.close, near)
        return far, os.ttyname(near)

    def command(self, *arguments):
        """The exit status, standard output and standard error."""
        self._capsys.readouterr()
        status = main(list(map(str, arguments)))
        return status, *self._capsys.readouterr()

    def json(self, *arguments):
        status, out, err = self.command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    def refusal(self, *arguments):
        """The one line of a command that must fail."""
        status, _, err = self.command(*arguments)
        assert status == 1
        last = err.splitlines()[-1]
        assert last.startswith("kilosketch: ")
        assert len(last) < 260
        return last

    def mpremote(self, *arguments):
        command = [sys.executable, "-m", "mpremote", "connect", self.board.port]
        done = subprocess.run(
            [*command, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=_HUNG_SECONDS,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    @contextlib.contextmanager
    def files(self):
        with Board(self.board.port) as board:
            yield Files(board)

    def run(self, script):
        """What a script prints. The board's RAM is left as the script leaves it."""
        with Board(self.board.port) as board:
            return board.run(script)

    def start(self, program):
        """Make a program the board's `main.py`, and reset."""
        with Board(self.board.port) as board:
            Files(board).write("main.py", program.encode())
            board.restart = True

    def watch(self, until, typed=""):
        """Type at the console, and return what it shows, up to a piece of text."""
        port = os.open(self.board.port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            os.write(port, typed.encode())
            seen, deadline = b"", time.monotonic() + _WATCH_SECONDS
            while not seen.endswith(until.encode()):
                assert b"Error" not in seen.rpartition(b"\n")[0], seen
                assert time.monotonic() < deadline, seen[-500:]
                with contextlib.suppress(BlockingIOError):
                    if more := os.read(port, 1):
                        seen += more
                        continue
                time.sleep(0.005)
            return seen.decode()
        finally:
            os.close(port)


@pytest.fixture
def no_real_ports(monkeypatch):
    """This computer's own ports stay out of sight, and a wait with no end fails the test."""
    monkeypatch.delenv(PORT_VARIABLE, raising=False)
    monkeypatch.setattr(serial.tools.list_ports, "comports", list)
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("it hangs"))
    signal.alarm(_HUNG_SECONDS)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


@pytest.fixture
def bench(no_real_ports, monkeypatch, capsys, tmp_path_factory):
    """Its self-test has one case, since each costs a reset: `whole_self_test` puts them back."""
    try:
        unixport.command()
    except unixport.NoMicroPython as error:
        require(False, error)
    monkeypatch.setattr(selftest, "CASES", (_cases.arithmetic,))
    with contextlib.ExitStack() as stack:
        yield Bench(VirtualBoard, stack, monkeypatch, capsys, tmp_path_factory)


@pytest.fixture
def pico(no_real_ports, monkeypatch, capsys, tmp_path_factory):
    """Like `bench`, with official firmware. Whatever would stop a real chip fails the test."""
    require(not emulator.missing(), emulator.missing())
    monkeypatch.setattr(selftest, "CASES", (_cases.arithmetic,))
    monkeypatch.setattr(connection, "SILENT_SECONDS", 120)  # it is ten times slower than a Pico
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 60)
    signal.alarm(3 * _HUNG_SECONDS)
    with contextlib.ExitStack() as stack:
        bench = Bench(emulator.Pico, stack, monkeypatch, capsys, tmp_path_factory)
        yield bench
        counts = bench.board.counts()
    assert (counts.unaligned, counts.faults) == (0, 0)


@pytest.fixture
def whole_self_test(monkeypatch):
    """Name it after `bench` or `pico`."""
    monkeypatch.setattr(selftest, "CASES", _cases.CASES)
