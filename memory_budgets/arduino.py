"""The figures of docs/arduino.md: cycles, flash and RAM on a simulated Uno at 16 MHz."""

import gzip
import io
import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import kilosketch
from kilosketch import Example
from kilosketch._core import slots
from kilosketch_host.arduino import export
from kilosketch_host.arduino.methods import CLASSES
from kilosketch_host.terminal.output import table
from kilosketch_sim.uno import HERTZ, Firmware, Uno, build_sketch, missing, run_tool

from .data import data_file

BUDGET = 1024
ROWS = 1000
_EXAMPLE_ROWS = 200
_ROOM = 64  # in arduino.ino
_LONGEST_TEXT = 159  # that LearnText takes after a label and a space

Messages = list[tuple[bytes, int]]


@dataclass
class Speed:
    firmware: Firmware
    examples: int = 0
    features: int = 0
    learn_cycles: int = 0
    predict_cycles: int = 0


def messages(count: int) -> Messages:
    """The first text messages of Almeida and Gómez Hidalgo, each with 1 if it is spam."""
    with gzip.open(data_file("sms_spam.tsv.gz"), "rb") as lines:
        rows = [line.rstrip(b"\r\n").split(b"\t", 1) for line in lines]
    return [(text, int(label == b"spam")) for label, text in rows[:count]]


def _features(x: Example) -> list[tuple[int, int]]:
    words = x._example_words
    places = range(slots.X_FIRST, slots.end_of(words), slots.X_WORDS)
    return [(slots.id_at(words, at), slots.value_at(words, at)) for at in places]


def _time(board: Uno, request: bytes, expected: int) -> int:
    before = board.timed
    if board.exchange(request, 1) != bytes([expected & 0xFF]):
        raise RuntimeError("the board's answer is not the simulator's")
    return board.timed - before


def _check(board: Uno, model: Any) -> None:
    file = io.BytesIO()
    model.save(file)
    if board.exchange(b"s", file.tell()) != file.getvalue():
        raise RuntimeError("the board's model is not the simulator's")


def measure(name: str, rows: Messages, library: Path, folder: Path) -> Speed:
    """Predict and then learn each row's words, or query and then count each word."""
    source = Path(__file__).with_suffix(".ino").read_text(encoding="utf-8")
    source = source.replace("MODEL model", f"kilosketch::{name}<{BUDGET}> model")
    speed = Speed(build_sketch(source, library, folder))
    model, encoder = getattr(kilosketch, name)(BUDGET), kilosketch.AWMSketch(BUDGET)
    with Uno(speed.firmware) as board:
        for text, label in rows:
            features = _features(x := encoder.encode(text))
            if len(features) > _ROOM:
                continue
            speed.examples += 1
            speed.features += len(features)
            if CLASSES[name].face == "Learner":
                row = bytes([label, len(features)])
                row += b"".join(struct.pack("<ih", *feature) for feature in features)
                speed.predict_cycles += _time(board, b"p" + row, model.predict(x))
                speed.learn_cycles += _time(board, b"l" + row, model.learn(x, label))
                continue
            for item, _ in features:
                row = struct.pack("<i", item)
                speed.predict_cycles += _time(board, b"p" + row, model.query(item))
                speed.learn_cycles += _time(board, b"l" + row, model.update(item) or 0)
        _check(board, model)
    return speed


def run_example(name: str, board: Uno, rows: Messages) -> None:
    """Use everything that an example offers, so that its peak stack is seen."""
    if name == "LearnSensors":
        board.exchange(b"", 99, ord("\n"), 12 * HERTZ)
        return
    for text, label in rows:
        board.ask(b"%d %s" % (label, text[:_LONGEST_TEXT]))
    for line in (b"? free", b"t", b""):
        board.ask(line)
    if name == "LearnText":
        board.ask(b"l", board.exchange(b"s\n", 2 * BUDGET, cycles=HERTZ // 4))


def main() -> None:
    if missing():
        raise SystemExit(f"install these Debian packages: {missing()}")
    rows = messages(ROWS)
    print(run_tool("avr-gcc", "--version").partition("\n")[0])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        export(library := folder / "libraries" / "Kilosketch")
        speeds = []
        for name in (name for name in CLASSES if CLASSES[name].least_budget):
            speed = measure(name, rows, library, folder)
            cycles = (speed.learn_cycles, speed.predict_cycles)
            figures = [spent / speed.features for spent in cycles]
            figures += [HERTZ * speed.examples / spent for spent in cycles]
            speeds.append([name, *(f"{n:,.0f}" for n in (*figures, len(speed.firmware.flash)))])
        print(f"{speed.examples:,} messages of {speed.features / speed.examples:.1f} features")
        header = "class,learn cycles/feature,predict,learn examples/s,predict,flash"
        print(table(header.split(","), speeds, "<>>>>>"), end="\n\n")
        sizes = []
        for sketch in sorted(library.glob("examples/[CL]*/*.ino")):  # Gestures needs more RAM
            firmware = build_sketch(sketch.read_text(encoding="utf-8"), library, folder)
            with Uno(firmware) as board:
                run_example(sketch.stem, board, rows[:_EXAMPLE_ROWS])
                ram = (firmware.static_ram, board.peak_stack)
            sizes.append([sketch.stem, *(f"{n:,}" for n in (len(firmware.flash), *ram, sum(ram)))])
        print(table(["example", "flash", "static RAM", "peak stack", "RAM"], sizes, "<>>>>"))


if __name__ == "__main__":
    main()
