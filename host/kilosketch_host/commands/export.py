"""Write the kernels out as an Arduino library, for boards with no MicroPython."""

import argparse
from pathlib import Path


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
    from kilosketch import FormatError, load

    from ..arduino import export

    try:
        model = load(args.model) if args.model else None
    except FormatError as error:
        raise ValueError(f"{args.model}: {error}") from None
    files = export(args.output, model)
    print(f"Wrote {len(files)} files to {args.output}")
    if model is not None:
        size = sum(memoryview(held).nbytes for held in model._arrays())
        print(f"kilosketch::Model is this {type(model).__name__}, in {size:,} bytes of RAM")
