"""Seeded streams for the kernel, tensor and summary sketches, through their public calls alone."""

import io
import random
import zlib

import kilosketch
from kilosketch import ONE, Example, Features  # noqa: F401


def _value(draw):
    """Mostly of size 1, and sometimes tiny, zero or near the limit."""
    return draw.uniform(-1, 1) * draw.choice((1, 1, 1, 1, 2, 0.01, 0, 7.9))


def _vector(draw, size, most):
    indexes = [draw.randrange(min(size, draw.choice((4, 12, size)))) for _ in range(most)]
    return {index: _value(draw) for index in indexes[: draw.randrange(most + 1)]}


def _repeating(draw, size):
    """An Example that is not sorted, and repeats ids."""
    x = Example(12)
    for _ in range(12):
        x.add(draw.randrange(min(size, 5)), int(_value(draw) * ONE))
    return x


def _kernel(model, draw, rows, classes=2, **_):
    for step in range(rows):
        x = _vector(draw, 1 << 26, 40 if step % 16 == 0 else 8)
        label = (x.get(0, 0) * x.get(1, 0) > 0) + (classes > 2 and 2 in x)
        model.learn_one(x, label, draw.choice((1, 1, 1, 0.3, 40)))
        if step % 8 == 0:
            yield model.learn(_repeating(draw, 5), label), model.predict_proba_one(x)
    yield model.top(20), model.top(3, 0), model.weight(1), model.weight(9), model.gamma


def _tensor(model, draw, rows, order, size, classes=2, search=False, **_):
    for step in range(rows):
        terms = [[_vector(draw, size, 6) for _ in range(order)] for _ in range(draw.randrange(3))]
        if terms:
            terms[0][0] = [_value(draw) for _ in range(min(size, 3))]
        model.learn_one(terms, draw.randrange(classes), draw.choice((1, 1, 1, 0.3, 40)))
        if step % 8 == 0:
            yield model.predict_one(terms), model.predict_proba_one(terms)
    yield model.weight((1,) * order, 0), search and model.top(2)


def _hitters(sketch, draw, rows, order=2, size=1 << 20, symmetric=True, k=2, **_):
    for step in range(rows):
        factors = [_vector(draw, size, 6) for _ in range(order)]
        row = factors[0] if step % 3 else [_value(draw) for _ in range(4)]
        sketch.update_one(
            row if symmetric else factors, draw.choice((1, -1, 0, draw.uniform(-9, 9)))
        )
        if step % 8 == 0:
            sketch.update(_repeating(draw, size), draw.randrange(-9 * ONE, 9 * ONE))
    yield sketch.top(k, distinct=symmetric), sketch.query((2, 0, 1, 1, 0, 2, 3, 1)[:order])


def _steady(draw, size, count):
    """A vector of a steady length, which no guard minds."""
    indexes = [*range(3), *(draw.randrange(size) for _ in range(count))]
    return {index: draw.choice((-1, 1)) * draw.uniform(0.4, 1) for index in indexes}


def _ordinary(sketch, draw, rows, order=0, size=1 << 20, classes=2, **_):
    """For a kernel or a tensor classifier, or symmetric heavy hitters."""
    for step in range(rows):
        x = _steady(draw, size, 2)
        if not hasattr(sketch, "learn_one"):
            sketch.update_one(x, draw.uniform(-3, 3))
            yield sketch.query((0, 2))
            continue
        row = [[x, *(_steady(draw, size, 1) for _ in range(order - 1))]] if order else x
        label = (x[0] * x[1] > 0) + (classes > 2 and x[2] > 0)
        sketch.learn_one(row, label, draw.choice((1, 1, 1, 0.5, 2)))
        if step % 8 == 0:
            yield sketch.predict_proba_one(row)


def _logreg(sketch, draw, count, columns, rows, **_):
    for step in range(count):
        values = [draw.randrange(-(1 << 30) + 1, 1 << 30) >> draw.choice((0, 18))] * columns
        try:
            sketch.update(draw.randrange(rows), step % columns, values[0], draw.random() < 0.5)
            sketch.update_row(draw.randrange(rows), values, draw.choice((1, 0, -1)))
        except ValueError as error:
            yield str(error)


def _filter(keeper, draw, rows, columns, **_):
    for step in range(rows):
        row = [_value(draw) * 1e3 ** (column - 1) for column in range(columns)]
        yield keeper.offer([*row[:-1], row[0] * (step > 50) + (step % 97 == 96)])
    yield list(keeper.rows())


_FEEDS = {
    "KernelSketch": _kernel,
    "TensorSketch": _tensor,
    "TensorHeavyHitters": _hitters,
    "LogRegSketch": _logreg,
}


def _rounded(answer):
    if isinstance(answer, dict):
        answer = list(answer.values())
    if isinstance(answer, (list, tuple)):
        return [_rounded(part) for part in answer]
    return f"{answer + 0:.6g}" if isinstance(answer, float) else answer


def made(case):
    """The sketch for a case such as "KernelSketch budget=1024", and its settings."""
    kind, given = case.split(" ", 1)
    settings = eval(f"dict({given})")
    return getattr(kilosketch, kind)(**settings), settings


def feed(sketch, settings, rows, seed=0, ordinary=False):
    """Its answers along the way."""
    feeder = _ordinary if ordinary else _FEEDS.get(type(sketch).__name__, _filter)
    return _rounded(list(feeder(sketch, random.Random(seed), rows, **settings)))


def outcome(case, rows, seed=0, ordinary=False):
    """The CRCs of the sketch's arrays, and of its answers."""
    sketch, settings = made(case)
    answers, stream = feed(sketch, settings, rows, seed, ordinary), io.BytesIO()
    sketch.save(stream)
    return zlib.crc32(stream.getvalue()[32:-4]), zlib.crc32(repr(answers).encode())
