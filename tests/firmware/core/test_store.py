import binascii
import io
import struct
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kilosketch
from kilosketch import AWMSketch, FormatError
from kilosketch._core import crc as _crc
from kilosketch._core import store as _store
from streams import planted, teach
from support import run_unix, run_wasm, saved


@pytest.fixture(scope="module")
def image():
    model = AWMSketch(1024)
    teach(model, planted(50)[0])
    return saved(model)


def load(data):
    return kilosketch.load(io.BytesIO(data))


def resealed(image, at, layout, value):
    """The image with one number changed, and both CRCs right again."""
    data = bytearray(image)
    struct.pack_into(layout, data, at, value)
    struct.pack_into("<I", data, 28, binascii.crc32(data[:28]))
    struct.pack_into("<I", data, len(data) - 4, binascii.crc32(data[:28] + data[32:-4]))
    return bytes(data)


def test_the_bytes_are_as_documented(image):
    model = load(image)
    lengths = len(model._s), len(model._h), len(model._b)
    assert struct.unpack_from("<4sHHIIIII", image) == (b"KSKT", 2, 1, *lengths, 0, 0)
    body = struct.pack("<{}i{}H{}B".format(*lengths), *model._s, *model._h, *model._b)
    assert image[32:-4] == body and resealed(image, 4, "<H", 2) == image


def test_every_cut_is_refused_as_one(image):
    for length in range(len(image)):
        with pytest.raises(FormatError, match="cut short"):
            load(image[:length])


def test_damage_to_any_byte_is_refused(image):
    for at in range(len(image)):
        damaged = bytearray(image)
        damaged[at] ^= 1 << at % 8
        with pytest.raises(FormatError, match="not a kilosketch" if at < 4 else "damaged"):
            load(damaged)


@pytest.mark.parametrize(("at", "value"), [(4, 3), (6, 999)], ids=["format", "kind"])
def test_a_newer_file_says_so(image, at, value):
    with pytest.raises(FormatError, match="newer than this release"):
        load(resealed(image, at, "<H", value))


# Kernels check no bounds, so a file whose offsets lie must not reach them.
@pytest.mark.parametrize("field", [3, 7, 8, 18, 19, 20, 21, 22, 24])
def test_a_sealed_file_whose_offsets_do_not_fit_its_arrays_is_refused(image, field):
    with pytest.raises(FormatError, match="do not match its settings"):
        load(resealed(image, 32 + 4 * field, "<i", 5000))


def test_notes_travel_with_a_model_and_a_board_skips_them(image):
    stream, notes = io.BytesIO(), []
    _store.write(load(image), stream, b"note" * 100)
    assert saved(_store.read(io.BytesIO(stream.getvalue()), notes)) == image
    assert b"".join(notes) == b"note" * 100
    assert saved(load(stream.getvalue())) == image


def test_a_failed_save_leaves_the_old_file(image, tmp_path, monkeypatch):
    path = tmp_path / "model.ksk"
    path.write_bytes(image)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        AWMSketch(2048).save(str(path))
    assert path.read_bytes() == image and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("run", [run_unix, run_wasm])
def test_micropython_loads_and_saves_files(image, run):
    script = """
        import binascii, kilosketch
        model = kilosketch.load("in.ksk")
        for _ in range(2):
            model.save("out.ksk")
        print(binascii.hexlify(open("out.ksk", "rb").read()).decode())
    """
    assert run(script, {"in.ksk": image}).strip() == image.hex()


def test_saving_and_loading_make_no_second_copy():
    script = """
        import gc, kilosketch
        kilosketch.AWMSketch(1024).save("small.ksk")
        kilosketch.load("small.ksk")
        model = kilosketch.AWMSketch(65536)
        gc.collect()
        gc.disable()
        start = gc.mem_alloc()
        model.save("large.ksk")
        middle = gc.mem_alloc()
        kilosketch.load("large.ksk")
        print(middle - start, gc.mem_alloc() - middle)
    """
    saving, loading = map(int, run_unix(script).split())
    assert saving < 4096 and 60000 < loading < 65536 + 8192  # with the code that reads a file


@given(st.lists(st.integers(0, 65535), max_size=80), st.integers(0, 2**32 - 1))
def test_the_fallback_crc_is_the_standard_one(words, start):
    held = array("H", words)
    assert _crc.crc32(held, start) == binascii.crc32(held, start)
