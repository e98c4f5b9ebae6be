"""The vibration example on MicroPython, fixed to a simulated motor."""

import pytest

from kilosketch import AnomalySketch, Features, Window
from kilosketch_host.boards.examples import check_model, examples
from support import run_unix

RIG = """
import math, random, sys
random.seed(1)

class time:
    windows = 0
    ticks_us = lambda: 0
    ticks_add = ticks_diff = lambda one, other: 0
    sleep_us = lambda us: None
    def sleep(seconds):
        time.windows += 1
        if time.windows in (800, 830, 840, 850):
            raise KeyboardInterrupt

class machine:
    class ADC:
        "A hum, and a rattle in some windows."
        at = 0
        def __init__(self, pin):
            pass
        def read_u16(self):
            self.at += 1
            rattle = 900 * math.sin(2.4 * self.at) * (810 <= time.windows < 820)
            return int(32768 + 5000 * math.sin(0.31 * self.at) + rattle) + random.getrandbits(9)

    class Pin:
        IN = OUT = PULL_UP = 0
        def __init__(self, *how):
            pass
        def value(self, lit=None):
            if lit:
                print("LED", time.windows)
            return time.windows != 840

sys.modules["time"], sys.modules["machine"] = time, machine
for reset in range(4):
    try:
        exec(open("vibration.py").read(), {})
    except KeyboardInterrupt:
        pass
"""


def test_it_learns_a_hum_lights_up_at_a_rattle_and_remembers():
    said = run_unix(RIG, {"vibration.py": examples()["vibration"].read_bytes()}).splitlines()
    assert [line for line in said if "LED" in line] == [f"LED {at}" for at in range(812, 820)]
    new, learned, resumed, odd, *rest = (line for line in said if "LED" not in line)
    assert (new, learned) == ("0 windows learned: learning", "600 windows learned: watching")
    assert odd.startswith("odd: z.band48-") and resumed == learned
    assert rest == ["normal again", learned, new]


def test_it_takes_only_a_model_of_its_own_window():
    def model(length):
        return AnomalySketch(2048, features=Features(scale=Window(["z"], length).names))

    check_model("vibration", model(128))
    with pytest.raises(ValueError, match="cannot use"):
        check_model("vibration", model(64))
