"""Find how much memory a problem needs, and which method.

Runs methods x budgets x seeds on all cores, beside uncompressed models and the baselines of the
Weight-Median paper. Writes a CSV and three plots, and names the smallest budget that is enough.
If it is stopped, the same command goes on from there.
"""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..learning.methods import LOSSES, PROTOTYPES
from ..readers.dataset import add_input_arguments, natural, open_data
from ..sweep.runs import BASELINES, FIRMWARE
from ..terminal.output import check_output, counted, print_json, quoted, replacing, safe, say, warn
from ..terminal.sizes import parse_size, show_size

if TYPE_CHECKING:
    from ..sweep.summary import Summary

_JOURNAL, _CSV = "journal.jsonl", "results.csv"
_RESULTS = (_CSV, "error.png", "relative-error.png", "recall.png")
_GROUPS = {"all": (*FIRMWARE, *BASELINES), "firmware": FIRMWARE, "baselines": (*BASELINES,)}


def _methods(text: str) -> list[str]:
    named = {name.strip().lower() for name in text.split(",")}
    for name in sorted(named - {*_GROUPS, *_GROUPS["all"]}):
        choices = ", ".join((*_GROUPS["all"], *_GROUPS))
        raise argparse.ArgumentTypeError(f"no method {quoted(name)}: choose from {choices}")
    asked = {method for name in named for method in _GROUPS.get(name, (name,))}
    return [method for method in _GROUPS["all"] if method in asked]


def _budgets(text: str) -> list[int]:
    budgets = sorted({parse_size(size) for size in text.split(",")})
    for budget in budgets:
        if not 1024 <= budget <= 65536:
            raise argparse.ArgumentTypeError(f"{show_size(budget)} is not from 1KB to 64KB")
    return budgets


def _positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < natural(text) <= 10**9):
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number from 1 to 10^9")
    return int(text)


def _between(least: float, most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= float(text) <= most:
            raise argparse.ArgumentTypeError(f"{quoted(text)} is not from {least:g} to {most:g}")
        return float(text)

    return number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DIR", help="(default: NAME-sweep, after DATA)")
    add("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("the sweep").add_argument
    add(
        "--methods",
        type=_methods,
        default="all",
        metavar="A,B",
        help=f"firmware ({', '.join(FIRMWARE)}), baselines ({', '.join(BASELINES)}), or all,"
        " the default",
    )
    add(
        "--budgets",
        type=_budgets,
        default="2KB,4KB,8KB,16KB,32KB",
        metavar="A,B",
        help="each from 1KB to 64KB (default: %(default)s)",
    )
    add("--seeds", type=_positive, default=5, metavar="N", help="run seeds 1 to N (default: 5)")
    add(
        "--margin",
        type=_between(0, 100),
        default=1.0,
        metavar="POINTS",
        help="percentage points of error above uncompressed that are close enough (default: 1)",
    )
    add(
        "--top",
        type=_positive,
        metavar="K",
        help="weights to recover (default: 128, or a quarter of the features if that is fewer)",
    )
    add("--rate", type=_between(1e-9, 1000), metavar="R", help="one rate for all, and no tuning")
    add("--l2", type=_between(0, 1), default=0.0, metavar="L", help="weight decay (default: 0)")
    add("--loss", choices=LOSSES, default="logistic", help="(default: logistic)")
    add("--rows", type=_positive, metavar="N", help="use only the first N rows")
    add("--jobs", type=_positive, metavar="N", help="runs at a time (default: one a core)")
    add_input_arguments(parser)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _claim(folder: Path, data: str) -> None:
    """Make the folder, and refuse to write over anything that a sweep did not write."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{safe(folder)} is a file: -o names a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name in (_JOURNAL, *_RESULTS):
        check_output(folder / name, data)
        if (folder / name).exists() and not (folder / _JOURNAL).exists():
            raise ValueError(f"{safe(folder / name)} would be lost: choose another folder with -o")


def _warn_of_refusals(summary: "Summary") -> None:
    refused: dict[tuple[str, str], set[int]] = {}
    for run, score in summary.scores.items():
        if score.note and run.budget:
            refused.setdefault((run.method, score.note), set()).add(run.budget)
    for (method, cause), budgets in refused.items():
        warn(f"no {method} at {', '.join(map(show_size, sorted(budgets)))}: {safe(cause)}")


def run(args: argparse.Namespace) -> "Summary":
    from kilosketch import AWMSketch

    from ..sweep import report
    from ..sweep.journal import Journal
    from ..sweep.loading import load
    from ..sweep.plan import Plan, sweep
    from ..sweep.plots import plots
    from ..sweep.progress import progress_bar

    AWMSketch(1024, rate=args.rate, l2=args.l2)  # refuses what every run would refuse
    if args.seeds > 1000:
        raise ValueError("--seeds is how many to run, up to 1,000")
    source = open_data(args, spool=True)
    name = "stdin" if args.data == "-" else Path(args.data).absolute().name
    folder = args.output or Path(f"{name.lstrip('.').partition('.')[0]}-sweep")
    problems = load(source, args, args.budgets)
    _claim(folder, args.data)
    largest = problems[args.budgets[-1]]
    matrix, top = largest.matrix, largest.settings.top
    say(
        f"{source.name}: {counted(len(matrix), 'row')}, {counted(len(matrix.ids), 'feature')},"
        + (f" {matrix.classes} classes" if matrix.targets is None else " a number to predict")
    )
    journal = Journal(folder / _JOURNAL)
    earlier = len(journal)
    methods = [name for name in args.methods if name != PROTOTYPES or largest.dense]
    plan = Plan(methods, args.budgets, args.seeds, args.rate)
    try:
        with progress_bar() as progress:
            summary = sweep(problems, plan, journal, args.jobs or _cores(), progress)
    except KeyboardInterrupt:
        say(f"Finished runs are kept in {safe(folder)}. The same command goes on from there.")
        raise
    if summary.resumed:
        say(f"{summary.resumed:,} of {len(summary.scores):,} runs were already in the journal.")
    elif earlier:
        say("The journal's runs were of other data, settings or code, so none was used.")
    _warn_of_refusals(summary)
    if not summary.candidates():
        raise ValueError("no model fits in any of these budgets: raise --budgets")
    if largest.follows_last_label(summary.best_uncompressed().error_rate.median):
        warn(
            "labels come in runs, so a high rate scores well just by repeating the last one."
            " To size a model for rows in any order, add --shuffle"
        )
    with replacing(folder / _CSV) as stream:
        report.write_csv(stream, summary, name, top)
    for file, picture in plots(summary, name, top).items():
        with replacing(folder / file, "wb") as stream:
            stream.write(picture)
    margin = args.margin / 100
    if args.json:
        facts = {"examples": len(matrix), "features": len(matrix.ids), "top": top, "margin": margin}
        files = [str(folder / file) for file in _RESULTS]
        print_json(facts | {"files": files} | report.as_json(summary, margin))
    else:
        print(f"\n{report.tables(summary, margin, top)}\n")
        print(f"Wrote {', '.join(_RESULTS)} in {safe(folder)}\n")
        print(report.advice(summary, margin, top))
    return summary
