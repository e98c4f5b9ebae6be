"""Which runs a sweep makes, and making those that are not yet in its journal."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from random import Random

from ..learning.methods import PROTOTYPES
from .journal import Journal
from .measure import Problem
from .runs import FIRMWARE, SEEDLESS, Run, Score, Scores
from .summary import Summary, points_of, uncompressed_lines

_SGD_RATES = [2.0**power for power in range(-10, 6)]
_ADAGRAD_RATES = [2.0**power for power in range(-6, 5)]
_AROUND_COMMON = (0.125, 0.25, 0.5, 1, 2)
_MOST_DECAY = 1 / 8  # the firmware refuses a larger rate * l2


@dataclass(frozen=True)
class Plan:
    methods: Sequence[str]
    budgets: Sequence[int]
    seeds: int
    rate: float | None = None
    """One rate for everything. Without it, rates are tuned and the firmware also adapts."""

    def uncompressed(self, l2: float) -> list[Run]:
        if self.rate:
            return [Run("sgd", None, self.rate)]
        return [Run("sgd", None, rate) for rate in _SGD_RATES if rate * l2 < _MOST_DECAY] + [
            Run("adagrad", None, rate) for rate in _ADAGRAD_RATES
        ]

    def _rates(self, method: str, common: float) -> Sequence[float | None]:
        if self.rate or method == PROTOTYPES:
            return [self.rate]
        return [None, common] if method in FIRMWARE else [common * by for by in _AROUND_COMMON]

    def budgeted(self, common_rate: float) -> list[Run]:
        return [
            Run(method, budget, rate, seed)
            for method in self.methods
            for rate in self._rates(method, common_rate)
            for budget in self.budgets
            for seed in range(1, 2 if method in SEEDLESS else self.seeds + 1)
        ]


def sweep(
    problems: Mapping[int, Problem],
    plan: Plan,
    journal: Journal,
    jobs: int,
    report: Callable[[int, int], None],
) -> Summary:
    """Tune the uncompressed methods, then run the rest. `report` is told how many of all are done.

    `problems` has the rows as each budget reads them. Uncompressed methods take the largest's.
    Runs are threads, which share the rows: compiled code does not hold the interpreter's lock.
    """
    largest = problems[max(problems)]
    first = plan.uncompressed(largest.settings.l2)
    total = len(first) + len(plan.budgeted(1))
    scores: Scores = {}
    best: dict[str, float | None] = {}
    resumed = 0

    def judged(run: Run) -> tuple[Problem, Run]:
        """A run's rows, and the uncompressed run that learns most like it."""
        judge = Run("sgd", None, run.rate) if run.rate else Run("adagrad", None, best["adagrad"])
        return problems[run.budget] if run.budget else largest, judge

    def recorded(run: Run) -> Score | None:
        problem, judge = judged(run)
        return journal.get(run, problem.basis(judge))

    def make(run: Run) -> None:
        problem, judge = judged(run)
        journal.add(run, problem.basis(judge), problem.measure(run, judge))

    def complete(runs: list[Run]) -> None:
        nonlocal resumed
        wanted = [run for run in runs if not recorded(run)]
        resumed += len(runs) - len(wanted)
        done = len(scores) + len(runs) - len(wanted)
        report(done, total)
        # Runs differ a hundredfold in length. Mixed, they move the progress bar evenly.
        Random(0).shuffle(wanted)
        pool = ThreadPoolExecutor(jobs)
        try:
            for future in as_completed([pool.submit(make, run) for run in wanted]):
                future.result()
                done += 1
                report(done, total)
        finally:  # if interrupted, the runs under way still reach the journal
            pool.shutdown(cancel_futures=True)
        scores.update({run: score for run in runs if (score := recorded(run))})

    complete(first)
    best.update({name: line.rate for name, line in uncompressed_lines(points_of(scores)).items()})
    assert best["sgd"]
    complete(plan.budgeted(best["sgd"]))
    summary = Summary(scores, best["sgd"], resumed)
    if largest.matrix.targets is not None:
        summary.spread = largest.matrix.spread()
    return summary
