"""Model files through a stream and an EEPROM, with damage and with power cuts at every write."""

import io
import itertools
import struct
import zlib

import pytest

from arduino_support import FRESH, Status, learn_alike, loaded
from kilosketch import AWMSketch, CountSketch, Features, FormatError, JLSketch, WMSketch
from kilosketch._core import store as _store
from kilosketch._linear.awm_kernels import _TAIL
from streams import planted, teach
from support import saved

ROM_BYTES = 4096
BLANK = b"\xff" * ROM_BYTES
HEADER_BYTES = 32
START = 7


def later(file, seed, rows=60):
    """A model's file after it has learned some more."""
    model = loaded(file)
    teach(model, planted(rows, seed)[0])
    return saved(model)


def offer(remote, file, verb="L"):
    """Send a file, and then silence. What the model leaves unread is thrown away."""
    return remote.ask("O", ord(verb), len(file), file)


def power_up(remote, rom, cut=-1, torn=0):
    remote.request(">", cut, torn, rom)
    remote.ask("0")


def checkpoint(remote, rom, file, end, cut=-1, torn=0):
    """The EEPROM after saving this model in it, and how many bytes that wrote."""
    power_up(remote, rom, cut, torn)
    assert offer(remote, file) == Status.OK
    assert remote.ask("C", START, end) == Status.OK or cut >= 0
    return remote.request("<", wanted=ROM_BYTES), remote.ask("#")


def restored(remote, rom, end):
    power_up(remote, rom)
    return remote.ask("R", START, end), remote.saved()


@pytest.mark.parametrize("name", [f"{name}<1024>" for name in FRESH] + ["Averaged", "Sensors"])
def test_a_model_from_python_loads_past_its_notes_and_goes_on(twins, name):
    remote, model = twins(name)
    teach(model, planted(200, seed=1)[0])
    file = io.BytesIO()
    _store.write(model, file, b'{"names":{"7":"door"}}' * 20)
    assert offer(remote, file.getvalue()) == Status.OK
    learn_alike(remote, model, planted(50, seed=2)[0])


def test_the_seed_and_rates_come_with_the_file(twins):
    remote, _ = twins("AWMSketch<1024>")
    model = AWMSketch(1024, seed=99, l2=1e-3, forget=100, loss="hinge")
    assert offer(remote, saved(model)) == Status.OK
    learn_alike(remote, model, planted(100)[0])


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("AWMSketch<1024>", AWMSketch(2048)),
        ("AWMSketch<1024>", AWMSketch(1024, features=Features(cross=True))),
        ("WMSketch<1024>", JLSketch(1024)),
        ("WMSketch<1024>", WMSketch(1024, depth=40)),
        ("CountSketch<1024>", CountSketch(1024, top=13)),
    ],
)
def test_a_sound_model_of_another_shape_is_refused(twins, name, other):
    remote, model = twins(name)
    assert offer(remote, saved(other)) == Status.WRONG_SHAPE
    assert remote.saved() == saved(model)


@pytest.mark.parametrize("name", ["AWMSketch<1024>", "Averaged", "Sensors", "FiveRows"])
def test_every_layout_that_python_refuses_is_refused(twins, name):
    remote, model = twins(name)
    fresh, refused = saved(model), 0
    for at, change in itertools.product(range(min(len(model._s), 64)), (1, 1024)):
        if isinstance(model, AWMSketch) and at == _TAIL:  # a scale, which learning changes
            continue
        other = loaded(fresh)
        other._s[at] += change
        try:
            loaded(saved(other))
        except FormatError:
            refused += 1
            assert offer(remote, saved(other), "K") == Status.WRONG_SHAPE, f"word {at}"
    assert refused >= 8


@pytest.mark.parametrize("name", [f"{name}<1024>" for name in FRESH] + ["Schedule", "FewIds"])
def test_no_word_that_learning_changes_is_taken_for_the_shape(twins, name):
    remote, model = twins(name)
    rows = planted(200)[0]
    for gain in (1, 15):
        teach(model, [({at: gain * value for at, value in x.items()}, y) for x, y in rows])
        assert offer(remote, saved(model)) == Status.OK


def test_damage_to_any_byte_is_found(twins):
    remote, model = twins("AWMSketch<1024>")
    fresh = saved(model)
    held, new = later(fresh, 1), later(fresh, 2)
    for at in range(len(new)):
        damaged = new[:at] + bytes([new[at] ^ 2 << at % 7]) + new[at + 1 :]
        why = Status.NOT_A_MODEL if at < 4 else Status.NEWER if at < 6 else Status.DAMAGED
        assert offer(remote, held) == Status.OK
        assert offer(remote, damaged, "K") == why
        assert remote.saved() == held
        assert offer(remote, damaged) == why
        assert remote.saved() == (held if at < HEADER_BYTES else fresh)


def test_a_file_that_stops_anywhere_is_cut_short(twins):
    remote, model = twins("AWMSketch<1024>")
    new = later(saved(model), 1)
    for length in range(len(new)):
        assert offer(remote, new[:length]) == Status.CUT_SHORT
        assert remote.saved() == saved(model)


def test_a_negative_word_is_refused_though_its_crc_is_right(twins):
    remote, model = twins("AWMSketch<1024>")
    file = bytearray(saved(model)[:-4])
    file[HEADER_BYTES + 7] |= 128
    crc = zlib.crc32(file[HEADER_BYTES:], zlib.crc32(file[: HEADER_BYTES - 4]))
    assert offer(remote, bytes(file) + struct.pack("<I", crc)) == Status.DAMAGED


def test_an_eeprom_holds_the_file_itself_and_is_not_worn_for_nothing(twins):
    remote, model = twins("AWMSketch<1024>")
    file = later(saved(model), 1)
    assert restored(remote, BLANK, ROM_BYTES) == (Status.NOT_A_MODEL, saved(model))
    assert remote.ask("C", START, START + len(file) - 1) == Status.NO_ROOM
    assert remote.ask("C", ROM_BYTES - 10, 2 * ROM_BYTES) == Status.NO_ROOM
    for copies in (1, 2):
        end = START + copies * len(file) + len(file) - 1
        rom, _ = checkpoint(remote, BLANK, file, end)
        assert rom == (BLANK[:START] + file * copies).ljust(ROM_BYTES, b"\xff")
        assert restored(remote, rom, end) == (Status.OK, file)
        assert checkpoint(remote, rom, file, end) == (rom, 0)


def test_a_worn_out_eeprom_is_reported(twins):
    remote, _ = twins("AWMSketch<1024>")
    power_up(remote, BLANK, cut=100)
    assert remote.ask("C", 0, ROM_BYTES) == Status.DAMAGED


def cuts(remote, rom, file, end, every=1):
    """The EEPROM after a power cut in each write, which leaves that byte erased or wrong."""
    for cut in range(0, checkpoint(remote, rom, file, end)[1], every):
        yield checkpoint(remote, rom, file, end, cut, (0xFF, 0, cut & 0xFF)[cut % 3])[0]


def test_with_one_copy_a_cut_never_loads_a_wrong_model(twins):
    remote, model = twins("AWMSketch<1024>")
    old = later(saved(model), 1)
    new, end = later(old, 2), 1024
    rom, _ = checkpoint(remote, BLANK, old, end)
    outcomes = {restored(remote, torn, end) for torn in cuts(remote, rom, new, end)}
    assert outcomes - {(Status.OK, old), (Status.OK, new)} == {(Status.DAMAGED, saved(model))}


def test_with_two_copies_a_cut_loses_nothing_and_nor_does_the_next(twins):
    remote, model = twins("AWMSketch<1024>")
    old = later(saved(model), 1)
    new, end = later(old, 2, rows=10), ROM_BYTES
    newest = later(new, 3, rows=10)
    rom, _ = checkpoint(remote, BLANK, old, end)
    seen = []
    for number, torn in enumerate(cuts(remote, rom, new, end)):
        status, held = restored(remote, torn, end)
        assert status == Status.OK
        seen.append([old, new].index(held))
        if number % 40 == 0:
            for again in cuts(remote, torn, newest, end, every=17):
                assert restored(remote, again, end) in [(Status.OK, held), (Status.OK, newest)]
    assert seen == sorted(seen) and set(seen) == {0, 1}
