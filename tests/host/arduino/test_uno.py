"""The library under the real Arduino core, on a simulated ATmega328P."""

import random
import re
import struct

import pytest
from memory_budgets.arduino import measure

import kilosketch
from arduino_support import (
    FRESH,
    HARNESS,
    Remote,
    Status,
    count_alike,
    fields,
    learn_alike,
    messages,
    readings,
    require_tools,
    weigh_alike,
)
from kilosketch import ONE, AWMSketch, CountSketch, Example, feature_id
from kilosketch._core.state import COUNT
from kilosketch_host.cli import main
from kilosketch_sim.uno import HERTZ, RAM_BYTES, Uno, build_sketch, run_tool
from streams import rcv1
from support import ROOT, data_file, saved

FLASH_BYTES = 16 * 1024
UNWANTED = re.compile(r"malloc|calloc|realloc|_Zn[wa]|__fp_|__\w+sf\w*")  # the heap, and floats


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds the library, exported with a model that was trained on a file of sensor readings."""
    require_tools()
    folder = tmp_path_factory.mktemp("uno")
    lines = data_file("occupancy_train.csv").read_text().splitlines(keepends=True)
    (folder / "rooms.csv").write_text("".join(lines[::20]))
    train = f"train {folder}/rooms.csv --label Occupancy --ignore date --budget 1KB"
    assert main([*train.split(), "--engine", "cpython", "-o", f"{folder}/rooms.ks"]) == 0
    export = f"export --arduino -o {folder}/libraries/Kilosketch --model {folder}/rooms.ks"
    assert main(export.split()) == 0
    return folder


def build(folder, source):
    firmware = build_sketch(source, folder / "libraries/Kilosketch", folder)
    assert not re.findall(rf"{re.escape(str(folder))}.*warning.*", firmware.log)
    assert not list(filter(UNWANTED.fullmatch, firmware.symbols))
    return firmware


def build_example(folder, name):
    sketch = folder / f"libraries/Kilosketch/examples/{name}/{name}.ino"
    firmware = build(folder, sketch.read_text())
    assert len(firmware.flash) <= FLASH_BYTES
    return firmware


def assert_fits(firmware, board):
    assert 0 < board.peak_stack <= RAM_BYTES - firmware.static_ram


def pairs(line):
    return [tuple(map(int, pair.split(":"))) for pair in line.split()]


def test_the_text_example_learns_thousands_of_messages_to_the_same_bits(folder):
    firmware = build_example(folder, "LearnText")
    model, x = AWMSketch(1024), Example(32)
    with Uno(firmware) as board:
        for text, label in messages(3200):
            line = b"%d %s" % (label, text)
            try:
                fits = len(line) <= 162 and model.encode(text, x) is x
            except ValueError:
                fits = False
            assert int(board.ask(line)) == (model.learn(x, label) if fits else Status.FULL)
        assert model.examples > 3000
        file = saved(model)
        assert board.exchange(b"s\n", len(file)) == file

        odds = model.probability(model.encode("Free prize, call now"))
        assert int(board.ask(b"? Free prize, call now\r")) == odds > ONE // 2
        assert [at for at, _ in pairs(board.ask(b"t"))] == [at for at, _ in model.top(5)]
        assert int(board.ask(b"what")) == Status.BAD_LABEL
        assert_fits(firmware, board)

    with Uno(firmware) as board:
        assert int(board.ask(b"l", file)) == Status.OK
        assert int(board.ask(b"l", saved(AWMSketch(1100)))) == Status.WRONG_SHAPE
        assert board.exchange(b"s\n", len(file)) == file
        assert int(board.ask(b"l", file[:500])) == Status.CUT_SHORT
        assert board.exchange(b"s\n", len(file)) == saved(AWMSketch(1024))
        assert_fits(firmware, board)


def test_the_sensor_example_goes_on_from_its_eeprom_and_checkpoints(folder):
    firmware = build_example(folder, "LearnSensors")
    model, x = AWMSketch(1024), Example(2)
    for name in ("light", "noise"):
        x.add(feature_id(name), -ONE)  # an open analog pin reads 0
    model._s[COUNT] = 36000 - 3
    with Uno(firmware, saved(model)) as board:
        line = board.exchange(b"", 99, ord("\n")).decode()
        board.exchange(b"", 1, cycles=HERTZ // 8)
        for _ in range(3):
            model.learn(x, False)  # the button's pin is pulled up
        assert board.eeprom.startswith(saved(model))
        assert int(line.split()[1]) == pytest.approx(model.weight("light") * ONE, rel=0.002)
        assert_fits(firmware, board)


def test_the_counting_example_counts_real_words(folder):
    firmware = build_example(folder, "CountItems")
    counts = CountSketch(1024)
    with Uno(firmware) as board:
        for word in (word[:63] for text, _ in messages(40) for word in text.split()):
            counts.update(word)
            assert int(board.ask(word)) == counts.query(word)
        assert pairs(board.ask(b"")) == counts.top(5)
        assert_fits(firmware, board)


def test_the_manuals_sketch_prints_what_it_says(folder):
    source = re.search(r"```cpp\n(.*?)```", (ROOT / "docs/arduino.md").read_text(), re.S)[1]
    # The board runs for a moment before anything listens.
    firmware = build(folder, source.replace("Serial.begin", "delay(50); Serial.begin"))
    with Uno(firmware) as board:
        assert board.exchange(b"", 3) == b"1\r\n"


def test_a_text_may_be_a_string_or_in_flash_and_a_total_prints(folder):
    source = (HARNESS / "Strings.ino").read_text()
    firmware = build_sketch(source, folder / "libraries/Kilosketch", folder)
    model, counts = AWMSketch(1024), CountSketch(512)
    for row, label in [("Free prize", 1), ("at lunch", 0), ({"room": "hall", "door": "shut"}, 1)]:
        model.learn_one(row, label)
    for _ in range(20):
        counts.update("door", 1 - 2**29)
    odds = model.probability(model.encode("prize"))
    said = f"1 0 {odds} {odds} {feature_id('door')} ".encode() + saved(model)
    said += f"0\r\n{counts.total}\r\n".encode()
    with Uno(firmware) as board:
        assert board.exchange(b"\n", len(said)) == said


def served(folder, *names):
    """serve.h for these types, as many as fit in flash."""
    cases = "".join(
        f"case {at}: serve<kilosketch::{name}>(); break;" for at, name in enumerate(names)
    )
    source = (HARNESS / "Serve.ino").read_text().replace("serve.h", str(HARNESS / "serve.h"))
    return build(folder, source.replace("MODELS", f"switch (byte_in()) {{{cases}}}"))


def connect(board, which=0):
    board.exchange(bytes([which]), 1, cycles=50000)
    return Remote(board.exchange)


def test_the_point_sketches_learn_real_rows_to_the_same_bits(folder):
    firmware = served(folder, *(f"{name}<1024>" for name in FRESH[1:]))
    rows = [(dict(list(features.items())[:12]), label) for features, label in rcv1(60)]
    for which, name in enumerate(FRESH[1:]):
        with Uno(firmware) as board:
            remote, model = connect(board, which), getattr(kilosketch, name)(1024)
            learn_alike(remote, model, rows)
            weigh_alike(remote, model)
            assert_fits(firmware, board)


def test_six_readings_and_five_classes_learn_in_1_kb(tmp_path):
    require_tools()
    names, draw = list("abcdef"), random.Random(0)
    model = AWMSketch(1024, classes=5, features=kilosketch.Features(scale=names))
    model.save(tmp_path / "five.ks")
    export = f"export --arduino -o {tmp_path}/libraries/Kilosketch --model {tmp_path}/five.ks"
    assert main(export.split()) == 0
    firmware, right = served(tmp_path, "Model"), []
    with Uno(firmware) as board:
        remote = connect(board)
        for label in draw.choices(range(5), k=150):
            row = {name: draw.randrange(100) + 150 * (at == label) for at, name in enumerate(names)}
            del row[draw.choice([*names[:label], *names[label + 1 :]])]  # the harness sends five
            assert remote.ask("f", 1, then=fields(row)) == Status.OK
            said = remote.ask("l", label, ONE)
            assert said == model.learn(model.encode(row, learn=True), label)
            right.append(said == label)
        assert remote.saved() == saved(model) and sum(right[50:]) > 95
        for label in range(5):
            assert dict(remote.top(label)).keys() == dict(model.top(6, label)).keys()
        assert_fits(firmware, board)


@pytest.fixture(scope="module")
def with_model(folder):
    return served(folder, "Model", "CountSketch<512>")


def test_a_trained_model_scales_alike_and_no_power_cut_loads_a_wrong_one(folder, with_model):
    firmware = with_model
    model = kilosketch.load(folder / "rooms.ks")
    exported = saved(model)
    assert model.examples > 400

    def learn_more(remote, rows):
        for row, label in rows:
            assert remote.ask("f", 1, then=fields(row)) == Status.OK
            x = model.encode(row, learn=True)
            assert remote.ask("l", label, ONE) == model.learn(x, label)
        assert remote.saved() == saved(model)
        return saved(model)

    with Uno(firmware) as board:
        remote = connect(board)
        old = learn_more(remote, [*readings(every=100), ({"CO2": 2**24 + 3, "Light": -7}, 0)])
        assert remote.ask("C", 0, 1024) == Status.OK
        new = learn_more(remote, readings(every=900))
        roms = states_while_checkpointing(board)
        assert_fits(firmware, board)
    outcomes = [restored(firmware, rom) for rom in roms]
    assert outcomes[0] == (Status.OK, old) and outcomes[-1] == (Status.OK, new)
    assert set(outcomes[1:-1]) == {(Status.DAMAGED, exported)}


def test_a_sketch_that_fits_twice_outlives_every_power_cut(with_model):
    counts = CountSketch(512)
    with Uno(with_model) as board:
        remote = connect(board, 1)
        count_alike(remote, counts, [(at * 9973, 50 - at) for at in range(100)])
        old = saved(counts)
        assert remote.ask("C", 0, 1024) == Status.OK
        count_alike(remote, counts, [(b"door", 2**29 - 1), (5, -70000)])
        roms = states_while_checkpointing(board)
    outcomes = {restored(with_model, rom, 1) for rom in roms}
    assert len(roms) > 6 and outcomes == {(Status.OK, old), (Status.OK, saved(counts))}


def states_while_checkpointing(board):
    """What the EEPROM holds from moment to moment, and so would hold after a power cut."""
    roms = {board.eeprom: None}
    reply = board.exchange(struct.pack("<cii", b"C", 0, 1024), 4, cycles=20000)
    while len(reply) < 4:
        reply += board.exchange(b"", 4 - len(reply), cycles=20000)
        roms[board.eeprom] = None
    assert reply == bytes(4)
    return list(roms)


def restored(firmware, rom, which=0):
    with Uno(firmware, rom) as board:
        remote = connect(board, which)
        return remote.ask("R", 0, 1024), remote.saved()


def test_the_benchmark_agrees_with_the_simulator_and_counts_cycles(folder):
    speed = measure("AWMSketch", messages(30), folder / "libraries/Kilosketch", folder)
    on_the_wire = speed.features * 6 * 10 * HERTZ // 500000  # which must not be counted
    assert 100 * speed.features < speed.predict_cycles < min(speed.learn_cycles, on_the_wire)


def test_a_budget_that_was_not_exported_says_what_to_do(folder):
    (source := folder / "odd.cpp").write_text(
        "#include <Kilosketch.h>\nkilosketch::JLSketch<999> m;"
    )
    with pytest.raises(RuntimeError, match=r"JLSketch comes in budgets of 1024, .* export --model"):
        run_tool("g++", "-fsyntax-only", "-I", folder / "libraries/Kilosketch/src", source)
