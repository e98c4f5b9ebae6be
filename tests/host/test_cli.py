import subprocess
import sys

from support import kilosketch


def test_help_loads_neither_llvmlite_nor_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "kilosketch_host", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "train" in done.stdout and "argparse" in loaded
    assert not loaded & {"llvmlite", "matplotlib", "scipy"}


def test_a_failure_is_one_line_on_standard_error(tmp_path):
    done = kilosketch("info", tmp_path / "absent.ksk")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"kilosketch: {tmp_path / 'absent.ksk'}: No such file or directory\n"
