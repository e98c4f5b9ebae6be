"""The learners that `--method` names, with their options. Importing this loads nothing heavy."""

import argparse
import math
from typing import Any

import kilosketch
from kilosketch._core.describe import step_settings
from kilosketch._sensors.codebook import room, used

from ..readers.dataset import natural
from ..terminal.sizes import parse_size, show_size

METHODS = {
    "awm": "AWMSketch",
    "wm": "WMSketch",
    "jl": "JLSketch",
    "incoherent": "IncoherentSketch",
    "dual": "DualSketch",
}
"""The linear methods, which take any rows."""
PROTOTYPES = "prototypes"
LOSSES = ("logistic", "hinge", "squared")
DEFAULT_BUDGET = 8192

_COMMON = ("seed", "loss", "rate", "l2", "forget")
_POINT_QUERY = ("depth", "average", "ids")
_KERNEL = ("kernel", "gamma")


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    """Each is None unless given, so that `--resume` can tell."""
    group = parser.add_argument_group("the model")
    group.add_argument("--budget", type=parse_size, help="1KB to 64KB (default: 8KB)")
    group.add_argument("--method", choices=[*METHODS, PROTOTYPES], help="(default: awm)")
    group.add_argument("--seed", type=natural, metavar="N", help="(default: 1)")
    group.add_argument(
        "--loss", choices=LOSSES, help="squared predicts a number (default: logistic)"
    )
    group.add_argument(
        "--rate", type=float, metavar="R", help="use the schedule R / (1 + R*L*t), not the adaptive"
    )
    group.add_argument("--l2", type=float, metavar="L", help="weight decay (default: 0)")
    group.add_argument(
        "--forget", type=natural, metavar="N", help="halve what it knows every N examples"
    )
    group.add_argument("--depth", type=natural, metavar="N", help="cells a weight (not awm)")
    group.add_argument(
        "--average", action="store_true", default=None, help="query averaged weights (not awm)"
    )
    group.add_argument("--ids", type=natural, metavar="N", help="ids are below N (not awm)")
    group.add_argument("--kernel", metavar="poly:P|gaussian", help="learn products of features")
    group.add_argument("--gamma", type=float, metavar="G", help="the kernel's (default: fitted)")


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def budget_of(args: argparse.Namespace) -> int:
    budget = DEFAULT_BUDGET if args.budget is None else int(args.budget)
    if not 1024 <= budget <= 65536:
        raise ValueError(f"--budget must be from 1KB to 64KB, not {show_size(budget)}")
    return budget


def _prototypes(args: argparse.Namespace, features: Any, classes: int) -> Any:
    for flag in _given(args, (*_COMMON, *_POINT_QUERY, *_KERNEL)):
        if flag != "seed" and getattr(args, flag) != "logistic":
            raise ValueError(f"--{flag} does not go with --method {PROTOTYPES}")
    seed = _given(args, ("seed",))
    return kilosketch.Prototypes(budget_of(args), classes=classes, features=features, **seed)


def make_model(args: argparse.Namespace, features: Any = None, classes: int = 2) -> Any:
    """A new learner, as the flags say."""
    method = args.method or "awm"
    if method == PROTOTYPES:
        return _prototypes(args, features, classes)
    shape = _given(args, _POINT_QUERY)
    if args.kernel is not None and (args.method or shape):
        raise ValueError(f"--kernel is a method of its own: leave out --{[*shape, 'method'][0]}")
    if args.gamma is not None and args.kernel is None:
        raise ValueError("--gamma is for --kernel")
    if shape and method == "awm":
        raise ValueError(f"--{next(iter(shape))} is for --method wm, jl, incoherent or dual")
    options = {"features": features, "classes": classes, **_given(args, _COMMON), **shape}
    if args.kernel is not None:
        return kilosketch.KernelSketch(budget_of(args), **options, **_given(args, _KERNEL))
    return getattr(kilosketch, METHODS[method])(budget_of(args), **options)


def settings(model: Any) -> dict[str, Any]:
    """What a learner was made with, by the names of the flags."""
    kind = type(model).__name__
    if kind == "Prototypes":
        kept = {name: step_settings(model)[name] for name in ("budget", "seed", "loss")}
        return {"method": PROTOTYPES, **kept, "prototypes": used(model._s), "slots": room(model._s)}
    method = next((name for name, made in METHODS.items() if made == kind), kind)
    found = {"method": method} | step_settings(model)
    if method in METHODS and method != "awm":
        found |= {"depth": model.depth, "average": model._averaged, "ids": model.ids}
    if kind == "KernelSketch":
        found |= {"method": "kernel", "kernel": model.kernel, "gamma": float(f"{model.gamma:.3g}")}
    return found


def check_resumable(args: argparse.Namespace, model: Any) -> None:
    """Refuse a flag that asks for something other than what the model has."""
    own = settings(model)
    for name, asked in _given(
        args, ("method", "budget", *_COMMON, *_POINT_QUERY, *_KERNEL)
    ).items():
        has = own.get(name)
        if isinstance(has, float) and math.isclose(has, asked, rel_tol=0.006):
            continue
        if has != asked and (name, own["method"]) != ("seed", "incoherent"):
            raise ValueError(
                f"--{name} {asked} differs from the model's ({has or 'none'}):"
                " a resumed model keeps its settings"
            )
