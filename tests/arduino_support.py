"""The exported C++ classes, driven from Python beside the firmware's own."""

import csv
import importlib.util
import io
import struct
from enum import IntEnum

import pytest

import kilosketch
from kilosketch import ONE
from kilosketch_sim import uno
from memory_budgets import arduino
from streams import example, planted, teach
from support import ROOT, data_file, require, saved

HARNESS = ROOT / "tests/host/arduino"
WARNINGS = ("-Wall", "-Wextra", "-pedantic", "-Wconversion", "-Wshadow", "-Werror")
SANITIZER = ("-fsanitize=undefined", "-fno-sanitize-recover=all")
FRESH = ("AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch")
SENSORS = ("Temperature", "Humidity", "Light", "CO2", "HumidityRatio")
BLANK = b"\xff" * 4096  # the chip of memories.h
_FIELDS = 5
_TOP = 6
_HEADER = struct.Struct("<8x3I12x")  # a file's, for the lengths of its arrays


class Status(IntEnum):
    """What docs/arduino.md promises."""

    OK = 0
    FULL = -1
    OUT_OF_RANGE = -2
    NOT_A_NUMBER = -3
    BAD_LABEL = -4
    NOT_A_MODEL = -5
    CUT_SHORT = -6
    DAMAGED = -7
    NEWER = -8
    WRONG_SHAPE = -9
    NO_ROOM = -10


def require_tools():
    require(not uno.missing(), f"the Debian packages {uno.missing()}")


def kernels_of(source, folder):
    """The module that this source makes, from a file of its own."""
    path = folder / "sample.py"
    path.write_text("from kilosketch._core.platform import ptr8, ptr16, ptr32\n" + source)
    spec = importlib.util.spec_from_file_location("sample", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def messages(count):
    """Real text messages, each `(text, whether it is spam)`."""
    data_file("sms_spam.tsv.gz")
    return arduino.messages(count)


def readings(every):
    """Real room sensors in raw units, each `({name: number}, whether it is occupied)`."""
    with data_file("occupancy_train.csv").open(newline="") as stream:
        rows = list(csv.reader(stream))[1::every]
    return [(dict(zip(SENSORS, map(float, row[2:7]), strict=True)), int(row[7])) for row in rows]


def loaded(file):
    return kilosketch.load(io.BytesIO(file))


def later(file, seed, rows=60):
    """A model's file after it has learned some more."""
    model = loaded(file)
    teach(model, planted(rows, seed)[0])
    return saved(model)


def offer(remote, file, verb="L"):
    """Send a file, and then silence. What the model leaves unread is thrown away."""
    return remote.ask("O", ord(verb), len(file), file)


def fields(row):
    """A dict, as `field_in` reads it."""
    packed = b""
    for name, value in [*row.items(), *[("", None)] * _FIELDS][:_FIELDS]:
        packed += name.encode() + b"\0"
        if isinstance(value, str):
            packed += b"s" + value.encode() + b"\0"
        elif isinstance(value, float):
            packed += struct.pack("<cf", b"f", value)
        elif isinstance(value, int):
            packed += struct.pack(*(("<ci", b"i") if value < 1 << 31 else ("<cI", b"u")), value)
        else:
            packed += b"-"
    return packed


class Remote:
    """A model behind serve.h. `exchange(data, wanted)` sends bytes and returns the reply."""

    def __init__(self, exchange):
        self._exchange = exchange

    def request(self, verb, a=0, b=0, then=b"", wanted=0):
        return self._exchange(struct.pack("<cii", verb.encode(), a, b) + then, wanted)

    def ask(self, verb, a=0, b=0, then=b""):
        return struct.unpack("<i", self.request(verb, a, b, then, 4))[0]

    def fill(self, features):
        pairs = b"".join(struct.pack("<ii", *pair) for pair in features.items())
        return self.ask("x", len(features), then=pairs)

    def saved(self):
        header = self.request("S", wanted=_HEADER.size)
        state, words, octets = _HEADER.unpack(header)
        return header + self._exchange(b"", 4 * state + 2 * words + octets + 4)

    def top(self, label=1):
        found = self.ask("t", label)
        return list(struct.iter_unpack("<ii", self._exchange(b"", 8 * found))) if found else []


def learn_alike(remote, model, rows):
    """Both learn `({id: value}, label)` rows, with the same verdicts and the same last state."""
    assert remote.saved() == saved(model)
    for at, (features, label) in enumerate(rows):
        weight = (ONE, ONE, ONE, 700, 3 * ONE)[at % 5]
        x = example(features)
        assert remote.fill(features) == Status.OK
        if at % 7 == 0:
            assert remote.ask("p") == model.predict(x)
            assert remote.ask("q", label) == model.probability(x, label)
        assert remote.ask("l", label, weight) == model.learn(x, label, weight)
    assert remote.saved() == saved(model)
    assert remote.ask("e") == model.examples


def weigh_alike(remote, model, label=1):
    """Weights are floats in Python, so these agree to within fixed point's rounding."""

    def near(weight):
        return pytest.approx(weight * ONE, abs=3, rel=2e-3)

    best, expected = remote.top(label), model.top(_TOP, label)
    assert len(expected) == _TOP
    assert [abs(weight) for _, weight in best] == [near(abs(weight)) for _, weight in expected]
    for feature, weight in best:
        assert weight == near(model.weight(feature, label))
    for feature in [feature for feature, _ in expected] + [0, 77, (1 << 26) - 1]:
        assert remote.ask("w", feature, label) == near(model.weight(feature, label))


def count_alike(remote, counts, updates):
    """Both count `(id or name, count)` pairs, and then give the same answers."""
    for item, count in updates:
        counts.update(item, count)
        if isinstance(item, int):
            assert remote.ask("u", item, count) == Status.OK
            assert remote.ask("q", item) == counts.query(item)
        else:
            assert remote.ask("U", 0, count, item + b"\0") == Status.OK
    assert remote.saved() == saved(counts)
    assert remote.top() == counts.top(_TOP)
    assert remote.ask("a", 0) | remote.ask("a", 24) << 24 == counts.total % (1 << 48)
    assert remote.ask("E") == counts.error_bar()
    shape = struct.unpack("<iii", remote.request("b", wanted=12))
    assert shape == (counts.rows, counts.width, counts.saturated)
