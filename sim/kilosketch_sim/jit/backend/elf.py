"""Load an x86-64 object file without LLVM, whose library costs a run 40 MB and a tenth of a second.

In the large code model every reference is a whole address, so linking is one kind of addition.
"""

import ctypes
import mmap
import struct
from typing import NamedTuple

_MAGIC = b"\x7fELF\x02\x01"  # 64 bits, little-endian
_X86_64 = 62
_BITS, _SYMBOLS, _RELOCATIONS = 1, 2, 4  # types of section
_WRITTEN, _LOADED = 1, 2  # its flags
_ADDRESS = 1  # R_X86_64_64

_mapped: list[mmap.mmap] = []


class Unloadable(Exception):
    """This file or this system needs LLVM's own loader."""


class _Section(NamedTuple):
    name: int
    type: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int

    def of(self, image: bytes) -> bytes:
        return image[self.offset : self.offset + self.size]


def _sections(image: bytes) -> list[_Section]:
    machine, first, size, count = struct.unpack_from("<18xH20xQ10xHH", image)
    if not image.startswith(_MAGIC) or machine != _X86_64:
        raise Unloadable
    places = range(first, first + size * count, size)
    return [_Section(*struct.unpack_from("<IIQQQQIIQQ", image, at)) for at in places]


def _lay_out(sections: list[_Section]) -> tuple[dict[int, int], int]:
    """The offset of each section that is loaded, by its number, and the size of them all."""
    offsets, size = {}, 0
    for number, section in enumerate(sections):
        if section.flags & _LOADED:
            if section.flags & _WRITTEN or section.type != _BITS:
                raise Unloadable
            offsets[number] = size + -size % max(section.alignment, 1)
            size = offsets[number] + section.size
    return offsets, size


def _symbols(
    image: bytes, sections: list[_Section], starts: dict[int, int]
) -> list[tuple[str, int]]:
    """Each symbol's name and address. Those that the file lacks, such as `exp`, are libc's."""
    table = next(section for section in sections if section.type == _SYMBOLS)
    names = sections[table.link].of(image)
    symbols = []
    for at, home, value in struct.iter_unpack("<I2xHQ8x", table.of(image)):
        name = names[at : names.index(0, at)].decode()
        if name and not home:
            if not hasattr(library := ctypes.CDLL(None), name):
                raise Unloadable
            value = ctypes.cast(library[name], ctypes.c_void_p).value
        symbols.append((name, starts.get(home, 0) + value))
    return symbols


def load(image: bytes) -> dict[str, int]:
    """The address of each symbol, which stays valid for as long as the process."""
    sections = _sections(image)
    offsets, size = _lay_out(sections)
    memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    for number, offset in offsets.items():
        memory[offset : offset + sections[number].size] = sections[number].of(image)
    symbols = _symbols(image, sections, {number: base + at for number, at in offsets.items()})
    for section in sections:
        if section.type == _RELOCATIONS and section.info in offsets:
            for at, kind, symbol, addend in struct.iter_unpack("<QIIq", section.of(image)):
                if kind != _ADDRESS:
                    raise Unloadable
                struct.pack_into(
                    "<q", memory, offsets[section.info] + at, symbols[symbol][1] + addend
                )
    protect = ctypes.CDLL(None).mprotect
    if protect(ctypes.c_void_p(base), ctypes.c_size_t(size), mmap.PROT_READ | mmap.PROT_EXEC):
        raise Unloadable
    _mapped.append(memory)
    return dict(symbols)
