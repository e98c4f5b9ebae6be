import pytest

from kilosketch_host.cli import main
from kilosketch_sim.packaging.build import ARCHITECTURES, BuildError, architecture_for, sources


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_every_module_builds_for_every_architecture(arch, tmp_path):
    assert main(["build", "--arch", arch, "-o", str(tmp_path)]) == 0
    built = {file.stem: file.read_bytes() for file in (tmp_path / "kilosketch").glob("*.mpy")}
    assert set(built) == {source.stem for source in sources()}
    marked = {name: data[2] >> 2 & 15 for name, data in built.items()}
    assert marked["_awm"] == ARCHITECTURES[arch]
    assert set(marked.values()) <= {0, ARCHITECTURES[arch]}


def test_an_interpreter_gets_native_code_only_if_it_can_load_it():
    assert architecture_for(6 | 3 << 8 | 4 << 10) == "armv6m"
    assert architecture_for(6 | 2 << 8 | 4 << 10) == "bytecode"
    assert architecture_for(6 | 3 << 8 | 9 << 10) == "bytecode"
    with pytest.raises(BuildError, match="version 5"):
        architecture_for(5)
