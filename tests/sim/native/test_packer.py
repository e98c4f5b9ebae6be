"""From C to machine code that runs at any address, and from that to an `.mpy` file."""

import pytest

import mpy_support
from kilosketch_sim.native.mpy import marked, pack
from kilosketch_sim.native.toolchains import TOOLCHAINS, Code, ToolchainError
from support import require


def test_a_small_module_byte_for_byte():
    packed = pack(Code(b"code", 2, [7]), ["ab"], [None, -5, "é"], 4)
    assert packed == (
        b"M\x06\x13\x1f\x01\x03\x04ab\0\x01\x07\x02-5\x05\x02\xc3\xa9\0"
        b"\x22code\x10\x11\x04\x0d\x06\x0f\x08\x01\x0e\xff"
    )


def test_long_parts_read_back():
    qstrs, objects = ["n" * 70, *map(str, range(200))], [True, False, 1, 0, 2**30, "m" * 20000]
    packed = pack(Code(bytes(40000), 2, [9999]), qstrs, objects, 5)
    module = mpy_support.read_module(marked(packed, 8))
    assert (module.architecture, module.qstrs, module.text) == (8, qstrs, bytes(40000))
    assert repr(module.objects) == repr(objects)
    assert module.relocations[-1] == (9999, mpy_support.CODE)


def test_a_float_is_no_constant():
    with pytest.raises(ValueError, match=r"not 0\.5"):
        pack(Code(b"", 2, []), [], [0.5], 4)


@pytest.fixture(params=TOOLCHAINS)
def tools(request):
    require(TOOLCHAINS[request.param].is_installed, TOOLCHAINS[request.param].package)
    return TOOLCHAINS[request.param]


def test_an_address_in_the_code_is_noted_for_the_loader(tools):
    code = tools.compile(
        "int ks_init(void) { return 1; }\n"
        'void *const words[] __attribute__((section(".words"))) = {(void *)0x5EED, ks_init};'
    )
    after_seed = code.text.index((0x5EED).to_bytes(tools.word, "little")) // tools.word + 1
    assert code.addresses == [after_seed]
    assert code.text[code.links * tools.word :][: 3 * tools.word] == bytes(3 * tools.word)


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("int count; int ks_init(void) { return count++; }", "a unit can have no data"),
        ("int absent(void); int ks_init(void) { return absent(); }", "undefined reference"),
    ],
)
def test_code_that_could_not_be_loaded_is_refused(source, why, tools):
    with pytest.raises(ToolchainError, match=why):
        tools.compile(source)
