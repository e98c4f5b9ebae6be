import base64
import random

import pytest

from board_support import HOME
from kilosketch import AWMSketch, WMSketch
from kilosketch_sim.board import BoardError
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.base import EngineError
from kilosketch_sim.engines.batch import Batch, RowError, number_field, text_field, values_field
from support import saved


def rows(classes=2):
    """Every byte value is in an id, in a value and in a text, and some rows span many lines."""
    draw = random.Random(1)
    records = [
        values_field({byte * 0x10101: byte * 0x101 - 32768}) + text_field(b"a%cb" % byte * 3)
        for byte in range(256)
    ]
    records += [b"", text_field(bytes(range(256)) * 3), values_field(dict.fromkeys(range(300), 9))]
    return Batch.of(records, [draw.randrange(classes) for _ in records])


def outcome(engine, model):
    with open_engine(engine, model) as running:
        batch = rows(running.classes)
        verdicts = list(running.learn(batch)), list(running.predict(batch.rows(0, 20)))
        return verdicts, saved(running.model())


@pytest.mark.parametrize(
    "make", [lambda: AWMSketch(8192), lambda: WMSketch(2048, classes=3, average=True)]
)
def test_it_gives_the_simulators_bits(bench, make):
    bench.plug_installed()
    assert outcome("board", make()) == outcome("cpython", make())


def test_a_model_with_every_byte_value_goes_there_and_back(bench):
    model = AWMSketch(2048)
    model._b[-256:] = bytes(range(256))
    bench.plug()  # where there is no library, the engine installs it
    with open_engine("board", model) as engine:
        assert saved(engine.model()) == saved(model)
        with pytest.raises(RowError, match="outside -8 to 8"):
            engine.learn(Batch.of([number_field(1, 1e6)], [1]))
        assert saved(engine.model()) == saved(model)


def test_the_boards_own_model_is_kept_and_its_program_restarted(bench):
    bench.plug_installed()
    bench.start(
        "import kilosketch as k\nmodel = k.Checkpoint().load(lambda: k.AWMSketch(1024))\n"
        "model.learn_one({1: 1}, 1)\nprint('at', model.examples, 'idle')"
    )
    assert "at 1 " in bench.watch("idle")
    with open_engine("board", AWMSketch(1024)) as engine:
        engine.learn(rows().rows(0, 9))
    assert "at 2 " in bench.watch("idle")


@pytest.mark.parametrize("direction", ["b64encode", "b64decode"])
def test_a_bit_flipped_either_way_is_caught(bench, monkeypatch, direction):
    def flipped(data):
        return bytes(data[:-1]) + bytes([data[-1] ^ 4])

    encode, decode = base64.b64encode, base64.b64decode
    faults = {
        "b64encode": lambda data: encode(flipped(data)),
        "b64decode": lambda line, **options: flipped(decode(line, **options)),
    }
    bench.plug_installed()
    with open_engine("board", AWMSketch(1024)) as engine:
        monkeypatch.setattr(base64, direction, faults[direction])
        with pytest.raises(EngineError, match="damaged on the link: check the cable"):
            engine.learn(rows())


def test_a_pulled_cable(bench):
    bench.plug_installed()
    with open_engine("board", AWMSketch(1024)) as engine:
        bench.unplug()
        with pytest.raises(BoardError, match=r"lost the board .* check the cable"):
            engine.learn(rows())


def test_a_budget_too_large_for_the_heap(bench):
    bench.plug_installed(heap=72 * 1024)
    with pytest.raises(EngineError, match="out of memory: use a smaller budget"):
        open_engine("board", AWMSketch(65536))


def test_another_build_is_neither_used_nor_replaced(bench):
    bench.plug_installed()
    with bench.files() as files:
        files.write(f"{HOME}/__init__.mpy", b"older")
    with pytest.raises(BoardError, match="another build of kilosketch: run `kilosketch flash`"):
        open_engine("board", AWMSketch(1024))
