"""Make a folder on a board hold a build, touching no file that is not the library's own.

A *name* is a file's path inside that folder, and a *build* is each name's bytes.
"""

import zlib
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from ..packaging.build import cached_build
from ..packaging.modules import PACKAGE, sources
from .files import PART, Files
from .ports import BoardError

Build = dict[str, bytes]
Progress = Callable[[int, int], None]

LEDGER = "installed.txt"
"""Lists the files that an install put there, so that a later one knows which are its own."""

_BLOCKS_A_FOLDER = 2  # on littlefs
_LEDGER_BLOCKS = 2  # with its draft
# Private modules that once lay in the top folder. mip and copies by hand left them with no ledger.
_RETIRED = (
    "analysis average awm blocks columns contrast coreset countsketch crc draw example explain"
    " fixed item kernel learner leverage link logreg modes platform pmi points records row search"
    " sketch softmax step store tensor text"
)


class NoRoom(BoardError):
    pass


def build_for(arch: str) -> Build:
    package = cached_build(arch) / "kilosketch"
    found = {file.relative_to(package).as_posix(): file for file in package.rglob("*.mpy")}
    return {name: found[name].read_bytes() for name in sorted(found)}


def differing(files: Files, folder: str, build: Build) -> list[str]:
    crcs = files.crcs(f"{folder}/{name}" for name in build)
    return [name for name, crc in zip(build, crcs, strict=True) if crc != zlib.crc32(build[name])]


def read_ledger(files: Files, folder: str) -> list[str]:
    """The architecture, then the names."""
    return (files.read(f"{folder}/{LEDGER}") or b"").decode(errors="replace").split()


def ledger_of(arch: str, names: Iterable[str]) -> bytes:
    return "\n".join([arch, *sorted(names), ""]).encode()


def _folders(names: Iterable[str]) -> set[str]:
    return {str(folder) for name in names for folder in PurePosixPath(name).parents[:-1]}


def _stale(own: set[str], build: Build) -> set[str]:
    """The library's files that must go: those of other builds, drafts, and sources."""
    modules = {name.removesuffix(".mpy") for name in own}
    modules |= {source.relative_to(PACKAGE).with_suffix("").as_posix() for source in sources()}
    modules |= {f"_{module}" for module in _RETIRED.split()}
    forms = {module + suffix for module in modules for suffix in (".py", ".mpy")}
    return (own | forms | {name + PART for name in (*own, LEDGER)}) - set(build)


def _check_room(files: Files, copy: Build, present: dict[str, int], stale: list[str]) -> None:
    block, free = files.space()
    blocks = {name: -(-len(data) // block) for name, data in copy.items()}
    held = {name: size // block for name, size in present.items()}  # at the least
    replaced = [name for name in copy if name in present]
    needed = sum(count for name, count in blocks.items() if name not in present)
    needed += sum(max(0, blocks[name] - held[name] - 1) for name in replaced)
    needed += max((blocks[name] for name in replaced), default=0)  # a draft beside the old file
    needed += _BLOCKS_A_FOLDER * len(_folders(copy) - _folders(present))
    needed += 0 if present else 2 * _BLOCKS_A_FOLDER + _LEDGER_BLOCKS
    needed -= sum(held[name] for name in stale)
    if needed * block > free:
        raise NoRoom(
            f"the board's flash is full: kilosketch needs {needed * block // 1024} KB and"
            f" {free // 1024} KB are free. See what is there with `mpremote tree -s`"
        )


def update(
    files: Files, folder: str, arch: str, build: Build, progress: Progress
) -> tuple[list[str], list[str]]:
    """Returns the names copied, and those removed. Safe to interrupt and repeat."""
    present = files.sizes(folder)
    own = {*read_ledger(files, folder)[1:], *build}
    stale = sorted(_stale(own, build) & set(present))
    copy = differing(files, folder, build)
    _check_room(files, {name: build[name] for name in copy}, present, stale)

    for name in stale:
        files.remove(f"{folder}/{name}")
    for emptied in sorted(_folders(own) - _folders(build), reverse=True):
        files.remove_folder(f"{folder}/{emptied}")
    files.make_folder(folder)
    files.update(f"{folder}/{LEDGER}", ledger_of(arch, build))  # before the files that it names
    for inner in sorted(_folders(copy)):
        files.make_folder(f"{folder}/{inner}")
    for count, name in enumerate(copy, 1):
        files.write(f"{folder}/{name}", build[name])
        progress(count, len(copy))
    return copy, [name for name in stale if not name.endswith(PART)]
