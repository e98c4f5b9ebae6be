"""The commands in docs/command.md run as printed."""

import re
import shlex
import subprocess

from command_support import run, write
from support import ROOT


def test_every_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/command.md").read_text()
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    subprocess.run(lines[0], shell=True, check=True)
    for line in lines[1:]:
        feed, _, command = line.rpartition("kilosketch ")
        piped = write(tmp_path / "piped", "".join(shlex.split(feed)[1:2]))
        done = run(*(piped if word == "-" else word for word in shlex.split(command)))
        assert done.status == 0 and done.out, (line, done.err)
    assert len(lines) > 7
