import numpy as np
import pytest

from kilosketch import ONE, AWMSketch, Features
from kilosketch_sim.engines.batch import (
    SORT_FIELD,
    Batch,
    RowError,
    number_field,
    text_field,
    values_field,
)
from kilosketch_sim.jit import matrix as matrix_module
from kilosketch_sim.jit.matrix import to_matrix


def row_of(matrix, row):
    span = slice(*matrix.starts[row : row + 2])
    return list(zip(matrix.ids[matrix.columns[span]], matrix.values[span] * ONE, strict=True))


def test_rows_are_the_examples_that_a_learning_model_sees():
    features = Features(scale=["lux"], text=["note"], ngrams=2, cross=True)
    rows = [{"lux": 100.0 * (at % 7), "note": f"door {at % 3} open", 5: 0.25} for at in range(30)]
    records = [
        number_field("lux", row["lux"])
        + text_field(row["note"].encode(), "note")
        + number_field(5, row[5])
        + SORT_FIELD
        for row in rows
    ]
    batch = Batch.of(records, [at % 2 for at in range(30)], [ONE // 2] * 30)
    matrix = to_matrix([batch.rows(0, 11), batch.rows(11, 30)], features)
    model = AWMSketch(2048, features=features)
    for at, row in enumerate(rows):
        x = model.encode(row, learn=True)
        words = np.array(x._example_words, int)[4 : 4 + 4 * len(x)].reshape(-1, 4)
        assert row_of(matrix, at) == [(low | high << 16, v - 32768) for low, high, v, _ in words]
    assert matrix.labels.tolist() == batch.labels.tolist()
    assert set(matrix.weights) == {0.5}


def test_a_batch_larger_than_the_working_room_loses_nothing(monkeypatch):
    monkeypatch.setattr(matrix_module, "_ROOM", 65535 + 5)
    records = [values_field({at: ONE, 2**26 - 1: -at}) for at in range(20)]
    matrix = to_matrix([Batch.of([*records, b""], [0] * 21)])
    assert [row_of(matrix, at) for at in range(20)] == [
        [(at, ONE), (2**26 - 1, -at)] for at in range(20)
    ]
    assert matrix.csr().shape == (21, 21)
    assert matrix.csr().sum() == 20 - 190 / ONE


def test_a_row_out_of_range_is_named():
    with pytest.raises(RowError, match="outside -8 to 8") as caught:
        to_matrix([Batch.of([number_field(1, 1), number_field(1, 9)], [0, 1])])
    assert caught.value.row == 1


def test_no_rows():
    assert len(to_matrix([])) == 0
