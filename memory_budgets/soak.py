"""The soak of docs/boards.md: ten million examples on MicroPython's unix port, with a small heap.

Ten times along the way, half of the features that matter are replaced and all their votes are
drawn again, and the models go through a checkpoint. The heap is locked while they learn.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from kilosketch_sim.engines import unixport
from kilosketch_sim.packaging.build import compile_source

BUDGET = 2048
HEAP = 64 * 1024
FORGETS = (0, 20_000)
PERIODS = 10
# For each of those. The flipped labels alone cost 0.0625, and a model that has stopped makes 0.5.
MOST_ERRORS = (0.15, 0.10)


@dataclass
class Period:
    errors: list[float]
    """For each of `FORGETS`, over the period's last tenth."""
    examples: int
    heap: int


def run(examples: int) -> Iterator[Period]:
    each = examples // PERIODS
    window = each // 10
    call = f"import _soak; _soak.soak({BUDGET}, {FORGETS}, {PERIODS}, {each}, {window})"
    command, environment = unixport.launch(HEAP, "-c", call)
    source = Path(__file__).with_name("_soak.py").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        compile_source(source, "_soak.py", unixport.architecture(), Path(folder, "_soak.mpy"))
        with subprocess.Popen(
            command, env=environment, cwd=folder, stdout=subprocess.PIPE, text=True
        ) as process:
            for line in process.stdout or ():
                *wrong, seen, heap = map(int, line.split())
                yield Period([count / window for count in wrong], seen, heap)
    if process.returncode:
        raise RuntimeError("MicroPython stopped")


def faults(periods: list[Period]) -> list[str]:
    found = []
    if max(period.heap for period in periods) > periods[0].heap:
        found.append("the heap grew")
    for at, forget in enumerate(FORGETS):
        if max(period.errors[at] for period in periods) > MOST_ERRORS[at]:
            found.append(f"the model with forget={forget} stopped learning")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=10_000_000)
    examples = parser.parse_args().examples
    if examples < 100_000:
        parser.error("--examples must be at least 100000")
    names = " | ".join(f"error, `forget={forget}`" for forget in FORGETS)
    print(f"| examples | heap in use | {names} |\n" + "| ---: " * (2 + len(FORGETS)) + "|")
    periods = []
    for period in run(examples):
        periods.append(period)
        errors = " | ".join(f"{error:.1%}" for error in period.errors)
        print(f"| {period.examples:,} | {period.heap:,} | {errors} |", flush=True)
    if found := faults(periods):
        raise SystemExit("soak failed: " + ", and ".join(found))


if __name__ == "__main__":
    main()
