from dataclasses import replace

from memory_budgets import soak


def test_a_short_soak_passes_and_a_leak_or_a_stall_would_not():
    periods = list(soak.run(200_000))
    assert [period.examples for period in periods] == list(range(20_000, 200_001, 20_000))
    assert soak.faults(periods) == []
    last = periods[-1]
    assert soak.faults([*periods, replace(last, heap=last.heap + 16)]) == ["the heap grew"]
    assert "stopped learning" in soak.faults([*periods, replace(last, errors=[0.1, 0.4])])[0]
