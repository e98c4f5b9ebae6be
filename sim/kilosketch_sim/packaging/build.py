"""The firmware as `.mpy` files: classes in bytecode, and units in bytecode or machine code."""

import hashlib
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from ..cache import cache_folder, recall, remember
from ..native.mpy import SUBVERSION, VERSION, marked, respelled
from ..native.toolchains import ToolchainError
from .link import home_of, linked, spelling_of
from .modules import PACKAGE, board_tree, file_of, is_unit, needed, units
from .prebuilt import ARCHITECTURES, native_module, toolchain_for
from .trees import text_of

# Each import leaves garbage between what it keeps. The next module then fills those holes.
_COLLECT = '__import__("gc").collect()\n'


class BuildError(RuntimeError):
    pass


def architecture_for(mpy: int) -> str:
    """The best build for an interpreter with this `sys.implementation._mpy`."""
    if mpy & 0xFF != VERSION:
        raise BuildError(f"this MicroPython reads .mpy version {mpy & 0xFF}; kilosketch needs 6")
    if mpy >> 8 & 3 != SUBVERSION:
        return "bytecode"
    return {number: name for name, number in ARCHITECTURES.items()}.get(mpy >> 10 & 15, "bytecode")


def bytecode(text: str, name: str, *options: str) -> bytes:
    """One module, compiled. Tracebacks on the board will call it `name`."""
    key = (
        "mpy-"
        + hashlib.sha256(repr((mpy_cross.mpy_cross, text, name, options)).encode()).hexdigest()[:24]
    )
    if made := recall(key):
        return made
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "module.py"), Path(folder, "module.mpy")
        source.write_text(text, encoding="utf-8")
        arguments = [*options, "-s", name, "-o", str(target), str(source)]
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        said = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise BuildError(f"mpy-cross could not compile {name}:\n{said}")
        remember(key, made := target.read_bytes())
    return made


def compile_source(text: str, name: str, arch: str, target: Path) -> None:
    """Compile a script that is no part of the library."""
    target.write_bytes(bytecode(text, name, *([] if arch == "bytecode" else [f"-march={arch}"])))


def _class_module(module: str, text: str) -> bytes:
    """Line numbers would cost heap, and after folding they would match no file."""
    return bytecode(text, module.rpartition(".")[2], "-O3")


def unit_module(module: str, arch: str) -> bytes:
    try:
        return marked(native_module(module, toolchain_for(arch)), ARCHITECTURES[arch])
    except ToolchainError as error:
        raise BuildError(f"the native modules are older than their source, and {error}") from None


def linked_unit(module: str, arch: str) -> bytes:
    """A unit with the names under which `native_classes` import from it."""
    return respelled(unit_module(module, arch), spelling_of(module))


def native_classes() -> dict[str, bytes]:
    """The part of every native build that is in bytecode, by file."""
    return {file_of(module): _class_module(module, text) for module, text in linked().items()}


def _check(arch: str) -> None:
    if arch not in ARCHITECTURES:
        raise BuildError(f"no architecture {arch!r}: choose from {', '.join(ARCHITECTURES)}")


def _write(out: Path, files: dict[str, bytes]) -> list[Path]:
    for name, data in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
    return [out / name for name in files]


def build(arch: str, out: Path) -> list[Path]:
    """Write `out/kilosketch/`, and return its files."""
    _check(arch)
    if arch == "bytecode":
        texts = {module: _COLLECT + text_of(board_tree(module)) for module in needed(arch)}
        return _write(out, {file_of(m): _class_module(m, text) for m, text in texts.items()})
    native = {file_of(home_of(module)): linked_unit(module, arch) for module in units()}
    return _write(out, native_classes() | native)


def build_frozen(arch: str, out: Path) -> list[Path]:
    """Write classes to freeze, with their manifest, and in `out/lib` the units, which cannot be."""
    _check(arch)
    files = {"manifest.py": f'package("{PACKAGE.name}")\n'.encode()}
    for module in needed("bytecode" if arch == "bytecode" else "native"):
        text = text_of(board_tree(module))
        if arch != "bytecode" and is_unit(module):
            outside = module.replace("._", "_").replace(".", "_")
            files[f"lib/{outside}.mpy"] = unit_module(module, arch)
            text = f"from {outside} import *"
        files[file_of(module, ".py")] = f"{text}\n".encode()
    return _write(out, files)


def _seal(folder: Path) -> bytes:
    files = sorted(folder.rglob("*.mpy"))
    parts = (file.relative_to(folder).as_posix().encode() + file.read_bytes() for file in files)
    return hashlib.sha256(b"".join(parts)).digest()


@cache
def _source_digest() -> str:
    digest = hashlib.sha256(mpy_cross.mpy_cross.encode())
    here = Path(__file__).parent
    for folder in (PACKAGE, here, here.with_name("native"), here.with_name("c99")):
        for source in sorted(folder.rglob("*")):
            if source.suffix in (".py", ".h", ".ld", ".inc"):
                digest.update(source.name.encode() + source.read_bytes())
    return digest.hexdigest()[:16]


def cached_build(arch: str) -> Path:
    """A folder that holds the current `kilosketch/` for `arch`. A damaged one is built again."""
    folder = cache_folder() / f"mpy-{arch}-{_source_digest()}"
    if recall(folder.name + "-seal") != _seal(folder):
        with tempfile.TemporaryDirectory(dir=cache_folder()) as scratch:
            draft = Path(scratch, "draft")
            build(arch, draft)
            seal = _seal(draft)
            if folder.exists() and _seal(folder) != seal:
                shutil.rmtree(folder, ignore_errors=True)
            try:
                draft.rename(folder)
            except OSError:
                if _seal(folder) != seal:  # else another process has just built the same
                    raise
        remember(folder.name + "-seal", seal)
    return folder
