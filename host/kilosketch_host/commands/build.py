"""Compile the firmware to .mpy files for one architecture."""

import argparse
from pathlib import Path

from kilosketch_sim.packaging.build import ARCHITECTURES, build, build_frozen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--arch", required=True, choices=ARCHITECTURES, help="bytecode runs anywhere"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="DIR", help="gets kilosketch/"
    )
    parser.add_argument(
        "--frozen",
        action="store_true",
        help="write classes to freeze into firmware, and native modules for /lib",
    )


def run(args: argparse.Namespace) -> None:
    files = (build_frozen if args.frozen else build)(args.arch, args.output)
    size = sum(file.stat().st_size for file in files)
    print(f"Wrote {len(files)} files, {size:,} bytes, to {args.output}")
