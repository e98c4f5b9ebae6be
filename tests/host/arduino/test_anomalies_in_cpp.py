"""An AnomalySketch in C++ against Python: under the sanitizer, and on an Uno."""

import struct
import subprocess

import pytest

from arduino_support import SANITIZER, WARNINGS, Status, require_tools
from kilosketch import ONE, AnomalySketch, Features, Window, feature_id
from kilosketch_host.arduino import export
from kilosketch_sim.uno import Uno, build_sketch, run_tool
from support import saved

ROWS = 90
PROGRAM = f"""
#include <Kilosketch.h>
kilosketch::Model model;
template <class Sink> void run(Sink &sink)
{{
    auto say = [&](int32_t n) {{ for (int i = 0; i < 32; i += 8) sink.write(uint8_t(n >> i)); }};
    for (int32_t at = 0; at < {ROWS}; at++) {{
        const int32_t rms = at * 37 % 100, heat = at == 85 ? 900000 : at % 7;
        say(model.is_odd_one({{{{"rms", rms}}, {{"heat", heat}}}}));
        say(model.score_one({{{{"rms", rms}}, {{"heat", heat}}}}));
        model.learn_one({{{{"rms", rms}}, {{"heat", heat}}}});
    }}
    kilosketch::Entry oddest[1];
    model.explain_one({{{{"rms", 50}}, {{"heat", 70}}}}, oddest);
    say(oddest[0].id);
    say(oddest[0].value);
    model.learn_for(5);
    say(model.learn_one({{{{"hum", 0}}}}));
    say(model.learn_one({{{{"room", "hall"}}}}));
    model.save(sink);
}}
#ifdef ARDUINO
void setup() {{ Serial.begin(115200); while (Serial.read() < 0) {{}} run(Serial); }}
void loop() {{}}
#else
#include <stdio.h>
struct Out {{ size_t write(uint8_t byte) {{ return putchar(byte) >= 0; }} }} out;
int main()
{{
    run(out);
    kilosketch::Shaken shaken;
    auto window = kilosketch::makeShakenWindow();
    for (int at = 0; at < 99; at++)
        if (window.push(at * at % 11) && shaken.is_odd_one(window) == 0) shaken.learn_one(window);
    return shaken.save(out);
}}
#endif
"""


def made():
    features = Features(scale=["rms", "heat"])
    model = AnomalySketch(1024, features=features, false_alarms=0.1, forget=64, learn_for=80)
    return model, AnomalySketch(1024, features=Features(scale=Window(["z"], 16).names))


def expected(model):
    said = []
    for at in range(ROWS):
        row = {"rms": at * 37 % 100, "heat": 900000 if at == 85 else at % 7}
        said += model.is_odd_one(row), int(model.score_one(row) * ONE)
        model.learn_one(row)
    assert said[2 * 85]
    name, score = model.explain_one({"rms": 50, "heat": 70})[0]
    said += feature_id(name), int(score * ONE), Status.OUT_OF_RANGE, Status.OUT_OF_RANGE
    model.learn_for(5)
    return struct.pack(f"<{len(said)}i", *said) + saved(model)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    require_tools()
    model, shaken = made()
    export(
        folder := tmp_path_factory.mktemp("libraries") / "Kilosketch", Model=model, Shaken=shaken
    )
    return folder


def test_fields_and_windows_give_the_same_bits(exported, tmp_path):
    sources = exported / "src/kilosketch"
    includes = "".join(f'#include "{path}"\n' for path in sources.glob("*.cpp"))
    (tmp_path / "main.cpp").write_text(PROGRAM + includes)
    objects = [tmp_path / "kernels.o", tmp_path / "designs.o"]
    for made_here in objects:
        run_tool("gcc", *SANITIZER, "-c", sources / f"{made_here.stem}.c", "-o", made_here)
    flags = ("-std=c++11", *WARNINGS, *SANITIZER, "-I", exported / "src")
    assert run_tool("g++", *flags, tmp_path / "main.cpp", *objects, "-o", tmp_path / "main") == ""
    model, shaken = made()
    window = Window.of(shaken)
    for at in range(99):
        if window.push(at * at % 11):
            shaken.learn_one(window)
    assert subprocess.check_output(tmp_path / "main") == expected(model) + saved(shaken)


def test_an_uno_gives_the_same_bits(exported, tmp_path):
    right = expected(made()[0])
    with Uno(build_sketch(PROGRAM, exported, tmp_path)) as uno:
        assert uno.exchange(b"?", len(right)) == right
