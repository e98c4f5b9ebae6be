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
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from kilosketch_host.terminal.output import table

from .data import data_file

_COPIES = 10
_SMALL_TABLE = 200  # lines
_TRAIN = [sys.executable, "-m", "kilosketch_host", "train", "--budget", "32KB", "--json"]
# 2,048 weights of 16 bytes are as large. The binding parses and learns in C++, in two threads.
_VW = (
    "import sys, vowpalwabbit; vowpalwabbit.Workspace("
    "arg_list=['--quiet', '--loss_function', 'logistic', '-b', '11', '-d', sys.argv[1]]).finish()"
)


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak: float


def _cost(command: list[str], **variables: str) -> Cost:
    """Seconds and megabytes for a whole process, which may keep bytecode as an install does."""
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    start = time.perf_counter()
    process = subprocess.Popen(
        command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(f"failed: {command}")
    peak = used.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return Cost(time.perf_counter() - start, used.ru_utime + used.ru_stime, peak)


def _write(target: Path, name: str, copies: int, after_label: bytes = b" ") -> str:
    """Line by line, since a child's peak memory starts from its parent's."""
    with target.open("wb") as stream:
        for _ in range(copies):
            with gzip.open(data_file(name)) as lines:
                stream.writelines(line.replace(b" ", after_label, 1) for line in lines)
    return str(target)


def _first_run(folder: Path) -> Cost:
    """`train` on a small table, with nothing in the compile cache."""
    small = folder / "small.csv"
    with open(data_file("occupancy_train.csv"), "rb") as lines:
        small.write_bytes(b"".join(islice(lines, _SMALL_TABLE)))
    return _cost([*_TRAIN, str(small)], KILOSKETCH_CACHE=tempfile.mkdtemp(dir=folder))


def _medians(jobs: dict[str, Callable[[], Cost]], runs: int) -> dict[str, Cost]:
    """The jobs take turns, so that a busy moment is shared. The first round fills the caches."""
    rounds = [[job() for job in jobs.values()] for _ in range(runs + 1)][1:]
    return {
        name: Cost(*map(statistics.median, zip(*costs, strict=True)))
        for name, costs in zip(jobs, zip(*rounds, strict=True), strict=True)
    }


def processes(folder: Path, runs: int) -> None:
    files = {
        "one copy": _write(folder / "one.svm", "rcv1.svm.gz", 1),
        "ten copies": _write(folder / "ten.svm", "rcv1.svm.gz", _COPIES),
        "VW's format": _write(folder / "ten.vw", "rcv1.svm.gz", _COPIES, b" | "),
        "VW's format, hashed": _write(folder / "named.vw", "rcv1.svm.gz", _COPIES, b" |f "),
        "IMDB text": _write(folder / "imdb.tsv", "imdb.tsv.gz", 1),
    }
    jobs: dict[str, Callable[[], Cost]] = {"first run": partial(_first_run, folder)}
    jobs |= {name: partial(_cost, [*_TRAIN, path]) for name, path in files.items()}
    peers = {"ten copies": "VW's format", "VW's format": "VW's format"}
    peers["VW's format, hashed"] = "VW's format, hashed"
    if importlib.util.find_spec("vowpalwabbit"):
        for name in peers.values():
            jobs[f"Vowpal Wabbit on {name}"] = partial(
                _cost, [sys.executable, "-c", _VW, files[name]]
            )
    costs = _medians(jobs, runs)
    rows = []
    for name, cost in costs.items():
        peer = costs.get(f"Vowpal Wabbit on {peers.get(name)}")
        shares = (
            [f"{cost.wall / peer.wall:.2f}", f"{cost.cpu / peer.cpu:.2f}"] if peer else ["", ""]
        )
        rows.append([name, f"{cost.wall:.2f}", f"{cost.cpu:.2f}", f"{cost.peak:.0f}", *shares])
    titles = [
        f"median of {runs}",
        "seconds",
        "CPU seconds",
        "peak MB",
        "of VW's time",
        "of its CPU",
    ]
    print(table(titles, rows, "<>>>>>"))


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
