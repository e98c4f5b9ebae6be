"""`kilosketch train` beside Vowpal Wabbit and River, on copies of the RCV1 subset.

python -m memory_budgets.host_speed [RUNS]
"""

import gzip
import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from kilosketch_host.terminal.output import table

from .data import data_file

_COPIES = 10
_TRAIN = [sys.executable, "-m", "kilosketch_host", "train", "--budget", "8KB", "--json"]
# 512 weights of 16 bytes are the same 8 KB. The binding parses and learns in C++, in two threads.
_VW = (
    "import sys, vowpalwabbit; vowpalwabbit.Workspace("
    "arg_list=['--quiet', '--loss_function', 'logistic', '-b', '9', '-d', sys.argv[1]]).finish()"
)


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak: float


def _cost(command: list[str]) -> Cost:
    """Seconds and megabytes for a whole process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(f"failed: {command}")
    peak = used.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return Cost(time.perf_counter() - start, used.ru_utime + used.ru_stime, peak)


def _write(target: Path, name: str, copies: int, vw: bool = False) -> str:
    """Line by line, since a child's peak memory starts from its parent's."""
    with target.open("wb") as stream:
        for _ in range(copies):
            with gzip.open(data_file(name)) as lines:
                stream.writelines(line.replace(b" ", b" | ", 1) if vw else line for line in lines)
    return str(target)


def processes(folder: Path, runs: int) -> None:
    one = _write(folder / "one.svm", "rcv1.svm.gz", 1)
    ten = _write(folder / "ten.svm", "rcv1.svm.gz", _COPIES)
    vw = _write(folder / "ten.vw", "rcv1.svm.gz", _COPIES, vw=True)
    commands = {
        "kilosketch, one copy": [*_TRAIN, one],
        "kilosketch, ten copies": [*_TRAIN, ten],
        "kilosketch, ten copies in VW's format": [*_TRAIN, vw],
        "kilosketch, IMDB text": [*_TRAIN, _write(folder / "imdb.tsv", "imdb.tsv.gz", 1)],
    }
    for command in commands.values():
        _cost(command)  # fills the compile cache
    if importlib.util.find_spec("vowpalwabbit"):
        commands["Vowpal Wabbit, ten copies"] = [sys.executable, "-c", _VW, vw]
    costs = zip(*([*map(_cost, commands.values())] for _ in range(runs)), strict=True)
    rows = [
        [name, *(f"{statistics.median(values):.2f}" for values in zip(*measured, strict=True))]
        for name, measured in zip(commands, costs, strict=True)
    ]
    print(table([f"median of {runs}", "seconds", "CPU seconds", "peak MB"], rows, "<>>>"))


def learning_alone(rows: int = 5000) -> None:
    """Predict and learn rows that are already parsed, in CPU time."""
    from river.linear_model import LogisticRegression

    from kilosketch import AWMSketch
    from kilosketch_host.readers.dataset import open_dataset
    from kilosketch_sim.engines import open_engine

    batches = list(open_dataset(data_file("rcv1.svm.gz")).batches())
    open_engine("jit", AWMSketch(8192)).learn(batches[0])
    engine = open_engine("jit", AWMSketch(8192))
    start = time.process_time()
    ours = sum(len(engine.learn(batch)) for batch in batches) / (time.process_time() - start)

    with gzip.open(data_file("rcv1.svm.gz"), "rt") as lines:
        split = [line.replace(":", " ").split() for line in islice(lines, rows)]
    dicts = [dict(zip(map(int, row[1::2]), map(float, row[2::2]), strict=True)) for row in split]
    model = LogisticRegression()
    start = time.process_time()
    for x, row in zip(dicts, split, strict=True):
        model.predict_one(x)
        model.learn_one(x, row[0] == "+1")
    theirs = rows / (time.process_time() - start)
    print(f"\nLearning alone: {ours:,.0f} rows a second, {ours / theirs:.0f} times River's")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        processes(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 5)
    if importlib.util.find_spec("river"):
        learning_alone()


if __name__ == "__main__":
    main()
