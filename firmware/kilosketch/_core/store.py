"""Saving and loading, in the format of docs/format.md."""

import os
from io import BytesIO
from struct import pack, unpack_from

from .calls import add_crc, bytes_from, size_of
from .platform import HOSTED, TYPE_CHECKING, seldom, zeros
from .state import BUDGET, IN_STEP

if TYPE_CHECKING:
    from typing import Any

MAGIC = b"KSKT"
VERSION = 2  # the newest that this release reads
HEADER_BYTES = 28  # before its CRC
CRC_BYTES = 4

_HEADER = "<4sHHIIIII"
_PIECE = 64
_PATIENCE = 3  # calls in a row that move no byte, after which a stream has stalled
_TIMED_OUT = 110


class FormatError(ValueError):
    """The bytes are not a whole model that this release can read."""


def put(stream: "Any", held: "Any", crc: "bytearray | None" = None) -> None:
    """Write all of an array, however little the stream takes at a time, and add it to a CRC."""
    size = size_of(held)
    if crc:
        add_crc(crc, held, size)
    done = stalls = 0
    while stream is not None and done < size:
        wrote = stream.write(bytes_from(held, done)) or 0
        stalls = 0 if wrote else stalls + 1
        if stalls == _PATIENCE:
            raise OSError(_TIMED_OUT, "the stream is full, or it timed out")
        done += wrote


def write(sketch: "Any", stream: "Any", notes: bytes = b"") -> bytearray:
    """Stream a sketch out, with no second copy in memory. Returns the CRC that ends it.

    With None for a stream, it only finds the CRC.
    """
    if sketch._s[BUDGET] >= IN_STEP:  # see `state.begin_step`
        raise ValueError("the model was stopped inside a step: load its last checkpoint")
    s, h, b, f = sketch._s, sketch._h, sketch._b, getattr(sketch, "_f", b"")
    crc = bytearray(CRC_BYTES)
    version, kind = sketch._version(), sketch._KIND
    put(
        stream, pack(_HEADER, MAGIC, version, kind, len(s), len(h), len(b), len(f), len(notes)), crc
    )
    put(stream, bytes(crc))
    put(stream, s, crc)
    put(stream, h, crc)
    put(stream, b, crc)
    put(stream, f, crc)
    put(stream, notes, crc)
    put(stream, crc)
    return crc


@seldom
def _get(stream: "Any", size: int, data: bytes = b"") -> bytes:
    """Read until there are `size` bytes, however few the stream gives at a time."""
    stalls = 0
    while len(data) < size:
        more = stream.read(size - len(data))
        stalls = stalls + 1 if more is None else 0
        if more == b"" or stalls == _PATIENCE:
            raise FormatError("the model is cut short")
        data += bytes(more or b"")
    return data


def header_fields(header: "bytes | bytearray", crc: bytearray) -> "Any":
    """The magic, version, kind and five lengths, or None if they fail their CRC. Begins `crc`."""
    add_crc(crc, header, HEADER_BYTES)
    for at in range(CRC_BYTES):
        if header[HEADER_BYTES + at] != crc[at]:
            return None
    fields = unpack_from(_HEADER, header)
    if fields[1] > VERSION:
        raise FormatError(f"the model has format {fields[1]}: it is newer than this release")
    return fields


@seldom
def _fill(stream: "Any", held: "Any", crc: bytearray) -> "Any":
    """A board's file fills an array at once, with no garbage. The rest comes in pieces."""
    size, done = size_of(held), 0
    if size and not HOSTED and hasattr(stream, "readinto"):
        done = stream.readinto(held) or 0
    while done < size:
        width = size // len(held)
        part = memoryview(held)[done // width : done // width + _PIECE]
        begun = bytes(part)[: done % width]
        done += BytesIO(_get(stream, size_of(part), begun)).readinto(part) - len(begun)
    add_crc(crc, held, size)
    return held


@seldom
def take(stream: "Any", notes: "list[bytes] | None" = None) -> "Any":
    """One sketch, not yet `checked`. The host's notes are appended to `notes` if it is given."""
    header = b""
    while header != MAGIC:
        header = _get(stream, len(header) + 1, header)
        if not MAGIC.startswith(header):
            raise FormatError("not a kilosketch model")
    crc = bytearray(CRC_BYTES)
    fields = header_fields(_get(stream, HEADER_BYTES + CRC_BYTES, header), crc)
    if not fields:
        raise FormatError("the model is damaged: its header fails its CRC")
    _, _, kind, state, words, octets, floats, extra = fields
    made = __import__("kilosketch")._find(f" {kind}=")
    if not made:
        raise FormatError(f"the model is of kind {kind}, which is newer than this release")

    sketch = object.__new__(made)
    sketch._s = _fill(stream, zeros("i", state), crc)
    sketch._h = _fill(stream, zeros("H", words), crc)
    sketch._b = _fill(stream, bytearray(octets), crc)
    if floats:
        sketch._f = _fill(stream, zeros("f", floats), crc)
    for at in range(0, extra, _PIECE):
        piece = _fill(stream, bytearray(min(_PIECE, extra - at)), crc)
        if notes is not None:
            notes.append(bytes(piece))
    if crc != _get(stream, CRC_BYTES):
        raise FormatError("the model is damaged: it fails its CRC")
    return sketch


@seldom
def checked(sketch: "Any") -> "Any":
    """Apart from `take`, so that a board need not hold both and an open file."""
    try:
        sketch._s[BUDGET] = min(sketch._s[BUDGET], IN_STEP - 1)  # a summary's may be larger
        if min(sketch._s) >= 0 and sketch._loaded():
            return sketch
    except (LookupError, ArithmeticError, ValueError, AttributeError):
        pass
    raise FormatError("the model is damaged: its arrays do not match its settings")


@seldom
def read(stream: "Any", notes: "list[bytes] | None" = None) -> "Any":
    return checked(take(stream, notes))


def discard(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass


def save(self: "Any", target: "Any", notes: bytes = b"") -> None:
    """Write to a stream, or to a path by way of a temporary file."""
    if hasattr(target, "write"):
        write(self, target, notes)
        return
    draft = f"{target}.tmp"
    try:
        with open(draft, "wb") as stream:
            write(self, stream, notes)
            stream.flush()
            if HOSTED:
                os.fsync(stream.fileno())
        (os.replace if HOSTED else os.rename)(draft, str(target))
    finally:
        discard(draft)


@seldom
def load(source: "Any") -> "Any":
    """Load any sketch from a path or a stream. Raises `FormatError`, with the cause.

    >>> import io, kilosketch
    >>> stream = io.BytesIO()
    >>> kilosketch.AWMSketch(2048).save(stream)
    >>> kilosketch.load(io.BytesIO(stream.getvalue()[:-1]))
    Traceback (most recent call last):
    kilosketch._core.store.FormatError: the model is cut short
    """
    if hasattr(source, "read"):
        return read(source)
    with open(source, "rb") as stream:
        sketch = take(stream)
    return checked(sketch)
