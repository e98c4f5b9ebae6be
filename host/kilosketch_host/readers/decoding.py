"""Turn text in any encoding into UTF-8."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice

from .logs.damage import without_noise, without_padding
from .unpack import Unreadable, opening

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_DOUBLE_BYTE = ["cp932", "gb18030", "cp949", "big5"]
_COMBINING = (
    rb"\xcc[\x80-\xbf]",
    rb"\xe3\x82[\x99\x9a]",
    rb"\xe1\x85[\xa1-\xb5]",
)  # and kana, Hangul
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff\xa8]?[\xe0-\xff\xb8]*")  # in cp1251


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


def decomposed(data: bytes) -> str:
    """A letter of this UTF-8 that is written as a base and a mark, or nothing."""
    for pattern in () if data.isascii() else _COMBINING:
        for mark in islice(re.finditer(pattern, data), 100):
            letter = data[max(0, mark.start() - 4) : mark.end()].decode(errors="ignore")[-2:]
            if len(letter) > len(unicodedata.normalize("NFC", letter)):
                return letter
    return ""


def _is_shift_jis(data: bytes) -> bool:
    """Its second bytes are often ASCII, so it can pass for Western text with stray signs."""
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return False
    words = "".join(re.findall(r"[\u3000-\u9fff]{2,}", text))
    common = sum(letter.encode("cp932")[0] < 0x99 for letter in words)
    return common > 0.7 * len(re.findall(r"[^\x00-\x7f]", text))


def _code_page(data: bytes) -> str:
    """The likeliest legacy encoding. Western text has its accents one or two at a time."""
    lines = [line for line in data.split(b"\n")[:-1] if not line.isascii()] or [data]
    sample = b"\n".join(lines[:500])
    if _is_shift_jis(sample):
        return "cp932"
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) * 4 < sum(map(len, runs)):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES + _DOUBLE_BYTE).best()
    if (not best or best.encoding in _DOUBLE_BYTE) and all(map(_CYRILLIC_WORD.fullmatch, runs)):
        return "cp1251"  # pairs of bytes would put capitals anywhere in a word
    return best.encoding if best else "cp1252"


def as_utf8(
    pieces: Iterator[bytes], encoding: str | None, guessed: Callable[[str], None]
) -> Iterator[bytes]:
    """The pieces in UTF-8. Text that has been ASCII may turn out to be in a code page."""
    start, pieces = opening(pieces, 64)
    marked = _marked(start)
    encoding = marked if marked and (not encoding or start[0] > 127) else encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    wide = (encoding or "").startswith(("utf-16", "utf-32"))
    for piece in pieces if wide else without_padding(pieces):
        if encoding in (None, "utf-8") and piece.isascii() and not decoder.getstate()[0]:
            yield piece
            continue
        held = decoder.getstate()[0]
        try:
            try:
                text = decoder.decode(piece)
            except UnicodeDecodeError:
                if wide:
                    raise
                piece = without_noise(held + piece)
                if not encoding and not _mostly_utf8(piece):
                    encoding = _code_page(piece)
                    guessed(encoding)
                decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
                text = decoder.decode(piece)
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
        yield b"\0"  # it ends in the middle of a character, so its last line is damaged


def _mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with some damage. A code page seldom makes valid sequences."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= damaged
