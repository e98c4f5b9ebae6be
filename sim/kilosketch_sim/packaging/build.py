"""Compile the firmware to `.mpy` files with mpy-cross."""

import hashlib
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

import kilosketch

from ..cache import cache_folder

# MicroPython's numbers for them, as in `(sys.implementation._mpy >> 10) & 15`.
ARCHITECTURES = {
    "bytecode": 0,
    "x64": 2,
    "armv6m": 4,
    "armv7m": 5,
    "armv7em": 6,
    "armv7emsp": 7,
    "armv7emdp": 8,
    "xtensawin": 10,
    "rv32imc": 11,
}
PACKAGE = Path(kilosketch.__file__).parent
_MPY_VERSION = 6
_NATIVE_SUBVERSION = 3  # MicroPython 1.23 and later


class BuildError(RuntimeError):
    pass


def sources() -> list[Path]:
    """The modules that go on a board."""
    modules = PACKAGE.rglob("*.py")
    return sorted(module for module in modules if module.name != "cpython.py")


def architecture_for(mpy: int) -> str:
    """The best build for an interpreter with this `sys.implementation._mpy`."""
    if mpy & 0xFF != _MPY_VERSION:
        raise BuildError(f"this MicroPython reads .mpy version {mpy & 0xFF}; kilosketch needs 6")
    if mpy >> 8 & 3 != _NATIVE_SUBVERSION:
        return "bytecode"
    return {number: name for name, number in ARCHITECTURES.items()}.get(mpy >> 10 & 15, "bytecode")


def compile_source(text: str, name: str, arch: str, target: Path) -> None:
    """Compile one module. Tracebacks on the board will call it `name`."""
    text = re.sub(r"(?m)^if TYPE_CHECKING:$", "if False:", text)  # which the compiler drops
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "module.py")
        source.write_text(text, encoding="utf-8")
        march = [] if arch == "bytecode" else [f"-march={arch}"]
        arguments = [*march, "-s", name, "-o", str(target), str(source)]
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        said = process.communicate()[0].decode(errors="replace")
    if process.returncode:
        raise BuildError(f"mpy-cross could not compile {name} for {arch}:\n{said}")


def build(arch: str, out: Path) -> list[Path]:
    """Write `out/kilosketch/*.mpy`, and return the files."""
    if arch not in ARCHITECTURES:
        raise BuildError(f"no architecture {arch!r}: choose from {', '.join(ARCHITECTURES)}")
    package = out / "kilosketch"
    package.mkdir(parents=True, exist_ok=True)
    built = []
    for source in sources():
        built.append(package / source.relative_to(PACKAGE).with_suffix(".mpy"))
        built[-1].parent.mkdir(exist_ok=True)
        compile_source(source.read_text(encoding="utf-8"), source.name, arch, built[-1])
    return built


def cached_build(arch: str) -> Path:
    """A folder that holds the current `kilosketch/*.mpy` for `arch`."""
    digest = hashlib.sha256(mpy_cross.mpy_cross.encode())
    for source in sources():
        digest.update(source.name.encode() + source.read_bytes())
    folder = cache_folder() / f"mpy-{arch}-{digest.hexdigest()[:16]}"
    if not folder.exists():
        draft = Path(tempfile.mkdtemp(dir=cache_folder()))
        try:
            build(arch, draft)
            draft.rename(folder)
        except OSError:
            if not folder.exists():  # else another process has just built the same
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return folder
