"""Put the library on a board, touching no file that is not its own."""

import tempfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from mpremote.romfs import VfsRomWriter

import kilosketch

from ..packaging.build import ARCHITECTURES, BuildError, architecture_for, cached_build, sources
from .connection import Board, ScriptError
from .files import PART, Files
from .ports import BoardError

# Lists the files that an install put there, so that a later one knows which are its own.
_LEDGER = "installed.txt"
_WHERE = "import kilosketch as _k\nprint(repr((_k.__version__, getattr(_k, '__file__', ''))))"
_FOLDER_BLOCKS = 6  # on littlefs: two for each of two folders, and the ledger with its draft
_ROM_HOME = "/rom/lib/kilosketch"
_ROM_BYTES = """
try:
    _r = __import__('vfs').rom_ioctl(2, 0)
    print(_r.ioctl(4, 0) * _r.ioctl(5, 0) if hasattr(_r, 'ioctl') else len(_r))
except Exception:
    print(0)
"""

Progress = Callable[[int, int], None]


class _NoRoom(BoardError):
    pass


@dataclass
class Installed:
    architecture: str
    folder: str | None = None
    """None on a board with no file system."""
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


def _check_runs(board: Board, arch: str) -> None:
    """An Arm board also runs the builds for the smaller Arm cores."""
    own = architecture(board)
    smaller = arch[:3] == own[:3] == "arm" and ARCHITECTURES[arch] < ARCHITECTURES[own]
    if arch not in (own, "bytecode") and not smaller:
        raise BoardError(f"this board cannot run the {arch} build: its own is {own}")


def _built(arch: str) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in sorted(cached_build(arch).glob("*/*.mpy"))}


def _differing(files: Files, folder: str, built: dict[str, bytes]) -> list[str]:
    crcs = files.crcs(f"{folder}/{name}" for name in built)
    return [name for name, crc in zip(built, crcs, strict=True) if crc != zlib.crc32(built[name])]


def _ledger(files: Files, folder: str) -> list[str]:
    """The architecture, then the names."""
    return (files.read(f"{folder}/{_LEDGER}") or b"").decode(errors="replace").split()


def install(
    board: Board, arch: str | None = None, progress: Progress = lambda done, total: None
) -> Installed:
    """Copy what is missing or differs, and reset the board. Safe to interrupt and repeat.

    A board with no file system imports the build from this computer, while the session lasts.
    """
    done = Installed(arch or architecture(board))
    _check_runs(board, done.architecture)
    built = _built(done.architecture)
    if board.info.lib is None:
        board.share(cached_build(done.architecture))
        board.reset()
        return done
    board.reset()
    files = Files(board)
    folder = _home(board, files)
    if folder != _ROM_HOME:
        try:
            _install_files(files, folder, built, done, progress)
        except _NoRoom:
            if files.names(folder) or not _rom_fits(board, files, built):
                raise
            folder = _ROM_HOME
    if folder == _ROM_HOME:
        _install_rom(board, files, built, done)
    done.folder = folder
    board.reset()
    where = board.value(_WHERE)[1]
    if where and where.lstrip("/") != f"{folder}/__init__.mpy".lstrip("/"):
        raise BoardError(
            f"another copy of kilosketch, at {where.rpartition('/')[0]}, hides the one in {folder}:"
            " remove it from the board, or from the firmware if it is frozen"
        )
    return done


def _home(board: Board, files: Files) -> str:
    """Where the library is, or would go."""
    folder = f"{board.info.lib}/kilosketch"
    return _ROM_HOME if not files.names(folder) and _rom_is_own(files) else folder


def _listing(arch: str, names: Iterable[str]) -> bytes:
    return "\n".join([arch, *sorted(names), ""]).encode()


def _install_files(
    files: Files, folder: str, built: dict[str, bytes], done: Installed, progress: Progress
) -> None:
    present = files.names(folder)
    own = {*_ledger(files, folder)[1:], *built}
    # As mip leaves them, sources would hide the .mpy files.
    hiding = {Path(name).stem + ".py" for name in own} | {source.name for source in sources()}
    stale = (own - set(built)) | hiding | {name + PART for name in (*own, _LEDGER)}
    copy = _differing(files, folder, built)
    for name in present:
        if name in stale and name.endswith(PART):
            files.remove(f"{folder}/{name}")
    _check_room(files, {name: built[name] for name in copy}, present)

    files.make_folder(folder)
    # The ledger names a file for as long as it may exist.
    files.update(f"{folder}/{_LEDGER}", _listing(done.architecture, own))
    for name in copy:
        files.write(f"{folder}/{name}", built[name])
        done.copied.append(name)
        progress(len(done.copied), len(copy))
    for name in present:
        if name in stale and not name.endswith(PART):
            files.remove(f"{folder}/{name}")
            done.removed.append(name)
    files.update(f"{folder}/{_LEDGER}", _listing(done.architecture, built))


def _check_room(files: Files, copy: dict[str, bytes], present: list[str]) -> None:
    block, free = files.space()
    blocks = {name: -(-len(data) // block) for name, data in copy.items()}
    needed = sum(count for name, count in blocks.items() if name not in present)
    needed += max((count for name, count in blocks.items() if name in present), default=0)
    needed += 0 if present else _FOLDER_BLOCKS
    if needed * block > free:
        raise _NoRoom(
            f"the board's flash is full: kilosketch needs {needed * block // 1024} KB and"
            f" {free // 1024} KB are free. See what is there with `mpremote tree -s`"
        )


def _rom_is_own(files: Files) -> bool:
    return files.names("/rom") == ["lib"] and files.names("/rom/lib") == ["kilosketch"]


def _rom_image(arch: str, built: dict[str, bytes]) -> bytes:
    image = VfsRomWriter()
    image.opendir("lib")
    image.opendir("kilosketch")
    for name, data in {_LEDGER: _listing(arch, built), **built}.items():
        image.mkfile(name, data)
    image.closedir()
    image.closedir()
    return bytes(image.finalise())


def _rom_fits(board: Board, files: Files, built: dict[str, bytes]) -> bool:
    """Whether the board has an empty ROMFS with room, as the Nano 33 BLE has."""
    return not files.names("/rom") and board.value(_ROM_BYTES) >= len(_rom_image("", built)) + 16


def _install_rom(board: Board, files: Files, built: dict[str, bytes], done: Installed) -> None:
    if _differing(files, _ROM_HOME, built):
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder, "kilosketch.romfs")
            image.write_bytes(_rom_image(done.architecture, built))
            board.deploy(image)
        done.copied = list(built)


def ensure(board: Board) -> None:
    """Reset the board, with this release ready to import. Installs it only where none is."""
    if board.info.lib is None:
        install(board)
        return
    board.reset()
    files = Files(board)
    folder = _home(board, files)
    if ledger := _ledger(files, folder):
        same = ledger[0] in ARCHITECTURES and not _differing(files, folder, _built(ledger[0]))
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


def check_release(board: Board) -> None:
    """Raise unless the board imports this release, however it got there."""
    try:
        release = board.value(_WHERE)[0]
    except ScriptError as error:
        raise BoardError(
            f"the board cannot import kilosketch ({error.cause}): run `kilosketch flash`"
        ) from None
    if release != kilosketch.__version__:
        raise BoardError(
            f"the board has kilosketch {release} and this computer has {kilosketch.__version__}:"
            " run `kilosketch flash`"
        )
