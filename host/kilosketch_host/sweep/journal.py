"""Finished runs on disk, so that a sweep can stop and go on.

The file has one JSON object a line and is only ever added to. Each line carries its *basis*, a
digest of all that its run depended on, and counts only for a run with the same one.
"""

import json
from dataclasses import asdict
from pathlib import Path
from threading import Lock

from .runs import Run, Score


def _sound(score: Score) -> bool:
    figures = score.error_rate, score.relative_error, score.recall
    return all(
        figure is None or (isinstance(figure, float) and 0 <= figure < 1e300) for figure in figures
    ) and (isinstance(score.note, str) and (score.error_rate is not None or bool(score.note)))


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = Lock()
        self._scores: dict[tuple[Run, str], Score] = {}
        text = path.read_bytes() if path.exists() else b""
        self._torn = bool(text) and not text.endswith(b"\n")
        for line in text.splitlines():
            try:
                entry = json.loads(line)
                score = Score(**entry["score"])
                if _sound(score):
                    self._scores[Run(**entry["run"]), entry["basis"]] = score
            except (ValueError, TypeError, KeyError):  # cut short or damaged: it is run again
                continue

    def __len__(self) -> int:
        return len(self._scores)

    def get(self, run: Run, basis: str) -> Score | None:
        return self._scores.get((run, basis))

    def add(self, run: Run, basis: str, score: Score) -> None:
        line = json.dumps({"run": asdict(run), "score": asdict(score), "basis": basis})
        with self._lock, self._path.open("a", encoding="utf-8") as stream:
            stream.write("\n" * self._torn + line + "\n")
            self._torn = False
            self._scores[run, basis] = score
