"""Write the Arduino library: the C++ in firmware/arduino, and C made from the Python kernels."""

from pathlib import Path
from typing import Any

import kilosketch
from kilosketch_sim.c99.program import NOTICE

from ..terminal.output import replacing
from .designs import Designs
from .methods import CLASSES, shared_kernels
from .narrow import narrowed

_OURS = b"name=Kilosketch\n"
_PROPERTIES = "library.properties"
_EITHER = """\
#if defined(__AVR__) || defined(KS_NARROW)
#include "narrow.h" /* the same functions, in 8 and 16 bits where they can be */
#else
{}#endif
"""


def _face() -> Path:
    bundled = Path(__file__).parents[1] / "bundled" / "arduino"
    return bundled if bundled.is_dir() else Path(kilosketch.__file__).parents[1] / "arduino"


def gestures_model() -> Any:
    """The Gestures example's, since C++ cannot make a model that has columns."""
    features = kilosketch.Features(scale=kilosketch.Window(["ax", "ay", "az"], 64, 32).names)
    return kilosketch.Prototypes(2048, classes=3, features=features)


def library(**models: Any) -> dict[str, bytes]:
    """The library's files by path. Each model becomes a type that starts as a copy of it."""
    for kind in (type(model).__name__ for model in models.values()):
        if kind not in CLASSES:
            raise ValueError(f"the Arduino library has no {kind}: it has {', '.join(CLASSES)}")
    program = shared_kernels()
    designs = Designs(program)
    designs.add_fresh()
    for alias, model in {"Gestures": gestures_model(), **models}.items():
        designs.add_model(alias, model)
    face = _face()
    files = {
        path.relative_to(face).as_posix(): path.read_bytes()
        for path in sorted(face.rglob("*"))
        if path.is_file()
    }
    properties = files[_PROPERTIES].replace(b"\r\n", b"\n")
    files[_PROPERTIES] = properties + f"version={kilosketch.__version__}\n".encode()
    plain = program.source("kernels.h")
    narrow = narrowed(program.header(), plain, designs.uses(), designs.bounds())
    made = {
        "kernels.h": program.header(),
        "kernels.c": _EITHER.format(plain),
        "narrow.h": f"{NOTICE}\n\n{narrow}",
        "designs.h": designs.header(),
        "designs.c": designs.source(),
    }
    return files | {f"src/kilosketch/{name}": text.encode() for name, text in made.items()}


def export(folder: Path, **models: Any) -> list[Path]:
    """Write the library into a new or empty folder, or over an earlier export."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder for the library")
    if folder.exists() and any(folder.iterdir()):
        properties = folder / _PROPERTIES
        if not (properties.is_file() and properties.read_bytes().startswith(_OURS)):
            raise ValueError(
                f"{folder} holds other files: name a new folder, such as {folder / 'Kilosketch'}"
            )
    written = []
    files = library(**models)
    for name in sorted(files, key=_PROPERTIES.__ne__):  # first, to mark the folder as ours
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target, "wb") as stream:
            stream.write(files[name])
        written.append(target)
    return written
