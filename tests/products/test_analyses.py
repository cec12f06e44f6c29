"""The equity and solvency analyses, on a fund with every product and with assumptions by group."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses as an
from withprofits.products import AtMaturity, OnSurvival, Product

FUND = wp.sample_fund(400)
BOOK, BONUS, CURVE = FUND.book, FUND.bonus, FUND.basis
FLAT = replace(CURVE, interest=0.04)


def by_product(change=lambda basis: basis):
    return wp.By("product", {"annuity": change(FLAT.with_mortality(0.8))}, default=change(FLAT))


BASES = by_product()
POOR = by_product(lambda basis: replace(basis, interest=0.01, lapses=None))


def by_series(figures):
    return [figures[BOOK["series"] == name].sum() for name in ("new", "old")]


def reserves(basis, bonus=BONUS):
    return wp.value(BOOK, basis, bonus=bonus)["reserve"]


@pytest.mark.parametrize(
    ("shock", "after"),
    [
        (an.Shock(net_interest=0.01), lambda b: replace(b, interest=0.05)),
        (an.Shock(market_interest=-0.01), lambda b: replace(b, interest=0.03)),
        (
            an.Shock(mortality=CURVE.mortality["F"]),
            lambda b: replace(b, mortality=CURVE.mortality["F"]),
        ),
        (an.Shock(expenses=wp.Expenses()), lambda b: replace(b, expenses=wp.Expenses())),
        (an.Shock(appreciation=0.1), lambda b: b),
        (an.Shock(since_last_year=True), lambda b: b),
        (
            an.Shock(tax=(0, 0.25), expense_factor=2),
            lambda b: replace(b, interest=0.03, expenses=b.expenses.scaled(1.5)),
        ),
    ],
)
def test_the_uniform_bonus_uses_up_each_series_fund(shock, after):
    found = an.equity_test(
        BOOK, BASES, bonus=BONUS, by="product", shock=shock, asset_model=an.ShortAssets()
    )
    held = reserves(BASES) * (1 + shock.appreciation)
    assert_allclose(by_series(reserves(by_product(after), found.bonus)), by_series(held))


@pytest.mark.parametrize(
    "model",
    [
        *(an.MatchedByGroup(), an.CashFlowMatched(), an.Bonds([5, 10], [1, 1], in_rotation=True)),
        *(an.TotalImmunization(), an.PaidUpImmunization()),
    ],
)
def test_a_rise_in_a_curve_lowers_the_assets_and_the_bonus_uses_up_the_rest(model):
    shock = an.Shock(market_interest=0.01)
    found = an.equity_test(BOOK, CURVE, bonus=BONUS, by="series", shock=shock, asset_model=model)
    assert found.groups["fund"].sum() < 0.97 * reserves(CURVE).sum()
    owed = reserves(CURVE.with_interest_change(0.01), found.bonus)
    assert_allclose(by_series(owed), found.groups["fund"])


def test_sensitivities_are_revaluations():
    row = an.sensitivities(BOOK, BASES, bonus=BONUS).row(1, named=True)
    higher = by_product(lambda basis: replace(basis, interest=0.045))
    assert row["reserve"] == pytest.approx(reserves(higher).sum())
    forms = {"old": wp.SimpleBonus, "new": wp.CompoundBonus}
    bonus = wp.By(
        "series", {name: form(row[f"supportable_{name}"]) for name, form in forms.items()}
    )
    assert_allclose(by_series(reserves(higher, bonus)), by_series(reserves(BASES)))


def test_premiums_earn_the_bonus_that_they_were_priced_for():
    found = an.bonus_earning_power(BOOK, CURVE, form=BONUS)
    assert found.rate == pytest.approx({"old": 0.025, "new": 0.015}, abs=1e-5)


@pytest.mark.parametrize(
    "kind", ["unrestricted", "restricted", "guaranteed", "death_first", "net_premium"]
)
def test_the_balance_sheet_is_the_sum_of_its_groups_solvency_values(kind):
    annuity = BOOK["product"] == "annuity"
    apart = sum(
        an.solvency_value(BOOK.take(rows), replace(basis, interest=0.01), kind).total("reserve")
        for rows, basis in ((annuity, BASES["annuity"]), (~annuity, FLAT))
    )
    sheet = an.balance_sheet(BOOK, BASES, [0.01], kind=kind)
    assert sheet.totals["liabilities"][0] == pytest.approx(apart)


def test_the_break_even_rate_is_that_at_which_the_assets_were_struck():
    assets = reserves(by_product(lambda basis: replace(basis, interest=0.0237)), None).sum()
    assert an.break_even_rate(BOOK, BASES, assets=assets) == pytest.approx(0.0237)


@pytest.mark.parametrize("rule", ["proportional", "own_reserve", "britt"])
def test_contracts_cut_by_a_liquidation_are_worth_the_assets(rule):
    book = BOOK.take(np.isin(BOOK["product"], ["endowment", "annuity", "money_back", "whole_life"]))
    assets = 0.8 * wp.value(book, POOR)["reserve"]
    cut = an.partial_liquidation(book, POOR, assets=assets, rule=rule).policies
    kept = (cut["death_benefit"] + cut["income"]) / (book["sum_assured"] + book["bonus"])
    after = book.replace(sum_assured=book["sum_assured"] * kept, bonus=book["bonus"] * kept)
    assert_allclose(wp.value(after, POOR)["reserve"], cut["reserve"], atol=1e-6)
    assert cut.total("reserve") == pytest.approx(assets.sum())


def test_putting_off_every_cut_costs_the_difference_of_the_reserves():
    full, cut = (
        an.solvency_value(BOOK, POOR, k).total("reserve") for k in ("restricted", "unrestricted")
    )
    assert full > 1.01 * cut
    assert an.postponed_cut(BOOK, POOR, surplus=full - cut + 1).surplus_left == pytest.approx(1)


def test_at_its_liquidation_point_a_premium_buys_no_bonus():
    some = BOOK.take(slice(40))
    points = an.liquidation_points(some, BASES)
    assert np.isfinite(points).sum() > 30
    for row in np.flatnonzero(np.isfinite(points)):
        basis = by_product(lambda basis, row=row: replace(basis, interest=points[row]))
        assert wp.office_premium(some.take([row]), basis) == pytest.approx(some["premium"][row])


def test_the_mean_term_is_the_slope_of_the_reserve():
    up, down = (
        reserves(by_product(lambda b, s=s: replace(b, interest=1.04 * np.exp(s) - 1))).sum()
        for s in (1e-5, -1e-5)
    )
    found = an.mean_terms(BOOK, BASES, bonus=BONUS)["mean_term"][2]
    assert found == pytest.approx(np.log(down / up) / 2e-5)


def test_a_fund_that_pays_its_full_bonus_at_the_basis_rate_keeps_its_surplus():
    bonus = wp.By("series", {"old": wp.SimpleBonus(0.02), "new": wp.CompoundBonus(0.02)})
    assets = reserves(BASES, bonus).sum() + 1000
    found = an.recovery(BOOK, BASES, [0.04] * 3, bonus=bonus, reduced_rate=0.02, assets=assets)
    assert_allclose(found.path["surplus"], 1000 * 1.04 ** np.arange(4))


@pytest.mark.parametrize("model", [an.ShortAssets(), an.Perpetuities()])
def test_a_fund_that_earns_its_curve_keeps_its_surplus(model):
    bonus = wp.By("series", {"old": wp.SimpleBonus(0.02), "new": wp.CompoundBonus(0.02)})
    assets = reserves(CURVE, bonus).sum() - 1e4
    found = an.recovery(
        BOOK, CURVE, [], bonus=bonus, reduced_rate=0.02, assets=assets, asset_model=model, horizon=8
    )
    assert_allclose(found.path["surplus"], -1e4 / CURVE.interest.discount(np.arange(9)))


def test_a_spell_replaces_the_first_forward_rates():
    forward = CURVE.interest.forward_rates
    growth = np.cumprod(1 + np.array([0.01, 0.02, *forward[2:]]))
    actual = replace(CURVE, interest=wp.YieldCurve(growth ** (1 / np.arange(1, 51)) - 1))
    assets = reserves(actual, None).sum()
    found = an.recovery(BOOK, CURVE, [0.01, 0.02], bonus=wp.SimpleBonus(0), assets=assets + 1)
    assert found.full_bonus_after == 2
    assert found.path["surplus"][2] == pytest.approx(1.01 * 1.02, abs=1e-6)


def test_perpetuities_on_a_curve_are_worth_their_coupons():
    shock = an.Shock(market_interest=0.01)
    found = an.equity_test(
        BOOK, CURVE, bonus=BONUS, by="series", shock=shock, asset_model=an.Perpetuities()
    )
    old, new = (CURVE.interest.shifted(s).discount(np.arange(1, 2000)).sum() for s in (0, 0.01))
    assert_allclose(found.groups["fund"], np.multiply(by_series(reserves(CURVE)), new / old))


def ending_at_death():
    one_claim = (BOOK["lives"] != "last_survivor") & np.isnan(BOOK["second_share"])
    one_claim &= np.isnan(BOOK["unit_value"])
    return BOOK.take(one_claim & (BOOK["guaranteed_years"] == 0) & (BOOK["premium"] > 0))


def test_a_stationary_office_pays_in_a_year_what_one_issue_does_in_its_life():
    plans = ending_at_death().replace(escalation=0, duration=0, bonus=0)
    assert {"annuity", "deferred_annuity", "money_back"} <= set(plans["product"])
    bases = by_product(lambda b: replace(b, expenses=wp.Expenses(per_policy=30)))
    office = an.model_office(plans, bases, bonus=BONUS)
    whole_life, one_year = (wp.cash_flows(b, bases, bonus=BONUS) for b in (plans, office))
    for name in ("premiums", "expenses", "death_claims", "surrenders", "maturities", "income"):
        assert one_year.filter(year=1)[name][0] == pytest.approx(whole_life[name].sum())


def test_with_no_change_in_a_curve_each_series_keeps_its_bonus():
    path = an.uniform_bonus_path(
        ending_at_death(),
        CURVE,
        bonus=BONUS,
        new_interest=CURVE.interest,
        asset_model=an.ShortAssets(),
        years=[0, 7],
    )
    assert_allclose(path.select("rate_old", "rate_new"), [[0.025, 0.015]] * 2, atol=1e-9)


def test_policies_that_mature_after_a_mid_year_valuation_earn_each_calendar_year():
    staged = Product(OnSurvival(sum_assured={1: 0.1}), AtMaturity(sum_assured=0.9, bonus=1))
    book = wp.Portfolio(
        {
            **{"product": ["pure_endowment", "staged"], "entry_date": ["2023-10-01", "2024-04-01"]},
            **{"entry_age": 30, "term": 2, "sum_assured": 1000, "premium": 1000, "premium_term": 1},
        },
        valuation_date="2025-07-01",
        products={"staged": staged},
    )
    history = wp.Experience(wp.MortalityTable([0] * 50), {2023: 0, 2024: 0.1, 2025: 0.2, 2026: 0.4})
    shares = [1000 * 1.1 * 1.2**0.75, (1000 * 1.1**0.75 * 1.2**0.25 - 100) * 1.2**0.75 * 1.4**0.25]
    due = an.maturing(book, history)
    assert_allclose(due["asset_share"], shares, rtol=1e-3)  # to within a day's return
    rates = an.terminal_bonus(due, by="product").scale["rate"]
    assert_allclose(rates, due["asset_share"] / [1000, 900] - 1)


@pytest.mark.parametrize(
    "analysis",
    [
        lambda basis: an.equity_test(BOOK, basis, bonus=BONUS, by="sex", assets="sum_assured"),
        lambda basis: an.mean_terms(BOOK, basis),
        lambda basis: an.liquidation_points(BOOK, basis),
        lambda basis: an.balance_sheet(BOOK, basis, [0.03], assets="sum_assured"),
        lambda basis: an.bonus_after_interest_change(
            BOOK, basis, bonus=BONUS, new_interest=0.03, asset_model=an.ShortAssets()
        ),
    ],
)
def test_a_group_without_a_basis_is_refused(analysis):
    with pytest.raises(wp.InputError, match="must be a Basis"):
        analysis(wp.By("series", {"old": FLAT, "new": None}))


def test_what_cannot_be_done_is_refused_with_its_reason():
    with pytest.raises(wp.InputError, match=r"row \d+: .* goes on after a death"):
        an.model_office(BOOK, CURVE)
    with pytest.raises(wp.InputError, match="declared"):
        an.equity_test(BOOK, CURVE, bonus=BONUS, by="sex", declared={"old": "2%"})
    shock = an.Shock(mortality=CURVE.mortality["F"], since_last_year=True)
    with pytest.raises(wp.InputError, match=r"row \d+: .* goes on after a death"):
        an.equity_test(BOOK, CURVE, bonus=BONUS, by="sex", shock=shock)
