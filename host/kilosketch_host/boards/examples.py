"""The example programs that `kilosketch flash` can install."""

import contextlib
import io
import zlib
from pathlib import Path
from typing import Any

import kilosketch

_EARLIER = {0x62BBFCCE: "sensor", 0x46904037: "messages"}  # the first release's, by CRC-32


def examples() -> dict[str, Path]:
    """Each by its name: from the checkout if this is one, or else from the wheel's copy."""
    here = Path(__file__).resolve().parents[1]
    checkout = here.parents[1] / "firmware" / "examples"
    folder = checkout if checkout.is_dir() else here / "bundled" / "examples"
    return {file.stem: file for file in sorted(folder.glob("*.py"))}


def example_in(program: bytes) -> str | None:
    """The name of the example that a program is, if nobody has edited it."""
    current = {zlib.crc32(file.read_bytes()): name for name, file in examples().items()}
    return (_EARLIER | current).get(zlib.crc32(program))


def _has_two_classes(model: Any, row: Any) -> bool:
    model.learn_one(row, True)
    return set(model.predict_proba_one(row)) == {False, True}


def _suits_sensor(model: Any) -> bool:
    row = {"light": 65535}
    model.encode(row, kilosketch.Example(8), learn=True)
    float(model.weight("light"))
    return _has_two_classes(model, row)


def _suits_messages(model: Any) -> bool:
    return _has_two_classes(model, "see you at lunch")


def _suits_vibration(model: Any) -> bool:
    window = kilosketch.Window(["z"], 128)
    window.push([0] * 128)
    return bool(model.explain_one(window))


def _suits_gestures(model: Any) -> bool:
    window = kilosketch.Window.of(model)
    window.push([0, 0, 1] * window.length)
    model.novelty_one(window)
    return len(window.axes) == 3 and len(model.predict_proba_one(window)) == 3


# Each makes the example's calls on a model, and says what the example needs.
_TRIALS = {
    "sensor": (_suits_sensor, "a two-class linear learner that scales a column named light"),
    "vibration": (_suits_vibration, "an AnomalySketch of windows of 128 samples of z"),
    "messages": (_suits_messages, "a two-class learner of text"),
    "gestures": (_suits_gestures, "Prototypes of three classes, on a window of three axes"),
}


def check_model(example: str, model: Any) -> None:
    """Raise ValueError for a model that the example could not go on from."""
    if example not in _TRIALS:
        return
    suits, needs = _TRIALS[example]
    stream = io.BytesIO()
    model.save(stream)
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        if suits(kilosketch.load(io.BytesIO(stream.getvalue()))):
            return
    raise ValueError(
        f"the {example} example cannot use this {type(model).__name__}: it needs {needs}"
    )
