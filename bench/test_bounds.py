"""What it takes just to move the memory that a result needs, with no actuarial arithmetic."""

import numba
import numpy as np

import withprofits as wp
from baselines import real_dates, reserves
from baselines.rows import aligned
from timing import best_time

BONUS = wp.CompoundBonus(reserves.BONUS)


@numba.njit(fastmath=True)
def _add(cohort, duration, sum_assured, bonus, premium, out):
    for k in range(len(out)):
        out[k] = cohort[k] + duration[k] + sum_assured[k] + bonus[k] + premium[k]


def test_streaming(record, table, basis, dated):
    book = wp.Portfolio(dated | {"product": "endowment"})
    columns = [aligned(dated[name]) for name in ("duration", "sum_assured", "bonus", "premium")]
    cohort, out = dated["term"].astype(np.int32), aligned(dated["premium"])
    commutation = real_dates.reserve_columns(reserves.rates_by_age(table))

    def loop():
        return real_dates.reserves(commutation, **dated)

    # Each of ours follows the loop, as in a race.
    work = (
        *(loop, lambda: _add(cohort, *columns, out)),
        *(loop, lambda: wp.value(book, basis, bonus=BONUS, threads=1)),
    )
    theirs, bare, _, ours = np.min([[best_time(each, 1) for each in work] for _ in range(100)], 0)
    record(
        f"Reserves with real dates: adding their columns takes {bare * 1e3:.1f} ms of our "
        f"{ours * 1e3:.1f}, and is {theirs / bare:.1f} times as quick as Numba's loop"
    )
    assert bare < ours


def test_a_rule(record, book, basis):
    """These asset shares are so large that no policy waits."""
    small, scenarios = book.take(slice(10_000)), wp.Scenarios.generate(1024, 40, reserves.INTEREST)
    years, shares = small["term"] - small["duration"], aligned(np.ones((len(small), 1024)))
    small = small.replace(asset_share=small["sum_assured"])

    def sweep():
        for year in range(40):
            shares[: (years > year).sum()] *= 1.0

    def project(bonus):
        return lambda: wp.project(small, basis, scenarios, bonus=bonus, threads=1).totals()

    work = sweep, project(BONUS), project(wp.bonus.TargetBuffer())
    bare, fixed, ruled = np.min([[best_time(each, 1) for each in work] for _ in range(15)], 0)
    record(
        f"An ungrouped rule: multiplying each asset share each year takes {bare * 1e3:.0f} ms of our "
        f"{ruled * 1e3:.0f}, or {bare / fixed:.1f} times the cost of a fixed bonus"
    )
    assert bare < ruled
