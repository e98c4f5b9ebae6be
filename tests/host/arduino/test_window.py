"""The C++ Window, with each form of the kernels, beside the firmware's own."""

import subprocess

import numpy as np
import pytest

from arduino_support import HARNESS, SANITIZER, WARNINGS, loaded
from kilosketch import Window
from kilosketch_sim.uno import run_tool
from support import saved


@pytest.fixture(scope="module")
def programs(library):
    sources = library / "src/kilosketch"
    sizes = [f"-DFEATURES_{n}={len(Window(['x'], n).names)}" for n in (8, 100, 600, 4096)]
    whole = library / "windows.cpp"
    parts = [HARNESS / "windows.cpp", *sources.glob("*.cpp")]
    whole.write_text("".join(f'#include "{path}"\n' for path in parts))
    flags = ("-std=c++11", *WARNINGS, *SANITIZER, *sizes, "-I", library / "src")
    assert run_tool("g++", *flags, "-c", whole, "-o", library / "windows.o") == ""
    for form, kernels in (("plain", sources / "kernels.o"), ("narrow", library / "narrow.o")):
        objects = (library / "windows.o", sources / "designs.o", kernels)
        run_tool("g++", *SANITIZER, *objects, "-o", library / f"windows_{form}")
    return library


@pytest.mark.parametrize("form", ["plain", "narrow"])
@pytest.mark.parametrize("kind", ["float32", "int16"])
def test_raw_samples_give_the_same_answers_and_the_same_bits(programs, given, form, kind):
    draw = np.random.default_rng(1)
    samples = draw.integers(-32768, 32768, (400, 2)) >> np.arange(400)[:, None] // 20
    samples[:40] = [[32767, -32768], [-32768, -32768]] * 20
    if kind == "float32":
        samples = samples * 10.0 ** np.linspace([-30, 30], [30, -44], 400)
    samples = samples.astype(kind)
    model = loaded(saved(given["Motion"]))
    window, answers = Window.of(model), []
    for at, block in enumerate(samples.reshape(-1, 8)):
        if window.push(block):
            answers += model.predict_one(window), model.probability(model.encode(window)) // 32
            model.learn_one(window, at % 2)
    command = [programs / f"windows_{form}", kind]
    assert subprocess.check_output(command, input=samples.tobytes()) == bytes(answers) + saved(
        model
    )
    assert model.examples == 55
