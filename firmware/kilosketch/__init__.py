"""Learn from a stream in a few kilobytes. Each name loads its module on first use."""

__version__ = "0.1.0"

ONE = 4096
"""The value 1.0 in fixed point: feature values, example weights and probabilities."""

# "Name:module", in one string because a dict of these would cost a board three times the heap.
_HOMES = (
    " AWMSketch:_linear.awm"
    " Example:_core.example"
    " Features:_core.features"
    " feature_id:_core.features"
    " load:_core.store"
    " FormatError:_core.store"
    " WMSketch:_linear.wm"
    " JLSketch:_linear.jl"
    " IncoherentSketch:_linear.incoherent"
    " DualSketch:_linear.dual"
    " CountSketch:_counting.countsketch"
    " Checkpoint:_core.checkpoint"
    " OutlierExplainer:_counting.explain"
    " Deltoids:_counting.deltoids"
    " PairPMI:_counting.pmi"
    " KernelSketch:_tensors.kernel"
    " TensorSketch:_tensors.tensor"
    " TensorHeavyHitters:_tensors.hitters"
    " LogRegSketch:_summaries.logreg"
    " LineFilter:_summaries.coreset"
    " KernelFilter:_summaries.coreset"
    " LineKernelFilter:_summaries.coreset"
    " LineLewisFilter:_summaries.coreset"
    " "
)


def __getattr__(name: str) -> "Any":
    at = _HOMES.find(" " + name + ":")
    if at < 0:
        try:  # MicroPython's `from kilosketch import awm` asks only here
            return __import__("kilosketch." + name, None, None, (name,))
        except ImportError:
            raise AttributeError(name)  # noqa: B904
    home = _HOMES[at + len(name) + 2 : _HOMES.find(" ", at + 1)]
    return getattr(__import__("kilosketch." + home, None, None, (name,)), name)


TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
