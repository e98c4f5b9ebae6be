"""The point-query and counting sketches reach the states and answers of the first release.

A harsh stream is compared with the guards off, since that release had none.
"""

import json
from pathlib import Path

import pytest

import released_streams
from kilosketch import AWMSketch
from kilosketch._linear.buckets import KEY
from support import switch_guards_off

RELEASED = json.loads(Path(released_streams.__file__).with_suffix(".json").read_text())


@pytest.mark.parametrize("case", released_streams.CASES)
def test_the_same_rows_give_the_released_state_and_answers(case, monkeypatch):
    build = AWMSketch._build

    def build_in_format_1(self, *settings):
        build(self, *settings)
        self._s[KEY] &= 0xFFFF

    monkeypatch.setattr(AWMSketch, "_build", build_in_format_1)  # which the analyses call
    if case.endswith("harsh"):
        switch_guards_off(monkeypatch)
    assert released_streams.crcs(case) == RELEASED[case]
