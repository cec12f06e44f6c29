"""The supportable bonus, the equity test, immunization and contingent debts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import withprofits as wp
from reference import valuation as reference
from reference.valuation import Policy, book_of, random_policies
from withprofits import analyses
from withprofits.analyses.assets import Holding

TABLE = wp.load_table("A1924-29")
COSTS = wp.Expenses(
    initial=100, per_policy=30, of_premium=0.03, of_benefit=0.001, per_claim=50, inflation=0.02
)
LAPSES = wp.Lapses(0.04, wp.SurrenderBasis(TABLE, 0.04, share=0.9))
BASES = {
    "flat": wp.Basis(TABLE, 0.035, COSTS),
    "curve and lapses": wp.Basis(
        TABLE, wp.YieldCurve([0.01, 0.02, 0.03]), COSTS, "continuous", LAPSES
    ),
}
POLICIES = random_policies(60, seed=21, longest=25)
BOOK = book_of(POLICIES).replace(group=np.arange(60) % 3)
FORMS = {
    "simple": wp.SimpleBonus,
    "compound": wp.CompoundBonus,
    "compound at end": lambda rate: wp.CompoundBonus(rate, vesting="end"),
    "compound accruing": lambda rate: wp.CompoundBonus(rate, vesting="continuous"),
    "super-compound": lambda rate: wp.SuperCompoundBonus(rate, np.multiply(rate, 2)),
    "floating": wp.FloatingBonus,
}
SHAPES = {
    "method D": ({}, lambda x: x),
    "method A": ({"future_rate": 0.015}, lambda x: [x, 0.015]),
    "glide": ({"glide_from": 0.04, "glide_years": 4}, lambda x: np.linspace(0.04, x, 5)[1:]),
}


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", FORMS)
def test_each_group_gets_back_the_rate_that_its_assets_were_set_for(form, shape, basis, simd):
    (options, scale), rates = SHAPES[shape], [0.03, -0.01, 0.0]
    basis, make = BASES[basis], FORMS[form]
    options = options | {"after_premium": shape == "method A"}

    def reserves(bonus):
        return wp.value(BOOK, basis, bonus=bonus, after_premium=options["after_premium"])["reserve"]

    assets = np.choose(BOOK["group"], [reserves(make(scale(rate))) for rate in rates])
    result = wp.supportable_bonus(
        BOOK, basis, assets=assets, form=make(0.01), by="group", **options
    )
    assert_allclose(result.groups["rate"], rates, atol=1e-11)
    assert reserves(result.bonus).sum() == pytest.approx(assets.sum(), rel=1e-12)
    assert reserves(make(scale(result.rate))).sum() == pytest.approx(assets.sum(), rel=1e-12)


@pytest.mark.parametrize("length", range(1, 18))
def test_the_compound_rate_against_the_reference_at_every_tail_length(length, simd):
    policies = [
        Policy(entry_age=30 + k, term=2 + k, duration=k % 2, premium=0.1, bonus=0.3)
        for k in range(length)
    ]
    assets = sum(
        reference.bonus_reserve(p, wp.Basis(TABLE, 0.03), wp.CompoundBonus(0.025))["reserve"]
        for p in policies
    )
    result = wp.supportable_bonus(
        book_of(policies), wp.Basis(TABLE, 0.03), assets=assets, form=wp.CompoundBonus
    )
    assert result.rate == pytest.approx(0.025, abs=1e-12)


def test_threads_change_no_bit(basis):
    book = wp.sample_portfolio(80_000).replace(group=np.arange(80_000) % 700)
    assets = 1.1 * wp.value(book, basis, bonus=wp.CompoundBonus(0.02))["reserve"]
    one, three = (
        wp.supportable_bonus(
            book, basis, assets=assets, form=wp.CompoundBonus, by="group", threads=n
        )
        for n in (1, 3)
    )
    assert one.rate == three.rate
    assert one.groups.equals(three.groups)


@pytest.mark.parametrize("form", [wp.SimpleBonus, wp.CompoundBonus])
def test_no_root_is_explained(basis, form):
    book = wp.sample_portfolio(500)
    with pytest.raises(wp.InputError, match="fall short even at -99%"):
        wp.supportable_bonus(book, basis, assets=-1e12, form=form)
    with pytest.raises(wp.InputError, match="no policy has a future bonus"):
        wp.supportable_bonus(book.replace(with_profits=False), basis, assets=1e6, form=form)
    with pytest.raises(wp.InputError, match="needs assets for each row"):
        wp.supportable_bonus(book, basis, assets=1e6, by="product")
    assets = wp.value(book, basis, bonus=form(0.02))["reserve"]
    groups = wp.supportable_bonus(book, basis, assets=assets, form=form, by="product").groups
    assert groups.filter(product="term").select("rate", "note").rows() == [
        (None, "no policy has a future bonus")
    ]
    with pytest.raises(wp.InputError, match="row 3: assets is NaN"):
        wp.supportable_bonus(book, basis, assets=np.where(np.arange(500) == 2, np.nan, assets))


@given(st.floats(-0.01, 0.05))
def test_suttie_s_second_definition_new_premiums_earn_the_bonus_they_are_loaded_for(rate):
    book = BOOK.take(BOOK["premium_term"] != 0)
    priced = book.replace(
        premium=wp.office_premium(book, BASES["flat"], bonus=wp.CompoundBonus(rate))
    )
    power = analyses.bonus_earning_power(priced, BASES["flat"], form=wp.CompoundBonus, by="group")
    assert_allclose([power.rate, *power.groups["rate"]], rate, atol=1e-11)


PLANS = book_of(
    [Policy(entry_age=30, term=30, count=100), Policy("whole_life", 45, None, count=50)]
)
PLAIN, BONUS = wp.Basis(TABLE.ultimate(), 0.035, wp.Expenses(of_premium=0.04)), wp.SimpleBonus(0.02)
PLANS = PLANS.replace(premium=wp.office_premium(PLANS, PLAIN, bonus=BONUS))
OFFICE = analyses.model_office(PLANS, PLAIN, bonus=BONUS)


def test_a_model_office_is_stationary_or_grows():
    one_issue, all_issues = (
        wp.cash_flows(b, PLAIN, bonus=BONUS).drop("year", "future_bonus") for b in (PLANS, OFFICE)
    )
    assert all_issues.row(0) == pytest.approx(one_issue.sum().row(0))
    growing = analyses.model_office(PLANS, PLAIN, bonus=BONUS, growth=0.05)
    assert_allclose(growing["count"], OFFICE["count"] / 1.05 ** OFFICE["duration"])


def test_suttie_with_no_shock_every_group_pays_for_itself():
    test = analyses.equity_test(OFFICE, PLAIN, bonus=BONUS, by="years_in_force")
    assert test.rate == pytest.approx(0.02)
    assert_allclose(test.groups["ratio"], 1, atol=1e-6)
    richer = analyses.equity_test(
        OFFICE, PLAIN, bonus=BONUS, by="product", shock=analyses.Shock(appreciation=0.1)
    )
    assert_allclose(
        richer.groups["fund"], 1.1 * wp.value(OFFICE, PLAIN, bonus=BONUS).by("product")["reserve"]
    )
    assert richer.groups["available"].sum() == pytest.approx(richer.groups["cost"].sum())


@pytest.mark.parametrize(
    ("shock", "year"),
    [
        ({"mortality": TABLE.ultimate().scaled(0.8)}, {"mortality_factor": 0.8}),
        ({"net_interest": -0.01}, {"returns": 0.025}),
    ],
)
def test_suttie_a_shock_since_last_year_is_a_year_of_asset_share(shock, year):
    office = OFFICE.take(OFFICE["duration"] < 40)
    usual = {"returns": 0.035, "mortality_factor": 1.0}
    dated = {
        name: dict.fromkeys(range(40), usual[name]) | {40: year.get(name, usual[name])}
        for name in usual
    }
    shares = wp.asset_shares(
        office, wp.Experience(PLAIN.mortality, bonus=BONUS, expenses=PLAIN.expenses, **dated), 40
    )
    shock = analyses.Shock(since_last_year=True, **shock)
    test = analyses.equity_test(office, PLAIN, bonus=BONUS, by="years_in_force", shock=shock)
    assert_allclose(test.groups["fund"], shares.by("years_in_force")["asset_share"], atol=1e-9)


def test_tax_falls_on_interest_less_expenses():
    taxed = analyses.Shock(tax=(0.2, 0.4)).applied_to(PLAIN)
    assert (taxed.interest, taxed.expenses.of_premium) == pytest.approx((0.02625, 0.03))


def test_asset_models_by_hand():
    book = book_of([Policy(term=11, duration=10), Policy(term=12, duration=10)])
    holding, low = (
        Holding(book, wp.Basis(TABLE, 0.04), None, np.array([100.0, 300.0])),
        wp.Basis(TABLE, 0.02),
    )
    one_year, two_years = 1.04 / 1.02, 0.04 / 1.02 + 1.04 / 1.02**2
    for model, expected in [
        (analyses.ShortAssets(), [100, 300]),
        (analyses.Perpetuities(), [200, 600]),
        (analyses.Perpetuities(convertible=True), [100, 300]),
        (analyses.MatchedByGroup(), [100 * one_year, 300 * two_years]),
        (analyses.Bonds([2, 1], [5, 5]), np.multiply([50, 150], one_year + two_years)),
        (
            analyses.Bonds([2, 1], [5, 5], in_rotation=True),
            [100 * one_year, 100 * one_year + 200 * two_years],
        ),
        (analyses.Bonds([2], [1], coupons=0), np.multiply([100, 300], one_year**2)),
    ]:
        assert_allclose(model.revalued(holding, low), expected, err_msg=repr(model))


def test_suttie_case_two_is_the_schedule_of_the_closed_fund():
    terms, shares = analyses.CashFlowMatched().schedule(OFFICE, PLAIN, bonus=BONUS)
    shock = analyses.Shock(market_interest=-0.005)
    derived, given = (
        analyses.equity_test(
            OFFICE, PLAIN, bonus=BONUS, by="product", shock=shock, asset_model=model
        )
        for model in (analyses.CashFlowMatched(), analyses.Bonds(terms, shares, in_rotation=True))
    )
    assert shares.sum() == pytest.approx(1)
    assert_allclose(derived.groups["fund"], given.groups["fund"])


def test_skerman_mean_terms_are_the_moments_of_the_payments():
    policy = Policy(term=20, duration=3.5, premium=0.04, frequency=4)
    paid = [
        (t, amount * 1.035**-t, column)
        for t, column, _, amount in reference.payments(policy, PLAIN, BONUS)
    ]
    time, value = np.array([(t, -v if column == "premiums" else v) for t, v, column in paid]).T
    terms = analyses.mean_terms(
        book_of([policy]), PLAIN, bonus=BONUS, bonds=analyses.Bonds([7], [100], coupons=0)
    )
    moments = (value.sum(), time @ value / value.sum(), time**2 @ value / value.sum())
    assert terms.row(2)[1:] == pytest.approx(moments, rel=1e-7)
    assert terms.row(3) == pytest.approx(("assets", 100 / 1.035**7, 7, 49))


def test_sensitivities_move_the_right_way():
    table = {
        row["case"]: row for row in analyses.sensitivities(OFFICE, PLAIN, bonus=BONUS).to_dicts()
    }
    assert table["base"]["supportable"] == pytest.approx(0.02)
    dearer = replace(PLAIN, expenses=wp.Expenses(of_premium=0.044))
    assert table["expenses +10%"]["reserve"] == pytest.approx(
        wp.value(OFFICE, dearer, bonus=BONUS).total("reserve")
    )
    for case in ("interest -0.50%", "mortality +10%", "expenses +10%"):
        assert table[case]["reserve_change"] > 0 > table[case]["supportable_change"]


@pytest.mark.parametrize("decreasing", [False, True])
@pytest.mark.parametrize("term", [None, 30])
def test_carment_a_debt_leaves_the_ordinary_premium(term, decreasing):
    basis, life = (
        wp.Basis(wp.load_table("HM"), 0.04),
        {"entry_age": 30, "age_rating": 5, "debt_term": 20},
    )
    debt = wp.contingent_debt(basis, term=term, decreasing=decreasing, **life)
    ordinary = Policy("endowment" if term else "whole_life", 30, term)
    rated = replace(ordinary, debt=debt, debt_decreasing=decreasing, **life)
    premiums = [reference.net_premium_reserve(p, basis)["net_premium"] for p in (ordinary, rated)]
    assert premiums[0] == pytest.approx(premiums[1], rel=1e-12)
    loaded = {
        "premium": 1.3 * premiums[0],
        "rated_premium": 1.3
        * reference.net_premium_reserve(replace(rated, debt=0), basis)["net_premium"],
    }
    assert wp.contingent_debt(
        basis, term=term, decreasing=decreasing, **life, **loaded
    ) == pytest.approx(debt)


def test_carment_a_debt_that_cannot_work():
    basis = wp.Basis(wp.load_table("HM"), 0.04)
    with pytest.raises(wp.InputError, match="No debt is enough"):
        wp.contingent_debt(basis, entry_age=30, age_rating=25, debt_term=2)
    with pytest.raises(wp.InputError, match="more than enough"):
        wp.contingent_debt(basis, entry_age=30, age_rating=5, debt_term=25, net_premium=0.03)
    assert wp.contingent_debt(basis, entry_age=30, age_rating=0, debt_term=25) == pytest.approx(
        0, abs=1e-14
    )
