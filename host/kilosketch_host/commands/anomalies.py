"""Find the oddest rows of a table, with no labels.

Each row is scored and then learned as normal, as an AnomalySketch on a board would.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kilosketch
from kilosketch._core.describe import budget_of

from ..models.modelfile import ModelFile, load_model, notes_of, save_model, state_crc
from ..readers.dataset import add_table_arguments, natural
from ..terminal.output import check_output, counted, listed, print_json, safe, say, table
from ..terminal.sizes import parse_size

if TYPE_CHECKING:
    from ..anomalies.findings import Findings

_BUDGET = 8192
_SETTINGS = ("seed", "false_alarms", "forget")
_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="a table of numbers, or - for standard input")
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the model here")
    parser.add_argument("--resume", metavar="MODEL", help="go on from a saved model")
    parser.add_argument(
        "--top", type=natural, default=10, metavar="K", help="rows to show (default: 10)"
    )
    parser.add_argument("--plot", metavar="PNG", help="draw the score along the file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    model = parser.add_argument_group("the model")
    model.add_argument("--budget", type=parse_size, metavar="SIZE", help="(default: 8KB)")
    model.add_argument(
        "--false-alarms", type=float, metavar="RATE", help="among normal rows (default: 0.01)"
    )
    model.add_argument(
        "--learn-for", type=natural, metavar="N", help="only score the rows after the first N"
    )
    model.add_argument("--forget", type=natural, metavar="N", help="a half-life, in rows")
    model.add_argument("--seed", type=natural, metavar="N", help="(default: 1)")
    rows = parser.add_argument_group("rows")
    rows.add_argument("--columns", action="append", help="use only these (default: all numbers)")
    rows.add_argument("--ignore", action="append", metavar="COLUMNS", help="set these aside")
    rows.add_argument("--label", metavar="COLUMN", help="known anomalies, to measure the scores by")
    rows.add_argument("--positive", metavar="VALUE", help="their label (default: 1, or the rarer)")
    rows.add_argument("--window", type=natural, metavar="N", help="make one row of N samples")
    rows.add_argument("--hop", type=natural, metavar="N", help="(default: half the window)")
    rows.add_argument("--group", metavar="COLUMN", help="no window spans a change in it")
    add_table_arguments(parser)


def _check(args: argparse.Namespace) -> None:
    check_output(args.output, args.data)
    check_output(args.plot, args.data, args.resume)
    if args.plot and Path(args.plot).suffix.lower() not in _PICTURES:
        raise ValueError("--plot needs a name that ends in .png, .svg or .pdf")
    if args.plot and args.plot == args.output:
        raise ValueError("--plot and -o name the same file")
    if args.positive is not None and not args.label:
        raise ValueError("--positive is for --label")


def _resumed(args: argparse.Namespace) -> ModelFile:
    saved = load_model(args.resume)
    if (kind := type(saved.model).__name__) != "AnomalySketch":
        raise ValueError(f"{safe(args.resume)} is a {kind}, and this needs an AnomalySketch")
    for flag in ("budget", "window", "hop", "columns", *_SETTINGS):
        if getattr(args, flag) is not None:
            raise ValueError(f"--{flag.replace('_', '-')} is for a new model, not a resumed one")
    return saved


def _new(args: argparse.Namespace, names: list[str]) -> ModelFile:
    given = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    budget = _BUDGET if args.budget is None else args.budget
    model = kilosketch.AnomalySketch(budget, features=kilosketch.Features(scale=names), **given)
    return ModelFile(model, notes_of(names={kilosketch.feature_id(name): name for name in names}))


def _measured(args: argparse.Namespace, found: "Findings", odd: Any) -> dict[str, Any]:
    """On the rows that were only scored, if it stopped learning, and else on all but the first."""
    from ..anomalies.findings import SETTLING, roc_auc

    first = 0 if args.resume else min(SETTLING, len(odd) // 4)
    if args.learn_for is not None and args.learn_for < len(odd):
        first = args.learn_for
    odd, alarms = odd[first:], found.alarms[first:]
    shares = {
        name: float(alarms[odd == truth].mean()) if (odd == truth).any() else None
        for name, truth in (("recall", 1), ("false_alarm_rate", 0))
    }
    return {"measured_rows": len(odd), "roc_auc": roc_auc(found.scores[first:], odd)} | shares


def _show(result: dict[str, Any], noun: str) -> None:
    share = result["alarms"] / result["rows"]
    rows = [("alarms", f"{result['alarms']:,} in {counted(result['rows'], noun)} ({share:.2%})")]
    if result.get("roc_auc") is not None:
        rows += [
            ("ROC AUC", f"{result['roc_auc']:.3f}, on the last {result['measured_rows']:,}"),
            ("caught", f"{result['recall']:.1%} of the anomalies"),
            ("false alarms", f"{result['false_alarm_rate']:.2%} of the rest"),
        ]
    elif "roc_auc" in result:
        rows.append(("ROC AUC", "none: it needs both anomalies and normal rows"))
    used = f"{result['bytes']:,} bytes of a budget of {result['budget']:,}"
    rows.append(("model", f"{used}, state CRC {result['state_crc']:08x}"))
    print(table([], rows))
    oddest = [
        (
            row["line"],
            f"{row['score']:.1f}",
            "yes" if row["alarm"] else "no",
            *([safe(row["label"], 20)] if "label" in row else []),
            ", ".join(f"{safe(at['name'], 30)} = {at['value']:.4g}" for at in row["columns"]),
        )
        for row in result["oddest"]
    ]
    if oddest:
        header = ["line", "score", "alarm", *["label"] * ("roc_auc" in result), "oddest columns"]
        print("\n" + table(header, oddest, ">>"))


def run(args: argparse.Namespace) -> None:
    from ..anomalies.findings import find, truths
    from ..anomalies.rows import Rows

    _check(args)
    start = _resumed(args) if args.resume else None
    rows = Rows(args, start.model if start else None)
    saved = start or _new(args, rows.names)
    model = saved.model
    if args.learn_for is not None:
        model.learn_for(args.learn_for)
    windows = f"windows of {rows.window.length} samples of " if rows.window else ""
    say(f"Watching {windows}{listed(rows.window.axes if rows.window else rows.names)}")
    found = find(model, rows, args.top)
    odd = truths(found.labels, args.positive) if args.label else None
    result: dict[str, Any] = {"rows": len(found.lines), "alarms": int(found.alarms.sum())}
    result |= {} if odd is None else _measured(args, found, odd)
    result |= {"threshold": model.threshold, "columns": rows.names, "oddest": found.oddest}
    result |= {"budget": budget_of(model), "bytes": model.nbytes, "state_crc": state_crc(model)}
    if args.output:
        save_model(args.output, model, saved.notes)
    if args.plot:
        from ..anomalies.plot import draw

        draw(args.plot, Path(rows.source.name).name, found, odd)
    if args.json:
        print_json(result)
        return
    _show(result, "window" if rows.window else "row")
    for path in filter(None, (args.output, args.plot)):
        say(f"Saved {safe(path)}")
