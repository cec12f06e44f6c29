"""Unitised policies and annuity options beside conventional ones: scales, analyses and bad input."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses
from withprofits.bonus import BufferShare, TargetBuffer
from withprofits.products import Smoothing, Unitised

FUND = wp.sample_fund(1500, seed=4)
BOOK = FUND.book.replace(asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"])
UNITS = np.isfinite(BOOK["unit_value"])
TABLE = wp.load_table("HM")
BOND = {"product": "unitised", "entry_age": 50, "duration": 3, "premium": 0, "unit_value": 1000}


def test_a_mixed_book_is_its_kinds_valued_apart():
    for work in (
        lambda book: wp.value(book, FUND.basis, bonus=FUND.bonus),
        lambda book: wp.value(book, FUND.basis, method=wp.CRVM()),
        lambda book: wp.asset_shares(book, FUND.experience, movement=True),
        lambda book: wp.surrender_values(book, FUND.basis.lapses.surrender),
        lambda book: analyses.solvency_value(book, FUND.basis),
    ):
        whole = work(BOOK)
        for rows in (UNITS, ~UNITS):
            part = work(BOOK.take(rows))
            for name in part.columns:
                assert_allclose(whole[name][rows], part[name], rtol=1e-11, atol=1e-8)


@pytest.mark.parametrize(
    "form", [wp.SimpleBonus(0.027), wp.CompoundBonus(0.034), wp.FloatingBonus(0.4)]
)
def test_the_supportable_bonus_is_the_one_that_the_assets_were_found_at(form):
    book = BOOK.replace(guaranteed_annuity_rate=0.15 * (BOOK["product"] == "endowment"))
    reserves = wp.value(book, FUND.basis, bonus=form)["reserve"]
    found = wp.supportable_bonus(book, FUND.basis, assets=reserves, form=type(form), by="product")
    assert found.rate == pytest.approx(form.rate, abs=1e-11)
    assert found.groups["rate"].drop_nulls().to_list() == pytest.approx([form.rate] * 12, abs=1e-11)


def test_no_rate_takes_face_value_below_its_guarantee():
    book, basis = wp.Portfolio(BOND | {"guaranteed_rate": 0.02}), wp.Basis(TABLE, 0.03)
    least = wp.value(book, basis).total("reserve")
    assert wp.value(book, basis, bonus=wp.CompoundBonus(0.019)).total("reserve") == least
    assert 0.02 < wp.supportable_bonus(book, basis, assets=least + 1).rate < 0.0201
    with pytest.raises(wp.InputError, match="fall short"):
        wp.supportable_bonus(book, basis, assets=least - 1)


def test_an_option_in_the_money_is_a_deferred_annuity():
    policy = {"entry_age": 40, "term": 25, "duration": 7, "premium": 20, "with_profits": True}
    basis = wp.Basis(
        TABLE, 0.02, annuity_options=wp.AnnuityOptions(frequency=12, guaranteed_years=5)
    )
    option = wp.Portfolio(
        policy | {"product": "pure_endowment", "sum_assured": 1000, "guaranteed_annuity_rate": 0.2}
    )
    income = {
        "product": "deferred_annuity",
        "sum_assured": 200,
        "income_frequency": 12,
        "guaranteed_years": 5,
    }
    expected = wp.value(wp.Portfolio(policy | income), basis).totals()
    assert wp.value(option, basis).totals() == pytest.approx(expected)
    assert wp.explain(option, basis, 1)["present_value"].sum() == pytest.approx(expected["reserve"])
    worthless = option.replace(guaranteed_annuity_rate=0.05)
    assert (
        wp.value(worthless, basis).totals()
        == wp.value(option.replace(guaranteed_annuity_rate=0), basis).totals()
    )


def test_the_scale_for_leavers_has_a_bonus_or_a_reduction():
    dates = {"entry_date": ["2019-03-01", "2019-09-01", "2021-12-31", "2022-01-01"]}
    shares = {"unit_value": [1000, 3000, 2000, 500], "asset_share": [1300, 3500, 1700, 500]}
    book = wp.Portfolio(
        {"product": "unitised", "entry_age": 50} | dates | shares, valuation_date="2025-06-30"
    )
    found = analyses.terminal_bonus(book, claim="surrender", by="entry_year")
    rows = found.scale.select("entry_year", "rate", "reduction").to_numpy()
    assert_allclose(rows, [[2019, 0.2, 0], [2021, 0, 0.15], [2022, 0, 0]])
    assert_allclose(found.payouts["payout"], [1200, 3600, 1700, 500])
    on_death = analyses.terminal_bonus(book, claim="death", by="entry_year")
    assert_allclose(on_death.payouts["payout"], [1200, 3600, 2000, 500])
    undated = wp.Portfolio(book.to_polars().drop("entry_date"), valuation_date="2025-06-30")
    assert analyses.terminal_bonus(undated, by="entry_year").scale["entry_year"].to_list() == [
        2019,
        2021,
        2022,
    ]


def test_the_scale_covers_deaths_and_surrenders_of_whole_life():
    policies = {
        "product": ["whole_life", "whole_life", "term", "unitised"],
        "entry_age": 30,
        "duration": 30,
    }
    amounts = {
        "term": [None, None, 40, None],
        "sum_assured": [800, 1200, 500, 0],
        "bonus": [200, 300, 0, 0],
    }
    others = {
        "unit_value": [None] * 3 + [100],
        "asset_share": [1500, 1500, 900, 150],
        "premium": 10,
    }
    book, basis = wp.Portfolio(policies | amounts | others), wp.SurrenderBasis(TABLE, 0.04)
    assert analyses.terminal_bonus(book, claim="death").scale["rate"].to_list() == pytest.approx(
        [0.2, 0.5]
    )
    leavers = analyses.terminal_bonus(book, claim="surrender", surrender=basis, target=0.9)
    values = wp.surrender_values(book, basis)["surrender_value"]
    assert leavers.scale["rate"].to_list() == pytest.approx([2700 / values[:2].sum() - 1, 0.35])
    with pytest.raises(wp.InputError, match="surrender basis"):
        analyses.terminal_bonus(book, claim="surrender")


def test_next_years_maturities_include_units():
    book = wp.Portfolio(
        BOND | {"duration": [9.25, 10, 3], "term": 10, "premium": 700, "premium_term": 1}
    )
    due = analyses.maturing(
        book, wp.Experience(wp.MortalityTable([0] * 99), 0.05, wp.CompoundBonus(0.02))
    )
    assert_allclose(due["unit_value"], [1000 * 1.02**0.75, 1000])
    assert_allclose(due["asset_share"], 700 * 1.05**10)


def test_threads_and_pickles_change_no_bit_and_model_points_little():
    book = wp.sample_fund(30_000).book
    book = pickle.loads(pickle.dumps(book.take(np.isfinite(book["unit_value"]))))
    scenarios = wp.Scenarios.generate(
        32, analyses.projection_years(book, FUND.basis), 0.04, steps_per_year=12
    )
    options = {"bonus": TargetBuffer(0.4), "estate": 1e6, "experience": FUND.experience}
    one, three, grouped = (
        wp.project(book, FUND.basis, scenarios, **options, **more)
        for more in ({"threads": 1}, {"threads": 3}, {"model_points": 400})
    )
    assert all(np.array_equal(one[name], three[name]) for name in one.columns)
    for name in ("best_estimate_liability", "cost_of_guarantees", "cost_of_annuity_options"):
        assert 0 < abs(grouped.total(name) - one.total(name)) < one.error(name) / 2


@pytest.mark.parametrize(
    ("columns", "column", "words"),
    [
        ({"unit_value": [5, None]}, "unit_value", "needs the face value"),
        ({"unit_value": [5, -1]}, "unit_value", "not negative"),
        ({"unit_value": ["5", "five"]}, "unit_value", "must be a number"),
        ({"guaranteed_rate": [0, 3]}, "guaranteed_rate", "write 0.03"),
        ({"bonus": [0, 30]}, "bonus", "part of its unit_value"),
        ({"with_profits": [True, False]}, "with_profits", "has profits"),
        ({"withdrawal_from": [1, 1.5]}, "withdrawal_from", "a policy year"),
        ({"guaranteed_annuity_rate": [0, 0.1]}, "guaranteed_annuity_rate", "needs a term"),
        ({"guaranteed_annuity_rate": [0, 11], "term": 9}, "guaranteed_annuity_rate", "write 0.111"),
    ],
)
def test_bad_rows_are_named(columns, column, words):
    with pytest.raises(wp.InputError, match=words) as caught:
        wp.Portfolio(BOND | columns)
    assert (caught.value.row, caught.value.column) == (2, column)
    assert len(wp.Portfolio(BOND | columns, on_error="reject")) == 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Unitised(management_charge=1), "management_charge"),
        (lambda: Unitised(guarantee_dates=10), "must be a list"),
        (lambda: Unitised(death_multiple=101), "write 1.01"),
        (lambda: Smoothing(0.1, (1.2, 0.8)), "corridor"),
        (
            lambda: wp.Portfolio({n: v for n, v in BOND.items() if n != "unit_value"}),
            "no column unit_value",
        ),
        (
            lambda: wp.asset_shares(wp.Portfolio(BOND), wp.Experience(TABLE, 0.04)),
            "needs what was paid",
        ),
        (lambda: analyses.unit_payouts(BOOK), "only a unitised policy"),
        (lambda: wp.floating_bonus(BOOK, FUND.basis), "takes no unitised policies"),
        (
            lambda: analyses.model_office(wp.Portfolio(BOND), wp.Basis(TABLE, 0.03)),
            "takes no unitised",
        ),
        (
            lambda: wp.project(
                BOOK, FUND.basis, wp.Scenarios.deterministic(0.03), bonus=BufferShare()
            ),
            "with By",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(wp.InputError, match=words):
        make()


def test_an_option_needs_the_curve_at_its_maturity():
    book = wp.Portfolio(BOND | {"term": 8, "guaranteed_annuity_rate": 0.1})
    short, long = (wp.Scenarios.generate(4, years, 0.03) for years in (5, 6))
    with pytest.raises(wp.InputError, match="Give them 6"):
        wp.project(book, wp.Basis(TABLE, 0.03), short)
    with pytest.raises(wp.InputError, match="no yield curves"):
        wp.project(book, wp.Basis(TABLE, 0.03), replace(long, curves=None))
