"""Each kernel on each instruction set, against the same code built for one lane."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from timing import best_time
from withprofits import _core

BONUS = wp.CompoundBonus(0.02)
SCENARIOS = wp.Scenarios.generate(512, 105, 0.035)
# The least gain that the widest set must show.
FLOORS = {
    "part year": 1.3,
    "recursion": 2.4,
    "stream": 1.3,
    "asset share": 2.2,
    "bonus profiles": 1.2,
    "intake": 1.8,
    "group totals": 1.4,
    "projection, fixed": 5,
    "projection, by year": 2.4,
    "projection, replayed": 2,
}


@pytest.fixture(scope="module")
def work(basis, table, fund):
    sample = wp.sample_portfolio(1_000_000)
    spread = sample.replace(duration=sample["duration"] + np.arange(len(sample)) % 50 / 50)
    crowded = sample.replace(
        product="whole_life", entry_age=30, term=0, duration=5, premium_term=20
    )
    history = wp.Experience(table, 0.05, BONUS, basis.expenses)
    assets = wp.value(sample, basis, bonus=BONUS)["reserve"]
    few = sample.replace(asset_share=assets).take(slice(10_000))
    amounts = {name: sample[name] for name in ("sum_assured", "premium", "bonus")}
    return {
        "intake": lambda: sample.replace(**amounts)["bonus"],
        "group totals": lambda: (
            wp.analyses.balance_sheet(sample, basis, [0.02, 0.03], threads=1)
            .totals["liabilities"]
            .to_numpy()
        ),
        "part year": lambda: wp.value(spread, basis, bonus=BONUS, threads=1)["reserve"],
        "recursion": lambda: wp.value(fund.book, fund.basis, bonus=fund.bonus, threads=1)[
            "reserve"
        ],
        "stream": lambda: wp.value(crowded, basis, bonus=BONUS, threads=1)["reserve"],
        "asset share": lambda: wp.asset_shares(sample, history, threads=1)["asset_share"],
        "bonus profiles": lambda: (
            wp.supportable_bonus(sample, basis, assets=assets, form=BONUS, threads=1).rate
        ),
        "projection, fixed": lambda: wp.project(few, basis, SCENARIOS, bonus=BONUS, threads=1)[
            "cost_of_guarantees"
        ],
        "projection, replayed": lambda: wp.project(
            few, basis, SCENARIOS, bonus=wp.bonus.TargetBuffer(), model_points=250, threads=1
        )["cost_of_guarantees"],
        "projection, by year": lambda: wp.project(
            few, basis, SCENARIOS, bonus=wp.bonus.TargetBuffer(), threads=1
        )["cost_of_guarantees"],
    }


@pytest.mark.parametrize("kernel", FLOORS)
def test_the_gain_from_simd(record, work, kernel):
    usual, answers, times = _core.active_simd(), {}, {}
    try:
        for name in _core.supported_simd() * 6:
            _core.use_simd(name)
            answers[name] = work[kernel]()
            times[name] = min(times.get(name, np.inf), best_time(work[kernel], 2))
    finally:
        _core.use_simd(usual)
    gains = {name: times["scalar"] / seconds for name, seconds in times.items()}
    shown = ", ".join(f"{name} {gain:.2f}" for name, gain in list(gains.items())[1:])
    record(f"SIMD, {kernel}: scalar {times['scalar'] * 1e3:.1f} ms; {shown}")
    for answer in answers.values():
        assert_allclose(answer, answers["scalar"], rtol=1e-10, atol=1e-6)
    assert gains[usual] >= FLOORS[kernel] or usual in ("scalar", "baseline")
