"""The average of point-query sketches, whose layout is in `kilosketch._linear.columns`."""

import numpy as np

from kilosketch import Example
from kilosketch._linear import average as iterate
from kilosketch._linear import columns as at

from .fleet import Fleet, octaves_to_fit, real, stored, words


def average(fleet: Fleet) -> None:
    """The cells are linear in the weights, so their average is the sketch of the average."""
    s, h = fleet.s, words(fleet.merged)
    start, stop = 2 * s[at._TRACKED], fleet.merged._end(s[at._MATRICES_END] - at._M_WORDS)
    cells = fleet.mean(fleet.cells(start, stop))
    h[start:stop] = stored(cells, fleet.rescale(cells))
    s[at._REMAINDER] = at._MOST
    s[at._ID_RANGE] = max(fleet.field(at._ID_RANGE))
    if s[at._AVERAGE]:
        _average_iterates(fleet, stop)
    _track(fleet)


def _average_iterates(fleet: Fleet, stop: int) -> None:
    """Make the second plane the sum of all earlier steps, as if each had been the average."""
    s, fields = fleet.s, fleet.s[at._AVERAGE]
    plane = s[fields + iterate._A_PLANE]
    start = stop - plane
    latest, sums = fleet.cells(start, stop), fleet.cells(stop, stop + plane)
    mixes = [model._mix() for model in fleet.models]
    mean = fleet.mean(
        now * v + past * u for (now, past), v, u in zip(mixes, latest, sums, strict=True)
    )
    steps = fleet.merged.examples
    earlier = mean * steps - fleet.mean(latest)
    octaves = max(steps.bit_length() - 1, octaves_to_fit(earlier, real(s[at._SCALE])))
    s[fields + iterate._A_UNIT] = s[at._SCALE] + octaves * at._OCTAVE
    s[fields + iterate._A_COUNT] = s[iterate._COUNT]
    s[fields + iterate._A_SCALE] = s[at._SCALE]
    s[fields + iterate._A_SUM] = s[fields + iterate._A_FINE] = s[fields + iterate._A_FULL] = 0
    words(fleet.merged)[stop : stop + plane] = stored(earlier, real(s[fields + iterate._A_UNIT]))


def _track(fleet: Fleet) -> None:
    """Offer the tracker every id that any model tracked, at its weight in the merged cells."""
    merged, s = fleet.merged, fleet.s
    words(merged)[: 2 * s[at._TRACKED]] = np.frombuffer(merged._b, np.uint8)[:] = 0
    s[at._VACANT] = s[at._TRACKED]
    x = Example(1)
    for vector in range(s[at._MODELS]):
        for feature in sorted({one for model in fleet.models for one in model._tracked(vector)}):
            x.clear()
            x.add(feature)
            at.walk(x._x, merged._h, s, s[at._QUERIED], vector, 0, 0, 0)
            at.track(x._x, merged._h, merged._b, s, vector)
