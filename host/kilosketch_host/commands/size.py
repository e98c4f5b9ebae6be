"""Say what budget a point-query sketch needs for an error of epsilon."""

import argparse
from typing import Any

from kilosketch._linear.point_layout import ALL_IDS

from ..learning.guarantees import TASKS, needed, theorem
from ..readers.dataset import natural
from ..terminal.output import print_json, table
from ..terminal.sizes import show_size

_MOST_CELLS = 16384  # in 64 KB, at two bytes each and two more for the average

_RANGES = {
    "epsilon": (0.0001, 0.9),
    "delta": (1e-12, 0.5),
    "ids": (1, ALL_IDS),
    "classes": (2, 256),
    "l2": (1e-12, 1),
    "nonzeros": (1, 65535),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--epsilon", type=float, required=True, metavar="E", help="as a share of the weights' norm")
    add("--ids", type=natural, default=ALL_IDS, metavar="N", help="ids are below N (default: any)")
    add("--delta", type=float, default=0.05, metavar="D", help="a query's risk (default: 0.05)")
    add("--method", choices=sorted({task.method for task in TASKS.values()}), help="(default: all)")
    add("--average", action="store_true", help="leave room for the averaged weights")
    add("--classes", type=natural, default=2, metavar="N", help="(default: 2)")
    add("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("for the papers' theorems only").add_argument
    add("--l2", type=float, default=1e-6, metavar="L", help="weight decay (default: 1e-6)")
    add("--nonzeros", type=natural, default=100, metavar="N", help="features a row (default: 100)")


def _budget_row(found: dict[str, Any]) -> list[str]:
    reached = f"{found['epsilon']:.3g}"
    if found["fits"]:
        budget, shape = show_size(found["budget"]), f"{found['depth']} x {found['width']}"
    else:
        budget, shape, reached = "too large", "", reached + " at 64 KB"
        if size := (found["budget"] or 0) / 1024:
            budget += f": {size:.0f} KB" if size < 10000 else f": {size / 1024:,.0f} MB"
    return [found["task"], budget, shape, reached, found["norm"], found["basis"]]


def _verdict(theorems: list[dict[str, Any]], ids: int) -> str:
    fewest = min(found["cells"] for found in theorems)
    if fewest <= _MOST_CELLS:
        return "The true constants are not published, so these are no guarantee."
    more = ", and a table with one for each id is smaller" if ids < fewest else ""
    return (
        f"64 KB holds under {_MOST_CELLS:,} averaged cells{more}.\n"
        "So at these sizes the theorems promise nothing. To measure, run kilosketch sweep DATA."
    )


def run(args: argparse.Namespace) -> None:
    for name, (least, most) in _RANGES.items():
        if not least <= getattr(args, name) <= most:
            why = ": with no decay the theorems say nothing" if name == "l2" and not args.l2 else ""
            raise ValueError(f"--{name} must be from {least} to {most}{why}")
    tasks = {name: task for name, task in TASKS.items() if args.method in (None, task.method)}
    options = {"ids": args.ids, "average": args.average, "classes": args.classes}
    budgets = [
        {"task": name, "method": task.method, **needed(task, args.epsilon, args.delta, **options)}
        for name, task in tasks.items()
    ]
    asked = args.epsilon, args.delta, args.ids, args.l2, args.nonzeros**0.5
    theorems = [{"method": name, **theorem(name, *asked)} for name in tasks if " " not in name]
    if args.json:
        settings = {name: getattr(args, name) for name in (*_RANGES, "average")}
        print_json({**settings, "budgets": budgets, "theorems": theorems})
        return

    print(
        f"To read a weight within {args.epsilon:g} times the norm of the weights learned,"
        f" for ids below {args.ids:,}\n(incoherent: always; dual, jl, wm: with chance"
        f" {1 - args.delta:.12g}; rounding aside):\n"
    )
    header = ["method", "budget", "shape", "reaches", "norm", "basis"]
    print(table(header, map(_budget_row, budgets), "<>>>"))
    print("\nAn l1 bound is the weaker: n equal weights have an l1 norm sqrt(n) times their l2.")
    print(
        "\nTo come as close to the best weights, by the papers' theorems with each hidden"
        f" constant\ntaken as 1, at --l2 {args.l2:g} and {args.nonzeros:,} features a row:\n"
    )
    rows = [
        [one["method"], one["name"], one["norm"], f"{one['cells']:.0e}", f"{one['examples']:.0e}"]
        for one in theorems
    ]
    print(table(["method", "theorem", "norm", "cells", "examples"], rows, "<<<>>"))
    print("\n" + _verdict(theorems, args.ids))
