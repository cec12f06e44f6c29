"""Asset shares against the scalar reference, and against identities."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import withprofits as wp
from reference import asset_shares as reference
from reference.valuation import Policy, book_of, random_policies
from withprofits.engines.asset_shares import MOVEMENT

TABLE = wp.load_table("A1924-29")
YEARS = range(1980, 2026)
RANDOM = np.random.default_rng(7)


def yearly(low, high):
    return {year: RANDOM.uniform(low, high) for year in YEARS}


RETURNS = yearly(-0.15, 0.25)
COSTS = wp.Expenses(
    initial=200,
    initial_of_premium=0.3,
    initial_of_sum_assured=0.01,
    per_policy=40,
    of_premium=0.03,
    of_benefit=0.001,
    per_claim=90,
    inflation=0.03,
    claim_inflation=0.02,
)
SURRENDER = wp.SurrenderBasis(TABLE.ultimate(), 0.04, share=[0, 0.8, 0.95], zillmer=0.02)
COSTING = wp.Basis(wp.load_table("HM"), 0.03)
CASES = {
    "plain": wp.Experience(TABLE, RETURNS),
    "bonus and expenses": wp.Experience(TABLE, RETURNS, wp.CompoundBonus(0.02), COSTS),
    "floating": wp.Experience(TABLE, 0.04, wp.FloatingBonus(0.2), COSTS, claims_at_once=True),
    "all by year": wp.Experience(
        {"M": TABLE, "F": TABLE.improved(0.01, base_year=2000, current_year=2026)},
        RETURNS,
        {year: wp.SuperCompoundBonus(rate, 2 * rate) for year, rate in yearly(0, 0.03).items()},
        {
            year: wp.Expenses(initial=5 * fee, per_policy=fee)
            for year, fee in yearly(10, 50).items()
        },
        mortality_factor=yearly(0.6, 1.2),
        lapses=yearly(0, 0.1),
        surrender=yearly(0.7, 1.1),
        surrender_expense=yearly(0, 30),
        dividends=yearly(0, 0.004),
        tax=yearly(0, 0.3),
        expense_relief=yearly(0, 0.3),
        guarantee_charge=yearly(0, 0.01),
        dividend_at_death="none",
    ),
    "ninety ten": wp.Experience(
        TABLE, RETURNS, wp.CompoundBonus(0.02), shareholders=0.1, valuation_basis=COSTING
    ),
    "vesting at end": wp.Experience(
        TABLE,
        RETURNS,
        wp.SimpleBonus(0.03, vesting="end"),
        shareholders=0.1,
        valuation_basis=COSTING,
        lapses=wp.Lapses([0.1, 0.05], SURRENDER),
    ),
    "johansen": wp.Experience(
        TABLE,
        RETURNS,
        expenses=COSTS,
        lapses=0.05,
        surrender=SURRENDER,
        surrender_expense=25,
        dividends=[0, 0.002, 0.004],
        shareholders=0.05,
        claims_at_once=True,
        refund_premium=True,
        dividend_at_death="pro_rata",
    ),
}
# This reference gives each policy year one calendar year.
CASES = {name: replace(history, split_years=False) for name, history in CASES.items()}
POLICIES = random_policies(45, seed=11, longest=30, paid_up=False)
BOOK = book_of(POLICIES)


@functools.cache
def expected(case):
    return np.array([reference.asset_share(p, CASES[case], 2025) for p in POLICIES])


def assert_agrees(ours, theirs, book):
    scale = np.maximum(book["sum_assured"] * np.maximum(book["count"], 1), np.abs(theirs))
    assert (np.abs(ours - theirs) / scale).max() < 1e-12


@pytest.mark.parametrize("copies", [1, 4], ids=["by policy", "repeated"])
@pytest.mark.parametrize("case", CASES)
def test_against_the_reference(case, copies, simd):
    book = BOOK.take(np.tile(np.arange(len(BOOK)), copies))
    shares = wp.asset_shares(book, CASES[case], valuation_year=2025)
    assert_agrees(shares["asset_share"], np.tile(expected(case), copies), book)


@pytest.mark.parametrize("length", range(1, 18))
def test_every_tail_length(length, simd):
    policies = [Policy(entry_age=30 + k, duration=k + 1, premium=0.05) for k in range(length)]
    case, book = CASES["bonus and expenses"], book_of(policies)
    theirs = [reference.asset_share(p, case, 2025) for p in policies]
    assert_agrees(wp.asset_shares(book, case, 2025)["asset_share"], theirs, book)


@pytest.mark.parametrize("case", ["plain", "all by year"])
def test_threads_change_no_bit(case, simd):
    book = wp.sample_portfolio(70_000).replace(entry_age=30, frequency=1)
    alone, *others = (wp.asset_shares(book, CASES[case], 2025, threads=n) for n in (1, 2, 5))
    assert all(np.array_equal(alone["asset_share"], other["asset_share"]) for other in others)


@pytest.mark.parametrize("case", CASES)
def test_the_movement_sums_to_the_asset_share(case, simd):
    shares = wp.asset_shares(BOOK, CASES[case], 2025, movement=True, path=True)
    assert_agrees(sum(shares[item] for item in MOVEMENT), expected(case), BOOK)
    assert np.array_equal(shares.path[:, -1], shares["asset_share"])


def test_a_year_s_movement_by_hand():
    history = wp.Experience(
        wp.MortalityTable([0.2, 0.2]),
        0.125,
        wp.SimpleBonus(0.09),
        wp.Expenses(per_policy=20),
        tax=0.2,
        shareholders=0.1,
        valuation_basis=wp.Basis(wp.MortalityTable([0.2, 0.2]), 0),
        lapses=0.5,
        surrender=0.75,
        guarantee_charge=0.1,
    )
    book = book_of([Policy(entry_age=0, term=2, duration=1, sum_assured=1000, premium=530)])
    # 500 earns 62.5 less tax. The 550 less 0.2 × 1090 is 415 for each of 0.8 survivors.
    by_hand = {"premiums": 530, "expenses": -20, "shareholders": -10, "investment_return": 62.5}
    by_hand |= {"tax": -12.5, "mortality": -135, "surrenders": 103.75, "guarantee_charge": -51.875}
    totals = wp.asset_shares(book, history, movement=True).totals()
    assert totals == pytest.approx(by_hand | {"opening": 0, "dividends": 0, "asset_share": 466.875})


def test_the_path_is_the_asset_share_of_earlier_years():
    case = CASES["ninety ten"]
    book = book_of([Policy(duration=t, premium=0.05) for t in (12, 3, 0)])
    shares = wp.asset_shares(book, case, 2025, path=True)
    assert list(shares.years) == list(range(2014, 2026))
    for row, duration in enumerate((12, 3, 0)):
        then = [Policy(duration=max(0, duration - (2025 - y)), premium=0.05) for y in shares.years]
        theirs = [
            reference.asset_share(p, case, y) for p, y in zip(then, shares.years, strict=True)
        ]
        assert_allclose(shares.path[row], theirs, atol=1e-13)


@pytest.mark.parametrize("case", ["plain", "ninety ten", "vesting at end", "all by year"])
def test_rolling_on_from_an_opening_value_equals_rolling_from_entry(case, simd):
    history = replace(CASES[case], split_years=True)
    whole, declared = BOOK["duration"].astype(int), np.zeros(len(BOOK))
    for row, p in enumerate(POLICIES):
        at_end = case == "vesting at end"
        for t in range(whole[row] + (p.duration > whole[row] and not at_end)):
            form = reference.of(history.bonus, 2025 - whole[row] + t + (p.duration == whole[row]))
            declared[row] += p.with_profits * reference.valuation.declared(
                form, 0, p.sum_assured, declared[row]
            )
    book = BOOK.replace(bonus=declared, count=1)
    from_entry = wp.asset_shares(book, history, 2025, path=True)
    recent = replace(history, returns={year: RETURNS[year] for year in range(2021, 2026)})
    opening = from_entry.path[:, from_entry.years.index(2020)]
    rolled = wp.asset_shares(book, recent, 2025, opening=opening, opening_year=2020, movement=True)
    assert_agrees(rolled["asset_share"], from_entry["asset_share"], book)
    assert np.array_equal(rolled["opening"], opening)


def test_split_years_give_each_stretch_its_own_year_s_return():
    book = book_of([Policy(entry_age=0, duration=1.25, premium=1, premium_term=1)])
    history = wp.Experience(wp.MortalityTable([0] * 30), {2024: 0.5, 2025: -0.2}, split_years=True)
    assert wp.asset_shares(book, history, 2025)["asset_share"] == pytest.approx(1.5**0.25 * 0.8)


@given(
    st.integers(0, 10_000),
    st.floats(-0.01, 0.08),
    st.sampled_from(["annual", "continuous"]),
    st.sampled_from([None, wp.Lapses([0.1, 0.04], SURRENDER)]),
    st.sampled_from(
        [wp.CompoundBonus(0.02), wp.SimpleBonus(0.03, vesting="end"), wp.FloatingBonus(0.1)]
    ),
)
def test_asset_share_equals_reserve_on_the_pricing_basis(seed, interest, timing, lapses, bonus):
    from withprofits.engines.ageing import aged

    # A policy on its maturity date has no claim expense left in its reserve.
    policies = [
        p
        for p in random_policies(20, seed, longest=25)
        if p.premium_term != 0 and p.duration != p.term
    ]
    costs = replace(COSTS, inflation=0, claim_inflation=0)
    basis = wp.Basis(TABLE, interest, costs, timing, lapses)
    new = book_of([replace(p, duration=0, bonus=0) for p in policies])
    new = new.replace(premium=wp.office_premium(new, basis, bonus=bonus))
    book = aged(new, np.array([p.duration for p in policies]), bonus)
    history = wp.Experience(TABLE, interest, bonus, costs, lapses=lapses, timing=timing)
    assert_allclose(
        wp.asset_shares(book, history)["asset_share"],
        wp.value(book, basis, bonus=bonus)["reserve"],
        rtol=1e-9,
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda b: wp.asset_shares(b, wp.Experience(TABLE, {2023: 0, 2025: 0}), 2025), "no returns for 2024. row 2"),
        (lambda b: wp.asset_shares(b, wp.Experience(TABLE, 0, tax={2025: 0}), 2025), "no tax for 2023, 2024"),
        (lambda b: wp.asset_shares(b, CASES["plain"]), "needs a valuation_year"),
        (lambda b: wp.asset_shares(b, CASES["plain"], 2025, opening=[1, 2]), "together"),
        (lambda b: wp.asset_shares(b, CASES["plain"], 2025, opening=[1, np.nan], opening_year=2024), "row 2"),
        (lambda b: wp.asset_shares(b.replace(entry_age=5), CASES["plain"], 2025), "starts at age 10"),
        (lambda b: wp.asset_shares(b, CASES["plain"], 2025).path, "path=True"),
        (lambda b: wp.asset_shares(b, wp.Experience(TABLE, 0, lapses=wp.Lapses(1))), "survivors"),
        (lambda b: wp.Experience(TABLE, {2024: 5}), "returns for 2024 is 5.*write 0.05"),
        (lambda b: wp.Experience(TABLE, {2024: np.nan}), "returns for 2024 is NaN"),
        (lambda b: wp.Experience(TABLE, 0, lapses=0.05), "need surrender values"),
        (lambda b: wp.Experience(TABLE, 0, wp.SimpleBonus([0.01, 0.02])), "dict by calendar year"),
        (lambda b: wp.Experience(TABLE, 0, wp.SimpleBonus(0.01), shareholders=0.1), "valuation_basis"),
    ],
)  # fmt: skip
def test_bad_input(attempt, words):
    with pytest.raises(wp.InputError, match=words):
        attempt(book_of([Policy(duration=1), Policy(duration=3)]))


def test_an_empty_book_and_new_business():
    assert len(wp.asset_shares(wp.sample_portfolio(0), CASES["plain"], 2025, path=True)) == 0
    assert (
        wp.asset_shares(book_of([Policy(premium=1)]), CASES["plain"], 2030).total("asset_share")
        == 0
    )
