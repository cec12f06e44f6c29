"""A policy between anniversaries bears the market risk of the time that it has left."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import withprofits as wp

BASIS = wp.Basis(wp.MortalityTable([0] * 12), 0.0)
POLICY = {"product": "endowment", "entry_age": 0, "term": 10, "sum_assured": 100}


@pytest.mark.parametrize("left", [1 / 365, 0.25, 0.75, 1.1, 2.5])
def test_the_guarantee_is_a_black_scholes_put_for_the_time_left(left):
    economy = {"equity_share": 1, "equity_volatility": 0.15, "rate_volatility": 0}
    scenarios = wp.Scenarios.generate(100_000, 3, 0.03, seed=1, **economy)
    share = 100 / 1.03**left
    book = wp.Portfolio(POLICY | {"duration": 10 - left, "premium": 0, "asset_share": share})
    cost = wp.project(book, replace(BASIS, interest=0.03), scenarios).total("cost_of_guarantees")
    assert cost == pytest.approx(share * (2 * norm.cdf(0.15 * left**0.5 / 2) - 1), rel=0.01)


def by_hand(book, scenarios):
    """Each policy's fund at maturity less its guarantee, with monthly premiums and no deaths."""
    funds, growth = [], 1 + scenarios.returns
    for duration, share in zip(book["duration"], book["asset_share"], strict=True):
        left, last = 1 - duration % 1, 9 - int(duration)
        fund = (share + 12 * left) * (left**0.5 * growth[:, 0] + 1 - left**0.5)
        for year in range(1, last + 1):
            fund = (fund + 12) * growth[:, year]
        funds.append((fund - 100) * scenarios.discount[:, last])
    return np.array(funds)


@pytest.mark.parametrize("count", [5, 70, 200])
@pytest.mark.parametrize("lapses", [None, wp.Lapses(0.0)], ids=["quick", "general"])
@pytest.mark.parametrize("options", [{}, {"model_points": 5}], ids=["policies", "points"])
def test_every_loop_against_the_formula(count, lapses, options, simd):
    duration = np.repeat([7, 7.25, 8.5, 8.75, 9.25, 9.75], 3)
    shares = 100 - 13 * (10 - duration)
    book = wp.Portfolio(
        POLICY | {"duration": duration, "premium": 12, "frequency": 12, "asset_share": shares}
    )
    made = wp.Scenarios.generate(count, 3, 0.03, antithetic=False)
    scenarios = wp.Scenarios(made.returns, made.discount / made.discount.mean(axis=0))
    spare, basis = by_hand(book, scenarios), replace(BASIS, lapses=lapses)
    for progress in (None, lambda *_: None):
        result = wp.project(book, basis, scenarios, progress=progress, **options)
        assert_allclose(result["cost_of_guarantees"], (-spare).clip(0).mean(axis=1), atol=1e-11)
        assert_allclose(result["terminal_bonus"], spare.clip(0).mean(axis=1), atol=1e-11)
    # What is paid beyond the guarantees, less what they lack, is linear: grouping cannot change it.
    net = result.by_scenario("terminal_bonus") - result.by_scenario("cost_of_guarantees")
    assert_allclose(net, spare.sum(axis=0), atol=1e-10)
    assert_allclose(
        result.path("assets")[:, 1], result.path("asset_shares")[:, 1] - lacking(result)
    )


def lacking(result):
    """The first year's shortfalls, which the estate has met."""
    return result.path("payouts")[:, 0] - result.path("matured_shares")[:, 0]


def test_a_rule_sees_and_smooths_the_return_that_was_earned():
    book = wp.Portfolio(POLICY | {"duration": 8.75, "premium": 0, "asset_share": 200})
    scenarios, seen = wp.Scenarios([[0.2, 0], [-0.3, 0]], [1, 1]), []

    def watching(fund):
        seen.append(fund.last_return)
        return wp.bonus.Declaration()

    wp.project(book, BASIS, scenarios, bonus=watching)
    assert_allclose(seen[1], [0.1, -0.15])
    smoothed = wp.bonus.SmoothedTerminalBonus(0.0, speed=0.0)
    for duration in (8.75, 9.75):
        result = wp.project(book.replace(duration=duration), BASIS, scenarios, bonus=smoothed)
        assert_allclose(result.path("payouts")[:, -1], 200)


@pytest.mark.parametrize("options", [{}, {"model_points": 3}], ids=["policies", "points"])
def test_a_smoothed_first_year_pays_each_policy_its_own_share(options, simd):
    """Whether it dies, leaves or matures, and however much of its fund met the market."""
    leavers = wp.Lapses(1.0, wp.SurrenderBasis(BASIS.mortality, 0.0, share=0))
    basis = wp.Basis(wp.MortalityTable([0.1] * 12), 0.0, lapses=leavers)
    duration = np.append(9 + np.arange(12) / 12, [5, 5.5, 5.99])
    book = wp.Portfolio(POLICY | {"duration": duration, "premium": 0, "asset_share": 200})
    rule = wp.bonus.SmoothedTerminalBonus(0.0, expected_return=0.1)
    flat = wp.Scenarios([[0.1] * 5], [1] * 5)
    result = wp.project(book, basis, flat, bonus=rule, **options)
    assert_allclose(result["best_estimate_liability"][:12], 220)
    assert_allclose(result["best_estimate_liability"][12:], 220, rtol=0.01)
    crash = wp.project(book, basis, wp.Scenarios([[-0.3] * 5], [1] * 5), bonus=rule, **options)
    assert_allclose(crash["best_estimate_liability"][:12], 220)


def test_deflators_give_the_same_put():
    shock, volatility, price_of_risk = norm.ppf(np.arange(0.5, 20_000) / 20_000)[:, None], 0.15, 0.3
    returns = np.expm1(volatility * (price_of_risk + shock - volatility / 2))
    scenarios = wp.Scenarios(returns, np.exp(-price_of_risk * (shock + price_of_risk / 2)))
    book = wp.Portfolio(POLICY | {"duration": 9.99, "premium": 0, "asset_share": 100})
    cost = wp.project(book, BASIS, scenarios).total("cost_of_guarantees")
    assert cost == pytest.approx(100 * (2 * norm.cdf(0.015 / 2) - 1), rel=0.01)


@pytest.mark.parametrize("earned", [-0.3, 0.01, 0.08])
@pytest.mark.parametrize("left", [0.01, 0.5, 2.25])
def test_on_a_certain_path_the_basis_s_rate_plays_no_part(earned, left):
    book = wp.Portfolio(POLICY | {"duration": 10 - left, "premium": 0, "asset_share": 70})
    result = wp.project(book, replace(BASIS, interest=0.04), wp.Scenarios.deterministic(earned))
    owed = 100 / (1 + earned) ** left
    assert result.totals()["cost_of_guarantees"] == pytest.approx(owed - 70)
    assert result.totals()["best_estimate_liability"] == pytest.approx(owed)


@pytest.mark.parametrize("earned", [-0.02, 0.06])
def test_the_opening_reserve_is_the_valuation_s_on_any_path(earned):
    book = wp.Portfolio(POLICY | {"duration": [4.999, 9.9], "premium": 1, "asset_share": 99})
    basis = replace(BASIS, interest=0.03)
    result = wp.project(book, basis, wp.Scenarios.deterministic(earned))
    assert result.path("guaranteed")[0, 0] == pytest.approx(wp.value(book, basis).total("reserve"))


@pytest.mark.parametrize("duration", [0, 0.5, 5, 5.001, 5.999])
def test_the_first_dividend_is_for_the_whole_year(duration):
    """The net premium is 10, and the reserve with it is 10 for each year begun."""
    book = wp.Portfolio(POLICY | {"duration": duration, "premium": 14, "asset_share": 60})
    basis = replace(BASIS, expenses=wp.Expenses(initial=2, per_policy=1))

    def once(fund):
        first = float(fund.year == 0)
        return wp.bonus.Declaration(interest_dividend=0.1 * first, loading_dividend=first, payout=0)

    result = wp.project(book, basis, wp.Scenarios.deterministic(0.0), bonus=once)
    assert result["future_bonus"] == pytest.approx(3 - 2 * (duration < 1) + int(duration) + 1)
