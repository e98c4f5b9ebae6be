"""Each example runs as the virtual board's main.py, as `kilosketch flash` installs it."""

import re
from types import SimpleNamespace

import pytest

import kilosketch
from kilosketch_host.boards.examples import examples


def test_every_example_is_run_here_and_listed():
    assert set(examples()) == {"sensor", "messages", "gestures", "vibration"}
    listing = examples()["sensor"].with_name("README.md").read_text()
    assert all(f"`{name}`" in listing for name in examples())


def test_the_lamp_learns_and_resumes_after_a_power_cut(bench, tmp_path):
    """With the room's clock wound on by each sleep, so that nothing waits. It stops at 1,600."""
    faster = (
        "import sys, time as real\n"
        "class time:\n now = 0\n time_ns = lambda: time.now\n"
        " def sleep(seconds):\n  time.now += int(seconds * 1e9)\n"
        "  if time.now % 160000000000 < 100000000: real.sleep(999)\n"
        "sys.modules['_boot'].time = sys.modules['time'] = time\n"
    )
    bench.plug_installed()
    bench.json("flash", "--example", "sensor")
    with bench.files() as files:
        files.write("boot.py", faster.encode())
    bench.plug()
    said = bench.watch("1550 examples")
    assert "starting at example 0" in said
    right, weight = re.findall(r"(\d+) of the last 50 right, weight of light (\S+)", said)[-1]
    assert int(right) >= 45
    assert float(weight) < -2

    bench.plug()
    assert "starting at example 1500" in bench.watch("1550 examples")
    bench.watch("3100 examples")
    bench.json("pull", "-o", tmp_path / "lamp.ksk")
    lamp = kilosketch.load(tmp_path / "lamp.ksk")
    assert [lamp.predict_one({"light": lux}) for lux in (3000, 50000)] == [True, False]


@pytest.mark.parametrize(
    ("machine", "adc1"),
    [("Generic ESP32 module with ESP32", range(32, 40)), ("Nano with ESP32S3", range(1, 11))],
)
def test_the_sensor_is_on_a_pin_that_wifi_leaves_alone(machine, adc1):
    source = examples()["sensor"].read_text()
    chip = SimpleNamespace(platform="esp32", implementation=SimpleNamespace(_machine=machine))
    scope = {"sys": chip}
    exec(source[source.index("# The pins") : source.index("PERIOD")], scope)
    assert scope["PINS"][0] in adc1


def test_the_filter_says_what_its_opening_comment_says_and_remembers(bench):
    dialogue = re.findall(r"(?m)^ +> (.+)\n +(.+)", examples()["messages"].read_text())
    assert len(dialogue) == 3
    bench.plug_installed()
    bench.json("flash", "--example", "messages")
    bench.watch("> ")
    for typed, answer in dialogue:
        assert answer in bench.watch("\n> ", typed + "\r")
    bench.plug()
    assert "starting at example 2" in bench.watch("> ")
    assert dialogue[-1][1] in bench.watch("\n> ", dialogue[-1][0] + "\r")
