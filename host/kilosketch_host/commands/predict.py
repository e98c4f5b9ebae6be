"""Print a saved model's label for each row, and the probability that it gives that label.

Rows need no labels. Rows that are piped in are answered as they arrive.
"""

import argparse
import csv
import json
import sys
from collections.abc import Iterator

from ..learning.running import add_engine_arguments, start_engine, verdicts
from ..models.modelfile import load_learner
from ..readers.dataset import add_input_arguments, is_several, open_dataset
from ..terminal.output import check_output, counted, csv_text, print_json, replacing, safe

_Answers = Iterator[list[tuple[tuple[str, int], str, float]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("-o", "--output", metavar="CSV", help="write line,label,probability here")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_arguments(parser, training=False)
    add_engine_arguments(parser)


def _answers(args: argparse.Namespace) -> _Answers:
    """Each row's file and line, label and probability, a batch at a time."""
    import numpy as np

    saved = load_learner(args.model)
    dataset = open_dataset(args, reading=saved.reading(), use="predict")
    names = dataset.labels.shown()
    with start_engine(args, saved.model) as engine:
        for batch in dataset.batches():
            lines = map(dataset.source.locate, dataset.current.lines.tolist())
            for part, said in verdicts(args, dataset, engine, batch, learn=False):
                chances = np.exp(-engine.log_losses(said, part.labels)).tolist()
                guesses = zip(engine.predictions(said).tolist(), chances, strict=True)
                yield [(next(lines), names[guess], chance) for guess, chance in guesses]


def _write_csv(path: str, answers: _Answers, several: bool) -> int:
    count = 0
    with replacing(path) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["line", "label", "probability"] + ["file"] * several)
        for rows in answers:
            writer.writerows(
                [line, csv_text(label), f"{p:.4f}"] + ([csv_text(file)] if several else [])
                for (file, line), label, p in rows
            )
            count += len(rows)
    return count


def _print_json(answers: _Answers, several: bool) -> None:
    """One object, written as it goes so that memory stays constant."""
    count = 0
    for rows in answers:
        found = [
            {"line": line, "label": label, "probability": round(p, 6)}
            | ({"file": file} if several else {})
            for (file, line), label, p in rows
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
            sys.stdout.write("".join(f"{safe(label)}\t{p:.4f}\n" for _, label, p in rows))
            sys.stdout.flush()
