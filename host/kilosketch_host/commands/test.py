"""Score a saved model on labelled rows, without learning from them."""

import argparse

from ..learning.running import add_engine_arguments, start_engine, verdicts
from ..models.modelfile import load_learner
from ..readers.dataset import add_input_arguments, open_dataset
from ..terminal.output import Progress, print_json, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input_arguments(parser, training=False)
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ..learning.scores import class_table, scores_for, summary

    saved = load_learner(args.model)
    dataset = open_dataset(args, reading=saved.reading(), use="test")
    with start_engine(args, saved.model) as engine, Progress() as progress:
        scores = scores_for(engine)
        for batch in dataset.batches():
            for part, said in verdicts(args, dataset, engine, batch, learn=False):
                scores.add(part.labels, said)
                progress.show(scores.status())
    result = scores.result(dataset.labels.shown())
    if args.json:
        print_json(result)
    else:
        print(table([], summary(result, "error")))
        if "classes" in result:
            print("\n" + class_table(result))
