"""What an AnomalySketch was made with, and how far it has come. Only computers load this."""

from .._core.platform import TYPE_CHECKING
from .._core.recipe import column_count
from .._core.state import FORGET
from .alarm import PERIOD_ONE
from .rarity import PERIOD

if TYPE_CHECKING:
    from typing import Any


def anomaly_settings(model: "Any") -> "dict[str, Any]":
    s = model._s
    return {
        "false_alarms": float(f"{PERIOD_ONE / s[PERIOD]:.3g}"),
        "forget": s[FORGET],
        "scaled_columns": column_count(s),
        "examples": model.examples,
        "learning": model.learning,
        "threshold": round(model.threshold, 3),
    }
