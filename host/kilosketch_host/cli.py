"""Parse the command line, run a subcommand, and turn failures into one line."""

import argparse
import atexit
import gc
import importlib
import os
import pkgutil
import shutil
import sys
import textwrap
from collections.abc import Sequence

import kilosketch

from . import commands
from .terminal.output import escape_unwritable

_ABOUT = "Learn from a stream in 2 to 32 KB, and say what matters."
_TASKS = {
    "learn from labelled rows": ("train", "test", "predict", "top", "query", "info", "merge"),
    "choose a method and a budget": ("sweep", "size"),
    "put it on a board": ("flash", "pull", "export", "build", "board"),
    "watch and count, with no labels": ("anomalies", "count", "explain", "deltoids", "pmi"),
    "summarize a table or documents": ("coreset", "topics", "logreg", "products"),
}


def _list_by_task(summaries: dict[str, str]) -> str:
    """The commands under the headings of their tasks, to the terminal's width."""
    width = max(shutil.get_terminal_size().columns - 2, 40)
    indent = max(map(len, summaries)) + 4
    lines = [_ABOUT]
    for task, names in _TASKS.items():
        lines += ["", f"{task}:"]
        for name in filter(summaries.__contains__, names):
            entry = f"  {name}".ljust(indent) + summaries[name]
            lines += textwrap.wrap(entry, width, subsequent_indent=" " * indent)
    return "\n".join(lines)


def _parser(wanted: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kilosketch",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        epilog="`kilosketch COMMAND --help` lists a command's flags.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=kilosketch.__version__)
    subparsers = parser.add_subparsers(
        prog=parser.prog, dest="command", metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    summaries = {}
    for name in [wanted] if wanted in names else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        about = module.__doc__ or ""
        summaries[name] = about.partition("\n")[0]
        subparser = subparsers.add_parser(name, description=about)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    parser.description = _list_by_task(summaries)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__


def _tune_process() -> None:
    """Settings for a process that is this command's alone."""
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # its idle threads spin for 2^N cycles
    bytes(4 << 20)  # once glibc has freed this, it reuses the pages of a file's blocks


def main(argv: Sequence[str] | None = None) -> int:
    """ValueError, OSError and RuntimeError are for the user to fix, and get no traceback."""
    if argv is None:
        argv = sys.argv[1:]
        _tune_process()
    escape_unwritable()
    args = _parser(argv[0] if argv else None).parse_args(argv)
    try:
        args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `kilosketch predict ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("kilosketch: interrupted", file=sys.stderr)
        return 130
    except (ValueError, OSError, RuntimeError, MemoryError) as error:
        print(f"kilosketch: {_describe(error)}", file=sys.stderr)
        return 1
    return 0
