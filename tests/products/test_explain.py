"""One policy's workings, shares at mid-year dates, and the US cash values."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp

IMMORTAL = wp.MortalityTable([0] * 110)
FUND = wp.sample_fund(600)
MID_YEAR = wp.Portfolio(
    FUND.book.to_polars().drop("duration"),
    valuation_date="2025-05-17",
    products=FUND.book.products,
    on_error="reject",
)
# One of each product, and some that are new, paid up or on two lives.
SOME = MID_YEAR.take(
    np.unique(
        [
            *np.unique(MID_YEAR["product"], return_index=True)[1],
            *np.flatnonzero(MID_YEAR["duration"] < 1)[:4],
            *np.flatnonzero(MID_YEAR["paid_up_duration"] > 0)[:2],
            *np.flatnonzero(MID_YEAR["lives"] == "last_survivor")[:2],
        ]
    )
)


@pytest.mark.parametrize("timing", ["annual", "continuous"])
@pytest.mark.parametrize(
    "method", [None, wp.NetPremium(0.03), wp.By("series", {"old": wp.NetPremium()}, wp.CRVM())]
)
def test_present_values_sum_to_the_reserve(method, timing):
    basis, options = replace(FUND.basis, timing=timing), {"bonus": FUND.bonus, "method": method}
    sums = [wp.explain(SOME, basis, p, **options)["present_value"].sum() for p in SOME["policy_id"]]
    assert_allclose(sums, wp.value(SOME, basis, **options)["reserve"], atol=1e-6)


def test_movements_sum_to_the_asset_share():
    shares = wp.asset_shares(SOME, FUND.experience)["asset_share"]
    for policy, share in zip(SOME["policy_id"], shares, strict=True):
        workings = wp.explain(SOME, FUND.basis, policy, experience=FUND.experience)
        assert workings.select("^share_.*$").to_numpy().sum() == pytest.approx(share)
        assert workings["asset_share"].drop_nulls()[-1] == pytest.approx(share)


def test_payments_stand_at_their_own_dates():
    policy = {"product": "pure_endowment", "entry_age": 30, "entry_date": "2024-03-15", "term": 2}
    amounts = {"sum_assured": 1000, "instalment_premium": 200, "frequency": 2, "count": 3}
    book = wp.Portfolio(policy | amounts, valuation_date="2025-06-15")
    workings = wp.explain(book, wp.Basis(IMMORTAL, 0.1), 1)
    assert workings["date"].to_list() == [datetime.date(2025, 9, 15), datetime.date(2026, 3, 15)]
    assert_allclose(workings["present_value"], [-600 / 1.1**0.25, 3000 / 1.1**0.75])


def test_a_mid_year_share_earns_the_part_of_the_year_that_has_run():
    policy = {"product": "pure_endowment", "entry_age": 30, "entry_date": "2023-12-31", "term": 9}
    book = wp.Portfolio(policy | {"sum_assured": 1000, "premium": 100}, valuation_date="2025-06-30")
    share = wp.asset_shares(book, wp.Experience(IMMORTAL, {2024: -0.2, 2025: 0.21}))
    assert share["asset_share"] == pytest.approx((80 + 100) * 1.1)


@pytest.mark.parametrize("day", ["06-30", "12-31"])
def test_rolling_on_from_an_earlier_valuation_equals_rolling_from_entry(day):
    policies = {
        "product": ["endowment", "whole_life", "annuity"],
        "entry_date": ["2020-03-31", "2020-10-31", "2020-03-31"],
        **{"entry_age": 60, "term": [20, None, None], "sum_assured": 10_000},
        **{"premium": [500, 500, 100_000], "frequency": [1, 12, 1], "income_frequency": [1, 1, 12]},
    }
    returns = {year: 0.15 * (year % 2) for year in range(2020, 2026)}
    history = wp.Experience(wp.load_table("HM"), returns, expenses=wp.Expenses(per_policy=45))
    then, now = (wp.Portfolio(policies, valuation_date=f"{year}-{day}") for year in (2023, 2025))
    opening = wp.asset_shares(then, history)["asset_share"]
    whole = wp.asset_shares(now, history, path=True)
    assert_allclose(whole.path[:, whole.years.index(2023)], opening)
    rolled = wp.asset_shares(now, history, opening=opening, opening_year=2023)
    assert_allclose(rolled["asset_share"], whole["asset_share"])


def test_minimum_cash_values_by_hand():
    policy = {"product": "endowment", "entry_age": 30, "sum_assured": 1000, "count": 2}
    book = wp.Portfolio(policy | {"term": [10, 50, 50], "duration": [5, 10, 1], "bonus": [0, 0, 7]})
    # The allowance is 10 + 1.25 × min(net premium, 40): 60 for 10 years, and 35 for 50.
    values = [1000 - 5 * 1060 / 10, 1000 - 40 * 1035 / 50, 7]
    found = wp.minimum_cash_values(book, wp.Basis(IMMORTAL, 0))
    assert_allclose(found["cash_value"], np.multiply(values, 2))
    with pytest.raises(wp.InputError, match="pays an income"):
        wp.minimum_cash_values(SOME, FUND.basis)


@pytest.mark.parametrize("method", [wp.CRVM(), wp.NetPremium(full_preliminary_term=True)])
def test_a_rising_income_in_its_first_year_adds_up_under_a_preliminary_term(basis, method):
    policy = {"product": "annuity", "entry_age": 60, "duration": 0.4, "sum_assured": 1000}
    book = wp.Portfolio(policy | {"escalation": 0.05, "premium": 2500, "premium_term": 10})
    steps = wp.explain(book, basis, 1, method=method)
    reserve = wp.value(book, basis, method=method).total("reserve")
    assert steps["present_value"].sum() == pytest.approx(reserve, abs=1e-6)
