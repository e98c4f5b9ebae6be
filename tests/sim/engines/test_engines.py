import pytest

from kilosketch import AWMSketch
from kilosketch_sim.engines import open_engine
from kilosketch_sim.engines.base import EngineError
from kilosketch_sim.engines.batch import Batch, RowError, number_field, values_field
from streams import batch, planted

ENGINES = pytest.mark.parametrize("name", ["jit", "cpython", "micropython"])


@ENGINES
@pytest.mark.parametrize(
    ("record", "cause"),
    [(number_field(1, 1e6), "outside -8 to 8"), (values_field({1: 1})[:-1], "malformed")],
)
def test_a_row_that_cannot_be_taken_is_named_and_not_learned(name, record, cause):
    with open_engine(name, AWMSketch(2048)) as engine:
        with pytest.raises(RowError, match=cause) as caught:
            engine.learn(Batch.of([values_field({1: 1}), record], [1, 0]))
        assert caught.value.row == 1 and engine.model().examples == 1


@ENGINES
def test_labels_and_weights_are_checked_before_any_kernel_runs(name):
    with open_engine(name, AWMSketch(2048)) as engine:
        with pytest.raises(ValueError, match="labels"):
            engine.learn(Batch.of([b"", b""], [1, 2]))
        with pytest.raises(ValueError, match="weights"):
            engine.learn(Batch.of([b""], [1], [0]))
        assert engine.model().examples == 0


def test_the_heap_limit_is_real():
    rows = batch(planted(20)[0])
    with open_engine("micropython", AWMSketch(65536), heap=256 << 10) as engine:
        engine.learn(rows)
        assert 65536 < engine.heap() < 256 << 10
        assert engine.model_heap() == pytest.approx(65536, rel=0.01)
    with pytest.raises(EngineError, match="too small"):
        open_engine("micropython", AWMSketch(65536), heap=80 << 10)
