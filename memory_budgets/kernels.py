"""The figures of docs/kernels.md. Name sections to run only those."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kilosketch import ONE, AWMSketch, KernelSketch, TensorHeavyHitters, TensorSketch
from kilosketch._tensors.settings import block_shape, entry_count
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.summaries.product_noise import noise_of
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines.batch import Batch, values_field
from kilosketch_sim.engines.jit import JitEngine
from kilosketch_sim.jit.products import add_rows
from kilosketch_sim.reference.tensor import SketchedClassifier

from .data import data_file

Rows = list[tuple[dict[int, int], int]]

BUDGETS = (2048, 4096, 8192, 16384, 32768)
PAIR = (3, 11)
TRIPLES = ((5, 400, 900), (17, 333, 801), (64, 65, 999))
SIZE = 1000
SIGNS = np.array([-1.0, 1.0])


def _fixed(values: NDArray[np.float64], ids: Iterable[int]) -> dict[int, int]:
    return dict(zip(ids, np.rint(values * ONE).astype(int).tolist(), strict=True))


def as_batch(rows: Rows) -> Batch:
    return Batch.of((values_field(x) for x, _ in rows), [y for _, y in rows])


def pair_rows(count: int, seed: int) -> Rows:
    """20 normal features, labelled by the sign of one product."""
    values = np.random.default_rng(seed).normal(size=(count, 20))
    return [(_fixed(x, range(20)), int(x[list(PAIR)].prod() > 0)) for x in values]


def triple_rows(count: int, seed: int) -> Rows:
    """8 of 1,000 features at ±1. In 3 rows of 10 a triple joins them, and its sign is the label."""
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(count):
        x = _fixed(rng.choice(SIGNS, 8), rng.choice(SIZE, 8, replace=False).tolist())
        label = int(rng.integers(2))
        if rng.random() < 0.3:
            signs = rng.choice(SIGNS, 3)
            x |= _fixed(signs, TRIPLES[rng.integers(3)])
            label = int(signs.prod() > 0)
        rows.append((x, label))
    return rows


def buried_rows(share: float, seed: int, symmetric: bool) -> Rows:
    """20 dense outer products, and each triple as an entry that is `share` of the whole's length.

    Each row has a weight for a label. Reorderings of a triple hold its share between them.
    """
    rng = np.random.default_rng(seed)
    modes = 1 if symmetric else 3
    dense = rng.choice([-1.0, 1.0], (20, modes * SIZE)) / SIZE**0.5
    rows = [(_fixed(x, range(modes * SIZE)), ONE) for x in dense]
    entry = share * (20 / (1 - 3 * share**2) / (6 if symmetric else 1)) ** 0.5
    for triple in TRIPLES:
        ids = [at + mode % modes * SIZE for mode, at in enumerate(triple)]
        # These four cubes sum to the triple's six orderings, and nothing else.
        for a, b in [(1, 1), (1, -1), (-1, 1), (-1, -1)] if symmetric else [(1, 1)]:
            weight = round(ONE * entry * a * b / (4 if symmetric else 1))
            rows.append((_fixed(np.array([a, b, 1.0]), ids), weight))
    return rows


def tensor_terms(count: int, seed: int) -> NDArray[np.float64]:
    """Sums of two normal outer products of 8 x 8 x 8, by row, term, mode and index."""
    return np.random.default_rng(seed).normal(size=(count, 2, 3, 8))


def tensor_rows(terms: NDArray[np.float64]) -> Rows:
    """Labelled by the sign of entry (1, 2, 3)."""
    labels = terms[:, :, [0, 1, 2], [1, 2, 3]].prod(axis=2).sum(axis=1) > 0
    return [(_fixed(x.ravel(), range(48)), int(y)) for x, y in zip(terms, labels, strict=True)]


def online_error(model: Any, batches: Iterable[Batch]) -> float:
    engine = JitEngine(model)
    wrong = [engine.predictions(engine.learn(batch)) != batch.labels for batch in batches]
    return float(np.concatenate(wrong).mean())


def _learner(kernel: str, budget: int, seed: int, **options: Any) -> Any:
    if kernel == "linear":
        return AWMSketch(budget, seed, **options)
    return KernelSketch(budget, seed, kernel=kernel, **options)


def _show(title: str, rows: dict[str, list[str]], budgets: Iterable[int] = BUDGETS) -> None:
    header = [title, *(f"{budget >> 10} KB" for budget in budgets)]
    print(table(header, [[name, *cells] for name, cells in rows.items()]), "\n", flush=True)


def _found(sketch: Any) -> int:
    return len({product for product, _ in sketch.top(3)} & {*TRIPLES})


def pair() -> None:
    streams = {seed: as_batch(pair_rows(5000, seed)) for seed in range(1, 6)}
    rows: dict[str, list[str]] = {}
    for kernel in ("linear", "poly:2"):
        for budget in BUDGETS:
            models = {seed: _learner(kernel, budget, seed) for seed in streams}
            worst = max(online_error(models[seed], [streams[seed]]) for seed in streams)
            first = sum(model.top(1)[0][0] == PAIR for model in models.values())
            rows.setdefault(kernel, []).append(f"{worst:.1%} {first}/5")
    _show("pair: worst error, named first", rows)


def triples() -> None:
    streams = {seed: as_batch(triple_rows(10000, seed)) for seed in range(1, 4)}
    rows: dict[str, list[str]] = {"poly:3": [], "products": []}
    for budget in BUDGETS:
        learned = summed = 0
        for seed, batch in streams.items():
            model = _learner("poly:3", budget, seed)
            online_error(model, [batch])
            learned += _found(model)
            sketch = TensorHeavyHitters(budget, seed, order=3, size=SIZE)
            add_rows(sketch, batch, ONE * (2 * batch.labels - 1))
            summed += _found(sketch)
        rows["poly:3"].append(f"{learned}/9")
        rows["products"].append(f"{summed}/9")
    _show("triples in the top 3", rows)


def buried() -> None:
    budgets = (*BUDGETS, 131072)
    rows: dict[str, list[str]] = {}
    marks: Counter[tuple[bool, bool]] = Counter()  # by whether planted, and whether marked
    for symmetric in (True, False):
        for share in (0.4, 0.2, 0.1):
            cells = rows[f"{'symmetric' if symmetric else 'three factors'}, {share}"] = []
            for budget in budgets:
                found = 0
                for seed in range(1, 6):
                    shape = {"order": 3, "size": SIZE, "symmetric": symmetric}
                    sketch = TensorHeavyHitters(budget, seed, **shape)
                    batch = as_batch(buried_rows(share, seed, symmetric))
                    add_rows(sketch, batch, batch.labels)
                    products, sums = zip(*sketch.top(3), strict=True)
                    planted = [product in TRIPLES for product in products]
                    marked = np.abs(sums) <= noise_of(sketch, products)
                    marks.update(zip(planted, marked.tolist(), strict=True))
                    found += sum(planted)
                cells.append(f"{found}/15")
    _show("buried triples in the top 3", rows, budgets)
    for real, name in ((False, "wrong"), (True, "right")):
        listed = marks[real, True] + marks[real, False]
        print(f"{marks[real, True]} of the {listed} {name} ones are within the noise")


def tensors() -> None:
    terms = tensor_terms(5000, 1)
    batch = as_batch(tensor_rows(terms))
    whole = np.einsum("nti,ntj,ntk->nijk", *terms.transpose(2, 0, 1, 3)).reshape(-1, 1, 512)
    errors = []
    for rate in (0.001, 0.003, 0.01, 0.03):
        exact = SketchedClassifier((1, 512), rate)
        margins = [exact.learn(x, 2 * y - 1) for x, y in zip(whole, batch.labels, strict=True)]
        errors.append(np.mean((np.array(margins) > 0) != batch.labels))
    print(f"SGD on all 512 entries, at the best of four rates: {min(errors):.1%}")
    rows: dict[str, list[str]] = {"point queries": [], "search": []}
    for budget in BUDGETS:
        model = TensorSketch(budget, order=3, size=8)
        error = online_error(model, [batch])
        rest = max(abs(model.weight(at)) for at in np.ndindex(8, 8, 8) if at != (1, 2, 3))
        rows["point queries"].append(f"{error:.1%} {model.weight((1, 2, 3)) / rest:.1f}x")
        model = TensorSketch(budget, order=3, size=8, search=True)
        error = online_error(model, [batch])
        rows["search"].append(f"{error:.1%} {'yes' if model.top(1)[0][0] == (1, 2, 3) else 'no'}")
    _show("tensors: error, and the entry's lead", rows)


def covtype() -> None:
    rows: dict[str, list[str]] = {}
    for budget in BUDGETS[:3:2]:
        dataset = open_dataset(data_file("covtype.csv.gz"), budget, positive="2")
        batches = list(dataset.batches())
        for kernel in ("linear", "poly:2", "poly:3", "gaussian"):
            model = _learner(kernel, budget, 1, features=dataset.features)
            rows.setdefault(kernel, []).append(f"{online_error(model, batches):.1%}")
    _show("covtype: online error", rows, BUDGETS[:3:2])


def sizes() -> None:
    makers: dict[str, Callable[[int], Any]] = {
        "poly:2": lambda budget: KernelSketch(budget, kernel="poly:2"),
        "poly:3, gaussian": lambda budget: KernelSketch(budget, kernel="poly:3"),
        "TensorSketch": lambda budget: TensorSketch(budget, order=3, size=SIZE),
        "hitters, size 1,000": lambda budget: TensorHeavyHitters(budget, order=3, size=SIZE),
        "hitters, any id": lambda budget: TensorHeavyHitters(budget, order=3),
    }
    rows: dict[str, list[str]] = {name: [] for name in makers}
    for name, make in makers.items():
        for budget in BUDGETS:
            sketch = make(budget)
            blocks, width = block_shape(sketch)
            entries = f" + {entry_count(sketch)}" if isinstance(sketch, KernelSketch) else ""
            rows[name].append(f"{blocks} x {width}{entries}")
    _show("blocks x cells + named products", rows)


def main() -> None:
    sections = {run.__name__: run for run in (pair, triples, buried, tensors, covtype, sizes)}
    if unknown := {*sys.argv[1:]} - {*sections}:
        raise SystemExit(f"no section {unknown.pop()}: choose from {', '.join(sections)}")
    for name in sys.argv[1:] or sections:
        sections[name]()


if __name__ == "__main__":
    main()
