"""The native modules that come with kilosketch, so that users need no compiler.

`firmware/native/` has a folder of them for each toolchain, and in `digests.json` a digest of the
C that each was made from. `make native` brings them up to date.
"""

import hashlib
import json
from functools import cache
from pathlib import Path

from ..cache import recall, remember
from ..native.mpy import pack
from ..native.toolchains import TOOLCHAINS
from ..native.unit import Unit
from .modules import PACKAGE, file_of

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
_BUNDLED = Path(__file__).with_name("bundled")
FOLDER = _BUNDLED if _BUNDLED.is_dir() else PACKAGE.with_name("native")
DIGESTS = "digests.json"


def toolchain_for(arch: str) -> str:
    """No kernel uses a float, so the larger Arm cores run the Cortex-M3's code."""
    return arch if arch in TOOLCHAINS else "armv7m"


def path_of(module: str, toolchain: str) -> str:
    """Within FOLDER."""
    return toolchain + file_of(module).removeprefix(PACKAGE.name)


@cache
def translated(module: str) -> Unit:
    return Unit(module)


def digest(module: str, toolchain: str) -> str:
    unit = translated(module)
    made_from = (unit.text(), unit.qstrs, unit.objects, TOOLCHAINS[toolchain].recipe())
    return hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]


def is_current(module: str, toolchain: str) -> bool:
    path = path_of(module, toolchain)
    if not ((FOLDER / path).is_file() and (FOLDER / DIGESTS).is_file()):
        return False
    return bool(json.loads((FOLDER / DIGESTS).read_bytes()).get(path) == digest(module, toolchain))


def native_module(module: str, toolchain: str) -> bytes:
    """The prebuilt module. In a checkout whose kernels have changed since, one compiled now."""
    if is_current(module, toolchain):
        return (FOLDER / path_of(module, toolchain)).read_bytes()
    name = f"unit-{digest(module, toolchain)}"
    if not (packed := recall(name)):
        unit = translated(module)
        code = TOOLCHAINS[toolchain].compile(unit.text())
        remember(name, packed := pack(code, unit.qstrs, unit.objects, ARCHITECTURES[toolchain]))
    return packed
