"""Put the library on a board, touching no file that is not its own."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import kilosketch

from ..build import BuildError, architecture_for, cached_build
from .connection import Board, ScriptError
from .files import PART, Files
from .ports import BoardError

# Lists the files that an install put there, so that a later one knows which are its own.
_LEDGER = "installed.txt"
_WHERE = "import kilosketch as _k\nprint(repr((_k.__version__, getattr(_k, '__file__', ''))))"


@dataclass
class Installed:
    architecture: str
    copied: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)


def architecture(board: Board) -> str:
    """The best build for this board."""
    try:
        return architecture_for(board.info.mpy)
    except BuildError:
        raise BoardError(
            f"{board.info} cannot load kilosketch's .mpy files (version 6):"
            " install MicroPython 1.23 or later from micropython.org/download"
        ) from None


def _built(arch: str) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in sorted(cached_build(arch).glob("*/*.mpy"))}


def _differing(files: Files, folder: str, built: dict[str, bytes]) -> list[str]:
    crcs = files.crcs(f"{folder}/{name}" for name in built)
    return [name for name, crc in zip(built, crcs, strict=True) if crc != zlib.crc32(built[name])]


def _ledger(files: Files, folder: str) -> list[str]:
    """The architecture, then the names."""
    return (files.read(f"{folder}/{_LEDGER}") or b"").decode(errors="replace").split()


def install(
    board: Board, arch: str | None = None, progress: Callable[[int, int], None] | None = None
) -> Installed:
    """Copy what is missing or differs, and reset the board. Safe to interrupt and repeat.

    A board with no file system imports the build from this computer, while the session lasts.
    """
    done = Installed(arch or architecture(board))
    built = _built(done.architecture)
    if board.info.lib is None:
        board.share(cached_build(done.architecture))
        board.reset()
        return done
    board.reset()
    files = Files(board)
    folder = f"{board.info.lib}/kilosketch"
    present = files.names(folder)
    ledger = _ledger(files, folder)
    own = {*ledger[1:], *built}
    sources = {name.removesuffix(".mpy") + ".py" for name in own}  # which would hide the .mpy
    stale = (own - set(built)) | sources | {name + PART for name in (*own, _LEDGER)}
    done.removed = [name for name in present if name in stale]
    done.copied = _differing(files, folder, built)
    _check_room(files, built, done.copied, present)

    files.make_folder(folder)
    for names in (own, built):  # the ledger names a file for as long as it may exist
        if ledger != (listed := [done.architecture, *sorted(names)]):
            files.write(f"{folder}/{_LEDGER}", "\n".join([*listed, ""]).encode())
            ledger = listed
        if names is own:
            for count, name in enumerate(done.copied):
                if progress:
                    progress(count, len(done.copied))
                files.write(f"{folder}/{name}", built[name])
            for name in done.removed:
                files.remove(f"{folder}/{name}")
    board.reset()
    where = board.value(_WHERE)[1]
    if where and where.lstrip("/") != f"{folder}/__init__.mpy".lstrip("/"):
        raise BoardError(
            f"another copy of kilosketch, at {where.rpartition('/')[0]}, hides the one in {folder}:"
            " remove it from the board, or from the firmware if it is frozen"
        )
    return done


def _check_room(files: Files, built: dict[str, bytes], copy: list[str], present: list[str]) -> None:
    block, free = files.space()
    blocks = {name: -(-len(built[name]) // block) for name in copy}
    needed = sum(count for name, count in blocks.items() if name not in present)
    needed += max((count for name, count in blocks.items() if name in present), default=0)
    if needed * block > free:
        raise BoardError(
            f"the board's flash is full: kilosketch needs {needed * block // 1024} KB and"
            f" {free // 1024} KB are free. See what is there with `mpremote tree -s`"
        )


def ensure(board: Board) -> None:
    """Reset the board, with this release ready to import. Installs it only where none is."""
    if board.info.lib is None:
        install(board)
        return
    board.reset()
    files = Files(board)
    folder = f"{board.info.lib}/kilosketch"
    if ledger := _ledger(files, folder):
        same = not _differing(files, folder, _built(ledger[0]))
    else:
        try:
            same = board.value(_WHERE)[0] == kilosketch.__version__
        except ScriptError:
            board.say(f"installing kilosketch on {board.port}")
            install(board)
            return
    if not same:
        raise BoardError("the board has another build of kilosketch: run `kilosketch flash`")
    board.reset()
