"""The kernels against the scalar reference, on every instruction set."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import withprofits as wp
from reference import valuation as reference

SELECT = wp.load_table("A1924-29")
BY_SEX = {"M": wp.load_table(3287), "F": wp.load_table(3288).scaled(0.9)}
COSTS = wp.Expenses(
    initial=300,
    initial_of_premium=0.4,
    initial_of_sum_assured=0.01,
    per_policy=40,
    of_premium=0.03,
    of_benefit=0.002,
    per_claim=150,
    inflation=0.025,
    claim_inflation=0.01,
)
CURVE = wp.YieldCurve([-0.005, 0.0, 0.01, 0.022, 0.03, 0.028, 0.031])
SCALE = wp.ImprovementScale(np.linspace(0.03, -0.005, 60).reshape(20, 3), 40, 2024)
IMPROVING = SELECT.improved(SCALE, base_year=2015, current_year=2024)
SURRENDER = wp.SurrenderBasis(SELECT.ultimate(), 0.045, share=[0, 0.5, 0.9], zillmer=0.02)
LAPSES = wp.Lapses([0.1, 0.07, 0.04], SURRENDER)

CASES = {
    "plain": (wp.Basis(SELECT.ultimate(), 0.035), None),
    "simple": (wp.Basis(SELECT, 0.035, COSTS), wp.SimpleBonus(0.03)),
    "compound by sex": (wp.Basis(BY_SEX, 0.04, COSTS), wp.CompoundBonus(0.02)),
    "super-compound": (wp.Basis(SELECT, 0.04, COSTS), wp.SuperCompoundBonus(0.015, 0.03)),
    "tiny bonus on bonus": (wp.Basis(SELECT, 0.04), wp.SuperCompoundBonus(0.02, 1e-9)),
    "tiny compound": (wp.Basis(SELECT, 0.04), wp.CompoundBonus(1e-11)),
    "floating": (wp.Basis(SELECT, 0.03, COSTS, "continuous"), wp.FloatingBonus(0.2)),
    "vesting at end": (wp.Basis(SELECT, 0.03, COSTS), wp.CompoundBonus(0.02, vesting="end")),
    "accruing": (wp.Basis(SELECT, 0.03, COSTS), wp.SimpleBonus(0.02, vesting="continuous")),
    "continuous": (
        wp.Basis(SELECT, 0.03, COSTS, "continuous"),
        wp.CompoundBonus(0.02, vesting="continuous"),
    ),
    "zero interest": (wp.Basis(SELECT, 0, timing="continuous"), wp.SimpleBonus(0.01)),
    "negative interest": (wp.Basis(SELECT, -0.01), wp.CompoundBonus(-0.005)),
    "very negative": (wp.Basis(wp.makeham(0.0002, 3e-6, 1.12), -0.03, COSTS), wp.SimpleBonus(0.01)),
    "curve": (wp.Basis(SELECT, CURVE, COSTS), wp.CompoundBonus([0.04, 0.03, 0.01])),
    "curve, continuous": (wp.Basis(BY_SEX, CURVE, COSTS, "continuous"), wp.FloatingBonus([0.3, 0.1])),
    "improving": (wp.Basis(IMPROVING, 0.03), wp.SimpleBonus([0.01, 0.02], vesting="end")),
    "lapses": (wp.Basis(SELECT, 0.03, COSTS, lapses=wp.Lapses(0.05)), wp.SimpleBonus(0.02)),
    "surrenders": (wp.Basis(SELECT, CURVE, COSTS, lapses=LAPSES), wp.CompoundBonus(0.02)),
}  # fmt: skip
METHODS = [wp.NetPremium(), wp.NetPremium(0.03), wp.NetPremium(full_preliminary_term=True)]


def policies_for(case):
    slow = case in ("surrenders", "improving")
    return reference.random_policies(30 if slow else 90, seed=list(CASES).index(case))


def assert_agrees(result, expected, policies):
    """To 1e-12 of the sum assured, or of the figure where that is the larger."""
    sums = np.array([p.sum_assured * max(p.count, 1) for p in policies])
    for name in expected[0]:
        wanted = np.array([values[name] for values in expected])
        error = np.abs(result[name] - wanted) / np.maximum(sums, np.abs(wanted))
        assert error.max() < 1e-12, (name, policies[error.argmax()])


@functools.cache
def expected_reserves(case, after_premium):
    return [
        reference.bonus_reserve(p, *CASES[case], after_premium=after_premium)
        for p in policies_for(case)
    ]


@pytest.mark.parametrize("after_premium", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_bonus_reserves(case, after_premium, simd):
    (basis, bonus), policies = CASES[case], policies_for(case)
    result = wp.value(reference.book_of(policies), basis, bonus=bonus, after_premium=after_premium)
    assert_agrees(result, expected_reserves(case, after_premium), policies)


@functools.cache
def expected_net_reserves(case, method):
    return [
        reference.net_premium_reserve(
            p, CASES[case][0], method.zillmer, method.full_preliminary_term
        )
        for p in policies_for(case)
    ]


@pytest.mark.parametrize("method", METHODS, ids=["level", "zillmer", "preliminary term"])
@pytest.mark.parametrize("case", ["simple", "continuous", "surrenders", "improving"])
def test_net_premium_reserves(case, method, simd):
    (basis, bonus), policies = CASES[case], policies_for(case)
    result = wp.value(reference.book_of(policies), basis, bonus=bonus, method=method)
    assert_agrees(result, expected_net_reserves(case, method), policies)
    assert result.total("future_bonus") == result.total("expenses") == 0


@pytest.mark.parametrize("case", ["simple", "curve"])
@pytest.mark.parametrize("length", range(1, 18))
def test_every_tail_length(case, length, simd):
    """The policies share a clock, so they fill the lanes of one run."""
    policies = [
        reference.Policy(entry_age=30 + k, term=3 + k, duration=k % 3, premium=0.1, bonus=0.2)
        for k in range(length)
    ]
    result = wp.value(reference.book_of(policies), CASES[case][0], bonus=CASES[case][1])
    assert_agrees(result, [reference.bonus_reserve(p, *CASES[case]) for p in policies], policies)


@pytest.mark.parametrize("case", ["simple", "surrenders"])
def test_threads_and_neighbours_change_no_bit(case, simd):
    basis, bonus = CASES[case]
    book = wp.sample_portfolio(150_001, seed=3)
    book = book.replace(duration=book["duration"] + np.arange(len(book)) % 5 / 5)
    alone = wp.value(book, basis, bonus=bonus, threads=1)
    flows = wp.cash_flows(book, basis, bonus=bonus, threads=1)
    for threads in (2, 3, 8):
        shared = wp.value(book, basis, bonus=bonus, threads=threads)
        assert np.array_equal(shared["reserve"], alone["reserve"])
        assert shared.totals() == alone.totals()
    assert wp.cash_flows(book, basis, bonus=bonus, threads=3).equals(flows)
    some = np.arange(7, len(book), 1001)
    assert np.array_equal(
        wp.value(book.take(some), basis, bonus=bonus)["reserve"], alone["reserve"][some]
    )


@pytest.mark.parametrize("timing", ["annual", "continuous"])
@pytest.mark.parametrize("interest", [0.03, CURVE])
def test_a_crowded_book_is_valued_by_attained_age_to_the_same_bit(timing, interest, simd):
    basis, bonus = (
        wp.Basis(SELECT.ultimate(), interest, COSTS, timing),
        wp.SuperCompoundBonus(0.01, 0.03),
    )
    policies = [replace(p, debt=0, debt_term=0) for p in reference.random_policies(700, seed=60)]
    sparse = reference.book_of(policies)
    crowded = sparse.take(np.tile(np.arange(700), 3))
    alone, together = (wp.value(book, basis, bonus=bonus) for book in (sparse, crowded))
    assert all(np.array_equal(alone[name], together[name][:700]) for name in alone.columns)
    expected = [reference.bonus_reserve(p, basis, bonus) for p in policies[:25]]
    assert_agrees({name: together[name][:25] for name in alone.columns}, expected, policies[:25])
    rates = [
        wp.supportable_bonus(b, basis, assets=v["reserve"], form=bonus).rate
        for b, v in ((sparse, alone), (crowded, together))
    ]
    assert rates == pytest.approx([0.01, 0.01], abs=1e-12)


@functools.cache
def expected_flows(case):
    return reference.yearly_flows(policies_for(case), *CASES[case])


@pytest.mark.parametrize("case", ["simple", "curve, continuous", "surrenders", "vesting at end"])
def test_cash_flows(case, simd):
    (basis, bonus), expected = CASES[case], expected_flows(case)
    book = reference.book_of(policies_for(case))
    flows = wp.cash_flows(book, basis, bonus=bonus)
    for row in flows.drop("net_outgo").iter_rows(named=True):
        year = row.pop("year")
        assert row == pytest.approx({name: expected[year, name] for name in row}, abs=1e-7)
    assert {year for (year, _), amount in expected.items() if amount} <= set(flows["year"])
    discounted = wp.cash_flows(book, basis, bonus=bonus, discounted=True)["net_outgo"].sum()
    assert discounted == pytest.approx(
        wp.value(book, basis, bonus=bonus).total("reserve"), rel=1e-12
    )


def test_surrender_and_paid_up_values(simd):
    policies = reference.random_policies(80, seed=50)
    expected = []
    for p in policies:
        of_sum, of_bonus = reference.surrender_factors(p, SURRENDER, p.duration)
        cash = p.count * (p.sum_assured * of_sum + p.bonus * of_bonus)
        unit = replace(p, sum_assured=1, bonus=0, debt=0, count=1)
        cover = reference.bonus_reserve(unit, wp.Basis(SURRENDER.mortality, SURRENDER.interest))
        paid_up = cash and cash / cover["guaranteed_benefits"]
        expected.append({"surrender_value": cash, "paid_up_value": paid_up})
    assert_agrees(wp.surrender_values(reference.book_of(policies), SURRENDER), expected, policies)


@pytest.mark.parametrize("case", ["simple", "continuous", "surrenders"])
def test_office_premium_makes_the_reserve_at_entry_zero(case):
    (basis, bonus), policies = CASES[case], policies_for(case)
    premiums = wp.office_premium(reference.book_of(policies), basis, bonus=bonus)
    for p, premium in zip(policies, premiums, strict=True):
        if p.premium_term == 0:
            assert premium == 0
            continue
        new = replace(p, duration=0, bonus=0, premium=premium, count=1)
        assert abs(reference.bonus_reserve(new, basis, bonus)["reserve"]) < 1e-11 * p.sum_assured
