"""The files in tests/formats, which every later release must open.

`python tests/format_support.py` adds a file for each maker whose kind or layout is new, and never
replaces one. Run it when a kind or a format version is added.
"""

import json
import random

import kilosketch as ks
from kilosketch._core.describe import is_regression
from kilosketch._core.store import VERSION
from kilosketch_sim.jit.summaries import sketched_rows
from support import ROOT, kilosketch, kilosketch_json

FORMATS = ROOT / "tests" / "formats"
ROW = {"lux": 410.5, "note": "Door OPEN été", "room": "Hall", 7: 0.5}
TABLE = "lux,room,note,label\n" + "".join(
    f"{at * 37 % 900},{('hall', 'attic')[at % 2]},the {word} is open now,{label}\n"
    for at, (word, label) in enumerate([("door", "in"), ("gate", "out"), ("roof", "up")] * 40)
)


def _learner(make, classes=2, budget=2048, tiles=0, **settings):
    recipe = ks.Features(scale=["lux"], text=["note"], ngrams=2, tiles=tiles)
    model = make(budget, 3, classes=classes, features=recipe, **settings)
    draw = random.Random(1)
    for _ in range(200):
        label = draw.randrange(classes)
        note = f"{('door', 'gate', 'roof')[label]} open w{draw.randrange(300)}"
        row = {"lux": draw.gauss(400 + 90 * label, 80), "note": note, "room": "hall", 7: label / 2}
        model.learn_one(row, label)
    return model


def _fed(sketch, verb, arguments):
    for at in range(200):
        getattr(sketch, verb)(*arguments(at))
    return sketch


def _filter(make):
    return _fed(make(1024, 2, order=3), "offer", lambda at: ([at % 7 - 3, at * 37 % 11],))


def _prototypes():
    model = ks.Prototypes(1024, 3, classes=3, features=ks.Features(scale=["lux", 7]))
    return _fed(model, "learn_one", lambda at: ({"lux": at * 37 % 900, 7: at % 5 / 4}, at % 3))


MAKERS = {
    "AWMSketch": lambda: _learner(ks.AWMSketch, forget=500),
    "AWMSketch-classes": lambda: _learner(ks.AWMSketch, 3),
    "AWMSketch-schedule": lambda: _learner(ks.AWMSketch, rate=0.5, l2=1e-4, loss="hinge"),
    "AWMSketch-classes-schedule": lambda: _learner(ks.AWMSketch, 3, rate=0.5),
    "AWMSketch-cell-wear": lambda: _learner(ks.AWMSketch, budget=24576),
    "WMSketch-tiles": lambda: _learner(ks.WMSketch, tiles=8),
    "JLSketch-squared": lambda: _learner(ks.JLSketch, tiles=4, loss="squared"),
    "WMSketch": lambda: _learner(ks.WMSketch),
    "JLSketch": lambda: _learner(ks.JLSketch, average=True),
    "IncoherentSketch": lambda: _learner(ks.IncoherentSketch),
    "DualSketch": lambda: _learner(ks.DualSketch),
    "KernelSketch": lambda: _learner(ks.KernelSketch, kernel="poly:2"),
    "Prototypes": _prototypes,
    "CountSketch": lambda: _fed(ks.CountSketch(512), "update", lambda at: (at % 9, at % 9 - 2)),
    "OutlierExplainer": lambda: _fed(
        ks.OutlierExplainer(2048, quantile=0.8), "update", lambda at: ([at % 8], at % 8 + at / 999)
    ),
    "Deltoids": lambda: _fed(ks.Deltoids(2048), "update", lambda at: (at % 8, at % 8 > at % 5)),
    "PairPMI": lambda: _fed(ks.PairPMI(2048), "update", lambda at: (at % 8, 49 - at % 8)),
    "TensorSketch": lambda: _fed(
        ks.TensorSketch(4096, order=2, size=100, search=True),
        "learn_one",
        lambda at: ([[{7: at % 2 * 2 - 1}, {42: 1}]], at % 2),
    ),
    "TensorHeavyHitters": lambda: _fed(
        ks.TensorHeavyHitters(2048, order=2, size=100),
        "update_one",
        lambda at: ({7: 1, 42: -1, 50 + at % 50: 0.5},),
    ),
    "LogRegSketch": lambda: _fed(
        ks.LogRegSketch(1024, 2, 200), "update_row", lambda at: (at, [at * 99, ks.ONE], at % 3 > 0)
    ),
    "AnomalySketch": lambda: _fed(
        ks.AnomalySketch(1024, 3, features=ks.Features(scale=["lux", 7]), forget=150),
        "learn_one",
        lambda at: ({"lux": at * 37 % 900, 7: at % 11 / 4},),
    ),
    "LineFilter": lambda: _filter(ks.LineFilter),
    "KernelFilter": lambda: _filter(ks.KernelFilter),
    "LineKernelFilter": lambda: _filter(ks.LineKernelFilter),
    "LineLewisFilter": lambda: _filter(ks.LineLewisFilter),
}


def _flat(answer):
    if isinstance(answer, dict):
        answer = list(answer.items())
    if hasattr(answer, "__iter__"):
        return [number for part in answer for number in _flat(part)]
    return [float(answer)]


def answers(sketch):
    """What a sketch knows, as a list of numbers."""
    if isinstance(sketch, ks.LogRegSketch):
        sums, weights = sketched_rows(sketch)
        return _flat([sums.sum(axis=1), sums[:, :3], weights])
    if isinstance(sketch, ks.AnomalySketch):
        row = {"lux": 410.5, 7: 4}
        blame = [score for _, score in sketch.explain_one(row)]
        return _flat([sketch.score_one(row), sketch.threshold, sketch.examples, blame])
    if hasattr(sketch, "offer"):
        return _flat(sketch.rows())
    if isinstance(sketch, ks.TensorSketch):
        asked = [sketch.weight((7, 42)), sketch.examples]
    elif isinstance(sketch, ks.Prototypes):
        row = {name: ROW[name] for name in ("lux", 7)}
        asked = [sketch.predict_proba_one(row), sketch.novelty_one(row), sketch.examples]
    elif hasattr(sketch, "learn_one"):
        ask = sketch.predict_one if is_regression(sketch) else sketch.predict_proba_one
        asked = [ask(ROW), sketch.weight("lux"), sketch.examples]
    elif isinstance(sketch, ks.PairPMI):
        asked = [sketch.query(7, 42)]
    else:
        asked = [sketch.query((7, 42) if isinstance(sketch, ks.TensorHeavyHitters) else 7)]
    return _flat([asked, sketch.top(3)])


def command_answers(model, table):
    """What the command says of a model that it trained, which rests on the file's notes."""
    table.write_text(TABLE)
    return {
        "top": [[at["label"], at["name"]] for at in kilosketch_json("top", model, "-k", 3)["top"]],
        "log_loss": kilosketch_json("test", model, table)["log_loss"],
    }


def is_stored(name, sketch):
    """Whether there is a file for a maker, from the format that it is now saved in or later."""
    versions = range(sketch._version(), VERSION + 1)
    return any((FORMATS / f"v{version}" / f"{name}.ksk").exists() for version in versions)


def main():
    folder = FORMATS / f"v{VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    index, table = folder / "answers.json", folder / "table.csv"
    known = json.loads(index.read_text()) if index.exists() else {}
    for name in MAKERS.keys() - known.keys():
        sketch = MAKERS[name]()
        if not is_stored(name, sketch):
            sketch.save(folder / f"{name}.ksk")
            known[name] = answers(sketch)
    if "checkpoint" not in known:
        sketch, checkpoint = MAKERS["Deltoids"](), ks.Checkpoint(str(folder / "checkpoint"))
        for _ in range(2):
            sketch.update(7, True)
            checkpoint.save(sketch)
        known["checkpoint"] = answers(sketch)
    if "trained" not in known:
        table.write_text(TABLE)
        kilosketch("train", table, "--budget", "2KB", "-o", folder / "trained.ksk")
        known["trained"] = command_answers(folder / "trained.ksk", table)
        table.unlink()
    lines = (f"{json.dumps(name)}: {json.dumps(known[name])}" for name in sorted(known))
    index.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
