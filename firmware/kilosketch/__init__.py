"""Learn from a stream in a few kilobytes. Each name loads its module on first use."""

__version__ = "0.1.0"

ONE = 4096
"""The value 1.0 in fixed point: feature values, example weights and probabilities."""

# "Name:module", in one string because a dict of these would cost a board three times the heap.
_HOMES = (
    " AWMSketch:awm"
    " Example:example"
    " Features:features"
    " feature_id:features"
    " load:_store"
    " FormatError:_store"
    " WMSketch:wm"
    " JLSketch:jl"
    " IncoherentSketch:incoherent"
    " DualSketch:dual"
    " CountSketch:countsketch"
    " Checkpoint:checkpoint"
    " OutlierExplainer:explain"
    " Deltoids:deltoids"
    " PairPMI:pmi"
    " KernelSketch:kernel"
    " TensorSketch:tensor"
    " TensorHeavyHitters:hitters"
    " LogRegSketch:logreg"
    " LineFilter:coreset"
    " KernelFilter:coreset"
    " LineKernelFilter:coreset"
    " LineLewisFilter:coreset"
    " "
)


def __getattr__(name: str) -> "Any":
    at = _HOMES.find(" " + name + ":")
    if at < 0:
        if ":" + name + " " in _HOMES:  # MicroPython's `from kilosketch import awm` asks only here
            return __import__("kilosketch." + name, None, None, (name,))
        raise AttributeError(name)
    home = _HOMES[at + len(name) + 2 : _HOMES.find(" ", at + 1)]
    return getattr(__import__("kilosketch." + home, None, None, (name,)), name)


TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
