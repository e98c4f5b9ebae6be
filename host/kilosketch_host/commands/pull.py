"""Bring a board's model back, for top, test and train --resume.

It stops the board's program, saves what that has learned since its last checkpoint, copies the
model, and starts the program again. A model that was stopped inside a step is never saved: its last
checkpoint is copied, with a warning.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..boards.ports import add_port_argument
from ..terminal.output import check_output, counted, print_json, safe, warn

if TYPE_CHECKING:
    from kilosketch_sim.board import Board
    from kilosketch_sim.board.rescue import Held


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument("--name", help="the checkpoint (default: the board's only one)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="MODEL", help="(default: NAME.ksk, if that is new)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(args: argparse.Namespace) -> None:
    from kilosketch_sim.board import Board, BoardError, checkpoints, rescue
    from kilosketch_sim.board.files import Files

    from ..models.modelfile import save_model

    check_output(args.output)
    if args.name is not None:
        checkpoints.check_name(args.name)
    with Board(args.port) as board:
        in_ram = {held.name: held for held in rescue.find(board)}
        safe_to_reset = all([_keep(board, held) for held in in_ram.values()])
        files = Files(board)
        board.restart = safe_to_reset and (board.interrupted or "main.py" in files.names(""))

        name = args.name or checkpoints.choose(list(in_ram) or checkpoints.names(files))
        output = args.output or Path(f"{Path(name).name}.ksk")
        if args.output is None and output.exists():
            raise ValueError(f"{output} exists: name the file to write with -o")
        torn = name in in_ram and in_ram[name].torn
        if name in in_ram and not torn:
            model = checkpoints.from_ram(board, in_ram[name])
        else:
            model = checkpoints.from_flash(board, files, name)
        if model is None and torn:
            raise BoardError(f"{name!r} has no checkpoint to bring back in its place")
        if model is None:
            others = ", ".join(other for other in checkpoints.names(files) if other != name)
            raise BoardError(
                f"the board has no model called {name!r}: "
                + (f"it has {safe(others)}" if others else "its program must use a Checkpoint")
            )
        save_model(output, model, checkpoints.notes_of(files, name, model))

    examples = getattr(model, "examples", None)
    if args.json:
        result = {"name": name, "output": str(output), "examples": examples, "bytes": model.nbytes}
        print_json(result | {"restarted": board.restart, "torn": torn})
    else:
        learned = "" if examples is None else f" after {counted(examples, 'example')}"
        source = ", from its last checkpoint" if torn else ""
        print(safe(f"Wrote {output}: the board's {type(model).__name__}{learned}{source}"))


def _keep(board: "Board", held: "Held") -> bool:
    """Save a model on the board. True if a reset would now lose nothing more of it."""
    from kilosketch_sim.board import rescue

    if held.torn:
        warn(safe(held.loss))
        return True
    failure = rescue.save(board, held)
    if failure or not held.resumes:
        why = f"it cannot save its model ({failure})" if failure else "it uses no Checkpoint"
        warn(safe(f"the board's program stays stopped, with its model in RAM, since {why}"))
    return held.resumes and not failure
