"""A published example, closed forms and identities for unitised policies and annuity options."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import norm

import withprofits as wp
from withprofits import analyses
from withprofits.bonus import BufferShare, Declaration, FixedBonus, LegalShare, TargetBuffer
from withprofits.products import Smoothing, Unitised

NO_DEATHS = wp.MortalityTable([0] * 100)
POLICY = {"product": "U", "entry_age": 50, "premium": 0}


def book_of(product=None, **columns):
    return wp.Portfolio(POLICY | columns, products={"U": product or Unitised()})


# Printed: lifelib 0.15.0 (MIT licence), uklib, with_profits, the yearly example. Tolerance 0.01.
# Return, bonus; then the transfer, mortality charge, face value, asset share, final bonus,
# reduction, surrender value, guarantee-date payout and death payout.
EXAMPLE = [
    (0.07, 0.02, 61.34, 0, 28154.06, 31685.56, 3531.50, 0, 31685.56, 31685.56, 32002.42),
    (-0.15, 0.01, 30.67, 14.84, 27878.04, 25173.99, 0, 1328.04, 26550.00, 27878.04, 28156.82),
]
BOND = {
    **{"management_charge": 0.01, "guarantee_charge": 0.001, "mortality_charge": True},
    **{"death_multiple": 1.01, "smoothing": Smoothing(0.1, (0.8, 1.2))},
}
FACE, TABLE = 25_000 * 1.02**5, wp.MortalityTable([0.005] * 100)


@pytest.mark.parametrize("printed", EXAMPLE)
def test_the_yearly_example_in_a_history(printed):
    earned, rate, transfer, cover, face, share, *paid = printed
    book = book_of(Unitised(**BOND), duration=6, unit_value=FACE * (1 + rate))
    history = wp.Experience(
        TABLE, earned, wp.CompoundBonus(rate), shareholders=0.1, valuation_basis=wp.Basis(TABLE, 0)
    )
    rolled = wp.asset_shares(
        book, history, 2025, opening=[30_000], opening_year=2024, movement=True
    )
    found = [rolled[name][0] for name in ("shareholders", "mortality", "asset_share")]
    assert [*found, book["unit_value"][0]] == pytest.approx(
        [-transfer, -cover, share, face], abs=0.01
    )
    today = analyses.unit_payouts(book, rolled["asset_share"], previous=[29_500])
    assert [today[name][0] for name in today.columns[3:]] == pytest.approx(paid, abs=0.01)


@pytest.mark.parametrize("printed", EXAMPLE)
@pytest.mark.parametrize("guaranteed", [False, True])
def test_the_yearly_example_in_a_projection(simd, printed, guaranteed):
    """Everyone who does not die leaves at the end of the year."""
    earned, rate, transfer, *_, surrender, on_date, on_death = printed
    product = Unitised(**BOND, guarantee_dates=[6] * guaranteed)
    book = book_of(
        product, duration=5, term=9, unit_value=FACE, asset_share=30e3, smoothed_payout=29.5e3
    )
    basis, scenario = wp.Basis(TABLE, 0, lapses=wp.Lapses(1)), wp.Scenarios([[earned] * 4], [1] * 4)
    result = wp.project(book, basis, scenario, bonus=wp.CompoundBonus(rate), shareholders=0.1)
    expected = 0.005 * on_death + 0.995 * (on_date if guaranteed else surrender)
    assert result.total("best_estimate_liability") == pytest.approx(expected, abs=0.01)
    on_bonus = result.total("shareholder_transfers") - result.total("terminal_bonus") / 9
    assert on_bonus == pytest.approx(transfer, abs=0.01)


def put(spot, strike, years, rate=0.03, volatility=0.2):
    spread, strike = volatility * np.sqrt(years), strike * (1 + rate) ** -years
    above = np.log(spot / strike) / spread + spread / 2
    return strike * norm.cdf(spread - above) - spot * norm.cdf(-above)


EQUITIES = wp.Scenarios.generate(
    8192, 12, 0.03, steps_per_year=12, sampling="sobol", equity_share=1, equity_volatility=0.2, rate_volatility=0
)  # fmt: skip


def agrees(result, column, expected):
    assert result.error(column) < 0.005 * expected
    assert abs(result.total(column) - expected) < 4 * result.error(column)


@pytest.mark.parametrize(("duration", "least"), [(2, 0), (2 + 5 / 12, 0.025)])
def test_a_bond_with_no_deaths_or_charges_is_a_put(duration, least):
    book = book_of(
        duration=duration, term=10, unit_value=1000, asset_share=950, guaranteed_rate=least
    )
    result = wp.project(book, wp.Basis(NO_DEATHS, 0.03), EQUITIES, bonus=wp.CompoundBonus(0.01))
    years = 10 - duration
    agrees(result, "cost_of_guarantees", put(950, 1000 * (1 + max(least, 0.01)) ** years, years))


def test_a_guarantee_date_is_a_put_for_its_leavers():
    book = book_of(
        Unitised(guarantee_dates=[5]), duration=1.25, term=12, unit_value=1000, asset_share=1000
    )
    basis = wp.Basis(NO_DEATHS, 0.03, lapses=wp.Lapses(0.1, on_guarantee_dates=0.3))
    result = wp.project(book, basis, EQUITIES, bonus=wp.CompoundBonus(0.02))
    agrees(
        result, "cost_of_surrender_guarantees", 0.9**3 * 0.4 * put(1000, 1000 * 1.02**3.75, 3.75)
    )
    agrees(result, "cost_of_guarantees", 0.9**9 * 0.6 * put(1000, 1000 * 1.02**10.75, 10.75))


def test_a_reduction_to_the_asset_share_leaves_the_estate_unmoved():
    book = book_of(duration=[0.5, 2], term=12, unit_value=[1000, 500], asset_share=[800, 900])
    scenarios = wp.Scenarios.generate(16, 12, 0.03, steps_per_year=12)
    stay, leave = (
        wp.project(book, wp.Basis(NO_DEATHS, 0.03, lapses=wp.Lapses(rate)), scenarios, estate=300)
        for rate in (0, 0.3)
    )
    estates = [(run.path("assets") - run.path("asset_shares"))[:, :10] for run in (stay, leave)]
    assert_allclose(*estates, rtol=1e-11)
    assert (leave.path("assets")[:, 9] < 0.6 * stay.path("assets")[:, 9]).all()


def hull_white_call(payments, start, strike, curve, a=0.1, sigma=0.01):
    """On a bond that pays those amounts 1, 2, … years after `start`: Jamshidian's sum of options."""
    terms = np.arange(1, len(payments) + 1)
    spreads = sigma * -np.expm1(-a * terms) / a * np.sqrt(-np.expm1(-2 * a * start) / (2 * a))
    forwards = payments * curve.discount(start + terms) / curve.discount(start)
    edge = brentq(lambda z: forwards @ np.exp(spreads * z - spreads**2 / 2) - strike, -20, 20)
    return curve.discount(start) * (forwards @ norm.cdf(spreads - edge) - strike * norm.cdf(-edge))


@pytest.mark.parametrize(
    "rule", [FixedBonus(wp.CompoundBonus(0), 0), lambda _: Declaration(payout=0.0)]
)
@pytest.mark.parametrize(
    "contract",
    [
        {"product": "unitised", "unit_value": 1000},
        {"product": "pure_endowment", "sum_assured": 1000},
        {"product": "pure_endowment", "sum_assured": 1000, "with_profits": False},
    ],
)
def test_an_annuity_option_is_a_call_on_a_bond(contract, rule):
    annuitants, curve = wp.load_table("HM"), wp.YieldCurve(0.045 - 0.015 * 0.9 ** np.arange(60))
    policy = {"entry_age": 50, "duration": 5, "term": 15, "premium": 0, "asset_share": 700}
    book = wp.Portfolio(policy | contract | {"guaranteed_annuity_rate": 0.115})
    basis = wp.Basis(NO_DEATHS, curve, annuity_options=wp.AnnuityOptions(0.8, annuitants))
    years = analyses.projection_years(book, basis)
    scenarios = wp.Scenarios.generate(32768, years, curve, sampling="sobol", rate_volatility=0.01)
    income = 0.115 * np.cumprod(1 - annuitants.rates_from(65))
    expected = 800 * hull_white_call(income, 10, 1 - 0.115, curve)
    agrees(wp.project(book, basis, scenarios, bonus=rule), "cost_of_annuity_options", expected)


FUND = wp.sample_fund(400, seed=2)
MIXED = FUND.book.replace(
    guaranteed_annuity_rate=0.09 * np.isin(FUND.book["product"], ["unit_pension", "pure_endowment"])
    * (FUND.book["entry_age"] + FUND.book["term"] >= 55),
    asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"] * 0.7,
)  # fmt: skip
YEARS = analyses.projection_years(MIXED, FUND.basis)
RATES = {"shareholders": 0.1, "tax": 0.1, "expense_relief": 0.1, "guarantee_charge": 0.002}


@pytest.mark.parametrize("rule", [FUND.bonus, TargetBuffer(), wp.bonus.SmoothedTerminalBonus()])
def test_a_mixed_fund_does_not_leak(rule):
    law = wp.DynamicLapses(
        alpha=-0.05, beta=-0.01, gamma=0.01, delta=0.03, rc_min=-0.05, rc_max=0.3
    )
    basis = replace(FUND.basis, lapses=replace(FUND.basis.lapses, dynamic=law))
    scenarios = wp.Scenarios.generate(512, YEARS, basis.interest, steps_per_year=12)
    options = {"bonus": rule, "estate": 4e6, "new_business": analyses.new_business(MIXED), **RATES}
    result = wp.project(MIXED, basis, scenarios, new_business_years=2, **options)
    lines = {item: rest for item, *rest in result.balance_sheet().rows()}
    for name in ("guarantees on death", "guarantees on surrender", "annuity options"):
        assert lines[name][0] > 4 * lines[name][1]
    assert abs(lines["leak"][0]) < 4 * lines["leak"][1]
    assert all(abs(result.grouping_error(name)) < 1e-5 for name in result.columns)

    certain = wp.project(
        MIXED, basis, scenarios.certainty_equivalent(), **options | {"new_business": None}
    )
    assert abs(certain.balance_sheet()["value"][-1]) < 1e-5


@pytest.mark.parametrize("reserving", ["market", "basis"])
def test_with_no_risk_and_no_bonus_the_surplus_only_earns_interest(reserving):
    """So the reserve is that of `value` at first, and right in every later year."""
    book = MIXED.take(np.isin(MIXED["product"], ["bond", "unit_pension", "pure_endowment"]))
    book = book.replace(asset_share=1e7)  # so that no leaver has a reduction
    scenario = wp.Scenarios.generate(2, YEARS, FUND.basis.interest).certainty_equivalent()
    rule = FixedBonus(wp.SimpleBonus(0), payout=0)
    result = wp.project(book, FUND.basis, scenario, bonus=rule, reserving=reserving)
    reserves = wp.value(book, FUND.basis)["reserve"]
    assert_allclose(result["best_estimate_liability"], reserves, atol=1e-7)
    surplus = (result.path("assets") - result.path("guaranteed"))[0]
    expected = 1e7 * len(book) - reserves.sum()
    assert_allclose(
        surplus * FUND.basis.interest.discount(np.arange(len(surplus))), expected, atol=1e-4
    )


ACCOUNT = book_of(
    Unitised(guaranteed_rate=0.02, guarantee_dates=True), duration=0, term=8, unit_value=100, asset_share=100
)  # fmt: skip
PATHS = wp.Scenarios.generate(64, 8, 0.04, rate_volatility=0)


def credited(rule, rate_of):
    """The liability, and the same from the accounts rolled by hand."""
    result = wp.project(ACCOUNT, wp.Basis(NO_DEATHS, 0.04), PATHS, bonus=rule, estate=15)
    account, assets, earned = np.full(64, 100.0), np.full(64, 115.0), np.full(64, 0.04)
    for returns in PATHS.returns.T:
        account = account * (1 + np.maximum(rate_of(account, assets, earned), 0.02))
        assets, earned = assets * (1 + returns), returns
    return result.by_scenario("best_estimate_liability"), account * PATHS.discount[:, -1]


def test_a_share_of_the_buffer():
    ours, _ = credited(BufferShare(0), lambda *_: 0)
    assert_allclose(ours, 100 * (1.02 / 1.04) ** 8)
    assert_allclose(
        *credited(BufferShare(0.4, target=0.05), lambda p, a, _: 0.4 * ((a - p) / p - 0.05))
    )


def test_a_legal_share_and_a_target_rate():
    def least(account, assets, earned):
        return 0.9 * 0.5 * (assets - assets / (1 + earned)) / account

    def usual(account, assets, earned):
        def leaving(quota):
            return 0.02 + (assets / account - (1 + quota) * 1.02) / (1 + quota + 0.05)

        return np.maximum(
            np.clip(0.035, leaving(0.25), leaving(0.05)), least(account, assets, earned)
        )

    assert_allclose(*credited(LegalShare(), least))
    assert_allclose(
        *credited(LegalShare(target_rate=0.035, corridor=(0.05, 0.25), dividend=0.05), usual)
    )
