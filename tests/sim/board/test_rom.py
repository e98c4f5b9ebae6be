"""A board like the Nano 33 BLE, whose small file system has a read-only one beside it."""

from mpremote.romfs import VfsRomWriter

from board_support import built
from kilosketch_sim.board import Board
from kilosketch_sim.board.files import Files

ROM_BYTES = 1 << 19
# The unix port reads ROMFS but has no partition for it, so this boot.py makes one from a file.
BOOT = """
import sys, vfs as real
_file = real.VfsPosix(FOLDER).open("/rom", "r+b")
class Partition:
    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\\xff" * 4096, 0)
        return {4: len(_rom) // 4096, 5: 4096}.get(operation, 0)
    def writeblocks(self, block, data, offset):
        _file.seek(block * 4096 + offset)
        _file.write(data)
class vfs:
    umount = real.umount
    rom_ioctl = lambda *_: Partition()
sys.modules["vfs"] = vfs
_rom = _file.read()
try:
    real.mount(real.VfsRom(_rom), "/rom")
    sys.path.append("/rom/lib")
except OSError:
    pass
"""


def plug(bench, folder, contents=b""):
    (folder / "rom").write_bytes(contents.ljust(ROM_BYTES, b"\xff"))
    bench.plug(flash=64 * 1024, heap=4 << 20)
    with Board() as board:
        Files(board).write("boot.py", BOOT.replace("FOLDER", repr(str(folder))).encode())
        board.reset()
        assert board.value("print(len(_rom))") == ROM_BYTES


def test_the_library_goes_to_an_empty_rom_and_a_cut_write_is_repaired(bench, tmp_path):
    plug(bench, tmp_path)
    _, out, err = bench.command("flash")
    assert "build is in /rom/lib/kilosketch: copied" in out, err
    whole = (tmp_path / "rom").read_bytes()
    assert bench.json("flash")["copied"] == []

    (tmp_path / "rom").write_bytes(whole[:8192].ljust(ROM_BYTES, b"\xff"))
    assert bench.json("flash")["copied"] == sorted(built())
    assert (tmp_path / "rom").read_bytes() == whole


def test_a_rom_with_the_users_files_is_left_alone(bench, tmp_path):
    image = VfsRomWriter()
    image.mkfile("font.bin", b"mine")
    theirs = bytes(image.finalise())
    plug(bench, tmp_path, theirs)
    assert "flash is full" in bench.refusal("flash")
    assert (tmp_path / "rom").read_bytes().rstrip(b"\xff") == theirs
