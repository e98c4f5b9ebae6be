"""Turn text in any encoding into UTF-8."""

import codecs
import re
from collections.abc import Callable, Iterator

from .unpack import Unreadable, opening

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5"]


def check_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name, "ignore")
    except LookupError:
        raise ValueError(f"no encoding {name!r}: try utf-8, utf-16, cp1252 or latin-1") from None
    return codecs.lookup(name).name


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:4096:2], start[1:4096:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) // 4 and low.count(0) <= len(low) // 50:
            return name
    return None


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. Western text has its accents one or two at a time."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) * 4 < sum(map(len, runs)):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data.split(b"\n")[:-1] or [data] if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:500]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def as_utf8(
    pieces: Iterator[bytes], encoding: str | None, guessed: Callable[[str], None]
) -> Iterator[bytes]:
    """The pieces in UTF-8. Text that has been ASCII may turn out to be in a code page."""
    start, pieces = opening(pieces, 64)
    marked = _marked(start)
    encoding = marked if marked and (not encoding or start[0] > 127) else encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    for piece in pieces:
        if encoding in (None, "utf-8") and piece.isascii() and not decoder.getstate()[0]:
            yield piece
            continue
        held = decoder.getstate()[0]
        try:
            try:
                text = decoder.decode(piece)
            except UnicodeDecodeError as error:
                if encoding or _mostly_utf8(error.object):
                    raise
                encoding = _code_page(held + piece)
                guessed(encoding)
                decoder = codecs.getincrementaldecoder(encoding)()
                text = decoder.decode(held + piece)
        except UnicodeDecodeError as error:
            yield error.object[: error.start].decode(encoding or "utf-8", "replace").encode()
            raise Unreadable(
                f"byte 0x{error.object[error.start]:02X} is not {encoding or 'utf-8'}:"
                " name the file's encoding with --encoding"
            ) from None
        except UnicodeError as error:
            raise Unreadable(f"it is not {encoding} ({error})") from None
        if not text.isascii():
            encoding = encoding or "utf-8"
        yield text.encode()
    if decoder.getstate()[0]:
        raise Unreadable("it ends in the middle of a character: it is cut short, or see --encoding")


def _mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with some damage. A code page seldom makes valid sequences."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= damaged
