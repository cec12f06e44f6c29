"""Projections: 10,000 endowments in 1,024 scenarios, and then a million policies in a thousand."""

import multiprocessing
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import funds, reserves
from timing import best_time
from withprofits import _core

BONUS, RULE = wp.CompoundBonus(reserves.BONUS), wp.bonus.TargetBuffer(0.15, speed=0.15)
ESTATE = 10_000  # for each policy
SCENARIOS = wp.Scenarios.generate(1024, 40, reserves.INTEREST)


def with_shares(book, basis):
    return book.replace(asset_share=wp.value(book, basis, bonus=BONUS)["reserve"])


@pytest.fixture(scope="module")
def small(book, basis):
    return with_shares(book.take(slice(10_000)), basis)


@pytest.fixture(scope="module")
def plain(small, table):
    return for_baselines(small, table)


def for_baselines(book, table):
    age, years = book["entry_age"] + book["duration"], book["term"] - book["duration"]
    money = (book["sum_assured"] + book["bonus"], book["premium"], book["asset_share"])
    return (
        reserves.rates_by_age(table),
        SCENARIOS.returns,
        SCENARIOS.discount,
        age.astype(int),
        years.astype(int),
        *money,
    )


def guarantees(book, basis, threads=1):
    return wp.project(book, basis, SCENARIOS, bonus=BONUS, threads=threads)["cost_of_guarantees"]


def every_column(book, basis, scenarios=SCENARIOS, bonus=BONUS, **options):
    result = wp.project(
        book, basis, scenarios, bonus=bonus, estate=ESTATE * len(book), threads=1, **options
    )
    result.totals()
    return result["cost_of_guarantees"], result["best_estimate_liability"]


@pytest.mark.quick
@pytest.mark.parametrize("liabilities", [True, False])
def test_cost_of_guarantees_alone(race, small, basis, plain, liabilities):
    ours, theirs = race(
        f"Projection: the cost alone v Numba's {'cost and liability' if liabilities else 'alone'}",
        lambda: guarantees(small, basis),
        lambda: funds.projected_with_numba(*plain, liabilities=liabilities)[0],
        at_least=1.5,
    )
    assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.quick
def test_every_column(race, small, basis, plain):
    ours, theirs = race(
        "Projection: every column v Numba's cost and liability",
        lambda: every_column(small, basis),
        lambda: funds.projected_with_numba(*plain),
        at_least=1.2,
    )
    assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.quick
def test_real_dates_and_monthly_scenarios(race, small, basis, dated):
    book = with_shares(small.replace(duration=dated["duration"][: len(small)]), basis)
    monthly = wp.Scenarios.generate(1024, 40, reserves.INTEREST, steps_per_year=12)
    ours, yearly = race(
        "Projection: real dates and monthly scenarios v yearly",
        lambda: every_column(book, basis, monthly),
        lambda: every_column(small, basis),
        at_most=1.5,
    )
    # A claim gets the greater of its benefit and its fund, so only the guarantee adds to the share.
    left = ours[1].sum() - ours[0].sum() - book["asset_share"].sum()
    assert abs(left) < 0.02 * yearly[1].sum()


@pytest.mark.quick
def test_a_rule_against_a_fixed_bonus(race, small, basis):
    (cost, liability), _ = race(
        "Projection: an ungrouped rule with market reserves v a fixed bonus",
        lambda: every_column(small, basis, bonus=RULE),
        lambda: every_column(small, basis),
        at_most=4,
        rounds=7,
    )
    assert (liability - cost).sum() == pytest.approx(small["asset_share"].sum(), rel=0.03)


def test_a_rule_against_a_fixed_bonus_on_the_sample_fund(race):
    fund = wp.sample_fund(10_000)
    book = fund.book.replace(asset_share=wp.asset_shares(fund.book, fund.experience)["asset_share"])
    years = wp.analyses.projection_years(book, fund.basis)
    monthly = wp.Scenarios.generate(1024, years, fund.basis.interest, steps_per_year=12)
    ruled, fixed = race(
        "The sample fund: an ungrouped rule v a fixed bonus",
        lambda: every_column(book, fund.basis, monthly, RULE),
        lambda: every_column(book, fund.basis, monthly, fund.bonus),
        at_most=4,
        rounds=5,
    )
    assert (ruled[1] - ruled[0]).sum() == pytest.approx((fixed[1] - fixed[0]).sum(), rel=0.03)


@pytest.mark.parametrize(("place", "name"), [(0, "waiting v not"), (1, "pairs v one at a time")])
def test_that_the_loops_for_plain_steps_pay(race, small, basis, place, name):
    """No policy waits on a basis that has lapses. No step is plain if its payout is by scenario."""
    lapsing = replace(basis, lapses=wp.Lapses(0))

    def by_scenario(fund):
        return replace(RULE.declare(fund), payout=np.ones(len(fund.assets)))

    by_scenario.pays_dividends = False
    runs = [
        lambda: every_column(small, basis, bonus=RULE),
        lambda: every_column(small, lapsing, bonus=RULE),
        lambda: every_column(small, lapsing, bonus=by_scenario),
    ]
    ours, theirs = race(
        f"A rule's plain steps: {name}", *runs[place : place + 2], at_least=1.1, rounds=7
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_sobol_paths(record, small, basis):
    def variance(**sampling):
        sets = (
            wp.Scenarios.generate(1024, 40, reserves.INTEREST, seed=seed, **sampling)
            for seed in range(60)
        )
        return np.var([every_column(small, basis, each)[0].sum() for each in sets])

    gain = variance() / variance(sampling="sobol")
    record(
        f"Sobol paths: {gain:.0f} times less variance than antithetic pairs, over 60 seeds (floor 10)"
    )
    assert gain >= 10


def test_share_of_the_peak(record, small, basis, plain):
    """A scenario-year averages two multiply-adds: one in a policy's early steps, and three after."""
    steps = plain[4].sum() * len(SCENARIOS) / best_time(lambda: guarantees(small, basis), 15)
    peak = _core.multiply_add_peak(10**7) / best_time(lambda: _core.multiply_add_peak(10**7), 15)
    record(
        f"Cost of guarantees: {steps / 1e9:.1f} G policy-scenario-years a second; its multiply-adds are "
        f"{2 * steps / peak:.0%} of the measured peak of {peak / 1e9:.1f} G a second"
    )
    assert 0.3 < 2 * steps / peak < 1


def under_the_rule(book, basis, model_points=None):
    """With reserves on the basis, as NumPy has them."""
    return every_column(book, basis, bonus=RULE, reserving="basis", model_points=model_points)


def test_a_fund_level_rule(race, small, basis, plain):
    ours, theirs = race(
        "A target-buffer rule v NumPy",
        lambda: under_the_rule(small, basis),
        lambda: funds.buffer_rule_with_numpy(*plain, ESTATE * len(small)),
        at_least=9,
        rounds=7,
    )
    assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize(("size", "floor"), [(10_000, 20), (40_000, 26)])
def test_a_fund_level_rule_on_model_points(race, record, book, basis, table, size, floor):
    """NumPy does not group, so the gap between the answers is the whole error of grouping."""
    small = with_shares(book.take(slice(size)), basis)
    plain = for_baselines(small, table)
    ours, theirs = race(
        f"The rule on 250 model points v NumPy, {size:,} policies",
        lambda: under_the_rule(small, basis, 250),
        lambda: funds.buffer_rule_with_numpy(*plain, ESTATE * size),
        at_least=floor,
        rounds=5,
    )
    cost, liability = np.sum(ours, axis=1) / np.sum(theirs, axis=1) - 1
    worst = (abs(ours[1] - theirs[1]) / small["sum_assured"]).max()
    record(
        f"  Its error: {cost:.3%} of the cost of guarantees, {liability:.3%} of the liability; "
        f"in one policy's liability, at most {worst:.2%} of its sum assured"
    )
    ungrouped = wp.project(small, basis, SCENARIOS, bonus=RULE, estate=ESTATE * size)
    sampling = ungrouped.error("cost_of_guarantees")
    assert abs(cost) < sampling / theirs[0].sum() / 4


def test_two_threads(record, book, basis):
    large = with_shares(book.take(slice(200_000)), basis)
    if wp.build_info()["threads"] < 2:
        pytest.skip("needs two CPUs")

    def time_one(barrier, seconds):
        guarantees(large, basis)  # so that neither the fork nor its page faults are timed
        barrier.wait()
        seconds.put(best_time(lambda: guarantees(large, basis), 1))

    def two_processes():
        context = multiprocessing.get_context("fork")
        shared = context.Barrier(2), context.SimpleQueue()
        children = [context.Process(target=time_one, args=shared) for _ in range(2)]
        for child in children:
            child.start()
        for child in children:
            child.join()
        return max(shared[1].get() for _ in children)

    def on(threads):
        return best_time(lambda: guarantees(large, basis, threads), 1)

    # All three in turn, so that the machine's load falls on them alike.
    one, two, apart = np.min([(on(1), on(2), two_processes() / 2) for _ in range(25)], axis=0)
    if one / apart < 1.75:
        pytest.skip(f"no second core is free: two processes gain only {one / apart:.2f}")
    record(
        f"The projection on two threads: {two * 1e3:.0f} ms, {one / two:.2f} times one thread "
        f"(floor 1.7); two separate processes gain {one / apart:.2f}"
    )
    assert one / two >= 1.7
    assert (guarantees(large, basis, 2) == guarantees(large, basis)).all()


MILLION = """
import time, withprofits as wp
fund, seen = wp.sample_fund(1_000_000), []
years = wp.analyses.projection_years(fund.book, fund.basis)
scenarios = wp.Scenarios.generate(1000, years, fund.basis.interest, steps_per_year=12)
start = time.perf_counter()
result = wp.project(
    fund.book, fund.basis, scenarios, experience=fund.experience, estate=5e9,
    progress=lambda done, total: seen.append(done), bonus={bonus},
)
result.balance_sheet()
seconds = time.perf_counter() - start
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
gap = result.grouping_error("best_estimate_liability") / result.total("best_estimate_liability")
print(seconds, peak, len(seen), gap)
"""


@pytest.mark.parametrize(
    "bonus",
    ["fund.bonus", "wp.bonus.TargetBuffer()", "wp.bonus.TargetBuffer(), model_points=10000"],
)
def test_a_million_policies_in_a_thousand_scenarios(record, bonus):
    output = subprocess.check_output([sys.executable, "-c", MILLION.format(bonus=bonus)])
    seconds, peak, reports, gap = map(float, output.split())
    record(
        f"The sample fund, a million policies in 1,000 scenarios on all threads, {bonus}: {seconds:.0f} s, "
        f"peak {peak * 1024 / 1e9:.2f} GB (ceiling 2), {reports:.0f} reports of progress, gap {gap:.1e}"
    )
    # The rows, which are found policy by policy, must add up to the fund's own accounts.
    assert abs(gap) < (1e-3 if "model_points" in bonus else 1e-9)
    assert peak * 1024 < 2e9
