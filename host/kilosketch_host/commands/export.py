"""Write the kernels out as an Arduino library, for boards with no MicroPython."""

import argparse
from pathlib import Path

_UNO_RAM = 2048


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--arduino", action="store_true", required=True, help="C99 kernels under C++ classes"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="DIR",
        help="the library's own folder, such as ~/Arduino/libraries/Kilosketch",
    )
    parser.add_argument(
        "--model", type=Path, help="a saved model, trained or not, for kilosketch::Model to copy"
    )


def run(args: argparse.Namespace) -> None:
    from ..arduino import export
    from ..arduino.designs import window_ram
    from ..models.modelfile import is_learner, load_model
    from ..terminal.output import quoted, safe, warn

    loaded = load_model(args.model) if args.model else None
    files = export(args.output, **({"Model": loaded.model} if loaded else {}))
    print(f"Wrote {len(files)} files to {safe(args.output)}")
    if loaded is None:
        return
    size = sum(memoryview(held).nbytes for held in loaded.model._arrays())
    print(f"kilosketch::Model is this {type(loaded.model).__name__}, in {size:,} bytes of RAM")
    if window := window_ram(loaded.model):
        print(f"kilosketch::makeModelWindow<int16_t>() is its window, in {window:,} more")
    if is_learner(loaded.model) and not loaded.reading().regression:
        for number, name in enumerate(loaded.reading().labels.names):
            if name:
                print(f"Label {number} is {quoted(name)}")
    if size + window > _UNO_RAM * 3 // 4:
        warn(f"that is too much for an Uno or Nano, whose {_UNO_RAM:,} bytes also hold the stack")
