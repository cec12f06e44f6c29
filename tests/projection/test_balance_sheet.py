"""The realistic balance sheet, and what the estate pays for."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses
from withprofits.bonus import SellEquities

FUND = wp.sample_fund(150, seed=3)
BOOK = FUND.book.replace(asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"])
LAW = wp.DynamicLapses(-0.05, -0.01, 0.01, 0.03, -0.05, 0.3)
REACTING = replace(FUND.basis, lapses=replace(FUND.basis.lapses, dynamic=LAW))
YEARS = analyses.projection_years(BOOK, FUND.basis, analyses.new_business(BOOK), 1)
MONTHLY = wp.Scenarios.generate(256, YEARS, FUND.basis.interest, steps_per_year=12, seed=4)
RULES = analyses.standard_strategies(BOOK, FUND.basis, MONTHLY, estate=5e5)
RATES = {"shareholders": 0.1, "tax": 0.2, "expense_relief": 0.2, "guarantee_charge": 0.003}


def sheet_of(result):
    return {item: figures for item, *figures in result.balance_sheet().iter_rows()}


@pytest.mark.parametrize("name", RULES)
def test_the_leak_is_only_sampling_error(name):
    result = wp.project(BOOK, REACTING, MONTHLY, bonus=SellEquities(RULES[name]), estate=5e5)
    sheet = sheet_of(result)
    assert result.path("equity_share").std() > 0.01
    assert abs(sheet["leak"][0]) < 4 * sheet["leak"][1] < 0.25 * sheet["assets"][0]


@pytest.mark.parametrize("name", ["fixed", "floating", "contribution", "smoothed terminal"])
def test_discounted_at_its_own_return_nothing_leaks(name):
    returns = MONTHLY.returns[:4]
    own = wp.Scenarios(returns, 1 / np.cumprod(1 + returns, axis=1), 12)
    new = {"new_business": analyses.new_business(BOOK), "new_business_years": 1}
    result = wp.project(BOOK, FUND.basis, own, bonus=RULES[name], estate=5e5, **RATES, **new)
    assets = 5e5 + BOOK["asset_share"].sum()
    uses = ("best_estimate_liability", "shareholder_transfers", "tax", "closing_estate")
    assert_allclose(sum(map(result.by_scenario, uses)), assets, rtol=1e-11)
    sheet = sheet_of(result)
    assert list(sheet)[:: len(sheet) - 1] == ["assets", "leak"]
    assert sheet["assets"] == [pytest.approx(assets), 0]
    assert sheet["leak"] == pytest.approx([0, 0], abs=1e-10 * assets)
    assert sheet["guarantee charges"][0] < 0


def test_the_time_value_is_the_cost_less_that_in_the_certainty_equivalent_scenario():
    result = wp.project(BOOK, FUND.basis, MONTHLY, bonus=FUND.bonus)
    forward = wp.Scenarios.deterministic(FUND.basis.interest.forward_rates)
    certain = wp.project(BOOK, FUND.basis, forward, bonus=FUND.bonus).total("cost_of_guarantees")
    sheet, others = sheet_of(pickle.loads(pickle.dumps(result))), ~BOOK["with_profits"]
    assert sheet["intrinsic value of guarantees"] == [pytest.approx(certain), 0]
    assert sheet["time value of guarantees"] == pytest.approx(
        [result.total("cost_of_guarantees") - certain, result.error("cost_of_guarantees")]
    )
    assert sheet["asset shares"][0] == pytest.approx(BOOK["asset_share"][~others].sum())
    assert sheet["non-profit liabilities"][0] == pytest.approx(
        result["best_estimate_liability"][others].sum()
    )
    assert not result["cost_of_guarantees"][others].any()


TABLE = wp.load_table("A1924-29").ultimate()
BASIS, CERTAIN = wp.Basis(TABLE, 0.03), wp.Scenarios.deterministic(0.03)


def test_tax_and_the_charge_are_those_of_an_experience():
    policy = {"product": "endowment", "entry_age": 40, "term": 20, "sum_assured": 1000}
    book = wp.Portfolio(policy | {"duration": np.arange(20), "premium": 60, "frequency": 1})
    basis, bonus = (
        replace(BASIS, expenses=wp.Expenses(initial=20, per_policy=4)),
        wp.SimpleBonus(0.02),
    )
    history = wp.Experience(TABLE, 0.06, bonus, basis.expenses, valuation_basis=basis, **RATES)
    rule = wp.bonus.FixedBonus(bonus, payout=0)
    result = wp.project(
        book.take([0]), basis, wp.Scenarios.deterministic(0.06), bonus=rule, **RATES
    )
    alive = np.cumprod([1, *(1 - TABLE.rates_from(40)[:19])])
    assert_allclose(
        result.path("asset_shares")[0],
        alive * wp.asset_shares(book, history)["asset_share"],
        atol=1e-9,
    )


@pytest.mark.parametrize("share", [-200, 0, 300])
def test_the_estate_pays_for_a_whole_life_once_its_share_is_spent(share):
    policy = {"product": "whole_life", "entry_age": 50, "duration": 30, "sum_assured": 1000}
    book = wp.Portfolio(policy | {"premium": 20, "asset_share": share})
    result = wp.project(book, BASIS, CERTAIN)
    assert result["cost_of_guarantees"] == pytest.approx(wp.value(book, BASIS)["reserve"] - share)
    assert result.path("asset_shares").min() > -1e-9


@pytest.mark.parametrize("duration", [0, 0.5, 1, 1.5])
def test_the_expenses_of_issue_are_no_guarantee(duration):
    basis = replace(BASIS, expenses=wp.Expenses(initial=80))
    book = wp.Portfolio(
        {"product": "whole_life", "entry_age": 30, "duration": duration, "sum_assured": 1000}
    )
    book = book.replace(premium=wp.office_premium(book, basis))
    assert duration == 0 or analyses.opening_asset_shares(book, basis) < 0
    assert wp.project(book, basis, CERTAIN)["cost_of_guarantees"] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("funding", [1, 1.25])
def test_an_annuity_s_share_is_paid_out_over_its_life(funding):
    policy = {"product": "annuity", "entry_age": 65, "duration": 2.5, "sum_assured": 100}
    book, bonus = (
        wp.Portfolio(policy | {"with_profits": True, "income_frequency": 12}),
        wp.SimpleBonus(0.02),
    )
    reserve = wp.value(book, BASIS, bonus=bonus).total("reserve")
    result = wp.project(book.replace(asset_share=funding * reserve), BASIS, CERTAIN, bonus=bonus)
    assert result.totals()["best_estimate_liability"] == pytest.approx(funding * reserve, rel=1e-6)
    assert result.total("cost_of_guarantees") < 1e-6 * reserve
    # Nothing is hoarded for the last survivor.
    held = result.path("asset_shares")[0] / result.path("benefits")[0]
    assert held[1:25].max() < 1.1 * held[1]


def test_opening_shares_come_from_the_past_alone():
    policy = {
        "product": "endowment",
        "entry_age": 40,
        "term": 20,
        "sum_assured": 1000,
        "premium": 50,
    }
    book = wp.Portfolio(policy | {"duration": [10, 7.5], "bonus": [300, 80], "count": 3})
    by_hand = [
        wp.asset_shares(book, wp.Experience(TABLE, 0.03, wp.SimpleBonus(rate)))["asset_share"][row]
        for row, rate in enumerate([0.03, 0.01])
    ]
    assert_allclose(3 * analyses.opening_asset_shares(book, BASIS), by_hand)
    rules = [wp.CompoundBonus(0.05), wp.bonus.TargetBuffer()]
    compared = wp.compare(book, BASIS, CERTAIN, rules).projections.values()
    for rule, other in zip(rules, compared, strict=True):
        alone = wp.project(book, BASIS, CERTAIN, bonus=rule)
        assert alone.path("assets")[0, 0] == pytest.approx(sum(by_hand))
        assert alone.totals() == other.totals()
    history = wp.Experience(TABLE, 0.07)
    assert wp.project(book, BASIS, CERTAIN, experience=history).path("assets")[
        0, 0
    ] == pytest.approx(wp.asset_shares(book, history).total("asset_share"))
