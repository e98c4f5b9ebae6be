"""Runs on MicroPython: its real file systems, on simulated NOR flash that can lose power."""

import io
import os
import random

import vfs

import kilosketch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

PAGE = 4096  # what the chip erases at once
ERASED = b"\xff" * PAGE
BYSTANDER = b"print('a file that has nothing to do with the model')\n" * 20

# File system, its sector, and the pages of flash: as MicroPython sets them up on each board.
DISKS = {
    "littlefs": (vfs.VfsLfs2, 4096, 352),  # Pico; ESP32 and Nano 33 BLE differ in size
    "FAT, 4 KB sectors": (vfs.VfsFat, 4096, 3584),  # Nano RP2040 Connect
    "FAT, 512-byte sectors": (vfs.VfsFat, 512, 2400),  # Nano ESP32
}


class Flash:
    """Erasing sets a page's bits. `steps` lists each erase and each write, in order."""

    def __init__(self, disk: str, pages: "dict[int, bytes] | None" = None, size: int = 0) -> None:
        self.disk = disk
        self.kind, self.sector, self.size = DISKS[disk]
        self.size = size or self.size
        self.pages = dict(pages or {})
        self.steps: list[tuple[int, int, bytes | None]] = []

    def apply(self, page: int, at: int, data: "bytes | None") -> None:
        self.steps.append((page, at, data))
        old = self.pages.get(page, ERASED)
        self.pages[page] = ERASED if data is None else old[:at] + data + old[at + len(data) :]

    def readblocks(self, block: int, data: bytearray, offset: int = 0) -> None:
        done = 0
        while done < len(data):
            page, at = divmod(block * self.sector + offset + done, PAGE)
            piece = self.pages.get(page, ERASED)[at : at + len(data) - done]
            data[done : done + len(piece)] = piece
            done += len(piece)

    def writeblocks(self, block: int, data: bytes, offset: "int | None" = None) -> None:
        if offset is not None:
            self.apply(block, offset, bytes(data))
            return
        done = 0
        while done < len(data):  # FAT: read the page, erase it, and write it back changed
            page, at = divmod(block * self.sector + done, PAGE)
            piece, old = bytes(data[done : done + PAGE - at]), self.pages.get(page, ERASED)
            self.apply(page, 0, None)
            self.apply(page, 0, old[:at] + piece + old[at + len(piece) :])
            done += len(piece)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            self.apply(block, 0, None)
        return {4: self.size * PAGE // self.sector, 5: self.sector}.get(operation, 0)

    def mount(self) -> None:
        try:  # noqa: SIM105
            vfs.umount("/flash")
        except OSError:
            pass
        options = {"progsize": 256} if self.kind is vfs.VfsLfs2 else {}
        vfs.mount(self.kind(self, **options), "/flash")


def formatted(disk: str, size: int = 0) -> Flash:
    flash = Flash(disk, size=size)
    flash.kind.mkfs(flash, **({"progsize": 256} if flash.kind is vfs.VfsLfs2 else {}))
    flash.mount()
    with open("/flash/main.py", "wb") as file:
        file.write(BYSTANDER)
    return flash


def cuts(
    before: Flash, steps: "list[tuple[int, int, bytes | None]]", torn: bool
) -> "Iterator[Flash]":
    """The flash after a cut at each step: between whole block writes, or with `torn` anywhere."""
    for page, at, data in steps:
        old = before.pages.get(page, ERASED)
        before.apply(page, at, data)
        new = before.pages[page]
        if torn or data is not None or before.kind is vfs.VfsLfs2:
            yield Flash(before.disk, before.pages)
        if torn:
            start, length = (at, len(data)) if data else (0, PAGE)
            noise = bytes(random.getrandbits(8) for _ in range(64))
            some_bits = bytes(old[i] ^ (old[i] ^ new[i]) & noise[i & 63] for i in range(PAGE))
            # 84 bytes is halfway through the entry of a FAT folder's first file.
            for part in [new[: start + n] + old[start + n :] for n in (84, length // 2)] + [
                some_bits
            ]:
                cut = Flash(before.disk, before.pages)
                cut.pages[page] = part
                yield cut


def saved(model: "Any") -> "bytes | None":
    stream = io.BytesIO()
    return model and (model.save(stream) or stream.getvalue())


class Renamed:
    """The usual way, to compare: write a temporary file, and rename it over the old one."""

    def __init__(self, name: str) -> None:
        self.name = name

    def save(self, model: "Any") -> None:
        model.save(self.name)

    def load(self) -> "Any":
        try:
            return kilosketch.load(self.name)
        except OSError:
            return None


def teach(model: "Any") -> None:
    x = kilosketch.Example(64)
    for _ in range(8):
        x.clear()
        for _ in range(64):
            x.add(random.getrandbits(20))
        model.learn(x, random.getrandbits(1))


def survives(flash: Flash, store: "Any", allowed: "tuple[bytes | None, ...]", later: "Any") -> bool:
    """Whether an allowed model loads, the next two saves work, and the other file is whole."""
    try:
        flash.mount()
        if saved(store.load()) not in allowed:
            return False
        for model in later:
            store.save(model)
            flash.mount()
            if saved(store.load()) != saved(model):
                return False
        with open("/flash/main.py", "rb") as file:
            return file.read() == BYSTANDER
    except (OSError, ValueError):
        return False


def power_cuts(disk: str, way: "Any", budget: int, saves: range, torn: bool) -> "tuple[int, int]":
    """Cut the power at every step of these saves, counted from 0. Returns cuts, and losses."""
    random.seed(1)
    flash, store = formatted(disk), way("/flash/model")
    model, old = kilosketch.AWMSketch(budget), None
    later = [kilosketch.AWMSketch(budget, seed) for seed in (2, 3)]
    tried = lost = 0
    for save in range(saves.stop):
        teach(model)
        flash.mount()
        before, flash.steps = Flash(disk, flash.pages), []
        store.save(model)
        new = saved(model)
        for cut in cuts(before, flash.steps, torn) if save in saves else ():
            tried += 1
            lost += not survives(cut, store, (old, new), later)
        lost += not survives(Flash(disk, flash.pages), store, (new,), ())
        old = new
    return tried, lost


class Stopped(Flash):
    """As an RP2040's, it lets Ctrl-C land after any read, erase or write: here the `left`-th."""

    left = -1

    def _count(self) -> None:
        self.left -= 1
        if self.left == 0:
            raise KeyboardInterrupt

    def apply(self, page: int, at: int, data: "bytes | None") -> None:
        super().apply(page, at, data)
        if self.sector == PAGE or data is not None:  # a driver that shares pages ends its rewrite
            self._count()

    def readblocks(self, block: int, data: bytearray, offset: int = 0) -> None:
        super().readblocks(block, data, offset)
        self._count()


def interrupts(disk: str) -> "tuple[int, int]":
    """Stop a save at every point, and save again with no reset. Returns points, and losses."""
    whole, model = formatted(disk), kilosketch.AWMSketch(2048)
    for _ in range(3):
        kilosketch.Checkpoint("/flash/model").save(model)
        teach(model)
    points = lost = 0
    while True:
        flash, store = Stopped(disk, whole.pages), kilosketch.Checkpoint("/flash/model")
        flash.mount()
        store.load()
        os.statvfs("/flash")  # after which FAT reads nothing to find its free space
        flash.left = points + 1
        try:
            store.save(model)
            return points, lost
        except KeyboardInterrupt:
            points += 1
        store.save(model)
        lost += not survives(flash, store, (saved(model),), ())


def wear(disk: str, budget: int, saves: int) -> "tuple[int, int]":
    """Erases in all, and of the most worn page, over this many saves."""
    flash, store = formatted(disk), kilosketch.Checkpoint("/flash/model")
    model = kilosketch.AWMSketch(budget)
    store.save(model)
    erases = [0] * flash.size
    for _ in range(saves):
        teach(model)
        flash.steps = []
        store.save(model)
        for page, _, data in flash.steps:
            erases[page] += data is None
    return sum(erases), max(erases)
