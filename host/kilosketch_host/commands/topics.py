"""Find the topics of some documents from a coreset of them.

Fits the single-topic model by tensor power iteration. DATA has one document a line, or
label<TAB>text, or is a table with --text.
"""

import argparse
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from ..readers.dataset import add_table_arguments, natural, open_source, open_table
from ..summaries.flags import FILTERS, filter_class, positive
from ..terminal.output import Progress, counted, print_json, table, warn

_MOST_TOPICS = 64
_MOST_WORDS = 2000
_QUICK_TOPICS = 50
_GROUP = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="a file, or - for standard input")
    for flag, default, about in (
        ("--topics", 12, "how many to find"),
        ("--words", 100, "the size of the vocabulary"),
        ("--size", 1000, "the most documents in the coreset"),
        ("--top", 8, "words to show for each topic"),
    ):
        about += f" (default {default})"
        parser.add_argument(flag, type=positive, default=default, metavar="N", help=about)
    parser.add_argument("--method", choices=FILTERS, default="line", help="default line")
    parser.add_argument("--seed", type=natural, default=1, metavar="N")
    parser.add_argument("--text", metavar="COLUMN", help="the column that holds the documents")
    parser.add_argument("--stop-words", metavar="FILE", help="in place of the English ones")
    parser.add_argument("--compare", action="store_true", help="also fit to every document")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_table_arguments(parser)


def _texts(args: argparse.Namespace) -> Callable[[], Iterator[str]]:
    """Gives the documents, as often as it is called."""
    if args.text:
        sheet = open_table(args.data, args, [args.text], spool=True)
        at = sheet.column(args.text)
        return lambda: (cells[at] for _, cells in sheet.rows())
    source = open_source(args.data, args, spool=True)
    head = [line for line in source.head().lines() if line.strip()]
    if 10 * sum(bool(re.match(r"[^\t]{1,60}\t", line)) for line in head) > 9 * len(head):
        return lambda: (line.split("\t", 1)[-1] for _, line in source.lines() if line.strip())
    return lambda: (line for _, line in source.lines() if line.strip())


def _words(args: argparse.Namespace, texts: Iterator[str]) -> list[str]:
    from ..summaries.corpus import STOP_WORDS, vocabulary, words_of

    stop_words = STOP_WORDS
    if args.stop_words:
        lines = open_source(args.stop_words).lines()
        stop_words = frozenset(word for _, line in lines for word in words_of(line))
    words = vocabulary(texts, args.words, stop_words)
    if len(words) < args.topics:
        raise ValueError(
            f"{counted(len(words), 'word')} cannot make {counted(args.topics, 'topic')}:"
            " a word needs three letters, and to be in at most half of the documents"
        )
    return words


def _groups(texts: Iterator[str], words: list[str], doing: str) -> Iterator[Any]:
    """One pass over the documents, as matrices of their words' shares."""
    import numpy as np

    from ..summaries.corpus import documents

    stream, count = documents(texts, words), 0
    with Progress() as progress:
        while len(group := np.array(list(islice(stream, _GROUP)))):
            yield group
            count += len(group)
            progress.show(f"{doing} {count:,} documents")


def _fit(args: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    from kilosketch_sim.jit.summaries import filter_of_size, offer_rows, stored_rows

    from ..summaries.topic_model import fit_whitened, topic_distance, whitening

    texts = _texts(args)
    words = _words(args, texts())
    if "kernel" in args.method and args.topics > _QUICK_TOPICS:
        warn("a kernel filter's time grows as the fourth power of --topics: expect minutes or more")
    second, count = np.zeros((len(words), len(words))), 0
    for group in _groups(texts(), words, "measuring"):
        second += group.T @ group
        count += len(group)
    basis = whitening(second / count, args.topics)

    # The fit sees only the whitened dimensions, so a row's score in any other would be wasted.
    keeper = filter_of_size(filter_class(args.method), args.size, args.topics, args.seed, order=3)
    whole = []
    for group in _groups(texts(), words, "filtering"):
        offer_rows(keeper, white := group @ basis)
        whole += [white] * args.compare
    _, weights, rows = stored_rows(keeper)
    shares, topics = fit_whitened(rows, weights / count, basis)
    result: dict[str, Any] = {"examples": count, "size": len(rows), "bytes": keeper.nbytes}
    if args.compare:
        _, exact = fit_whitened(np.vstack(whole), np.full(count, 1 / count), basis)
        result["distance"] = topic_distance(topics, exact)
    result["topics"] = [
        {
            "share": float(share),
            "words": [
                {"word": words[at], "probability": float(topic[at])}
                for at in np.argsort(-topic)[: args.top]
                if topic[at] > 1e-6
            ],
        }
        for share, topic in zip(shares, topics, strict=True)
    ]
    return result


def run(args: argparse.Namespace) -> None:
    if args.topics > _MOST_TOPICS or args.words > _MOST_WORDS:
        raise ValueError(f"the limits are {_MOST_TOPICS} topics and {_MOST_WORDS:,} words")
    if min(args.size, args.words) < args.topics or args.size < 4:
        raise ValueError("--size and --words must be at least --topics, and --size at least 4")
    result = _fit(args)
    if args.json:
        print_json(result)
        return
    print(f"From {result['size']:,} of {counted(result['examples'], 'document')}:")
    rows = [
        (f"{topic['share']:.1%}", " ".join(entry["word"] for entry in topic["words"]))
        for topic in result["topics"]
    ]
    print(table(["share", "words"], rows, "><"))
    if args.compare:
        print(f"Mean L1 distance to the topics of all the documents: {result['distance']:.3f}")
