"""A policy between anniversaries bears the market risk of the time that it has left."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import withprofits as wp

BASIS = wp.Basis(wp.MortalityTable([0] * 12), 0.0)
POLICY = {"product": "endowment", "entry_age": 0, "term": 10, "sum_assured": 100}


@pytest.mark.parametrize("months", [1, 7, 13, 31])
def test_a_single_premium_is_a_black_scholes_put_for_the_months_left(months):
    economy = {"equity_share": 1, "equity_volatility": 0.15, "rate_volatility": 0}
    scenarios = wp.Scenarios.generate(40_000, 3, 0.03, seed=1, steps_per_year=12, **economy)
    left = months / 12
    share = 100 / 1.03**left
    book = wp.Portfolio(POLICY | {"duration": 10 - left, "premium": 0, "asset_share": share})
    result = wp.project(book, BASIS, scenarios)
    put = share * (2 * norm.cdf(0.15 * left**0.5 / 2) - 1)
    assert (
        abs(result.total("cost_of_guarantees") - put) < 4 * result.guarantee_errors[0] < 0.03 * put
    )
    assert result.notes == ()


def test_a_policy_with_a_month_left_has_a_month_of_the_year_s_fall():
    book = wp.Portfolio(POLICY | {"duration": 9 + 11 / 12, "premium": 0, "asset_share": 100})
    result = wp.project(book, BASIS, wp.Scenarios([[-0.3], [0.3]], [1.0]))
    assert_allclose(result.by_scenario("cost_of_guarantees"), [100 - 100 * 0.7 ** (1 / 12), 0])
    assert "Use monthly scenarios" in result.notes[0]


def by_hand(book, scenarios):
    """Each policy's fund at maturity less its guarantee, with premiums of 1 a month and no deaths."""
    funds = []
    for duration, fund in zip(book["duration"], book["asset_share"], strict=True):
        for month in range(round(12 * (10 - duration))):
            fund = (fund + 1) * (1 + scenarios.returns[:, month])
        funds.append((fund - 100) * scenarios.discount[:, month])
    return np.array(funds)


@pytest.mark.parametrize("count", [5, 70, 300])
@pytest.mark.parametrize(
    "bonus", [None, lambda fund: wp.bonus.Declaration()], ids=["fixed", "rule"]
)
@pytest.mark.parametrize("options", [{}, {"model_points": 5}], ids=["policies", "points"])
def test_every_loop_against_the_formula(count, bonus, options, simd):
    duration = np.repeat([7, 7.25, 8.5, 8.75, 9.25, 9.75], 3)
    shares = 100 - 13 * (10 - duration)
    book = wp.Portfolio(
        POLICY | {"duration": duration, "premium": 12, "frequency": 12, "asset_share": shares}
    )
    scenarios = wp.Scenarios.generate(count, 3, 0.0, antithetic=False, steps_per_year=12)
    spare = by_hand(book, scenarios)
    result = wp.project(book, BASIS, scenarios, bonus=bonus, **options)
    assert_allclose(result["cost_of_guarantees"], (-spare).clip(0).mean(axis=1), atol=1e-11)
    assert_allclose(result["terminal_bonus"], spare.clip(0).mean(axis=1), atol=1e-11)
    if not options:
        assert_allclose(result.by_scenario("terminal_bonus"), spare.clip(0).sum(axis=0), atol=1e-10)


def test_a_rule_sees_the_calendar_year_s_return_and_smooths_the_months_that_have_run():
    book = wp.Portfolio(POLICY | {"duration": 8.75, "premium": 0, "asset_share": 200})
    scenarios, seen = wp.Scenarios([[0.2, 0.5], [-0.3, 0]], [1, 1]), []

    def watching(fund):
        seen.append(fund.last_return)
        return wp.bonus.Declaration()

    wp.project(book, BASIS, scenarios, bonus=watching)
    assert_allclose(seen[1], [0.2, -0.3])
    smoothed = wp.bonus.SmoothedTerminalBonus(0.0, speed=0.0, expected_return=0.1)
    for left in (1.25, 0.25):
        result = wp.project(book.replace(duration=10 - left), BASIS, scenarios, bonus=smoothed)
        assert_allclose(result.path("payouts")[:, -1], 200 * 1.1**left)


FUND = wp.sample_fund(600, seed=2)
MARKET = wp.YieldCurve([0.01, 0.025, 0.02, 0.03, 0.05])


@pytest.mark.parametrize("steps", [1, 4, 12])
@pytest.mark.parametrize("timing", ["annual", "continuous"])
def test_with_no_risk_the_liability_is_the_reserve_at_market_rates(steps, timing, simd):
    costs = replace(FUND.basis.expenses, per_claim=80, of_benefit=0.001, claim_inflation=0.03)
    own = replace(FUND.basis, expenses=costs, timing=timing)
    basis = wp.By("product", {"annuity": own.with_mortality(0.8)}, default=own)
    at_market = wp.By(
        "product",
        {"annuity": replace(basis["annuity"], interest=MARKET)},
        default=replace(own, interest=MARKET),
    )
    still = wp.Scenarios.generate(
        2, 100, MARKET, steps_per_year=steps, equity_volatility=0, rate_volatility=0
    )
    rules = wp.By(
        "series", {s: wp.bonus.FixedBonus(b, payout=0) for s, b in FUND.bonus.items.items()}
    )
    book = FUND.book.take(np.isnan(FUND.book["unit_value"]))  # units may have reductions
    result = wp.project(book, basis, still, bonus=rules)
    valuation = wp.value(book, at_market, bonus=FUND.bonus)
    for name in valuation.columns:
        column = name.replace("reserve", "best_estimate_liability")
        assert_allclose(result[column], valuation[name], atol=1e-6)
        assert result.by_scenario(column) == pytest.approx(valuation.total(name))
    on_basis = wp.project(book, basis, still, bonus=rules, reserving="basis")
    for run, reserving in ((result, at_market), (on_basis, basis)):
        flows = wp.cash_flows(book, reserving, discounted=True).filter(pl.col("year") > 0)
        assert run.path("guaranteed")[0, 0] == pytest.approx(flows["net_outgo"].sum())


def test_the_liability_does_not_jump_across_an_anniversary():
    book = wp.Portfolio(POLICY | {"duration": [4.999, 5, 5.001], "premium": 0, "asset_share": 85})
    scenarios = wp.Scenarios.generate(200, 6, 0.05, steps_per_year=12)
    liabilities = wp.project(book, BASIS, scenarios)["best_estimate_liability"]
    assert_allclose(liabilities, liabilities[1], rtol=1e-4)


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
