"""Model files through a stream, whole and damaged."""

import io
import itertools
import struct
import zlib

import pytest

from arduino_support import FRESH, Status, later, learn_alike, loaded, offer
from kilosketch import AWMSketch, CountSketch, Features, FormatError, JLSketch, WMSketch
from kilosketch._core import store as _store
from kilosketch._core.describe import columns_of
from kilosketch._core.recipe import POWER
from kilosketch._core.state import SEED
from kilosketch._counting.counters import CS_HASHES, CS_TRACKED
from kilosketch._linear.point_layout import A_UNIT, AVERAGE, ID_RANGE, VACANT
from streams import planted, teach
from support import saved

HEADER_BYTES = 32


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


def derived_words(model):
    """Those that Python checks against the rest of a model, which C++ only sees stream by."""
    if isinstance(model, CountSketch):
        return [SEED, *range(CS_HASHES, model._s[CS_TRACKED])]
    if isinstance(model, AWMSketch):  # a column's exponent is a value, and places nothing
        return [column + POWER for column in columns_of(model)]
    return [VACANT, ID_RANGE, model._s[AVERAGE] + A_UNIT]


@pytest.mark.parametrize("name", ["AWMSketch<1024>", "Averaged", "Sensors", "FiveRows"])
def test_every_layout_that_python_refuses_is_refused(twins, name):
    remote, model = twins(name)
    fresh, refused = saved(model), 0
    for at, change in itertools.product(range(min(len(model._s), 64)), (1, 1024)):
        if at in derived_words(model):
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


def test_a_save_waits_for_a_full_stream_and_reports_one_that_stalls(twins):
    remote, model = twins("AWMSketch<1024>")
    remote.request("~", 900)
    remote.request("S")
    remote.request("~", 0)
    assert remote.request("?", wanted=len(saved(model)) + 4) == saved(model) + bytes(4)
    remote.request("~", 1 << 30)
    remote.request("S")
    remote.request("~", 0)
    assert remote.ask("?") == Status.CUT_SHORT
