"""Market reserves, the asset mix, lapses that react, and a rule for each series."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits.bonus import Declaration, SellEquities, UniformBonus

NO_DEATHS = wp.Basis(wp.MortalityTable([0] * 30), 0.0)
SCENARIOS = wp.Scenarios.generate(6, 12, 0.03, seed=2, cash_share=0.15, rate_volatility=0.02)


def policies(**changes):
    usual = {"product": "endowment", "entry_age": 0, "term": 12, "duration": 2, "sum_assured": 100}
    return wp.Portfolio(usual | {"premium": 0, "asset_share": 100} | changes)


def test_the_guaranteed_reserve_is_on_each_year_s_curve():
    seen = []

    def watching(fund):
        assert not fund.cost(0.01, years=0).any()
        seen.append([fund.guaranteed, fund.cost(0.01), fund.market_rate(10 - fund.year)])
        return Declaration()

    wp.project(policies(), NO_DEATHS, SCENARIOS, bonus=watching)
    for year, (guaranteed, cost, rate) in enumerate(seen):
        assert_allclose(rate, SCENARIOS.spot_rates(10 - year)[:, year])
        assert_allclose(guaranteed, 100 * (1 + rate) ** (year - 10))
        assert_allclose(cost, 0.01 * (10 - year) * guaranteed)
    assert_allclose(
        wp.project(policies(), NO_DEATHS, SCENARIOS, reserving="basis").path("guaranteed"), 100
    )


def test_a_discounted_curve_is_a_martingale():
    many = wp.Scenarios.generate(
        4096, 9, 0.03, steps_per_year=4, sampling="sobol", rate_volatility=0.02
    )
    mean, error = many.mean_and_error(many.discount[:, 31] * (1 + many.spot_rates(20)[:, 8]) ** -20)
    assert abs(mean - 1.03**-28) < 4 * error < 0.01 * mean


def test_a_fund_of_matching_bonds_is_insolvent_only_on_the_basis():
    bond = np.column_stack(
        [(1 + SCENARIOS.spot_rates(10 - y)[:, y]) ** (y - 10) for y in range(10)] + [np.ones(6)]
    )
    curves = np.stack([SCENARIOS.spot_rates(term)[:, :10] for term in range(1, 11)], axis=2)
    matched = wp.Scenarios(
        bond[:, 1:] / bond[:, :-1] - 1, SCENARIOS.discount[:, :10], curves=curves
    )
    book, basis = policies(asset_share=100 / 1.03**10), replace(NO_DEATHS, interest=0.03)
    chances = [
        wp.compare(book, basis, matched, [None], reserving=on).table["insolvency"][0]
        for on in (None, "basis")
    ]
    assert chances[0] == 0 < chances[1]


def test_a_rule_sets_the_mix():
    result = wp.project(
        policies(), NO_DEATHS, SCENARIOS, bonus=SellEquities(most=0.8, comfortable=0.5)
    )
    assets, guaranteed = result.path("assets"), result.path("guaranteed")
    share = np.clip(0.1 + 0.7 * (1 - guaranteed / assets - 0.05) / 0.45, 0.1, 0.8)
    assert_allclose(result.path("equity_share"), share)
    rest = (0.75 * SCENARIOS.bonds + 0.25 * SCENARIOS.cash)[:, :10]
    growth = 1 + share * SCENARIOS.equity[:, :10] + (1 - share) * rest
    assert_allclose(assets[:, 1:], (assets * growth)[:, :-1])


def test_the_scenarios_own_mix_changes_nothing():
    same, own = (
        wp.project(policies(), NO_DEATHS, SCENARIOS, bonus=rule)
        for rule in (lambda _: Declaration(equity_share=0.4), None)
    )
    assert same.totals() == pytest.approx(own.totals())


@pytest.mark.parametrize(
    ("extra", "total"), [(0.05, [0.55, 0.15]), (-0.3, [0.2, 0]), (0.7, [1, 0.8])]
)
def test_extra_lapses_add_to_the_basis_s_and_stay_between_0_and_1(extra, total):
    fund = wp.sample_fund(200)
    scenarios = wp.Scenarios.generate(4, 100, 0.03, steps_per_year=12)
    book = fund.book.replace(asset_share=fund.book["sum_assured"] / 2)

    def run(rates, bonus):
        basis = replace(
            fund.basis, lapses=replace(fund.basis.lapses, rates=rates, on_guarantee_dates=0)
        )
        return wp.project(book, basis, scenarios, bonus=bonus)

    added, on_basis = (
        run([0.5, 0.1], lambda f: Declaration(extra_lapses=extra + 0 * f.assets)),
        run(total, None),
    )
    for name in added.columns:
        assert_allclose(added[name], on_basis[name], atol=1e-6)


def test_the_lapse_law():
    law = wp.DynamicLapses(
        alpha=-0.06, beta=-0.02, gamma=0.01, delta=0.02, rc_min=-0.06, rc_max=0.2
    )
    gaps = [-0.1, -0.06, -0.03, -0.02, 0, 0.01, 0.015, 0.02, 0.1]
    assert_allclose(law.extra(gaps), [0.2, 0.2, 0.05, 0, 0, 0, -0.03, -0.06, -0.06], atol=1e-15)
    with pytest.raises(wp.InputError, match="in the order"):
        replace(law, beta=0.03)


def test_lapses_follow_the_gap_from_the_market_to_the_smoothed_return():
    law = wp.DynamicLapses(
        -0.05, -0.01, 0.01, 0.03, -0.05, 0.3, term=5, smoothing_years=3, past_return=0.01
    )
    basis = replace(NO_DEATHS, lapses=wp.Lapses(0.04, dynamic=law))
    returns = np.hstack([np.full((6, 3), 0.01), SCENARIOS.returns])
    credited = np.column_stack(
        [np.prod(1 + returns[:, y : y + 3], axis=1) ** (1 / 3) - 1 for y in range(9)]
    )
    rates = np.clip(0.04 + law.extra(credited - SCENARIOS.spot_rates(5)[:, :9]), 0, 1)
    result = wp.project(policies(), basis, SCENARIOS, reserving="basis")
    assert_allclose(
        result.by_scenario("guaranteed_benefits"),
        100 * np.prod(1 - rates, axis=1) * SCENARIOS.discount[:, 9],
    )
    assert wp.value(policies(), basis)["reserve"] == pytest.approx(100 * 0.96**9)
    with pytest.raises(wp.InputError, match="no yield curves"):
        wp.project(policies(), basis, wp.Scenarios(SCENARIOS.returns, SCENARIOS.discount))


def test_each_series_has_its_own_rule_and_its_share_of_the_estate():
    book = policies(
        series=["old", "new", "new"], with_profits=[True, True, False], asset_share=[100, 300, 90]
    )
    rules = wp.By(
        "series",
        {"old": UniformBonus(maximum=0.5), "new": UniformBonus(wp.CompoundBonus, maximum=0.5)},
    )
    result = wp.project(book, NO_DEATHS, wp.Scenarios.deterministic(0.0), bonus=rules, estate=50)
    # The estate is 40 once the non-profit policy is provided for.
    assert_allclose(result["future_bonus"], [10, 230, 0], rtol=5e-3)
    assert result.path("bonus_rate_old")[0, 0] == pytest.approx(0.01, rel=5e-3)
    assert result.path("bonus_rate_new")[0, 0] == pytest.approx(3.3**0.1 - 1, rel=5e-3)
    assert result.by_scenario("closing_estate") == pytest.approx(0, abs=1e-7)
