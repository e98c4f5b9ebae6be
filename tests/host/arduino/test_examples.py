"""The examples on stand-ins for the 32-bit cores, whose EEPROMs are those of memories.h."""

import subprocess
from functools import cache

import pytest

from arduino_support import BLANK, HARNESS, loaded
from gesture_support import LESSONS, USES, check_answers, samples_of
from kilosketch_sim.uno import run_tool

AN_HOUR = 36000


@pytest.fixture(scope="module")
def run(library, tmp_path_factory):
    """Powers up an example on a core, with the chip as it was left. Gives what it printed."""
    folder, sources = tmp_path_factory.mktemp("cores"), library / "src/kilosketch"
    flags = ("-std=c++11", "-DARDUINO", "-Wall", "-Werror", "-I", HARNESS / "core")
    whole = folder / "library.cpp"
    whole.write_text("".join(f'#include "{path}"\n' for path in sources.glob("*.cpp")))
    run_tool("g++", *flags, "-c", whole, "-o", whole.with_suffix(".o"))

    @cache
    def build(example, core):
        sketch = f'-DSKETCH="{library}/examples/{example}/{example}.ino"'
        paths = ["-I", library / "src"] + ["-I", HARNESS / "core/eeprom"] * (core != "SAMD")
        parts = (HARNESS / "core/main.cpp", whole.with_suffix(".o"), *sources.glob("*.o"))
        options = (sketch, f"-DARDUINO_ARCH_{core}", "-fsanitize=undefined")
        run_tool("g++", *flags, *options, *paths, *parts, "-o", folder / f"{example}{core}")
        return folder / f"{example}{core}"

    def power_up(example, core, chip, loops, cut=-1, typed=""):
        if not chip.exists():
            chip.write_bytes(BLANK)
        command = [build(example, core), chip, str(loops), str(cut)]
        return subprocess.check_output(command, input=typed, text=True, timeout=60)

    return power_up


@pytest.mark.parametrize("core", ["RP2040", "ESP32", "ESP8266", "RENESAS"])
def test_the_sensor_example_goes_on_after_a_power_cycle(run, tmp_path, core):
    for hours in (1, 2):
        assert "gave" not in run("LearnSensors", core, tmp_path / "chip", AN_HOUR + 5)
        assert loaded((tmp_path / "chip").read_bytes()).examples == hours * AN_HOUR


def test_the_sensor_example_says_when_it_cannot_save_or_restore(run, tmp_path):
    chip = tmp_path / "chip"
    assert "Not saved: checkpoint gave -7" in run("LearnSensors", "ESP32", chip, AN_HOUR, cut=0)
    chip.write_bytes(b"KSKT" + bytes(len(BLANK) - 4))
    assert "restore gave -7" in run("LearnSensors", "ESP32", chip, 1)


def test_the_sensor_example_learns_on_a_board_with_no_eeprom(run, tmp_path):
    warning, weights = run("LearnSensors", "SAMD", tmp_path / "chip", 100).splitlines()
    assert "no EEPROM" in warning and int(weights.split()[1]) > 0


def test_the_text_example_yields_while_it_waits(run, tmp_path):
    typed = "1 prize\n0 lunch\n1 prize\n"
    assert run("LearnText", "ESP8266", tmp_path / "chip", 4, typed=typed).split()[-1] == "1"


def test_the_gestures_example_is_taught_and_names_movements_after_a_power_cut(run, tmp_path):
    def replay(moves):
        pins = {0: 12, 1: 13, 2: 14, None: -1}
        lines = [f"{x} {y} {z} {pins[button]}\n" for x, y, z, button in samples_of(moves)]
        said = run("Gestures", "ESP32", tmp_path / "chip", len(lines), typed="".join(lines))
        return said.splitlines()

    check_answers(replay(LESSONS), replay(USES))
