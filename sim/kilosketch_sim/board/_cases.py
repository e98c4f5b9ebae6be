"""The self-test's cases. Each runs alone, after `Trial`, on the board and on CPython.

They note only integers, since a board's floats have single precision. Between them they must
call every function that a native unit exports, which a test checks.
"""

from typing import Any

import kilosketch


class Trial:
    """A repeatable stream of input, and a digest of the answers."""

    def __init__(self) -> None:
        self.state = 1
        self.digest = 0

    def draw(self, below: int) -> int:
        self.state = (self.state & 0x7FFF) * 28458 + (self.state >> 15)
        return (self.state >> 3) % below

    def skewed(self) -> int:
        """An id from the whole range, where a few are frequent."""
        return (self.draw(1 << self.draw(10)) * 1299709 + 5) & 0x3FFFFFF

    def note(self, *numbers: int) -> None:
        for number in numbers:
            self.digest = (self.digest * 31 + int(number)) % 33554393

    def seal(self, sketch: "Any") -> None:
        """Note every bit of a sketch's state, by its CRC."""
        self.note(*__import__("kilosketch._core.store", None, None, ("write",)).write(sketch, None))

    def reopen(self, sketch: "Any") -> None:
        """Seal what loads from its saved bytes."""
        stream = __import__("io").BytesIO()
        sketch.save(stream)
        stream.seek(0)
        self.seal(kilosketch.load(stream))

    def fill(self, x: "Any", features: int, size: int = 4096) -> int:
        """Make `x` an example, and return a score that its label can follow."""
        x.clear()
        score = 0
        for _ in range(features):
            feature, value = self.skewed(), self.draw(2 * size) - size
            x.add(feature, value)
            score += (feature % 5 - 2) * value
        return score

    def teach(self, model: "Any", count: int = 120, classes: int = 2, features: int = 8) -> None:
        """Learn from examples that start small and grow, so that stored weights must rescale."""
        x = kilosketch.Example(features)
        for at in range(count):
            score = self.fill(x, features, 512 if 3 * at < 2 * count else 30000)
            label = score > 0 if classes == 2 else (score >> 9) % classes
            self.note(model.learn(x, label, 1024 << at % 4), model.probability(x, label))
        self.note(model.predict(x))
        self.heaviest(model.top(4, 1))
        self.seal(model)

    def heaviest(self, top: "Any") -> None:
        """Note its ids and products, in no order."""
        self.note(sum(sum(key) if isinstance(key, tuple) else key for key, _ in top))


def arithmetic(trial: Trial) -> None:
    from kilosketch._core.calls import add_crc, bytes_from, finite_mantissa, finite_power, log2

    for _ in range(50):
        value = trial.draw(2 << trial.draw(22)) + 1
        trial.note(log2(value), finite_mantissa(-value / 64), finite_power(value / 64))
        trial.note(kilosketch.feature_id(str(value)))
    crc = bytearray(4)
    add_crc(crc, bytes_from(bytes(range(256)), 201), 55)
    trial.note(*crc)


def features(trial: Trial) -> None:
    recipe = kilosketch.Features(scale=["lux"], text=["note"], ngrams=3, cross=True, squash=True)
    model = kilosketch.AWMSketch(1024, features=recipe)
    words = ("Door", "OPEN,", "Été", "Дверь", "ΠΌΡΤΑ", "—", "42", "door")
    for _ in range(30):
        note = " ".join(words[trial.draw(8)] for _ in range(3))
        row = {"lux": trial.draw(4096) / 8, "note": note, "room": "Hall", 7: trial.draw(999) - 99}
        x = model.encode(row, None, True)
        trial.note(len(x), model.learn(x, trial.draw(2)), model.predict_one(row))
        model.learn_one(note if trial.draw(2) else row, trial.draw(2))
    trial.reopen(model)


def tiles(trial: Trial) -> None:
    recipe = kilosketch.Features(scale=["a", "b", "c", "d"], text=["note"], tiles=12)
    model = kilosketch.AWMSketch(1024, features=recipe)
    for _ in range(20):
        row = {name: trial.draw(4096) / 8 for name in "abcd"}
        trial.note(model.predict_one(row))
        model.learn_one(row, trial.draw(2))
    trial.reopen(model)


def regression(trial: Trial) -> None:
    model = kilosketch.AWMSketch(1024, loss="squared", features=kilosketch.Features(scale=["raw"]))
    for _ in range(40):
        raw = trial.draw(1024)
        trial.note(model.predict_one({"raw": raw}) * 64)
        model.learn_one({"raw": raw}, (raw + trial.draw(16) - 300) / 8)
    try:
        model.predict_proba_one({"raw": 1})
    except ValueError as refusal:
        trial.note(len(str(refusal)))
    trial.reopen(model)


def records(trial: Trial) -> None:
    """As `--engine board` sends them: a text, and then the feature 7 at 1.0."""
    from kilosketch._core.link import Runner

    runner = Runner(kilosketch.AWMSketch(1024))
    record = b"\2\0\0\0\0\7\0\0\0Two now" + b"\0\1\0\7\0\0\0\0\x90" + b"\3"
    trial.note(runner.fill(record, 0, 1), len(runner.x), runner.verdict(1, 4096, 1))
    trial.seal(runner.model)


def awm(trial: Trial) -> None:
    trial.teach(kilosketch.AWMSketch(1024, forget=64), 240)
    trial.teach(kilosketch.AWMSketch(1024, 2, rate=0.5, l2=1 / 512, loss="hinge"))
    shared = kilosketch.AWMSketch(2048, classes=3)
    trial.teach(shared, 60, 3)
    trial.note(shared.weight(1, 2) > 0)


def points(trial: Trial) -> None:
    median = kilosketch.WMSketch(1024, depth=3, forget=64)
    mean = kilosketch.JLSketch(1024, average=True, rate=0.5, l2=1 / 512)
    for model, count in ((median, 240), (mean, 120)):
        trial.teach(model, count)
        trial.note(model.error_bar() * 16)
        trial.reopen(model)
    trial.teach(kilosketch.IncoherentSketch(1024), 60)
    trial.teach(kilosketch.DualSketch(2048, average=True), 60)


def kernel(trial: Trial) -> None:
    trial.teach(kilosketch.KernelSketch(2048, kernel="poly:2"), 20, 2, 4)
    trial.teach(kilosketch.KernelSketch(2048, kernel="gaussian", gamma=0.25), 6, 2, 3)


def tensor(trial: Trial) -> None:
    model = kilosketch.TensorSketch(4096, order=2, size=100, search=True)
    for _ in range(20):
        sign = trial.draw(2) * 2 - 1
        model.learn_one([[{7: sign}, {42: 1}], [{trial.draw(100): 1}, {3: 0.5}]], sign)
    row = [[{7: 1}, {42: 1}]]
    trial.note(model.predict_one(row), len(model.encode(row)))
    trial.heaviest(model.top(1))
    trial.seal(model)
    model = kilosketch.TensorSketch(2048, order=2, size=100)
    for _ in range(3):  # factors this dense go through the Walsh-Hadamard transform
        dense = [{at: trial.draw(9) / 8 - 0.5 for at in range(64)} for _ in range(2)]
        model.learn_one([dense], trial.draw(2))
    trial.seal(model)


def hitters(trial: Trial) -> None:
    products = kilosketch.TensorHeavyHitters(2048, order=2, size=64)
    for _ in range(20):
        products.update_one({5: 2, 60: -2, trial.draw(64): 0.5})
    x = kilosketch.Example(2)
    x.add(5)
    x.add(60)
    products.update(x)
    trial.heaviest(products.top(1, True))
    trial.seal(products)


def countsketch(trial: Trial) -> None:
    counts, other = kilosketch.CountSketch(1024, rows=5), kilosketch.CountSketch(1024, rows=5)
    for _ in range(300):
        counts.update(trial.skewed(), trial.draw(100) - 20)
        other.update(trial.skewed())
        trial.note(counts.query(trial.skewed()))
    counts.subtract(other)
    trial.note(counts.inner(other), counts.total, counts.error_bar())
    trial.reopen(counts)


def analyses(trial: Trial) -> None:
    outliers = kilosketch.OutlierExplainer(2048, quantile=0.75)
    deltoids, pairs = kilosketch.Deltoids(2048, forget=64), kilosketch.PairPMI(2048, negatives=2)
    for _ in range(200):
        item = trial.skewed()
        trial.note(outliers.update([item], (item % 5 + trial.draw(99) - 20) / 4))
        deltoids.update(item, item % 3 + trial.draw(2) > 1)
        pairs.update(item, item % 7 + trial.draw(2))
    trial.note(*pairs.top(1)[0][:2])
    for analysis in (outliers, deltoids, pairs):
        trial.reopen(analysis)


def logreg(trial: Trial) -> None:
    table, other = kilosketch.LogRegSketch(1024, 3, 500), kilosketch.LogRegSketch(1024, 3, 500)
    for row in range(0, 500, 3):
        table.update_row(row, [trial.draw(1 << 21) - (1 << 20) for _ in range(3)], trial.draw(2))
        other.update(trial.draw(500), trial.draw(3), trial.draw(9999), trial.draw(2))
    table.subtract(other)
    trial.seal(table)


def coreset(trial: Trial) -> None:
    """Rounding decides which rows a full store drops, so of those this notes only a rough sum."""
    sender = kilosketch.LineKernelFilter(1024, 3, order=3, oversample=8, capacity=0)
    keeper = kilosketch.LineLewisFilter(1024, 3, order=2.5)
    energy = 0.0
    for _ in range(80):
        row = [trial.draw(16 << column) - 8.0 for column in range(3)]
        trial.note(sender.offer(row) > 0)
        keeper.offer(row)
        energy += row[2] ** 2
    trial.note(0.25 < sum(weight * row[2] ** 2 for _, weight, row in keeper.rows()) / energy < 4)


def window(trial: Trial) -> None:
    from array import array

    samples = kilosketch.Window(["x", "y"], 12, 5)
    model = kilosketch.AWMSketch(1024, features=kilosketch.Features(scale=samples.names))
    samples = kilosketch.Window.of(model)
    for at in range(40):
        if samples.push(trial.draw(99 << at // 4) - 999, trial.draw(4096) / 64):
            model.learn_one(samples, trial.draw(2))
    samples.clear()
    trial.note(samples.push(array("h", [-32768, 7, 32767, -1] * 6)), model.predict_one(samples))
    trial.note(samples.push([0, 5] * 6 + [0, -1 << 25] * 6), model.predict_one(samples))
    trial.note(samples.as_dict()["y.deviation"] * 1024)
    trial.reopen(model)


def prototypes(trial: Trial) -> None:
    features = kilosketch.Features(scale=range(12))
    for classes in (2, 5):
        model = kilosketch.Prototypes(1024, classes=classes, features=features)
        for at in range(70):
            label = trial.draw(classes) if at < 34 else 1
            row = {n: (trial.draw(64) + label * n - 40 << n) / 8 for n in range(at & 1, 12)}
            model.learn_one(row, label)
        x = model.encode(row)
        trial.note(model.learn(x, 0, 2048), model.probability(x, 1), model.novelty(x))
        trial.heaviest(model.top(3))
        trial.reopen(model)


def anomalies(trial: Trial) -> None:
    recipe = kilosketch.Features(scale=["a", "b", "c"])
    model = kilosketch.AnomalySketch(1024, features=recipe, false_alarms=0.25, forget=64)
    for _ in range(70):
        row = {name: trial.draw(8 << trial.draw(8)) / 8 for name in "abc"}
        trial.note(model.is_odd_one(row), model.threshold * 1024)
        model.learn_one(row)
    trial.note(model.score_one(row) * 1024, model.explain_one(row)[0][1] * 1024)
    trial.reopen(model)


CASES = (
    arithmetic,
    features,
    tiles,
    regression,
    records,
    awm,
    points,
    kernel,
    tensor,
    hitters,
    countsketch,
    analyses,
    logreg,
    coreset,
    window,
    anomalies,
    prototypes,
)
