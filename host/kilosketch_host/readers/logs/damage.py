"""Padding from a power cut, and noise from a boot at another baud rate.

Both become zero bytes before the text is decoded. The lines that hold those are then taken out.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from ..blocks import Block, Harm, Stray
from ..unpack import Unreadable

NOT_TEXT = "it holds zero bytes or noise throughout, so it is damaged or is not text"

_PADDING = "\0" * 4
_ERASED = b"\xff" * len(_PADDING)  # fewer may be letters of a code page
_PADDED = re.compile(rb"[\x00\xff]{4,}|(?<=\n)\xff+\Z")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_ZEROED = bytes(byte if 32 <= byte < 127 or byte in b"\t\r" else 0 for byte in range(256))
_LONGEST_BURST = 20  # lines


def without_padding(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """With each run of 0x00 or 0xFF cut down to a few zero bytes."""
    held = b""
    for piece in pieces:
        piece, held = held + piece, b""
        if b"\0" in piece or b"\xff" in piece:
            if piece.endswith(b"\xff") and not piece.endswith((_ERASED, b"\n\xff")):
                whole = piece.rstrip(b"\xff")  # the run may go on in the next piece
                piece, held = whole, piece[len(whole) :]
            if piece and piece.count(piece[:1]) == len(piece) and piece[0] in b"\0\xff":
                piece = piece[: len(_PADDING)]
            piece = _PADDED.sub(_PADDING.encode(), piece)
        yield piece
    yield _PADDING.encode() if len(held) > 1 else held


def _is_utf8(line: bytes) -> bool:
    return line.isascii() or line.decode(errors="ignore").encode() == line


def _is_noise(line: bytes) -> bool:
    return b"\0" in line or 40 * len(_CONTROL.findall(line)) > len(line)


def without_noise(piece: bytes) -> bytes:
    """With zeros for the bytes of lines that are text in no encoding, and of those next to them."""
    if not _CONTROL.search(piece):
        return piece
    lines: list[bytes] = []
    zeroed = 0
    for readable, run in groupby(piece.split(b"\n"), _is_utf8):
        burst = list(run)
        if not readable:
            noisy = [*map(_is_noise, burst)]
            if any(noisy) and len(burst) <= _LONGEST_BURST:
                noisy = [True] * len(burst)
            zeroed += sum(noisy)
            pairs = zip(burst, noisy, strict=True)
            burst = [line.translate(_ZEROED) if noise else line for line, noise in pairs]
        lines += burst
    if zeroed > _LONGEST_BURST + len(lines) // 3:
        raise Unreadable(NOT_TEXT)
    return b"\n".join(lines)


def _separators(line: str) -> list[int]:
    counts = [line.count(mark) for mark in ",;\t"]
    return counts if any(counts) else [line.count(" ")]


def _survivor(line: str, neighbours: list[str]) -> str:
    """What was written after the damage, if that is a whole line like the one above or below."""
    lost, _, rest = line.rpartition("\0")
    afresh = (lost + "\0").endswith(_PADDING) or not re.match(r"[-+.\d]|[^\x00]*[,;\t]", lost)
    marks = _separators(rest)
    return rest if afresh and any(marks) and marks in map(_separators, neighbours) else ""


def _undamaged(block: Block) -> Iterator[tuple[int, str | Stray]]:
    lines = block.lines()
    terminated = sum("\0" in line and "\0" not in line.strip("\0") for line in lines)
    if terminated > max(2, len(lines) // 2):  # a C program sent each string's terminator too
        lines = [line.strip("\0") for line in lines]
    for at, (number, line) in enumerate(zip(block.numbers, lines, strict=True)):
        if "\0" not in line:
            yield number, line
            continue
        why = "it holds a zero byte or noise, as a power cut or a boot leaves"
        yield number, Stray(number, line[:50], why, Harm.MESSAGE)
        if rest := _survivor(line, lines[max(at - 1, 0) : at] + lines[at + 1 : at + 2]):
            yield number, rest


def drop_damaged(blocks: Iterator[Block]) -> Iterator[Block]:
    """The step that takes out lines with zero bytes."""
    return (block.holding(_undamaged(block)) if b"\0" in block.data else block for block in blocks)
