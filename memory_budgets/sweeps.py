"""Regenerate the sweeps kept in this folder, and the README's plot: `make sweep`.

`python -m memory_budgets.sweeps imdb` does one alone. Journals stay in build/sweeps, so a second
run repeats only what has changed.
"""

import argparse
import shutil
from pathlib import Path

from matplotlib.figure import Figure

from kilosketch_host.commands import sweep
from kilosketch_host.sweep import plots
from kilosketch_host.sweep.runs import title
from kilosketch_host.sweep.summary import Summary

from .data import DATA, write_reviews

HERE = Path(__file__).parent
_WORK = HERE.parent / "build" / "sweeps"
_RCV1 = DATA / "rcv1.svm.gz"
_SWEEPS = {
    "imdb": [],
    "rcv1": [],
    # The Weight-Median paper's own rate, with its least and its most decay.
    "rcv1-l2-1e-6": ["--rate", "0.1", "--l2", "1e-6"],
    "rcv1-l2-1e-3": ["--rate", "0.1", "--l2", "1e-3"],
}


@plots.plain_style()
def headline(summary: Summary) -> bytes:
    """The default method beside the two that it would replace, small enough for a first screen."""
    picture = Figure(figsize=(6.4, 3.3), layout="constrained")
    axes = picture.subplots()
    labels = {
        "hashing": "feature hashing *",
        "paper-awm": "AWM as printed *",
        "awm": "kilosketch",
    }
    for method, label in labels.items():
        plots.draw_curve(axes, summary.errors[method], "error_rate", label)
    best = summary.best_uncompressed()
    plots.draw_level(axes, best.error_rate.median, title(best.method), ":")
    plots.budget_axis(axes, summary.budgets)
    plots.percent_axis(axes)
    axes.set_xlabel("memory budget (* counts only ids and weights, not the whole heap)")
    axes.set_ylabel("online error")
    axes.set_title("Learning 25,000 IMDB reviews in one pass")
    axes.legend(frameon=False)
    return plots.png(picture)


def _run(name: str, data: Path) -> Summary:
    parser = argparse.ArgumentParser()
    sweep.add_arguments(parser)
    summary = sweep.run(parser.parse_args([str(data), "-o", str(_WORK / name), *_SWEEPS[name]]))
    kept = HERE / "results"
    kept.mkdir(exist_ok=True)
    shutil.copyfile(_WORK / name / "results.csv", kept / f"{name}.csv")
    if not _SWEEPS[name]:
        for picture in (_WORK / name).glob("*.png"):
            shutil.copyfile(picture, kept / f"{name}-{picture.name}")
    return summary


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(_SWEEPS)}")
    names = parser.parse_args().names or _SWEEPS
    if unknown := set(names) - set(_SWEEPS):
        parser.error(f"no sweep {min(unknown)!r}: choose from {', '.join(_SWEEPS)}")
    _WORK.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(f"\n== {name}", flush=True)
        if name == "imdb":
            summary = _run(name, write_reviews(_WORK / "imdb.tsv"))
            (HERE / "error.png").write_bytes(headline(summary))
        elif _RCV1.exists():
            _run(name, _RCV1)
        else:
            print(f"Left as it is: {_RCV1} is not there (set KILOSKETCH_DATA).")


if __name__ == "__main__":
    main()
