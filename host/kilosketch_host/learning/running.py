"""Run a dataset through an engine: what `train`, `test` and `predict` share."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kilosketch_sim.engines import DEFAULT_HEAP, ENGINES, open_engine

from ..boards.ports import add_port_argument
from ..terminal.sizes import parse_size, show_size

if TYPE_CHECKING:
    from kilosketch_sim.engines.base import Engine, Verdicts
    from kilosketch_sim.engines.batch import Batch

    from ..readers.stream import Dataset

_SLOW_ROWS = 128  # a slow engine takes this many at a time, so that progress shows


def add_engine_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs (all give the same bits)")
    group.add_argument("--engine", choices=ENGINES, help="(default: jit, or board with --port)")
    group.add_argument(
        "--heap",
        type=parse_size,
        help=f"the heap limit of --engine micropython (default: {show_size(DEFAULT_HEAP)})",
    )
    add_port_argument(group)


def engine_name(args: argparse.Namespace) -> str:
    name = args.engine or ("board" if args.port else "jit")
    for flag, needs in (("heap", "micropython"), ("port", "board")):
        if getattr(args, flag) is not None and name != needs:
            raise ValueError(f"--{flag} is for --engine {needs}")
    return str(name)


def heap_limit(args: argparse.Namespace) -> int:
    return DEFAULT_HEAP if args.heap is None else int(args.heap)


def start_engine(args: argparse.Namespace, model: Any) -> "Engine":
    return open_engine(engine_name(args), model, heap_limit(args), args.port)


def verdicts(
    args: argparse.Namespace, dataset: "Dataset", engine: "Engine", batch: "Batch", learn: bool
) -> Iterator[tuple["Batch", "Verdicts"]]:
    """The batch last drawn, in parts, each with the engine's verdicts."""
    step = len(batch) if engine_name(args) == "jit" else _SLOW_ROWS
    for first in range(0, len(batch), step):
        part = batch.rows(first, first + step)
        with dataset.located(first):
            said = engine.learn(part) if learn else engine.predict(part)
        yield part, said
