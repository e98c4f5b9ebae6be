"""The River adapter, by River's own checks and in its pipelines."""

import doctest
import itertools
import math

import numpy as np
import pytest
from river import checks, datasets, ensemble, evaluate, feature_extraction, metrics, preprocessing

import kilosketch
from kilosketch import AWMSketch, Features
from kilosketch_host import river as adapter
from kilosketch_host.models.modelfile import state_crc
from kilosketch_host.river import SketchClassifier


@pytest.mark.parametrize("classes", [2, 7])
def test_rivers_estimator_checks(classes, monkeypatch):
    """On the first rows of River's data sets, since all of them take minutes in CPython."""
    monkeypatch.setattr(
        datasets.base.Dataset, "take", lambda rows, k: itertools.islice(rows, k // 8)
    )
    checks.check_estimator(SketchClassifier(classes=classes))


def test_the_docstring_holds():
    assert doctest.testmod(adapter) == (0, 4)


@pytest.mark.parametrize("method", ["AWMSketch", "WMSketch", "JLSketch", "IncoherentSketch"])
def test_progressive_validation_of_a_pipeline(method):
    model = preprocessing.StandardScaler() | SketchClassifier(getattr(kilosketch, method), 2048)
    both = metrics.Accuracy() + metrics.LogLoss()
    accuracy, loss = evaluate.progressive_val_score(datasets.Phishing().take(400), model, both)
    assert accuracy.get() > 0.83 and loss.get() < 0.4


def test_many_labels_that_are_strings():
    model = preprocessing.StandardScaler() | SketchClassifier(classes=7)
    rows = list(datasets.ImageSegments().take(400))
    score = evaluate.progressive_val_score(rows, model, metrics.MacroF1())
    assert score.get() > 0.65 and set(score.cm.classes) == {label for _, label in rows}


def test_it_is_the_firmwares_learner_bit_for_bit():
    features = Features(scale=["lux"], text=["note"])
    ours = SketchClassifier(budget=2048, seed=5, features=features, l2=1e-4).clone()
    plain = AWMSketch(2048, 5, features=features, l2=1e-4)
    for at in range(1, 60):
        x = {"lux": 100.0 * (at % 7), "note": f"door {at % 3}", 9: 1}
        ours.learn_one(x | {"lux": np.float32(x["lux"]), "gap": math.nan}, np.bool_(at % 7 > 0), 2)
        plain.learn_one(x, at % 7 > 0, 2)
        assert ours.predict_one(x) == plain.predict_one(x) or at < 7
    assert state_crc(ours.model) == state_crc(plain)


@pytest.mark.parametrize("labels", [("b", "a"), (1, -1), (1, 2), (2, 0), (True, False)])
def test_any_two_labels_and_no_third(labels):
    model = SketchClassifier()
    assert model.predict_one({"x": 1}) is None
    for _ in range(5):
        model.learn_one({"x": 400}, labels[0])
        model.learn_one({"x": -400}, labels[1])
    assert (model.predict_one({"x": 9}), model.predict_one({"x": -9})) == labels
    assert model.predict_proba_one({"x": 400})[labels[0]] > 0.8
    with pytest.raises(ValueError, match="'c' is one label too many"):
        model.learn_one({"x": 1}, "c")


def test_a_row_that_is_refused_takes_no_class():
    model = SketchClassifier()
    with pytest.raises(ValueError):
        model.learn_one({"x": math.inf}, "a")
    assert model.labels == {}


def test_an_ensemble_over_ngrams():
    bagged = ensemble.BaggingClassifier(SketchClassifier(budget=2048), n_models=3, seed=1)
    model = feature_extraction.BagOfWords(ngram_range=(1, 2)) | bagged
    for text, label in [("dog bites man", "dull"), ("man bites dog", "news")] * 15:
        model.learn_one(text, label)
    assert [model.predict_one(text) for text in ("dog bites", "man bites")] == ["dull", "news"]
