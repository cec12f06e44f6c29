"""Projections: 10,000 endowments in 1,024 scenarios, and then a million policies in a thousand."""

import multiprocessing
import subprocess
import sys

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


@pytest.mark.parametrize(
    ("name", "baseline", "floor"),
    [
        pytest.param("Numba", funds.guarantees_with_numba, 1.3, marks=pytest.mark.quick),
        ("NumPy", funds.guarantees_with_numpy, 50),
    ],
)
def test_cost_of_guarantees(race, small, basis, plain, name, baseline, floor):
    ours, theirs = race(
        f"Cost of guarantees v {name}",
        lambda: guarantees(small, basis),
        lambda: baseline(*plain),
        at_least=floor,
        rounds=15,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_share_of_the_peak(record, small, basis, plain):
    """A scenario-year is two multiply-adds and a minimum, which competes with them for the same units."""
    steps = plain[4].sum() * len(SCENARIOS) / best_time(lambda: guarantees(small, basis), 15)
    peak = _core.multiply_add_peak(10**7) / best_time(lambda: _core.multiply_add_peak(10**7), 15)
    record(
        f"Cost of guarantees: {steps / 1e9:.1f} G policy-scenario-years a second; its multiply-adds are "
        f"{2 * steps / peak:.0%} of the measured peak of {peak / 1e9:.1f} G a second"
    )
    assert 0.3 < 2 * steps / peak < 1


def under_the_rule(book, basis, model_points=None):
    result = wp.project(
        book,
        basis,
        SCENARIOS,
        bonus=RULE,
        estate=ESTATE * len(book),
        model_points=model_points,
        threads=1,
    )
    return result["cost_of_guarantees"], result["best_estimate_liability"]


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
    sampling = wp.project(small, basis, SCENARIOS, bonus=RULE, estate=ESTATE * size).error(
        "cost_of_guarantees"
    )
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
basis = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.035, wp.Expenses(per_policy=40))
book, scenarios = wp.sample_portfolio(1_000_000), wp.Scenarios.generate(1000, 105, 0.035)
book = book.replace(asset_share=wp.value(book, basis, bonus=wp.CompoundBonus(0.02))["reserve"])
start = time.perf_counter()
result = wp.project(book, basis, scenarios, bonus={bonus}, threads=1)
first = time.perf_counter() - start
totals = result.totals()
seconds = time.perf_counter() - start
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
some = book.take(slice(2000))
alone = wp.project(some, basis, scenarios, bonus=wp.CompoundBonus(0.02))["cost_of_guarantees"]
print(first, seconds, peak, {error})
"""
GAP = 'result.grouping_error("best_estimate_liability") / result.total("best_estimate_liability")'
CHECKS = {
    "wp.CompoundBonus(0.02)": 'abs(result["cost_of_guarantees"][:2000] - alone).max()',
    # The rows, which are found policy by policy, must add up to the fund's own accounts.
    "wp.bonus.TargetBuffer()": GAP,
    "wp.bonus.TargetBuffer(), model_points=5000": GAP,
}


@pytest.mark.parametrize("bonus", CHECKS)
def test_a_million_policies_in_a_thousand_scenarios(record, bonus):
    script = MILLION.format(bonus=bonus, error=CHECKS[bonus])
    first, seconds, peak, error = map(
        float, subprocess.check_output([sys.executable, "-c", script]).split()
    )
    record(
        f"A million policies in 1,000 scenarios, {bonus}: the call {first:.1f} s, "
        f"with every total {seconds:.1f} s, "
        f"peak {peak * 1024 / 1e9:.2f} GB (ceiling 2), check {error:.1e}"
    )
    assert abs(error) < (1e-3 if "model_points" in bonus else 1e-9)
    assert peak * 1024 < 2e9
