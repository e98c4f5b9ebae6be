"""Seeded streams for every kind and option of the point-query and counting sketches.

It uses only the public verbs, so it runs unchanged on any release. `python released_streams.py`
prints each case's CRC of the arrays and of the answers, as in `released_streams.json`.
"""

import json
import random
import zlib
from functools import partial

import kilosketch

POINT_OPTIONS = {
    "plain": {},
    "average": {"average": True, "l2": 1e-3},
    "decay": {"average": True, "rate": 2, "l2": 0.05, "depth": 2},
    "hinge": {"average": True, "loss": "hinge", "rate": 0.5, "l2": 0.01, "ids": 5000},
    "classes": {"classes": 3, "forget": 100, "depth": 4},
    "saturated": {"rate": 900, "average": True, "depth": 3, "seed": 0x3FFFFFFF},
}


def _ids(draw, count):
    """Small ids and large ones, the first of them the commonest."""
    ids = [0, 2**26 - 1] + [draw.randrange(2 ** draw.choice([8, 26])) for _ in range(count)]
    return lambda: ids[int(len(ids) * draw.random() ** 3)]


def _harsh_row(draw, pick, row):
    """Its features, whether its label is wrong, and its weight.

    It may be empty, tiny, huge or heavy.
    """
    features = [pick() for _ in range(draw.randrange(5))]
    pairs = [(at, draw.randint(-8000, 32767) >> draw.choice([0, 3, 3, 9, 16])) for at in features]
    noise = draw.random() < 0.1
    return pairs, noise, 4096 << draw.randrange(11) * (row % 50 == 49)


def _ordinary_row(draw, pick, row):
    pairs = [(pick(), draw.choice([-1, 1, 1]) * draw.randint(3000, 6000))]
    for _ in range(draw.randrange(4)):
        pairs.append((pick(), draw.randint(-3000, 6000) >> draw.choice([0, 3, 9, 16])))
    return pairs, draw.random() < 0.1, draw.choice([1000, 16384]) if row % 50 == 49 else 4096


def _points(kind, options, make_row, draw, rows):
    model = getattr(kilosketch, kind)(2048, **options)
    pick, x, classes = _ids(draw, 300), kilosketch.Example(4), options.get("classes", 2)
    said = []
    for row in range(rows):
        x.clear()
        pairs, noise, weight = make_row(draw, pick, row)
        for feature, value in pairs:
            x.add(feature, value)
        label = ((pairs[0][0] if pairs else 0) + noise) % classes
        said.append(int(model.learn(x, label, weight)))
    said += [model.weight(pick(), 1) for _ in range(20)] + model.top(50, 0)
    if kind == "DualSketch" and "ids" not in options:
        said += model.heavy_hitters(0.4, 1)
    return model, said


def _counts(options, most, draw, rows):
    one = kilosketch.CountSketch(1024, **options)
    other = kilosketch.CountSketch(1024, **options | ({"top": 0} if "width" in options else {}))
    pick = _ids(draw, 200)
    for row in range(4 * rows):
        (one if row % 3 else other).update(pick(), draw.randint(-most // 2, most))
        one.update(f"item {pick() % 5}")
    said = [one.inner(other), *one.top(100), *(one.query(pick()) for _ in range(20))]
    if not one.saturated:
        (one.subtract if options.get("rows") == 5 else one.merge)(other)
    return one, [*said, one.total, one.saturated]


def _deltoids(options, draw, rows):
    sketch, pick = kilosketch.Deltoids(2048, **options), _ids(draw, 900)
    for _ in range(6 * rows):
        item = pick()
        sketch.update(item, draw.random() < (0.1, 0.5)[item % 2])
    return sketch, [*sketch.top(100), sketch.query("name")]


def _outliers(options, draw, rows):
    sketch, pick, said = kilosketch.OutlierExplainer(2048, **options), _ids(draw, 900), []
    for _ in range(3 * rows):
        attributes = [pick(), f"day={draw.randrange(7)}"]
        said.append(sketch.update(attributes, draw.randint(-9, 9) / 7 + attributes[0] % 2))
    said += [*sketch.top(50), *sketch.top(50, False), sketch.threshold, sketch.risk(0)]
    return sketch, said


def _pairs(options, draw, rows):
    sketch, pick = kilosketch.PairPMI(2048, **options), _ids(draw, 40)
    for _ in range(3 * rows):
        first = pick()
        sketch.update(first, pick() if draw.random() < 0.7 else first ^ 1)
    return sketch, [*sketch.top(100), sketch.query(0, 1)]


CASES = {
    **{
        f"{kind} {name}{stream}": partial(_points, kind, options, make_row)
        for stream, make_row in (("", _ordinary_row), (", harsh", _harsh_row))
        for kind in ("WMSketch", "JLSketch", "IncoherentSketch", "DualSketch")
        for name, options in POINT_OPTIONS.items()
    },
    "CountSketch plain": partial(_counts, {}, 50),
    "CountSketch five rows": partial(_counts, {"rows": 5, "seed": 0x3FFFFFFF, "top": 3}, 10**6),
    "CountSketch narrow": partial(_counts, {"rows": 1, "width": 7}, 9),
    "CountSketch saturated": partial(_counts, {}, 2**29 - 1),
    "Deltoids plain": partial(_deltoids, {}),
    "Deltoids forget": partial(_deltoids, {"forget": 300, "seed": 9}),
    "OutlierExplainer above": partial(_outliers, {"above": 1}),
    "OutlierExplainer below": partial(_outliers, {"below": 0}),
    "OutlierExplainer high": partial(_outliers, {"quantile": 0.8}),
    "OutlierExplainer low": partial(_outliers, {"quantile": 0.1, "forget": 200}),
    "PairPMI plain": partial(_pairs, {"negatives": 2}),
    "PairPMI unordered": partial(_pairs, {"negatives": 1, "ordered": False, "forget": 100}),
}


def _rounded(answer):
    """To eight digits, since a float's last ones depend on the platform's `pow` and `sum`."""
    if isinstance(answer, tuple):
        return [_rounded(part) for part in answer]
    return f"{answer:.8g}" if isinstance(answer, float) else int(answer)


def crcs(case, seed=0, rows=300):
    sketch, said = CASES[case](random.Random(seed), rows)
    state = b"".join(bytes(held) for held in sketch._arrays())
    return [zlib.crc32(state), zlib.crc32(repr([_rounded(one) for one in said]).encode())]


if __name__ == "__main__":
    lines = [f"{json.dumps(case)}: {crcs(case)}" for case in CASES]
    print("{\n  " + ",\n  ".join(lines) + "\n}")
