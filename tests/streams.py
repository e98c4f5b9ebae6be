"""Rows for the learners' tests: real ones, and seeded ones that need no data folder."""

import gzip
import itertools
import random
from functools import cache

from kilosketch import ONE, Example
from kilosketch_sim.engines.batch import Batch, values_field
from support import data_file


@cache
def rcv1(count=None):
    """The first rows of the RCV1 subset, each `({id: value}, label)`."""
    rows = []
    with gzip.open(data_file("rcv1.svm.gz"), "rt") as lines:
        for line in itertools.islice(lines, count):
            label, *pairs = line.split()
            pairs = (pair.split(":") for pair in pairs)
            features = {int(at): round(float(value) * ONE) for at, value in pairs}
            rows.append((features, int(float(label) > 0)))
    return rows


def planted(count, seed=0, classes=2, ids=1 << 26):
    """Rows of noise, with one feature a class that gives the label away. Returns those ids too."""
    draw = random.Random(seed)
    telling = draw.sample(range(ids), classes)
    noise = [draw.randrange(ids) for _ in range(400)]
    rows = []
    for _ in range(count):
        label = draw.randrange(classes)
        features = {at: draw.randint(-ONE // 3, ONE // 3) for at in draw.sample(noise, 8)}
        rows.append(({**features, telling[label]: ONE // 2}, label))
    return rows, telling


def example(features):
    x = Example(max(1, len(features)))
    for at, value in features.items():
        x.add(at, value)
    return x


def teach(model, rows):
    """Learn the rows on CPython. Returns the online error."""
    return sum(model.learn(example(x), y) != y for x, y in rows) / len(rows)


def batch(rows):
    return Batch.of((values_field(x) for x, _ in rows), [y for _, y in rows])


def as_file(rows):
    """The rows as text, for `READ_ROWS`."""
    lines = (" ".join(map(str, [y, *itertools.chain(*x.items())])) for x, y in rows)
    return "\n".join(lines).encode()


# For MicroPython. `ROWS` is a list of `[label, id, value, id, value, ...]`.
READ_ROWS = """
import binascii, gc, io, kilosketch, micropython
from kilosketch import ONE, Example
ROWS = [[int(word) for word in line.split()] for line in open("rows.txt")]
def fill(x, row):
    x.clear()
    at = 1
    while at < len(row):
        x.add(row[at], row[at + 1])
        at += 2
    return x
def show(model):
    stream = io.BytesIO()
    model.save(stream)
    print(binascii.hexlify(stream.getvalue()).decode())
"""
