"""Decompress a stream by what its first bytes say, whatever its name."""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

PIECE = 1 << 20
_PACKED_PIECE = 1 << 18

_PACKERS: tuple[tuple[bytes, str, Callable[[], Any]], ...] = (
    (rb"\x1f\x8b", "gzip", lambda: zlib.decompressobj(31)),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bzip2", bz2.BZ2Decompressor),
    (rb"\xfd7zXZ\x00", "xz", lzma.LZMADecompressor),
)
_OTHERS = (
    (b"PK\x03\x04", "a zip archive or a spreadsheet: unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: pipe it in through zstdcat"),
    (b"PAR1\x15", "a Parquet file: save it as CSV"),
    (b"KSKT", "a kilosketch model, where data was expected"),
)


class Unreadable(ValueError):
    """Bytes that cannot be turned into text. `Source` adds the file and the line."""


def opening(pieces: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes or more (fewer at a line's end), and all the pieces again."""
    start = b""
    for piece in pieces:
        start += piece
        if len(start) >= size or start.endswith(b"\n"):
            break
    return start, chain([start], pieces)


def unpacked(read: Callable[[int], bytes]) -> Iterator[bytes]:
    """The content of a plain, gzip, bzip2 or xz stream, in pieces of bounded size."""
    size = _PACKED_PIECE
    start, pieces = opening(iter(lambda: read(size), b""), 10)
    for magic, what in _OTHERS:
        if start.startswith(magic):
            raise Unreadable(f"it is {what}")
    for magic, name, make in _PACKERS:
        if re.match(magic, start):
            try:
                yield from _members(pieces, make)
            except (zlib.error, lzma.LZMAError, OSError) as error:
                raise Unreadable(f"its {name} data is damaged ({error})") from None
            except EOFError:
                raise Unreadable(f"its {name} data is cut short") from None
            return
    size = PIECE
    yield from pieces


def _members(pieces: Iterator[bytes], make: Callable[[], Any]) -> Iterator[bytes]:
    """Decompress each of the streams that `cat` may have joined."""
    unpacker = None
    for piece in pieces:
        more = True
        while more:
            if unpacker is None:
                piece = piece.lstrip(b"\0")  # padding between streams
                if not piece:
                    break
                unpacker = make()
            content = unpacker.decompress(piece, PIECE)
            if content:
                yield content
            if unpacker.eof:
                piece, unpacker = unpacker.unused_data, None
            else:
                piece = getattr(unpacker, "unconsumed_tail", b"")
                more = bool(piece) or len(content) == PIECE
    if unpacker is not None:
        raise EOFError
