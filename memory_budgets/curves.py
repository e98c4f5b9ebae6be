"""Tiles and regression on the sensor tables, beside River: the figures of docs/tiles.md."""

import argparse
from statistics import fmean
from typing import Any

import numpy as np

from kilosketch import AWMSketch
from kilosketch_host.readers.dataset import open_dataset
from kilosketch_host.terminal.output import table
from kilosketch_sim.engines.batch import numbers_of
from kilosketch_sim.engines.jit import JitEngine

from .data import data_file

CLASSES = "pendigits letter satimage segment phoneme elec weather outdoor gas".split()  # noqa: SIM905
NUMBERS = ["reg_powerplant", "reg_air_co", "reg_air_no2"]
TILES = 32
_UNSCORED = 100  # the first rows of a regression


def _path(name: str) -> Any:
    return data_file(f"sensors/{name}.csv.gz")


def online_error(name: str, budget: int, tiles: int, loss: str = "logistic") -> float:
    """As `train` reads the table: the percentage wrong, or the mean absolute error."""
    dataset = open_dataset(_path(name), budget, label="label", tiles=tiles, loss=loss)
    model = AWMSketch(budget, loss=loss, classes=dataset.classes, features=dataset.features)
    engine = JitEngine(model)
    pairs = [(engine.learn(batch), batch.labels) for batch in dataset.batches()]
    verdicts, labels = map(np.concatenate, zip(*pairs, strict=True))
    if engine.regresses:
        return float(np.abs(numbers_of(verdicts) - numbers_of(labels))[_UNSCORED:].mean())
    return float(100 * np.mean(engine.predictions(verdicts) != labels))


def river_error(name: str, learner: Any) -> float:
    """The mean absolute error of one of River's regressors, behind its scaler."""
    from river import preprocessing

    model, sizes = preprocessing.StandardScaler() | learner, []
    for *readings, target in np.loadtxt(_path(name), delimiter=",", skiprows=1).tolist():
        row = dict(enumerate(readings))
        sizes.append(abs(model.predict_one(row) - target))
        model.learn_one(row, target)
    return fmean(sizes[_UNSCORED:])


def _classes() -> str:
    rows = []
    for title, tiles in (("AWM, 32 KB", 0), (f"with {TILES} tiles", TILES)):
        errors = [online_error(name, 32768, tiles) for name in CLASSES]
        rows.append([title, *(f"{error:.1f}" for error in [*errors, fmean(errors)])])
    return table(["online error, %", *CLASSES, "mean"], rows, "<" + ">" * 10)


def _numbers(peers: bool) -> str:
    errors = {
        title: [online_error(name, 2048, tiles, "squared") for name in NUMBERS]
        for title, tiles in (("AWM, 2 KB", 0), (f"with {TILES} tiles", TILES))
    }
    if peers:
        from river import linear_model, tree

        for make in (linear_model.LinearRegression, tree.HoeffdingTreeRegressor):
            errors[f"River's {make.__name__}"] = [river_error(name, make()) for name in NUMBERS]
    rows = [[title, *(f"{error:#.3g}" for error in own)] for title, own in errors.items()]
    return table(["mean absolute error", *NUMBERS], rows, "<>>>")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-river", action="store_true", help="leave out the peers")
    peers = not parser.parse_args().no_river
    print(_classes() + "\n\n" + _numbers(peers))


if __name__ == "__main__":
    main()
