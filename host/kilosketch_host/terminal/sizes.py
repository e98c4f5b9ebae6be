"""Sizes as people write them."""

import argparse
import re


def parse_size(text: str) -> int:
    """Bytes in `2048`, `8KB`, `1.5k` or `1MB`, where KB is 1,024 bytes."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([km])i?)?b?", text.strip().lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size: write 8KB or 8192")
    return int(float(match[1]) * {None: 1, "k": 1024, "m": 1024**2}[match[2]])


def show_size(size: int) -> str:
    return f"{size // 1024} KB" if size % 1024 == 0 else f"{size:,} bytes"
