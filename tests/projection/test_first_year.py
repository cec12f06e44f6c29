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
    """Each policy's fund at maturity in each scenario, with monthly premiums and no deaths."""
    funds = []
    for duration, share in zip(book["duration"], book["asset_share"], strict=True):
        left, growth = 1 - duration % 1, 1 + scenarios.returns
        first = left**0.5 * growth[:, 0] + (1 - left**0.5) / scenarios.discount[:, 0]
        fund, last = (share + 12 * left) * first, 9 - int(duration)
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
    scenarios = wp.Scenarios.generate(count, 3, 0.03, antithetic=False)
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
