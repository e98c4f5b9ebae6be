"""Saving and loading, in the format of docs/format.md."""

import os
from struct import pack, unpack

from .platform import TYPE_CHECKING, const, zeros

if TYPE_CHECKING:
    from typing import Any, BinaryIO

    from .sketch import Sketch

try:
    from binascii import crc32
except ImportError:  # some small ports
    from .crc import crc32

_MAGIC = b"KSKT"
_VERSION = const(1)
_HEADER = "<4sHHIIIII"
_HEADER_BYTES = const(28)
_CHUNK = const(64)

# Each class's `_KIND`, as its place in this list. Append only: files hold these numbers.
_KINDS = (
    "",
    "AWMSketch",
    "WMSketch",
    "JLSketch",
    "IncoherentSketch",
    "DualSketch",
    "CountSketch",
    "OutlierExplainer",
    "Deltoids",
    "PairPMI",
    "KernelSketch",
    "TensorSketch",
    "TensorHeavyHitters",
    "LogRegSketch",
    "LineFilter",
    "KernelFilter",
    "LineKernelFilter",
    "LineLewisFilter",
)


class FormatError(ValueError):
    """The bytes are not a whole model that this release can read."""


def write(sketch: "Sketch", stream: "BinaryIO", notes: bytes = b"") -> int:
    """Stream a sketch out, with no second copy in memory. Returns the CRC that ends it."""
    arrays = sketch._arrays()
    lengths = ([len(held) for held in arrays] + [0])[:4] + [len(notes)]
    header = pack(_HEADER, _MAGIC, _VERSION, sketch._KIND, *lengths)
    _put(stream, header + pack("<I", crc32(header)))
    crc = crc32(header)
    for held in arrays + (notes,):
        _put(stream, held)
        crc = crc32(held, crc)
    _put(stream, pack("<I", crc))
    return crc


def _put(stream: "BinaryIO", data: "Any") -> None:
    size = len(data) * _width(data)
    if size and (stream.write(data) or size) != size:
        raise OSError(28, "the disk is full")


def _width(held: "Any") -> int:
    """Bytes in each item."""
    return len(bytes(held[:1]))


def _take(stream: "Any", held: "Any") -> "Any":
    if len(held) and stream.readinto(held) != len(held) * _width(held):
        raise FormatError("the model is cut short")
    return held


def read(stream: "BinaryIO", notes: "list[bytes] | None" = None) -> "Any":
    """Read one sketch. The host's notes are appended to `notes` if it is given."""
    header = stream.read(_HEADER_BYTES + 4) or b""
    if header[:4] != _MAGIC[: len(header)]:
        raise FormatError("not a kilosketch model")
    if len(header) < _HEADER_BYTES + 4:
        raise FormatError("the model is cut short")
    _, version, kind, state, words, octets, floats, extra = unpack(_HEADER, header[:_HEADER_BYTES])
    if version > _VERSION:
        raise FormatError(
            f"the model has format {version}: it is newer than this release, or damaged"
        )
    crc = crc32(header[:_HEADER_BYTES])
    if pack("<I", crc) != header[_HEADER_BYTES:]:
        raise FormatError("the model is damaged: its header fails its CRC")
    if not 0 < kind < len(_KINDS):
        raise FormatError(f"the model is of kind {kind}, which is newer than this release")

    sketch = object.__new__(getattr(__import__("kilosketch"), _KINDS[kind]))
    sketch._s = _take(stream, zeros("i", state))
    sketch._h = _take(stream, zeros("H", words))
    sketch._b = _take(stream, bytearray(octets))
    if floats:
        sketch._f = _take(stream, zeros("f", floats))
    for held in (sketch._s, sketch._h, sketch._b) + ((sketch._f,) if floats else ()):
        crc = crc32(held, crc)
    for at in range(0, extra, _CHUNK):
        piece = _take(stream, bytearray(min(_CHUNK, extra - at)))
        crc = crc32(piece, crc)
        if notes is not None:
            notes.append(bytes(piece))
    if _take(stream, bytearray(4)) != pack("<I", crc):
        raise FormatError("the model is damaged: it fails its CRC")
    try:
        if min(sketch._s) >= 0 and sketch._loaded():
            return sketch
    except (IndexError, ValueError, AttributeError):
        pass
    raise FormatError("the model is damaged: its arrays do not match its settings")


def save(sketch: "Sketch", target: "Any", notes: bytes = b"") -> None:
    if hasattr(target, "write"):
        write(sketch, target, notes)
        return
    draft = f"{target}.tmp"
    try:
        with open(draft, "wb") as stream:
            write(sketch, stream, notes)
            stream.flush()
            if hasattr(os, "fsync"):
                os.fsync(stream.fileno())
        getattr(os, "replace", os.rename)(draft, str(target))
    finally:
        try:
            os.remove(draft)
        except OSError:
            pass


def load(source: "Any") -> "Any":
    """Load any sketch from a path or a stream. Raises `FormatError`, with the cause.

    >>> import io, kilosketch
    >>> stream = io.BytesIO()
    >>> kilosketch.AWMSketch(2048).save(stream)
    >>> kilosketch.load(io.BytesIO(stream.getvalue()[:-1]))
    Traceback (most recent call last):
    kilosketch._core.store.FormatError: the model is cut short
    """
    if hasattr(source, "readinto"):
        return read(source)
    with open(source, "rb") as stream:
        return read(stream)
