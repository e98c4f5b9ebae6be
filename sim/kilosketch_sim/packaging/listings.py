"""The generated files of a checkout: the prebuilt modules, mip's listings and the manifest."""

import json

import kilosketch

from ..native.toolchains import TOOLCHAINS
from .build import linked_unit, native_classes, unit_module
from .link import home_of
from .modules import PACKAGE, file_of, needed, units
from .prebuilt import ARCHITECTURES, DIGESTS, digest, path_of, toolchain_for

NATIVE = "firmware/native/"
_CLASSES = "classes"


def _package(urls: dict[str, str]) -> bytes:
    """What mip installs: each file's place on the board, and its path from this listing."""
    lines = ",\n".join(f"    {json.dumps(pair)}" for pair in urls.items())
    return f'{{\n  "version": "{kilosketch.__version__}",\n  "urls": [\n{lines}\n  ]\n}}\n'.encode()


def _manifest(sources: list[str]) -> bytes:
    files = "".join(f'        "{name.partition("/")[2]}",\n' for name in sources)
    return (
        "# For freezing into firmware. `make native` writes this file.\n"
        "# ruff: noqa: F821\n"
        'metadata(description="Learn from a stream in a few kilobytes",'
        f' version="{kilosketch.__version__}")\n'
        f'package(\n    "kilosketch",\n    base_path="firmware",\n    files=[\n{files}    ],\n)\n'
    ).encode()


def listings() -> dict[str, bytes]:
    """Each file that takes no C compiler to make, by its path in a checkout."""
    sources = [file_of(module, ".py") for module in needed("source")]
    files = {
        "package.json": _package({name: f"firmware/{name}" for name in sources}),
        "manifest.py": _manifest(sources),
    }
    classes = native_classes()
    places = {name: _CLASSES + name.removeprefix(PACKAGE.name) for name in classes}
    files |= {NATIVE + places[name]: data for name, data in classes.items()}
    for arch in ARCHITECTURES.keys() - {"bytecode"}:
        own = {file_of(home_of(m)): path_of(home_of(m), toolchain_for(arch)) for m in units()}
        files[f"{NATIVE}{arch}.json"] = _package(places | own)
    digests = {path_of(m, arch): digest(m, arch) for arch in TOOLCHAINS for m in units()}
    return files | {NATIVE + DIGESTS: (json.dumps(digests, indent=2) + "\n").encode()}


def machine_code() -> dict[str, bytes]:
    """The rest. Only a unit whose C has changed is compiled again."""
    pairs = [(module, arch) for arch in TOOLCHAINS for module in units()]
    files = {NATIVE + path_of(module, arch): unit_module(module, arch) for module, arch in pairs}
    return files | {NATIVE + path_of(home_of(m), arch): linked_unit(m, arch) for m, arch in pairs}
