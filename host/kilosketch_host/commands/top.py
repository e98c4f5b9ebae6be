"""List a saved model's heaviest features."""

import argparse

from ..models.modelfile import ModelFile, load_learner, notes_of
from ..models.ranking import class_number, relevance_table, top_features, top_table
from ..readers.dataset import add_table_arguments, natural, open_dataset
from ..terminal.output import print_json, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument(
        "-k", "--top", type=natural, default=20, metavar="K", help="for each class (default: 20)"
    )
    parser.add_argument("--class", dest="only", metavar="LABEL", help="weights toward this class")
    parser.add_argument(
        "--names", metavar="DATA", help="find names in these rows, for a model from a board"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_table_arguments(parser)


def _find_names(args: argparse.Namespace, saved: ModelFile, wanted: set[int]) -> None:
    from ..models.names import find_names

    dataset = open_dataset(args, reading=saved.reading(), use="predict", data=args.names)
    saved.notes |= notes_of(names=find_names(dataset, saved, wanted))


def run(args: argparse.Namespace) -> None:
    saved = load_learner(args.model)
    labels = saved.reading().labels
    only = None if args.only is None else class_number(saved, args.only)
    top = top_features(saved, args.top, only)
    if args.names:
        _find_names(args, saved, {at for one in top for at in saved.parts(one["id"])})
        top = [one | {"name": saved.name(one["id"])} for one in top]
    if args.json:
        print_json({"top": top})
        return
    if saved.reading().dense:
        print(relevance_table(top))
    else:
        print(top_table(top, labels.shown(), 1 if only is None else only))
    if top and not saved.notes:
        say("This model has ids and no names. Add --names DATA to find them in rows like its own.")
