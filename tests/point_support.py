"""Streams and probes for the tests of the point-query sketches."""

import io
import json

import numpy as np

from kilosketch import ONE, Example, load
from kilosketch._core.state import SCALE
from kilosketch._linear.point_layout import M_WORDS, PREDICTOR
from kilosketch_host.cli import main
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.batch import Batch, values_field
from kilosketch_sim.jit.matrix import Matrix
from kilosketch_sim.reference.columns import Columns
from support import saved

COUNT_SKETCH = PREDICTOR + M_WORDS


def columns_of(model, ids, matrix=PREDICTOR):
    """The matrix that the kernel generates, read from a copy whose cells hold their place."""
    probe = load(io.BytesIO(saved(model)))
    first, depth, width = probe._s[matrix : matrix + 3]
    for cell in range(depth * width):
        probe._h[first + cell] = 32768 + 1 + cell
    probe._mix = lambda: (1, 0)
    read = np.array([probe._column(int(feature), matrix, 0) for feature in ids])
    return Columns(np.abs(read) - 1 - width * np.arange(depth), np.sign(read) * 1.0, width)


def unit(model):
    """The real weight that a stored 1 stands for."""
    return 2 ** (model._s[SCALE] / 65536 - 256)


def example(row):
    x = Example(max(1, len(row)))
    for feature, value in row.items():
        x.add(int(feature), int(value))
    return x


def stream(count, ids, classes=2, seed=0, each=5):
    """Rows of fixed-point values with Zipfian ids and length 1 at most, and labels from weights."""
    random = np.random.default_rng(seed)
    ids = np.array(ids)
    often = 1 / np.arange(3, 3 + len(ids))
    truth = random.normal(size=(classes, len(ids))) * 40 * often
    picks = np.argsort(random.exponential(size=(count, len(ids))) / often)[:, :each]
    values = (random.uniform(-1, 1, picks.shape) * ONE / each**0.5).astype(int)
    scores = (truth[:, picks] * values).sum(axis=2) / ONE + random.gumbel(size=(classes, count))
    pairs = zip(ids[picks].tolist(), values.tolist(), strict=True)
    return [dict(zip(*pair, strict=True)) for pair in pairs], scores.argmax(axis=0).tolist()


def as_matrix(rows, labels, classes=2):
    ids, columns = np.unique([feature for row in rows for feature in row], return_inverse=True)
    return Matrix(
        np.cumsum([0] + [len(row) for row in rows]),
        columns.astype(np.int32),
        np.array([value / ONE for row in rows for value in row.values()], np.float32),
        ids,
        np.array(labels, np.int32),
        np.ones(len(rows)),
        classes,
    )


def train(model, rows, labels, engine="jit"):
    """Learn the rows, and return the verdicts."""
    with open_engine(engine, model) as running:
        return running.learn(Batch.of(map(values_field, rows), labels))


def weights(model, ids, label=1):
    return np.array([model.weight(int(feature), label) for feature in ids])


def command(capsys, *arguments):
    """Run the command in this process. Returns its status, standard output and standard error."""
    capsys.readouterr()
    return main(list(map(str, arguments))), *capsys.readouterr()


def answer(capsys, *arguments):
    status, out, err = command(capsys, *arguments, "--json")
    assert status == 0, err
    return json.loads(out)
