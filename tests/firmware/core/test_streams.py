"""`save` and `load` on streams that move a few bytes at a time, or stop."""

import io
import os
import threading

import pytest
import serial

import kilosketch
from kilosketch import AWMSketch, FormatError
from streams import planted, teach
from support import run_cpython, run_unix, run_wasm, saved

# A stream whose calls move at most `sizes` bytes in turn. It times out at a None or a 0.
SLOW = """
import io


class Slow:
    def __init__(self, sizes, data=b"", room=9999):
        self.sizes, self.data, self.room, self.calls = sizes, data, room, 0

    def most(self):
        self.calls += 1
        return self.sizes[self.calls % len(self.sizes)]

    def write(self, data):
        most = self.most() if len(self.data) < self.room else self.sizes[-1]
        part = bytes(data)[: most or 0]
        self.data += part
        return len(part) or most

    def read(self, size):
        most = self.most()
        if not (most and self.data):
            return None
        part = self.data[: min(size, most)]
        self.data = self.data[len(part) :]
        return part


class Uart(Slow):
    def readinto(self, held):
        part = self.read(len(bytes(held)))
        return part and io.BytesIO(part).readinto(held)
"""
RUNS = pytest.mark.parametrize("run", [run_cpython, run_unix, run_wasm])


@pytest.fixture(scope="module")
def image():
    model = AWMSketch(1024)
    teach(model, planted(50)[0])
    return saved(model)


@RUNS
def test_short_reads_and_writes_and_single_time_outs_lose_nothing(image, run):
    script = """
import kilosketch
image = open("in.ksk", "rb").read()
for sizes in [1], [3, 7, 65], [5, None], [0, 0, 33]:
    for kind in Slow, Uart:
        source, target = kind(sizes, image + b"next"), Slow(sizes)
        kilosketch.load(source).save(target)
        print(target.data == image and source.data == b"next")
"""
    assert run(SLOW + script, {"in.ksk": image}).split() == ["True"] * 8


@RUNS
def test_a_stream_that_stalls_anywhere_raises(image, run):
    script = """
import kilosketch
model, image = kilosketch.load("in.ksk"), open("in.ksk", "rb").read()
for room in 0, 3, 30, 500, len(image) - 2:
    for nothing in None, 0:
        try:
            model.save(Slow([1, nothing], room=room))
        except OSError as error:
            print(error.args[1])
    try:
        kilosketch.load(Slow([9], image[:room]))
    except kilosketch.FormatError as error:
        print(error)
"""
    stalled = "the stream is full, or it timed out"
    said = run(SLOW + script, {"in.ksk": image}).splitlines()
    assert said == [stalled, stalled, "the model is cut short"] * 5


def test_a_serial_port_carries_models_and_says_when_one_stops_short(image):
    with serial.serial_for_url("loop://", timeout=0.05) as port:
        for _ in range(2):
            kilosketch.load(io.BytesIO(image)).save(port)
        port.write(image[:100])
        assert [saved(kilosketch.load(port)) for _ in range(2)] == [image, image]
        with pytest.raises(FormatError, match="cut short"):
            kilosketch.load(port)


def test_a_model_larger_than_a_terminals_buffer_comes_through_it():
    model = AWMSketch(65536)
    near, far = os.openpty()
    with serial.Serial(os.ttyname(far), timeout=20) as port, open(near, "wb", 0) as line:
        sender = threading.Thread(target=model.save, args=[line], daemon=True)
        sender.start()
        assert saved(kilosketch.load(port)) == saved(model)
        sender.join()
    os.close(far)
