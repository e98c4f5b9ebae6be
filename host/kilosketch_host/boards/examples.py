"""The example programs that `kilosketch flash` can install."""

from pathlib import Path


def examples() -> dict[str, Path]:
    """Each by its name: from the checkout if this is one, or else from the wheel's copy."""
    here = Path(__file__).resolve().parents[1]
    checkout = here.parents[1] / "firmware" / "examples"
    folder = checkout if checkout.is_dir() else here / "bundled" / "examples"
    return {file.stem: file for file in sorted(folder.glob("*.py"))}
