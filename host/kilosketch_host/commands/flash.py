"""Install the library on a board, test it there, and add a model or an example.

Files that are already right are not copied again, so repeating it repairs an interrupted install.
It replaces neither your main.py nor a model that the board has learned, except with --force.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kilosketch_sim.packaging.build import ARCHITECTURES

from ..boards.examples import check_model, example_in, examples
from ..boards.ports import add_port_argument
from ..terminal.output import Progress, counted, print_json, safe, say, warn

if TYPE_CHECKING:
    from kilosketch_sim.board import Board
    from kilosketch_sim.board.files import Files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument("--model", type=Path, help="a saved model, for the board to go on from")
    parser.add_argument("--example", choices=examples(), help="a program to install as main.py")
    parser.add_argument(
        "--name",
        help="the checkpoint that --model becomes (default: the example's, the board's, or model)",
    )
    parser.add_argument(
        "--force", action="store_true", help="let --example and --model replace what is there"
    )
    parser.add_argument(
        "--arch", choices=ARCHITECTURES, help="the build to install (default: the board's own)"
    )
    parser.add_argument(
        "--check", action="store_true", help="install nothing: test what is there, as after mip"
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.board import Board, BoardError, checkpoints
    from kilosketch_sim.board.files import Files

    from ..models.modelfile import load_model

    if args.check and (args.model or args.example or args.arch):
        raise ValueError("--check installs nothing, so it takes no --model, --example or --arch")
    if args.name is not None:
        checkpoints.check_name(args.name)
    given = load_model(args.model) if args.model else None
    if given and args.example and args.name in (None, args.example):
        check_model(args.example, given.model)
    tell = say if args.json else lambda line: print(line, flush=True)

    with Board(args.port) as board:
        tell(safe(f"{board.port}: {board.info}"))
        result: dict[str, Any] = {"port": board.port, "board": str(board.info)}
        if board.info.lib is None and (args.model or args.example):
            raise BoardError("the board has no file system to keep a model or an example in")
        board.reset()
        if args.example and not args.force:
            _spare_main(Files(board))
        if not args.check:
            result |= _install(board, args.arch, tell)
        if given:
            files = Files(board)
            name = args.name or args.example or checkpoints.choose(checkpoints.names(files))
            if not args.example and name == example_in(files.read("main.py") or b""):
                check_model(name, given.model)
            if not args.force:
                _spare_model(checkpoints.from_flash(board, files, name), given.model, name)
        if args.example and not (given and name == args.example):
            _check_kept(checkpoints.from_flash(board, Files(board), args.example), args.example)
        result |= _test(board, tell)

        board.reset()
        if given:
            files = Files(board)
            checkpoints.put(board, files, name, given.model)
            checkpoints.put_notes(files, name, given.model, given.notes)
            result["checkpoint"] = name
            tell(f"{args.model} is on the board: model = Checkpoint({name!r}).load()")
        if args.example:
            Files(board).update("main.py", examples()[args.example].read_bytes())
            tell(f"{args.example} is main.py. To watch it: mpremote connect {board.port} repl")
    if args.json:
        print_json(result)


def _spare_main(files: "Files") -> None:
    """An example that nobody has edited is not the user's own."""
    main = files.read("main.py") or b""
    if main.strip() and not example_in(main):
        raise ValueError(
            "the board has a main.py of its own: keep it with `mpremote cp :main.py .`,"
            " then add --force to replace it"
        )


def _check_kept(held: Any, example: str) -> None:
    """An example goes on from the board's checkpoint of its own name."""
    try:
        if held is not None:
            check_model(example, held)
    except ValueError as error:
        raise ValueError(
            f"{error}. It is the board's checkpoint {example!r}: replace it with --model"
        ) from None


def _spare_model(held: Any, model: Any, name: str) -> None:
    from kilosketch_sim.board.checkpoints import saved

    if held is not None and getattr(held, "examples", None) != 0 and saved(held) != saved(model):
        raise ValueError(
            f"the board's checkpoint {name!r} holds a model that it has learned: keep it with"
            " `kilosketch pull`, then add --force to replace it"
        )


def _install(board: "Board", arch: str | None, tell: Any) -> dict[str, Any]:
    from kilosketch_sim.board.library import architecture, install

    if arch is None and architecture(board) == "bytecode":
        old = board.info.version < (1, 23, 0)
        why = "native code needs MicroPython 1.23" if old else "no native build suits this board"
        tell(f"Installing bytecode, since {why}. It gives the same answers, more slowly")
    with Progress() as progress:
        done = install(board, arch, lambda at, total: progress.show(f"copying {at} of {total}"))
    if done.folder is None:
        tell(f"The board has no file system: the {done.architecture} build is lent for this test")
    else:
        copied = f"copied {counted(len(done.copied), 'file')}" if done.copied else "up to date"
        removed = f", removed {counted(len(done.removed), 'stale file')}" if done.removed else ""
        tell(f"The {done.architecture} build is in {done.folder}: {copied}{removed}")
    return {"arch": done.architecture, "copied": done.copied, "removed": done.removed}


def _test(board: "Board", tell: Any) -> dict[str, Any]:
    from kilosketch_sim.board import BoardError, selftest
    from kilosketch_sim.board.library import check_release

    check_release(board)
    results = []
    with Progress() as progress:
        for one in selftest.run(board):
            results.append(one)
            progress.show(f"tested {one.name}")
    if wrong := [one for one in results if one.failure and not one.out_of_memory]:
        raise BoardError(
            "the self-test failed: "
            + safe(", ".join(f"{one.name} ({one.failure})" for one in wrong))
            + ". Update MicroPython and run `kilosketch flash`, or try `--arch bytecode`"
        )
    passed = [one.name for one in results if not one.failure]
    untested = [one.name for one in results if one.out_of_memory]
    if untested:
        warn(f"too little memory to test {', '.join(untested)}")
    free, rate = selftest.speed(board)
    tell(f"Self-test passed: {', '.join(passed)}")
    tell(
        f"With a {selftest.SPEED_BUDGET // 1024} KB model: {free:,} bytes of free heap,"
        f" {rate:,} examples a second at {selftest.SPEED_FEATURES} features each"
    )
    return {"passed": passed, "untested": untested, "free_heap": free, "examples_per_second": rate}
