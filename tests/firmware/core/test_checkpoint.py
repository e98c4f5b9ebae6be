import ast
import itertools
import os
import struct
import zlib

import pytest

import kilosketch
from kilosketch import AWMSketch, Checkpoint, CountSketch, FormatError
from support import ROOT, run_unix, run_wasm, saved

FLASH = (ROOT / "memory_budgets/_flash.py").read_text()
DISKS = ("littlefs", "FAT, 4 KB sectors", "FAT, 512-byte sectors")


def on_flash(script):
    return ast.literal_eval(run_unix(FLASH + script))


def taught(examples):
    model = AWMSketch(1024)
    for at in range(examples):
        model.learn_one({at: 1}, True)
    return model


@pytest.fixture
def checkpoint(tmp_path):
    return Checkpoint(tmp_path / "model")


def test_with_nothing_saved_it_gives_none_or_a_fresh_model(checkpoint):
    assert checkpoint.load() is None
    assert checkpoint.load(lambda: taught(3)).examples == 3
    assert checkpoint.load() is None


def test_saves_take_turns_and_each_slot_is_a_model_file(checkpoint, tmp_path):
    for examples in range(1, 6):
        checkpoint.save(taught(examples))
        assert saved(checkpoint.load(pytest.fail)) == saved(taught(examples))
    assert [kilosketch.load(tmp_path / f"model.{slot}").examples for slot in "ab"] == [5, 4]


def test_an_unchanged_model_is_not_written_again(checkpoint, tmp_path):
    checkpoint.save(taught(1))
    checkpoint.save(taught(1))
    assert (tmp_path / "model.b").read_bytes() == b""


def test_any_damage_to_the_newer_slot_gives_the_older(checkpoint, tmp_path):
    checkpoint.save(taught(1))
    checkpoint.save(taught(2))
    whole = (tmp_path / "model.b").read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :]):
            (tmp_path / "model.b").write_bytes(damaged)
            assert checkpoint.load().examples == 1
    checkpoint.save(taught(3))
    assert kilosketch.load(tmp_path / "model.a").examples == 1


def test_a_sequence_number_does_not_pass_to_another_model(checkpoint, tmp_path):
    checkpoint.save(taught(1))
    checkpoint.save(taught(2))
    (tmp_path / "model.b").write_bytes(saved(taught(9)) + (tmp_path / "model.b").read_bytes()[-8:])
    assert checkpoint.load().examples == 1


def test_a_slot_from_a_newer_release_is_neither_skipped_nor_overwritten(checkpoint, tmp_path):
    header = b"KSKT" + struct.pack("<H", 99) + saved(taught(1))[6:28]
    newer = header + struct.pack("<I", zlib.crc32(header))
    (tmp_path / "model.a").write_bytes(newer)
    with pytest.raises(FormatError, match="newer"):
        checkpoint.load(lambda: taught(0))
    with pytest.raises(FormatError, match="newer"):
        checkpoint.save(taught(1))
    assert (tmp_path / "model.a").read_bytes() == newer


def test_clear_forgets_and_another_kind_can_follow(checkpoint):
    checkpoint.save(taught(1))
    checkpoint.save(taught(2))
    checkpoint.clear()
    assert checkpoint.load() is None
    checkpoint.save(CountSketch(512))
    assert isinstance(checkpoint.load(), CountSketch)


def test_it_works_on_32_bits():
    script = """
        from kilosketch import AWMSketch, Checkpoint
        model = Checkpoint().load(lambda: AWMSketch(1024))
        for _ in range(3):
            model.learn_one({1: 1}, True)
            Checkpoint().save(model)
        print(Checkpoint().load().examples)
    """
    assert run_wasm(script).strip() == "3"


@pytest.mark.parametrize("disk", DISKS)
def test_no_power_cut_in_a_save_loses_anything(disk):
    """Every erase and write is cut before, after and partway, and the next saves must work too."""
    first = 0 if disk == "littlefs" else 1
    cuts, lost = on_flash(
        f"print(power_cuts({disk!r}, kilosketch.Checkpoint, 6000, range({first}, 4), True))"
    )
    assert cuts >= 72
    assert lost == 0


@pytest.mark.parametrize("disk", DISKS[1:])
def test_making_the_slots_on_fat_survives_a_cut_between_any_two_writes(disk):
    cuts, lost = on_flash(
        f"print(power_cuts({disk!r}, kilosketch.Checkpoint, 1024, range(1), False))"
    )
    assert cuts >= 15
    assert lost == 0


def test_the_same_cuts_do_break_write_and_rename_on_fat():
    assert on_flash(f"print(power_cuts({DISKS[1]!r}, Renamed, 1024, range(1, 2), False))")[1] > 0


FULL = """
def fill():
    import os
    size = 1 << 17
    while os.statvfs("/flash")[3]:
        free = os.statvfs("/flash")[3] * os.statvfs("/flash")[0]
        size = min(size, free, free // 2 + 300)
        with open("/flash/junk%d" % os.statvfs("/flash")[3], "wb") as file:
            file.write(bytes(size))
def attempt(model):
    try:
        store.save(model)
    except OSError as error:
        return error.errno
flash = formatted(DISK, 64)
store, model = kilosketch.Checkpoint("/flash/model"), kilosketch.AWMSketch(6000)
for _ in range(2):
    teach(model)
    store.save(model)
fill()
seen = []
for _ in range(3):
    teach(model)
    seen.append((attempt(model), store.load().examples))
seen.append((attempt(kilosketch.AWMSketch(32768)), store.load().examples))
teach(model)
seen.append((attempt(model), store.load().examples))
store = kilosketch.Checkpoint("/flash/other")
seen.append((attempt(store.load(lambda: kilosketch.AWMSketch(32768))), store.load()))
print(seen)
"""


@pytest.mark.parametrize("disk", DISKS)
def test_a_full_disk_stops_only_a_model_that_needs_more_room(disk):
    *steady, larger, after, other = on_flash(f"DISK = {disk!r}{FULL}")
    assert steady == [(None, 24), (None, 32), (None, 40)]
    assert larger == (28, 40)
    assert after == (None, 48)
    assert other[0] is not None
    assert other[1] is None


@pytest.mark.parametrize("disk", DISKS)
def test_a_save_after_ctrl_c_inside_the_file_system_loses_nothing(disk):
    points, lost = on_flash(f"print(interrupts({disk!r}))")
    assert points > 5
    assert lost == 0


@pytest.mark.parametrize("saves", [1, 2, 3])
def test_a_disk_that_keeps_other_bytes_than_it_was_given_fails_the_save(
    checkpoint, saves, monkeypatch
):
    for examples in range(1, saves + 1):
        checkpoint.save(taught(examples))
    with monkeypatch.context() as failing:
        failing.setattr("os.fsync", lambda descriptor: os.pwrite(descriptor, b"rot", 32))
        failing.setattr("kilosketch._core.checkpoint.open", unbuffered, raising=False)
        with pytest.raises(OSError, match="does not read back"):
            checkpoint.save(taught(9))
    assert checkpoint.load().examples == saves


def unbuffered(path, mode):
    return open(path, mode, 0)


def examples_in_slots(folder):
    return sorted(kilosketch.load(folder / f"model.{slot}").examples for slot in "ab")


@pytest.mark.parametrize("between", [1, 2, 3])
@pytest.mark.parametrize("last", [2, 9], ids=["unchanged", "changed"])
def test_saves_through_another_object_are_noticed(checkpoint, tmp_path, between, last):
    checkpoint.save(taught(1))
    checkpoint.save(taught(2))
    for step in range(between):
        Checkpoint(tmp_path / "model").save(taught(3 + step))
    checkpoint.save(taught(last))
    assert Checkpoint(tmp_path / "model").load().examples == last
    assert examples_in_slots(tmp_path) == sorted([2 + between, last])


CHANGES = {
    "removed": lambda slot: slot.unlink(),
    "emptied": lambda slot: slot.write_bytes(b""),
    "damaged": lambda slot: slot.write_bytes(slot.read_bytes()[:99] + slot.read_bytes()[:98:-1]),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("slots", ["a", "b", "ab"])
@pytest.mark.parametrize("last", [2, 9], ids=["unchanged", "changed"])
def test_a_save_after_a_slot_has_changed_is_what_loads(checkpoint, tmp_path, change, slots, last):
    checkpoint.save(taught(1))
    checkpoint.save(taught(2))
    for slot in slots:
        CHANGES[change](tmp_path / f"model.{slot}")
    checkpoint.save(taught(last))
    assert Checkpoint(tmp_path / "model").load().examples == last


def test_a_save_wins_after_another_object_cleared_and_saved(checkpoint, tmp_path):
    for mine, theirs in itertools.product(range(1, 4), repeat=2):
        other = Checkpoint(tmp_path / "model")
        checkpoint.clear()
        for examples in range(mine):
            checkpoint.save(taught(examples))
        other.clear()
        for examples in range(theirs):
            other.save(taught(4 + examples))
        checkpoint.save(taught(9))
        assert other.load().examples == 9
