"""Policies of one product and date share a vector, however their other terms differ."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import withprofits as wp
from products.random_cases import a_basis, a_bonus, a_policy, book_of, check_row, in_full_force
from reference import contracts
from reference.contracts import Payment

DEATH, MATURITY = (Payment(kind, sum_assured=1, bonus=1) for kind in ("OnDeath", "AtMaturity"))
PENSION = Payment("Income", sum_assured=1, bonus=1, deferred=True)
# The payments, and whether they have a term.
PRODUCTS = {
    "endowment": ((DEATH, MATURITY), True),
    "whole life": ((DEATH,), False),
    "money back": ((DEATH, Payment("OnSurvival", sum_assured={1: 0.2, 4: 0.3})), True),
    "refund": ((Payment("OnDeath", premiums_paid=1), MATURITY), True),
    "annuity": ((Payment("Income", sum_assured=1, bonus=0.5),), False),
    "temporary": ((Payment("Income", sum_assured=0.5, bonus=1, in_arrears=True),), True),
    "deferred": ((PENSION,), True),
    "in arrears": ((PENSION._replace(in_arrears=True), MATURITY), True),
    "protected": ((PENSION, Payment("OnDeath", premiums_paid=1)), True),
    "stepped": ((Payment("Income", sum_assured=[1, 1.5, 2], bonus=1),), False),
}
STEEP = wp.YieldCurve([0.001, 0.03, 0.12, 0.06])


def a_family(rng, name):
    """Two dates, and two kinds of life and of instalment, so that vectors are full."""
    payments, has_term = PRODUCTS[name]
    years = rng.randint(0, 7)
    models = [a_policy(rng, (payments, 8 if has_term else None)) for _ in range(2)]
    family = []
    while len(family) < 60:
        model = rng.choice(models)
        own = in_full_force(a_policy(rng, (payments, rng.randint(1, 10) if has_term else None)))
        duration = years + rng.choice([0, 0.25, 0.25 + 1e-7, rng.uniform(0.26, 0.3)])
        if duration > own.end:
            continue
        shared = ("frequency", "income_frequency", "second_sex", "lives")
        second = model.second_entry_age and rng.randint(58, 66)
        terms = {name: getattr(model, name) for name in shared} | {"second_entry_age": second}
        share = model.second_share and rng.choice([0.5, 1.0])
        family.append(
            replace(own, duration=duration, second_share=share, debt=0.0, surrenders=None, **terms)
        )
    return family


@cache
def a_case(name, seed):
    rng = random.Random(f"{name} {seed}")
    policies, basis, bonus = a_family(rng, name), a_basis(rng, "annual"), a_bonus(rng)
    if seed == 3:  # the reference has no surrender value for one of two lives past its table
        policies = [replace(p, lives=None, second_share=None) for p in policies]
    own = wp.SurrenderBasis(basis.mortality, 0.03, share=[0.5, 0.9], zillmer=0.02)
    other = wp.SurrenderBasis(wp.load_table("HM"), 0.05)
    basis = replace(
        basis, lapses=wp.Lapses([0.1, 0.05], {3: own, 2: None, 5: None}.get(seed, other))
    )
    if seed % 2:
        plain = wp.Expenses(initial=0.3, per_policy=0.2, of_premium=0.05, inflation=0.03)
        basis, bonus = replace(basis, expenses=plain), wp.SuperCompoundBonus(0.02, 0.04)
    if seed == 0:
        basis = replace(basis, interest=STEEP)
    return policies, basis, {"bonus": bonus, "after_premium": seed in (2, 3)}


@cache
def expected(name, seed):
    policies, basis, options = a_case(name, seed)
    return [contracts.reserve(policy, basis, *options.values()) for policy in policies[:20]]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PRODUCTS)
def test_against_the_reference(simd, name, seed):
    policies, basis, options = a_case(name, seed)
    result = wp.value(book_of(policies), basis, **options)
    for row, figures in enumerate(expected(name, seed)):
        if not 0 < policies[row].duration % 0.25 < 1e-6:  # the reference has no tolerance for that
            check_row(result, row, figures, policies[row])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PRODUCTS)
def test_no_figure_depends_on_the_other_lanes(simd, name, seed):
    policies, basis, options = a_case(name, seed)
    book = book_of(policies)
    together = wp.value(book, basis, **options)
    for row in range(0, len(book), 3):
        alone = wp.value(book.take([row]), basis, **options)
        for column in together.columns:
            assert alone[column][0] == together[column][row], (column, policies[row])


@pytest.mark.parametrize("lives", ["first_death", "last_survivor"])
@pytest.mark.parametrize("product", ["endowment", "whole_life"])
def test_no_last_bit_depends_on_when_other_policies_end(simd, product, lives):
    """Eight copies of a policy fill a vector, so its years then take the shortest loops."""
    draw, size = np.random.default_rng(3), 3000
    term = draw.integers(4, 20, size)
    book = wp.Portfolio(
        {
            "product": product,
            "lives": lives,
            "entry_age": draw.integers(70, 90, size),
            "second_entry_age": draw.integers(70, 90, size),
            "duration": draw.uniform(0, 3, size),
            "premium_term": draw.integers(1, term + 1),
            "frequency": draw.choice([1, 12], size),
            "sum_assured": 1000,
            "bonus": 100,
            "premium": 70,
        }
        | ({"term": term} if product == "endowment" else {})
    )
    table = wp.load_table("A1924-29")
    basis = wp.Basis(table, STEEP, lapses=wp.Lapses(0.05, wp.SurrenderBasis(table, 0.04)))
    mixed, alone = (
        wp.value(book.take(np.arange(size).repeat(copies)), basis, bonus=wp.CompoundBonus(0.02))
        for copies in (1, 8)
    )
    for column in mixed.columns:
        assert_array_equal(mixed[column], alone[column][::8], err_msg=column)


def check_against_cash_flows(book, basis, **options):
    """Those come a policy at a time from the general list of payments."""
    flows = (
        wp.cash_flows(book.take([row]), basis, discounted=True, **options)
        for row in range(len(book))
    )
    sizes = book["sum_assured"] + book["premium"] + np.nan_to_num(book["unit_value"])
    outgo = np.array([own["net_outgo"].sum() for own in flows])
    assert_allclose(wp.value(book, basis, **options)["reserve"] / sizes, outgo / sizes, atol=1e-11)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", PRODUCTS)
def test_improving_lives_and_a_short_surrender_table(name, seed):
    policies, basis, options = a_case(name, seed)
    improving = wp.load_table("A1924-29").improved(0.02, base_year=2000, current_year=2025)
    short = wp.MortalityTable(np.linspace(0.01, 0.3, 22), 56)
    lapses = wp.Lapses(0.05, wp.SurrenderBasis(short if seed % 2 else improving, 0.04))
    check_against_cash_flows(
        book_of(policies), replace(basis, mortality=improving, lapses=lapses), **options
    )


@pytest.mark.parametrize("after_premium", [False, True])
@pytest.mark.parametrize("past", [0, 1e-7, 0.25 - 1e-7, 0.25, 0.25 + 1e-7, 0.6, 1 - 1e-7])
def test_units_about_the_date_of_an_instalment(simd, past, after_premium):
    rng, rows = np.random.default_rng(1), 24
    columns = {"product": "unitised", "entry_age": rng.integers(30, 60, rows), "premium": 1200}
    columns |= {"term": rng.integers(3, 9, rows), "duration": np.arange(rows) % 2 * 2 + past}
    columns |= {"frequency": rng.choice([1, 4], rows), "premium_term": rng.integers(1, 4, rows)}
    columns |= {"guaranteed_rate": rng.choice([0, 0.01, 0.04], rows), "unit_value": 2000.0}
    expenses = wp.Expenses(
        initial=90, initial_of_premium=0.2, per_policy=30, of_benefit=0.002, per_claim=50
    )
    basis = wp.Basis(
        wp.load_table("HM"), wp.YieldCurve([0.02, 0.035]), expenses, lapses=wp.Lapses(0.04)
    )
    check_against_cash_flows(
        wp.Portfolio(columns), basis, bonus=wp.CompoundBonus(0.02), after_premium=after_premium
    )


def test_a_part_of_a_book_is_valued_alike_on_its_own_and_within_the_whole():
    fund = wp.sample_fund(40_000, seed=3)  # more than one block of slots
    methods = wp.By("sex", {"M": wp.CRVM()}, default=None)
    whole = wp.value(fund.book, fund.basis, bonus=fund.bonus, method=methods)
    for sex, method in (("M", wp.CRVM()), ("F", None)):
        rows = np.flatnonzero(fund.book["sex"] == sex)[::7]
        part = wp.value(fund.book.take(rows), fund.basis, bonus=fund.bonus, method=method)
        for column in part.columns:
            assert_array_equal(whole[column][rows], part[column], column)
        assert whole["net_premium"][rows].any() == bool(method)
