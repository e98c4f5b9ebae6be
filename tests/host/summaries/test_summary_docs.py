import re
import shlex

import pytest

from summary_support import command
from support import ROOT


@pytest.mark.parametrize(("page", "shown"), [("logreg", "\nco2 "), ("coresets", "[(3210, 1.0)]")])
def test_the_example_for_a_board_runs(tmp_path, monkeypatch, capsys, page, shown):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    blocks = dict(re.findall(r"(?s)```(python|sh)\n(.*?)```", text))
    exec(blocks["python"], {})
    printed = capsys.readouterr().out
    for line in blocks["sh"].splitlines():
        code, out, err = command(*shlex.split(line)[1:])
        assert code == 0, err
        printed += out
    assert shown in printed
