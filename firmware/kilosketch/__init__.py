"""Learn from a stream in a few kilobytes. Each name loads its module on first use."""

__version__ = "0.1.0"

ONE = 4096
"""The value 1.0 in fixed point: feature values, example weights and probabilities."""

# "kind=Name:module", in one string because a dict of these would cost a board three times the
# heap. A kind is a sketch's `_KIND`, its number in a saved file, and is never used again.
_HOMES = (
    " 1=AWMSketch:_linear.awm"
    " 2=WMSketch:_linear.wm"
    " 3=JLSketch:_linear.jl"
    " 4=IncoherentSketch:_linear.incoherent"
    " 5=DualSketch:_linear.dual"
    " 6=CountSketch:_counting.countsketch"
    " 7=OutlierExplainer:_counting.explain"
    " 8=Deltoids:_counting.deltoids"
    " 9=PairPMI:_counting.pmi"
    " 10=KernelSketch:_tensors.kernel"
    " 11=TensorSketch:_tensors.tensor"
    " 12=TensorHeavyHitters:_tensors.hitters"
    " 13=LogRegSketch:_summaries.logreg"
    " 14=LineFilter:_summaries.coreset"
    " 15=KernelFilter:_summaries.coreset"
    " 16=LineKernelFilter:_summaries.coreset"
    " 17=LineLewisFilter:_summaries.coreset"
    " 18=Prototypes:_sensors.prototypes"
    " 19=AnomalySketch:_sensors.anomalies"
    " =Example:_core.example"
    " =Features:_core.features"
    " =Window:_sensors.window"
    " =feature_id:_core.calls"
    " =load:_core.store"
    " =FormatError:_core.store"
    " =Checkpoint:_core.checkpoint"
    " "
)


def _find(key: str) -> "Any":
    """What the entry that holds this text names, or None."""
    at = _HOMES.find(key)
    if at < 0:
        return None
    at = _HOMES.find("=", at) + 1
    name, home = _HOMES[at : _HOMES.find(" ", at)].split(":")
    return getattr(__import__("kilosketch." + home, None, None, (name,)), name)


def __getattr__(name: str) -> "Any":
    found = _find("=" + name + ":")
    if found:
        return found
    try:  # MicroPython's `from kilosketch import awm` asks only here
        return __import__("kilosketch." + name, None, None, (name,))
    except ImportError:
        raise AttributeError(name)  # noqa: B904


TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
