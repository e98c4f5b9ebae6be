"""Put the library on a board: in its file system, in its ROMFS, or on loan from this computer."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from mpremote.romfs import VfsRomWriter

import kilosketch

from ..packaging.build import ARCHITECTURES, BuildError, architecture_for, cached_build
from . import tree
from .connection import ScriptError
from .files import Files
from .ports import BoardError
from .session import Board
from .tree import Build, NoRoom, Progress

_WHERE = "import kilosketch as _k\nprint(repr((_k.__version__, getattr(_k, '__file__', ''))))"
_ROM_HOME = "/rom/lib/kilosketch"
_ROM_BYTES = """
try:
    _r = __import__('vfs').rom_ioctl(2, 0)
    print(_r.ioctl(4, 0) * _r.ioctl(5, 0) if hasattr(_r, 'ioctl') else len(_r))
except Exception:
    print(0)
"""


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


def install(
    board: Board, arch: str | None = None, progress: Progress = lambda done, total: None
) -> Installed:
    """Copy what is missing or differs, and reset the board. Safe to interrupt and repeat.

    A board with no file system imports the build from this computer, while the session lasts.
    """
    arch = arch or architecture(board)
    _check_runs(board, arch)
    done, built = Installed(arch), tree.build_for(arch)
    if board.info.lib is None:
        board.share(cached_build(arch))
        board.reset()
        return done
    board.reset()
    files = Files(board)
    folder = _home(board, files)
    if folder != _ROM_HOME:
        try:
            done.copied, done.removed = tree.update(files, folder, arch, built, progress)
        except NoRoom:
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


def _rom_is_own(files: Files) -> bool:
    return files.names("/rom") == ["lib"] and files.names("/rom/lib") == ["kilosketch"]


def _add_to_rom(image: VfsRomWriter, contents: Build) -> None:
    folders: dict[str, Build] = {}
    for name, data in contents.items():
        first, _, rest = name.partition("/")
        if rest:
            folders.setdefault(first, {})[rest] = data
        else:
            image.mkfile(name, data)
    for name, inner in folders.items():
        image.opendir(name)
        _add_to_rom(image, inner)
        image.closedir()


def _rom_image(arch: str, built: Build) -> bytes:
    image = VfsRomWriter()
    contents = {tree.LEDGER: tree.ledger_of(arch, built), **built}
    _add_to_rom(image, {f"lib/kilosketch/{name}": data for name, data in contents.items()})
    return bytes(image.finalise())


def _rom_fits(board: Board, files: Files, built: Build) -> bool:
    """Whether the board has an empty ROMFS with room, as the Nano 33 BLE has."""
    return not files.names("/rom") and board.value(_ROM_BYTES) >= len(_rom_image("", built)) + 16


def _install_rom(board: Board, files: Files, built: Build, done: Installed) -> None:
    if tree.differing(files, _ROM_HOME, built):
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
    if ledger := tree.read_ledger(files, folder):
        arch = ledger[0]
        same = arch in ARCHITECTURES and not tree.differing(files, folder, tree.build_for(arch))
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
