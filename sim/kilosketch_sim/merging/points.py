"""The host's side of the point-query sketches: see `kilosketch._linear.point_layout`."""

from typing import Any

import numpy as np

from kilosketch._core.describe import unlogged
from kilosketch._core.fixed import MOST, OCTAVE
from kilosketch._core.state import COUNT, MODELS, SCALE
from kilosketch._linear import point_layout as at
from kilosketch._linear.point_steps import column_mean
from kilosketch._linear.tracker import track

from .fleet import Fleet, octaves_to_fit, stored, words


def settings(model: Any) -> dict[str, Any]:
    """What two models must share, beyond a learner's settings."""
    s = model._s
    matrices = range(at.PREDICTOR, s[at.MATRICES_END], at.M_WORDS)
    return {
        "average": model._averaged,
        "depth": model.depth,
        "the widths that ids gave them": [s[matrix + at.M_WIDTH] for matrix in matrices],
    }


def shape_words(model: Any) -> list[int]:
    """The family's words of `s` that say where things are."""
    found = [at.SETS, at.TRACKED, at.AVERAGE, at.QUERIED, at.MATRICES_END]
    found += [at.PREDICTOR + field for field in (at.M_FIRST, at.M_DEPTH, at.M_WIDTH)]
    return found + ([model._s[at.AVERAGE] + at.A_PLANE] if model._s[at.AVERAGE] else [])


def average(fleet: Fleet) -> None:
    """The cells are linear in the weights, so their average is the sketch of the average."""
    s, h = fleet.s, words(fleet.merged)
    start, stop = at.cells_before(s, at.PREDICTOR), at.cells_before(s, s[at.MATRICES_END])
    cells = fleet.mean(fleet.cells(start, stop))
    h[start:stop] = stored(cells, fleet.rescale(cells))
    s[at.REMAINDER] = MOST
    s[at.ID_RANGE] = max(fleet.field(at.ID_RANGE))
    if s[at.AVERAGE]:
        _average_iterates(fleet, stop)
    _track(fleet)


def _average_iterates(fleet: Fleet, stop: int) -> None:
    """Make the second plane the sum of all earlier steps, as if each had been the average."""
    s, fields = fleet.s, fleet.s[at.AVERAGE]
    plane = at.plane_of(s)
    latest, sums = fleet.cells(stop - plane, stop), fleet.cells(stop, stop + plane)
    mixes = [model._mix() for model in fleet.models]
    mean = fleet.mean(
        now * v + past * u for (now, past), v, u in zip(mixes, latest, sums, strict=True)
    )
    steps = fleet.merged.examples
    earlier = mean * steps - fleet.mean(latest)
    octaves = max(steps.bit_length() - 1, octaves_to_fit(earlier, unlogged(s[SCALE])))
    s[fields + at.A_UNIT] = s[SCALE] + octaves * OCTAVE if steps else 0
    s[fields + at.A_COUNT] = s[COUNT]
    s[fields + at.A_SCALE] = s[SCALE]
    s[fields + at.A_SUM] = s[fields + at.A_FINE] = s[fields + at.A_FULL] = 0
    words(fleet.merged)[stop : stop + plane] = stored(
        earlier, unlogged(s[SCALE] + octaves * OCTAVE)
    )


def _track(fleet: Fleet) -> None:
    """Offer the tracker every id that any model tracked, at its weight in the merged cells."""
    h, b, s = fleet.merged._h, fleet.merged._b, fleet.s
    words(fleet.merged)[: at.cells_before(s, at.PREDICTOR)] = np.frombuffer(b, np.uint8)[:] = 0
    s[at.VACANT] = s[at.TRACKED]
    for vector in range(s[MODELS]):
        for feature in sorted({one for model in fleet.models for one in model._tracked(vector)}):
            track(h, b, s, vector, feature, column_mean(h, s, s[at.QUERIED], vector, feature))
