"""Read a native `.mpy` file as MicroPython's `persistentcode.c` does, with none of the packer."""

import io
from dataclasses import dataclass

CODE, QSTRS, OBJECTS, RUNTIME = 0, 6, 7, 8


@dataclass
class Module:
    architecture: int
    qstrs: list
    objects: list
    text: bytes
    relocations: list
    """Pairs of a word of the text, and which of the four addresses is added to it."""

    def placed(self, width, addresses):
        text = bytearray(self.text)
        for word, target in self.relocations:
            at = slice(word * width, (word + 1) * width)
            moved = int.from_bytes(text[at], "little") + addresses[target]
            text[at] = moved.to_bytes(width, "little")
        return bytes(text)


def _number(stream):
    value = 0
    while True:
        (byte,) = stream.read(1)
        value = value << 7 | byte & 127
        if byte < 128:
            return value


def _text(stream, size):
    text, end = stream.read(size), stream.read(1)
    assert end == b"\0"
    return text.decode()


def _object(stream):
    (tag,) = stream.read(1)
    if tag == 5:
        return _text(stream, _number(stream))
    return int(stream.read(_number(stream))) if tag == 7 else {1: None, 2: False, 3: True}[tag]


def read_module(data):
    stream = io.BytesIO(data)
    magic, version, features, bits = stream.read(4)
    assert (chr(magic), version, features & 3, bits) == ("M", 6, 3, 31)
    counts = _number(stream), _number(stream)
    qstrs = [_text(stream, _number(stream) >> 1) for _ in range(counts[0])]
    objects = [_object(stream) for _ in range(counts[1])]
    size, kind = divmod(_number(stream), 8)
    text = stream.read(size)
    assert (kind, _number(stream)) == (2, 0x10), "viper code, with relocations and no data"
    relocations = []
    while (operation := stream.read(1)[0]) != 0xFF:
        word, in_data = divmod(_number(stream), 2)
        assert operation & 1 and not in_data
        relocations.append((word, operation >> 1))
    assert not stream.read()
    return Module(features >> 2, qstrs, objects, text, relocations)
