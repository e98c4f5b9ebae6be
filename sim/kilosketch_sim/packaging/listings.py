"""Write `package.json` (for mip) and `manifest.py` (for freezing), which list every module.

After adding or removing a firmware module, run `python -m kilosketch_sim.packaging` in a checkout.
"""

import json

import kilosketch

from .build import PACKAGE, sources


def listings() -> dict[str, str]:
    """The text of each file, by its name."""
    names = [source.relative_to(PACKAGE).as_posix() for source in sources()]
    urls = ",\n".join(
        "    " + json.dumps([f"kilosketch/{name}", f"firmware/kilosketch/{name}"]) for name in names
    )
    files = "".join(f'        "{name}",\n' for name in names)
    version = kilosketch.__version__
    return {
        "package.json": f'{{\n  "version": "{version}",\n  "urls": [\n{urls}\n  ]\n}}\n',
        "manifest.py": (
            "# For freezing into firmware. `python -m kilosketch_sim.packaging` writes this file.\n"
            "# ruff: noqa: F821\n"
            f'metadata(description="Learn from a stream in a few kilobytes", version="{version}")\n'
            'package(\n    "kilosketch",\n    base_path="firmware",\n'
            f"    files=[\n{files}    ],\n)\n"
        ),
    }
