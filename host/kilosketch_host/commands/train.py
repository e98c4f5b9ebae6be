"""Learn from labelled rows within a budget, and show the features that matter.

Each row is predicted and then learned, in one pass, so the error is always on unseen rows.
"""

import argparse
from typing import TYPE_CHECKING, Any

from kilosketch._core.describe import has_fixed_scaling

from ..learning.methods import (
    PROTOTYPES,
    add_method_arguments,
    budget_of,
    check_resumable,
    make_model,
    settings,
)
from ..learning.running import add_engine_arguments, engine_name, heap_limit, start_engine, verdicts
from ..models.modelfile import ModelFile, load_learner, notes_of, save_model, state_crc
from ..models.ranking import relevance_table, top_by_class, top_features, top_table
from ..readers.dataset import add_input_arguments, natural, open_dataset
from ..terminal.output import Progress, check_output, listed, print_json, safe, say, table, warn

if TYPE_CHECKING:
    from ..readers.stream import Dataset

_ONE_BY_ONE = 16  # with more columns than this, those read alike share a line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="MODEL", help="save the model here")
    parser.add_argument("--resume", metavar="MODEL", help="go on from a saved model")
    parser.add_argument(
        "--scaling", metavar="MODEL", help="scale numbers as this model does, and keep that fixed"
    )
    parser.add_argument(
        "--top", type=natural, default=10, metavar="K", help="features to show (default: 10)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_method_arguments(parser)
    add_input_arguments(parser)
    add_engine_arguments(parser)


def _explain(dataset: "Dataset", model: Any) -> None:
    """Say how the file is read."""
    say(f"Reading {dataset.source.name} as {dataset.reader.describe()}")
    columns = [(safe(name, 60), how) for name, how in dataset.reader.columns()]
    if has_fixed_scaling(model):
        columns = [
            (name, how.replace("scaled online", "with fixed scaling")) for name, how in columns
        ]
    if len(columns) > _ONE_BY_ONE:
        alike: dict[str, list[str]] = {}
        for name, how in columns:
            alike.setdefault(how, []).append(name)
        columns = [(f"{how}:", listed(names, 10)) for how, names in alike.items()]
    for line in table([], columns).splitlines():
        say(f"  {line}")
    names = dataset.labels.shown()
    if dataset.reading.regression:
        say("It predicts a number. Weights are in deviations of that number.")
    elif "" in dataset.labels.names and not dataset.labels.rest:
        say(f"Classes so far: {listed(filter(None, dataset.labels.names))}")
    elif len(names) == 2:
        say(f"Classes: {safe(names[0], 40)} and {safe(names[1], 40)} (the positive)")
    else:
        say(f"{len(names)} classes: {listed(names, 8)}")


def _features(args: argparse.Namespace, dataset: "Dataset") -> Any:
    if not args.scaling:
        return dataset.features
    return dataset.reading.features(fixed=load_learner(args.scaling).model)


def _learn(
    args: argparse.Namespace, dataset: "Dataset", start: ModelFile | None
) -> tuple[ModelFile, dict[str, Any]]:
    from ..learning.scores import scores_for
    from ..models.names import Names

    if start and args.scaling:
        raise ValueError("--scaling is for a new model: one that is resumed keeps its own")
    start = start or ModelFile(make_model(args, _features(args, dataset), dataset.classes))
    _explain(dataset, start.model)
    names = Names(dataset.reading, start)
    with start_engine(args, start.model) as engine, Progress() as progress:
        scores = scores_for(engine, report=not args.json, fresh=not start.model.examples)
        for batch in dataset.batches():
            for part, said in verdicts(args, dataset, engine, batch, learn=True):
                scores.add(part.labels, said)
                progress.show(scores.status())
            if names.needed:
                names.update(engine.model(), dataset.current)
        model = engine.model()
        result = scores.result(dataset.labels.shown())
        if (heap := engine.heap()) is not None:
            result |= {"heap": heap, "model_heap": engine.model_heap()}
    return ModelFile(model, start.notes | notes_of(dataset.reading, names.settled(model))), result


def _show(result: dict[str, Any], labels: list[str]) -> None:
    from ..learning.scores import summary

    rows = summary(result, "online error")
    used = f"{result['bytes']:,} bytes of a budget of {result['budget']:,}"
    rows.append(("model", f"{result['method']}, {used}, state CRC {result['state_crc']:08x}"))
    if "heap" in result:
        limit = f" of {result['heap_limit']:,}" if "heap_limit" in result else ""
        rows.append(("heap", f"{result['heap']:,}{limit} bytes in use, with the code and one row"))
    say()
    print(table([], rows))
    top = result["top"]
    if top and result["method"] == PROTOTYPES:
        print("\n" + relevance_table(top))
    elif top:
        print("\n" + (top_table(top, labels) if len(labels) == 2 else top_by_class(top)))


def run(args: argparse.Namespace) -> None:
    from ..readers.base import Surprise
    from ..readers.dense import is_dense

    check_output(args.output, args.data)
    engine, budget = engine_name(args), budget_of(args)
    start = load_learner(args.resume) if args.resume else None
    if start:
        check_resumable(args, start.model)
    dataset = open_dataset(args, budget, start.reading() if start else None, hasty=True)
    try:
        saved, result = _learn(args, dataset, start)
    except Surprise:
        if not dataset.restudy():
            raise
        say("The later rows are unlike the first, so it starts again, knowing the whole file.")
        saved, result = _learn(args, dataset, start)
    if args.output:
        save_model(args.output, saved.model, saved.notes)
    made = settings(saved.model)
    if args.ids and made["ids"] > args.ids:
        warn(
            f"the data has id {made['ids'] - 1:,}, past --ids {args.ids}, so the model has the"
            " wrong shape for it. Words and names need the default range"
        )
    result |= {"method": made["method"], "budget": made["budget"], "bytes": saved.model.nbytes}
    result |= {"state_crc": state_crc(saved.model), "engine": engine}
    if engine == "micropython":
        result["heap_limit"] = heap_limit(args)
    result["top"] = top_features(saved, args.top)
    if args.json:
        print_json(result | {"format": dataset.reader.format, "columns": dataset.reading.columns})
        return
    _show(result, dataset.labels.shown())
    if args.output:
        print(f"\nSaved {safe(args.output)}")
    if not (args.method or args.kernel or start) and is_dense(dataset.reading):
        say(f"\nEvery feature is a number, so --method {PROTOTYPES} may well err less.")
