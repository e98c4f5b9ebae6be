"""Table 2 of Chhaya et al. for docs/coresets.md: L1 distance to the topics of all documents."""

import sys

import numpy as np

from kilosketch import LineFilter, LineKernelFilter
from kilosketch_host.readers.dataset import open_source
from kilosketch_host.summaries.corpus import documents, vocabulary
from kilosketch_host.summaries.topic_model import Floats, fit_topics, topic_distance, whitening
from kilosketch_sim.jit.summaries import filter_of_size, offer_rows, stored_rows
from kilosketch_sim.reference.coreset import uniform_sample

from .data import data_file

SEEDS = range(1, 6)
TOPICS = 12


def online(kind: type, order: int, rows: Floats, r: float, seed: int) -> tuple[Floats, Floats]:
    """The paper's algorithm: every row that is accepted on arrival."""
    keeper = filter_of_size(kind, 0, rows.shape[1], seed, order=order, oversample=r)
    weights = offer_rows(keeper, rows)
    return rows[weights > 0], weights[weights > 0]


def stored(rows: Floats, scored: Floats, size: int, seed: int) -> tuple[Floats, Floats]:
    """The rows that a filter stores when it is offered `scored` in their place."""
    keeper = filter_of_size(LineFilter, size, scored.shape[1], seed, order=3)
    offer_rows(keeper, scored)
    places, weights, _ = stored_rows(keeper)
    return rows[places], weights


def main() -> None:
    lines = open_source(data_file("newsgroups.tsv.gz")).lines()
    texts = [line.partition("\t")[2] for _, line in lines][:10_000]
    rows = np.array(list(documents(texts, vocabulary(texts, 100))))
    count = len(rows)
    second = rows.T @ rows / count
    white = rows @ whitening(second, TOPICS)
    _, exact = fit_topics(rows, np.full(count, 1 / count), TOPICS)
    print("Medians of: rows kept, distance, and distance given the exact second moment")
    for size in [int(size) for size in sys.argv[1:]] or (50, 100, 200, 500, 1000):
        methods = {
            "uniform": [uniform_sample(rows, size, np.random.default_rng(seed)) for seed in SEEDS],
            "LineFilter's store": [stored(rows, rows, size, seed) for seed in SEEDS],
            "the command": [stored(rows, white, size, seed) for seed in SEEDS],
        }
        for kind, order in ((LineFilter, 2), (LineKernelFilter, 3)):
            r = size / 3.5  # then corrected by a trial, so that about `size` rows are accepted
            r *= size / len(online(kind, order, rows, r, 0)[0])
            methods[kind.__name__] = [online(kind, order, rows, r, seed) for seed in SEEDS]
        for name, coresets in methods.items():
            found = [
                [len(kept)]
                + [
                    topic_distance(exact, fit_topics(kept, weights / count, TOPICS, moment)[1])
                    for moment in (None, second)
                ]
                for kept, weights in coresets
            ]
            print(size, name, np.median(found, axis=0).round(3).tolist(), flush=True)


if __name__ == "__main__":
    main()
