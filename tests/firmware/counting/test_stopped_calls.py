"""A call that is stopped at any line leaves the state of before or after, or cannot be saved."""

import copy
import io
import itertools
import sys

import pytest

from kilosketch import CountSketch, Deltoids, OutlierExplainer, PairPMI, load
from support import saved


class Stop(BaseException):
    pass


def finishes(call, sketch, lines):
    """Run a call, stopping it after so many lines of the counting family."""
    left = itertools.count(lines, -1)

    def trace(frame, event, _):
        if "_counting" not in frame.f_code.co_filename:
            return None
        if event == "line" and next(left) == 0:
            raise Stop
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        call(sketch)
    except Stop:
        return False
    finally:
        sys.settrace(usual)
    return True


def counted():
    sketch = CountSketch(512, top=2, width=3)
    sketch.update(4, 9)
    return sketch


@pytest.mark.parametrize(
    ("make", "call"),
    [
        (counted, lambda sketch: sketch.update(7, 3)),
        (counted, lambda sketch: sketch.clear()),
        (lambda: Deltoids(2048), lambda sketch: sketch.update(7, True)),
        (lambda: OutlierExplainer(2048, quantile=0.8), lambda sketch: sketch.update([1, 2], 5)),
        (lambda: PairPMI(2048, negatives=1), lambda sketch: sketch.update(1, 2)),
        (counted, lambda sketch, other=counted(): sketch.merge(other)),  # noqa: B008
    ],
)
def test_a_half_done_call_is_never_saved(make, call):
    fresh, done = make(), make()
    call(done)
    whole, refused = {saved(fresh), saved(done)}, 0
    for lines in itertools.count(0, 3):
        sketch = copy.deepcopy(fresh)
        if finishes(call, sketch, lines):
            break
        try:
            state = saved(sketch)
        except ValueError:
            refused += 1
        else:
            assert state in whole
    assert refused


def test_a_query_that_is_stopped_leaves_the_counts_as_they_were():
    for lines in itertools.count():
        sketch = counted()
        if finishes(lambda sketch: sketch.query(4), sketch, lines):
            break
        assert load(io.BytesIO(saved(sketch))).query(4) == 9
    assert lines > 20
