"""Start a virtual board, and print its port.

It is real MicroPython behind a pseudo-terminal, with a heap limit, a file system, a light sensor,
an accelerometer and buttons. It runs until Ctrl-C. Use its port from another terminal.
"""

import argparse
import contextlib
import signal
import sys
from pathlib import Path

from ..terminal.sizes import parse_size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--heap", type=parse_size, default="192KB", help="(default: %(default)s)")
    parser.add_argument(
        "--flash",
        type=parse_size,
        default="1408KB",
        help="a new disk's size (default: %(default)s)",
    )
    parser.add_argument("--fat", action="store_true", help="format a new disk as FAT, not littlefs")
    parser.add_argument(
        "--disk", type=Path, metavar="FILE", help="keep the board's flash here, between runs"
    )
    parser.add_argument(
        "--motion", type=Path, metavar="CSV", help="x,y,z[,a button's pin] for its accelerometer"
    )


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.board.ports import PORT_VARIABLE
    from kilosketch_sim.board.virtual import VirtualBoard

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a shell's `&` leaves SIGINT ignored
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        VirtualBoard(args.disk, args.heap, args.flash, args.fat, args.motion) as board,
    ):
        print(board.port, flush=True)
        print(
            f"The board runs until Ctrl-C. In another terminal:\n"
            f"  export {PORT_VARIABLE}={board.port}\n"
            f"  kilosketch flash --example sensor\n"
            f"  mpremote connect {board.port} repl",
            file=sys.stderr,
        )
        board.wait()
