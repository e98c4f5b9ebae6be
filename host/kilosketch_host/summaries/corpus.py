"""Documents as the shares of their commonest words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Set

import numpy as np
from numpy.typing import NDArray

_FUNCTION_WORDS = """
    about above after again against all also although always among and another any anyone anything
    are aren around because been before being below between both but can cannot could couldn did
    didn does doesn doing don down during each either else even ever every few for from had hadn has
    hasn have haven having her here hers herself him himself his how however into isn its itself
    just least less many may might more most much must myself neither never nor not now off once one
    only other others our ours out over own quite rather same shall she should shouldn since some
    someone something still such than that the their theirs them themselves then there these they
    this those though through thus too under until upon very was wasn were weren what when where
    whether which while who whom whose why will with within without won would wouldn yet you your
    yours yourself
"""
STOP_WORDS = frozenset(_FUNCTION_WORDS.split())

# To `re`, accents and the vowel signs of Indic scripts are not letters.
_WORD = re.compile(r"(?:[^\W\d_]|[\u0300-\u036f\u0900-\u0963\u0970-\u0dff]){3,}")
_MOST_COUNTED = 1 << 20


def words_of(text: str) -> list[str]:
    """Runs of three or more letters, in lower case."""
    return _WORD.findall(unicodedata.normalize("NFKC", text).casefold())


def vocabulary(texts: Iterable[str], size: int, stop_words: Set[str] = STOP_WORDS) -> list[str]:
    """The `size` commonest words, leaving out any that more than half of the texts use."""
    counts: Counter[str] = Counter()
    users: Counter[str] = Counter()
    total = 0
    for text in texts:
        total += 1
        words = words_of(text)
        counts.update(words)
        users.update(set(words))
        if len(counts) > _MOST_COUNTED:
            counts = Counter(dict(counts.most_common(_MOST_COUNTED // 2)))
            users = Counter({word: users[word] for word in counts})
    telling = (word for word in counts.keys() - stop_words if 2 * users[word] <= total)
    return sorted(telling, key=lambda word: (-counts[word], word))[:size]


def documents(texts: Iterable[str], words: list[str]) -> Iterator[NDArray[np.float64]]:
    """A row that sums to 1 for each text that has any of the words."""
    places = {word: at for at, word in enumerate(words)}
    for text in texts:
        if found := [places[word] for word in words_of(text) if word in places]:
            yield np.bincount(found, minlength=len(words)) / len(found)
