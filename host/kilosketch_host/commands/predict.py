"""Print a saved model's label for each row, and the probability that it gives that label.

A regression gives a number instead.
Rows need no labels. Rows that are piped in are answered as they arrive.
"""

import argparse
import csv
import json
import sys
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..learning.running import add_engine_arguments, start_engine, verdicts
from ..models.modelfile import load_learner
from ..readers.dataset import add_input_arguments, is_several, open_dataset
from ..terminal.output import check_output, counted, csv_text, print_json, replacing, safe

if TYPE_CHECKING:
    from kilosketch_sim.engines.base import Engine, Verdicts
    from kilosketch_sim.engines.batch import Batch

_Answer = dict[str, Any]
_Answers = Iterator[list[tuple[tuple[str, int], _Answer]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("-o", "--output", metavar="CSV", help="write line,label,probability here")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_arguments(parser, training=False)
    add_engine_arguments(parser)


def _said(engine: "Engine", part: "Batch", said: "Verdicts", names: list[str]) -> list[_Answer]:
    import numpy as np

    from kilosketch_sim.engines.batch import numbers_of

    if engine.regresses:
        return [{"prediction": float(f"{number:.7g}")} for number in numbers_of(said).tolist()]
    chances = np.exp(-engine.log_losses(said, part.labels)).tolist()
    guesses = zip(engine.predictions(said).tolist(), chances, strict=True)
    return [{"label": names[guess], "probability": chance} for guess, chance in guesses]


def _cells(answer: _Answer, text: Any) -> list[str]:
    """`text` makes a label safe for where it goes."""
    if "prediction" in answer:
        return [f"{answer['prediction']:.7g}"]
    return [text(answer["label"]), f"{answer['probability']:.4f}"]


def _answers(args: argparse.Namespace) -> _Answers:
    """Each row's file and line, and its answer, a batch at a time."""
    saved = load_learner(args.model)
    dataset = open_dataset(args, reading=saved.reading(), use="predict")
    names = dataset.labels.shown()
    with start_engine(args, saved.model) as engine:
        for batch in dataset.batches():
            lines = map(dataset.source.locate, dataset.current.lines.tolist())
            for part, said in verdicts(args, dataset, engine, batch, learn=False):
                yield [(next(lines), answer) for answer in _said(engine, part, said, names)]


def _write_csv(path: str, answers: _Answers, several: bool) -> int:
    count = 0
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        first = next(answers)
        writer.writerow(["line", *first[0][1]] + ["file"] * several)
        for rows in chain([first], answers):
            writer.writerows(
                [line, *_cells(answer, csv_text)] + ([csv_text(file)] if several else [])
                for (file, line), answer in rows
            )
            count += len(rows)
    return count


def _print_json(answers: _Answers, several: bool) -> None:
    """One object, written as it goes so that memory stays constant."""
    count = 0
    for rows in answers:
        found = [
            {"line": line, **answer}
            | {key: round(answer[key], 6) for key in answer.keys() & {"probability"}}
            | ({"file": file} if several else {})
            for (file, line), answer in rows
        ]
        print(", " if count else '{"predictions": [', json.dumps(found)[1:-1], sep="", end="")
        count += len(rows)
    print(f'], "examples": {count}}}')


def run(args: argparse.Namespace) -> None:
    check_output(args.output, args.data, args.model)
    if args.output:
        count = _write_csv(args.output, _answers(args), is_several(args))
        if args.json:
            print_json({"examples": count})
        else:
            print(f"Wrote {counted(count, 'prediction')} to {safe(args.output)}")
    elif args.json:
        _print_json(_answers(args), is_several(args))
    else:
        for rows in _answers(args):
            sys.stdout.write("".join("\t".join(_cells(answer, safe)) + "\n" for _, answer in rows))
            sys.stdout.flush()
