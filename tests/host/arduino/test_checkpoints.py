"""Checkpoints in a stand-in for each core's EEPROM, with a power cut at every step."""

import pytest

from arduino_support import (
    BLANK,
    FRESH,
    HARNESS,
    Status,
    count_alike,
    later,
    learn_alike,
    loaded,
    offer,
)
from streams import planted
from support import saved

ROM_BYTES = len(BLANK)
START = 7
AVR, R4, RP2040, ESP32 = range(4)  # in computer.cpp. The ESP8266's works as the RP2040's does


@pytest.fixture
def board(twins):
    """Starts an AWMSketch<1024> on a core. Gives it, its first file, and three later ones."""

    def start(core):
        remote, model = twins("AWMSketch<1024>")
        remote.request("@", core)
        old = later(saved(model), 1)
        new = later(old, 2, rows=10)
        return remote, saved(model), old, new, later(new, 3, rows=10)

    return start


def power_up(remote, rom, cut=-1, torn=0):
    remote.request(">", cut, torn, rom)
    remote.ask("0")


def checkpoint(remote, rom, file, end=ROM_BYTES, cut=-1, torn=0):
    """The chip after saving this model in it, and how many steps that took."""
    power_up(remote, rom, cut, torn)
    assert offer(remote, file) == Status.OK
    assert remote.ask("C", START, end) == Status.OK or cut >= 0
    return remote.request("<", wanted=ROM_BYTES), remote.ask("#")


def restored(remote, rom, end=ROM_BYTES):
    power_up(remote, rom)
    return remote.ask("R", START, end), remote.saved()


def cuts(remote, rom, file, end=ROM_BYTES, every=1, tears=None):
    """The chip after a power cut in each step, which leaves its bytes erased or wrong."""
    for cut in range(0, checkpoint(remote, rom, file, end)[1], every):
        for torn in tears or [(0xFF, 0, cut & 0xFF)[cut % 3]]:
            yield checkpoint(remote, rom, file, end, cut, torn)[0]


def holding(*copies):
    """A chip with these end to end, as the first release wrote them on every core."""
    return (BLANK[:START] + b"".join(copies)).ljust(ROM_BYTES, b"\xff")


@pytest.mark.parametrize("core", [AVR, R4, RP2040, ESP32])
def test_a_chip_holds_the_file_itself_and_is_not_worn_for_nothing(board, core):
    remote, fresh, file, *_ = board(core)
    assert restored(remote, BLANK) == (Status.NOT_A_MODEL, fresh)
    assert remote.ask("C", START, START + len(file) - 1) == Status.NO_ROOM
    assert remote.ask("C", ROM_BYTES - 10, 2 * ROM_BYTES) == Status.NO_ROOM
    for copies in (1, 2):
        end = START + copies * remote.ask("z")
        rom, _ = checkpoint(remote, BLANK, file, end)
        assert rom.startswith(BLANK[:START] + file) and rom.count(file) == copies
        assert rom[end:] == BLANK[end:]
        assert restored(remote, rom, end) == (Status.OK, file)
        assert checkpoint(remote, rom, file, end) == (rom, 0)


@pytest.mark.parametrize("core", [AVR, R4, RP2040, ESP32])
def test_either_copy_that_the_first_release_left_is_restored(board, core):
    remote, _, old, new, _ = board(core)
    assert restored(remote, holding(old, new)) == (Status.OK, old)
    assert restored(remote, holding(old[:-1] + b"?", new)) == (Status.OK, new)


@pytest.mark.parametrize("name", [*FRESH, "CountSketch"])
def test_a_version_1_checkpoint_goes_on_learning_as_it_does_in_python(twins, name):
    remote, _ = twins(f"{name}<1024>")
    file = (HARNESS / "v1" / f"{name}.ksk").read_bytes()
    assert restored(remote, holding(file[:-1] + b"?", file))[0] == Status.OK
    if name in FRESH:
        learn_alike(remote, loaded(file), planted(60)[0])
    else:
        count_alike(remote, loaded(file), [(7919, 3), (b"door", 1)])


@pytest.mark.parametrize("core", [AVR, R4])
def test_a_type_holds_a_smaller_shape_that_a_release_gave_it(twins, core):
    remote, model = twins("AWMSketch<1280>")
    remote.request("@", core)
    old = (HARNESS / "v1/AWMSketch.ksk").read_bytes()
    assert restored(remote, holding(old[:-1] + b"?", old)) == (Status.OK, old)
    learn_alike(remote, loaded(old), planted(60)[0])
    for new in (remote.saved(), later(saved(model), 1)):
        torn = cuts(remote, holding(old, old), new, every=1 if core == R4 else 23)
        assert {restored(remote, rom) for rom in torn} == {(Status.OK, old), (Status.OK, new)}


def test_a_type_has_room_for_a_larger_shape_that_a_release_gave_it(twins):
    remote, model = twins("AWMSketch<1536>")
    larger = loaded((HARNESS / "v1/AWMSketch2048.ksk").read_bytes())
    assert offer(remote, saved(larger)) == Status.OK
    learn_alike(remote, larger, planted(60)[0])
    remote.ask("0")
    learn_alike(remote, model, planted(60)[0])


@pytest.mark.parametrize(("core", "step"), [(AVR, 100), (R4, 1), (ESP32, 0)])
def test_a_worn_out_chip_is_reported(board, core, step):
    remote, *_ = board(core)
    power_up(remote, BLANK, cut=step)
    assert remote.ask("C", 0, ROM_BYTES) == Status.DAMAGED


def test_a_core_that_needs_begin_has_no_room_without_it(board):
    remote, *_ = board(RP2040)
    assert remote.ask("C", 0, ROM_BYTES) == Status.NO_ROOM


def test_with_one_copy_a_cut_never_loads_a_wrong_model(board):
    remote, fresh, old, new, _ = board(AVR)
    rom, _ = checkpoint(remote, BLANK, old, 1024)
    outcomes = {restored(remote, torn, 1024) for torn in cuts(remote, rom, new, 1024)}
    assert outcomes - {(Status.OK, old), (Status.OK, new)} == {(Status.DAMAGED, fresh)}


@pytest.mark.parametrize(
    ("core", "tears", "sampled", "every"), [(AVR, None, 40, 17), (R4, (0, 9, 128, 255), 1, 1)]
)
@pytest.mark.parametrize("released", [False, True])
def test_with_two_copies_a_cut_loses_nothing_and_nor_does_the_next(
    board, core, tears, sampled, every, released
):
    remote, _, old, new, newest = board(core)
    rom = holding(old, old) if released else checkpoint(remote, BLANK, old)[0]
    seen = []
    for number, torn in enumerate(cuts(remote, rom, new, tears=tears)):
        status, held = restored(remote, torn)
        assert status == Status.OK
        seen.append([old, new].index(held))
        if number % sampled == 0:
            for again in cuts(remote, torn, newest, every=every):
                assert restored(remote, again) in [(Status.OK, held), (Status.OK, newest)]
    assert seen == sorted(seen) and set(seen) == {0, 1}


@pytest.mark.parametrize(("core", "most"), [(R4, 2), (RP2040, 1)])
def test_a_checkpoint_erases_no_block_more_than_the_manual_says(board, core, most):
    remote, _, old, new, _ = board(core)
    checkpoint(remote, checkpoint(remote, BLANK, old)[0], new)
    assert max(remote.ask("%", block) for block in range(4)) == most


def test_a_cut_on_an_esp32_keeps_the_old_model(board):
    remote, _, old, new, _ = board(ESP32)
    rom, _ = checkpoint(remote, BLANK, old)
    assert {restored(remote, torn) for torn in cuts(remote, rom, new)} == {(Status.OK, old)}


def test_a_cut_on_an_rp2040_can_lose_both_copies_but_loads_nothing_wrong(board):
    remote, fresh, old, new, _ = board(RP2040)
    rom, _ = checkpoint(remote, BLANK, old)
    outcomes = {restored(remote, torn) for torn in cuts(remote, rom, new, tears=range(0, 256, 8))}
    assert {file for status, file in outcomes if status == Status.OK} == {old, new}
    assert {file for status, file in outcomes if status != Status.OK} == {fresh}
