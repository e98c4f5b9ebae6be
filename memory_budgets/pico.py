"""The whole program's heap and speed, on the emulated Pico: compiled, and as plain bytecode."""

import argparse

from kilosketch_host.terminal.output import table
from kilosketch_sim.board import Board, install
from kilosketch_sim.pico import Pico

from . import code_size, device_speed

_BUILDS = ("armv6m", "bytecode")


def main(builds: list[str], heap: bool) -> None:
    columns = []
    with Pico() as pico, Board(pico.port) as board:
        for build in builds:
            install(board, build)
            columns.append((code_size.figures(board) if heap else {}) | device_speed.easy(board))
        counts = pico.counts()
    if counts.unaligned or counts.faults:
        raise SystemExit(f"a real Pico would have stopped: {counts}")
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print(f"{board.info}, emulated", table(["", *builds], rows, "<>>"), "", sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arch", choices=_BUILDS, help="only this build")
    parser.add_argument("--speed", action="store_true", help="leave out the heap, which is slow")
    args = parser.parse_args()
    main([args.arch] if args.arch else list(_BUILDS), not args.speed)
