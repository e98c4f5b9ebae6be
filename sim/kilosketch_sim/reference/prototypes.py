"""The prototype learner in float64, with prototypes in the readings' own units and no grid."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

VOTERS = 8
FLOOR = 1 / 36  # a column, in variances
MOVE = 1 / 4
RELEVANCE_RATE = 3 / 4
BIAS_RATE = 1 / 4
LESSON = 32
ANSWERING, ROOMY, FULL = 3.5, 1.5, 5  # the powers in a vote


class Prototypes:
    """Soft learning vector quantization with relevances, in a fixed number of slots."""

    def __init__(self, slots: int, columns: int, classes: int, seed: int = 1) -> None:
        self.slots, self.classes = slots, classes
        self.points = np.empty((0, columns))
        self.labels = np.empty(0, np.int64)
        self.merits = np.empty(0)
        self.log_relevances = np.zeros(columns)
        self.biases = np.zeros(classes)
        self._assured = min(max(slots // (2 * classes), 1), 4)
        self._random = np.random.default_rng(seed)
        self._hand = self._last = self._streak = 0

    def _terms(self, row: Floats) -> Floats:
        """Each column's part of the distance to each prototype."""
        farthest = np.abs(self.points - self.points.mean(axis=0)).max(axis=0)
        scales = np.maximum(self.points.std(axis=0), farthest / 5)
        gaps = (row - self.points) / np.where(scales > 0, scales, np.inf)
        return np.asarray(2**self.log_relevances * gaps**2)

    def _votes(self, distances: Floats, near: NDArray[np.int64], power: float) -> Floats:
        return np.asarray(
            (distances.min() / distances[near]) ** power * 2 ** self.biases[self.labels[near]]
        )

    def shares(self, row: Floats, power: float = ANSWERING) -> Floats:
        """Each class's share of the votes."""
        if not len(self.labels):
            return np.full(self.classes, 1 / self.classes)
        distances = (self._terms(row) + FLOOR).sum(axis=1)
        near = np.argsort(distances, kind="stable")[:VOTERS]
        votes = self._votes(distances, near, power)
        return np.asarray(np.bincount(self.labels[near], votes, self.classes) / votes.sum())

    def _adjust(self, row: Floats, label: int, power: float, lesson: bool) -> None:
        terms = self._terms(row)
        distances = (terms + FLOOR).sum(axis=1)
        order = np.argsort(distances, kind="stable")
        near = np.union1d(order[:VOTERS], order[self.labels[order] == label][:1])
        votes = self._votes(distances, near, power)
        own = votes * (self.labels[near] == label)
        if own.sum() >= 0.98 * votes.sum():
            return
        pulls = own / own.sum() - votes / votes.sum()
        moves = np.maximum(pulls, 0) if lesson else pulls
        self.points[near] += MOVE * moves[:, None] * (row - self.points[near])
        logs = self.log_relevances - RELEVANCE_RATE * (pulls / distances[near]) @ terms[near]
        self.log_relevances = np.clip(logs - logs.mean(), -4, 3)
        if lesson:
            return
        self.merits[near] = np.clip(self.merits[near] + 16 * pulls, -127, 127)
        moved = np.bincount(self.labels[near], BIAS_RATE * pulls, self.classes)
        self.biases = np.clip(self.biases + moved, -3, 3)

    def _store(self, row: Floats, label: int, spare: NDArray[np.bool_]) -> None:
        """Add a row, if need be over the least useful of the next 16 whose class can spare one."""
        if len(self.labels) < self.slots:
            self.points = np.vstack([self.points, row])
            self.labels, self.merits = np.append(self.labels, label), np.append(self.merits, 16)
            return
        ring = np.roll(np.arange(self.slots), -1 - self._hand)
        candidates = ring[spare[self.labels[ring]]][:16] if spare.any() else ring[-1:]
        self._hand, slot = candidates[-1], candidates[self.merits[candidates].argmin()]
        self.merits[candidates] *= 7 / 8
        self.points[slot], self.labels[slot], self.merits[slot] = row, label, 16

    def learn(self, row: Floats, label: int) -> int:
        """Returns the class that it would have said just before."""
        said, held = self.shares(row).argmax(), np.bincount(self.labels, minlength=self.classes)
        self._streak, self._last = self._streak * (label == self._last) + 1, label
        roomy, lesson = held.sum() < self.slots, self._streak > LESSON
        power = ROOMY if roomy else FULL
        shares = self.shares(row, power)
        wanted = shares.argmax() != label and self._random.random() < 1 / 16
        if roomy:
            wanted = held.sum() < 16 or shares[label] < 0.85
        spare = held > self._assured
        if lesson or held[label] < self._assured:
            donor = held.argmax() if held.max() > held[label] + (held[label] > 0) else label
            spare = np.arange(self.classes) == donor
            wanted |= roomy or donor != label or self._random.random() < held[label] / self._streak
        self.biases *= 63 / 64
        if held[label]:
            self._adjust(row, label, power, lesson)
        if wanted:
            self._store(row, label, spare)
        return int(said)
