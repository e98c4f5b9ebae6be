import pkgutil
import re
import subprocess
import sys

from kilosketch_host import commands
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


def test_help_lists_every_command_once_under_a_task():
    tasks = re.findall(r"(?m)^([a-z ,]+):\n((?:  .*\n)+)", kilosketch("--help").stdout)
    listed = {task: re.findall(r"(?m)^  (\w+) ", lines) for task, lines in tasks}
    every = sorted(found.name for found in pkgutil.iter_modules(commands.__path__))
    assert sorted(name for names in listed.values() for name in names) == every
    assert listed["learn from labelled rows"][0] == "train"


def test_bad_usage_names_what_is_wrong():
    for words, named in [((), "required: COMMAND"), (("tarin",), "'tarin'"), (("top",), "MODEL")]:
        done = kilosketch(*words)
        assert done.returncode == 2 and named in done.stderr
    assert done.stderr.startswith("usage: kilosketch top ")
