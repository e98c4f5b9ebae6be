"""From a feature as a user types it to the id that a model knows it by."""

import re
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from kilosketch import Example, feature_id
from kilosketch._core.checks import prefix_of
from kilosketch._core.scaling import pair_id
from kilosketch._core.slots import id_at, words_for
from kilosketch._core.text import START, find_words

from ..readers.cells import fold
from ..readers.columns import FEATURES
from ..readers.reading import Reading
from ..terminal.output import listed, quoted
from .modelfile import ModelFile, is_learner

_ALL_IDS = 1 << 26


def _index(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,8}", text) and int(text) < _ALL_IDS else None


def raw_id(text: str) -> int:
    if (index := _index(text.strip())) is None:
        raise ValueError(f"{quoted(text)} is not an id: ids are from 0 to {_ALL_IDS - 1}")
    return index


def _exact(text: str) -> int:
    """A number is its own id, and any other name is hashed as it is spelled."""
    index = _index(text)
    return feature_id(text.encode(errors="surrogateescape")) if index is None else index


def _words(text: str, column: str | None, ngrams: int) -> int:
    """The id of a word or an n-gram, split and lowered by the firmware itself."""
    data = bytearray(text.encode(errors="surrogateescape"))
    x, ends = Example(7)._example_words, [0] * 7  # three words make at most six features
    prefix = START if column is None else prefix_of(column)
    found = find_words(data, x, 0, len(data), prefix, 3, ends, 1)
    # The whole is the one that ends last with the most words, if nothing came before it.
    whole = max(range(found), key=ends.__getitem__, default=None)
    words = 0 if whole is None else (ends[whole] & 3) + 1
    if whole is None or words > ngrams or found > words * (words + 1) // 2:
        unit = "single words" if ngrams == 1 else f"runs of up to {ngrams} words"
        raise ValueError(f"{quoted(text)} is not a feature: this model learned {unit}")
    return id_at(x, words_for(whole))


def _in_table(text: str, reading: Reading) -> int:
    kinds = {name: kind for name, kind in reading.columns.items() if kind in FEATURES}
    texts = [name for name, kind in kinds.items() if kind == "text"]
    alone = bool(texts) and len(reading.scale) + len(reading.text) <= 1  # then words are bare
    spelled = {fold(name): name for name in kinds} | {name: name for name in kinds}
    for cut in [len(text)] + [at for at, letter in enumerate(text) if letter == "="]:
        name, value = spelled.get(text[:cut]) or spelled.get(fold(text[:cut])), text[cut + 1 :]
        if name is None:
            continue
        if kinds[name] in ("scale", "number"):
            if cut == len(text):
                return feature_id(name)
            raise ValueError(f"{quoted(name)} is a number with one weight: leave out the value")
        if value and kinds[name] == "text":
            return _words(value, None if alone else name, reading.ngrams)
        if value:
            return feature_id(f"{name}=".encode() + value.strip().encode(errors="replace").lower())
        if not (alone and name in texts):
            raise ValueError(f"{quoted(name)} has a weight for each value: write {name}=VALUE")
    if alone and "=" not in text:
        return _words(text, None, reading.ngrams)
    if reading.format == "jsonl":  # its rows may bring names that the first ones lacked
        return feature_id(text.encode(errors="replace"))
    raise ValueError(f"{quoted(text)} is not a feature: the columns learned are {listed(kinds)}")


def takes_tuples(model: Any) -> bool:
    """Whether it names a product by a tuple of ids."""
    kinds = ("KernelSketch", "TensorSketch", "TensorHeavyHitters", "PairPMI")
    return type(model).__name__ in kinds


class Lookup:
    """Spells features as the data that made a model did. With `raw`, they are ids already."""

    def __init__(self, saved: ModelFile, path: str, raw: bool = False) -> None:
        kind = type(saved.model).__name__
        self._known = {name: feature for feature, name in saved.names.items()}
        self._reading = saved.reading() if is_learner(saved.model) else Reading()
        self._tuples = takes_tuples(saved.model)
        self._pairs = kind == "PairPMI"
        self._single: Callable[[str], int] = raw_id if raw else self._feature
        if "items" in saved.notes and not raw:
            from ..items.job import Job

            self._single = Job(Namespace(resume=path, output=None, exact=False), kind).id_of

    def _feature(self, text: str) -> int:
        reading = self._reading
        if reading.format == "libsvm":
            return raw_id(text)
        if reading.format == "text":
            return _words(text, None, reading.ngrams)
        if reading.format in ("", "vw"):
            return self._known.get(text, _exact(text))
        return _in_table(text, reading)

    def __call__(self, text: str) -> Any:
        """An id. For a product `a*b`, a tuple of ids if the model takes one, or else their own."""
        whole = text in self._reading.columns or not (self._tuples or self._reading.cross)
        names = [text] if whole else [name.strip() for name in text.split("*")]
        if not all(name.strip() for name in names):
            raise ValueError(f"{quoted(text)} is not a feature: a name cannot be empty")
        ids = tuple(self._single(name) for name in names)
        if self._pairs and len(ids) != 2:
            raise ValueError(f"{quoted(text)} is not a pair: write FIRST*SECOND")
        if self._tuples:
            return ids
        if len(ids) > 2 or len(set(ids)) < len(ids):
            raise ValueError(f"{quoted(text)} is not a feature: this model crosses two that differ")
        return pair_id(*ids) if len(ids) == 2 else ids[0]
