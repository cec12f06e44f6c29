"""Published figures, identities, and the cases that are easily got wrong."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import withprofits as wp
from reference.valuation import Policy, book_of, random_policies

# Carment (1893), table of policy values: H^M at 4%, whole life for 100.
DURATIONS = [2, 5, 10, 15, 20, 25, 30, 35]
CARMENT = {
    30: (1.669, [1.970, 5.152, 11.010, 17.817, 25.343, 33.580, 42.314, 51.076]),
    35: (1.969, [2.386, 6.176, 13.353, 21.288, 29.972, 39.181, 48.419, 57.591]),
}


@pytest.mark.parametrize("age", CARMENT)
def test_carment_policy_values(age, simd):
    book = wp.Portfolio(
        {"product": "whole_life", "entry_age": age, "duration": DURATIONS, "sum_assured": 100}
    )
    valuation = wp.value(book, wp.Basis(wp.load_table("HM"), 0.04), method=wp.NetPremium())
    assert_allclose(valuation["net_premium"], CARMENT[age][0], atol=0.0005)
    assert_allclose(valuation["reserve"], CARMENT[age][1], atol=0.006)


def test_a_last_rate_below_one_is_followed_by_a_closing_age():
    table = wp.MortalityTable([0.1, 0.2], first_age=60)
    assert table.last_age == 62
    by_hand = 0.1 / 1.05 + 0.9 * 0.2 / 1.05**2 + 0.72 / 1.05**3
    assert wp.assurance(wp.Basis(table, 0.05), [60, 62]) == pytest.approx([by_hand, 1 / 1.05])


def test_a_table_that_starts_above_zero_is_not_shifted():
    rates = [0.01, 0.03, 0.2, 0.6]
    late, padded = wp.MortalityTable(rates, 40), wp.MortalityTable([0.5] * 40 + rates)
    assert wp.annuity_due(wp.Basis(late, 0), 42) == pytest.approx(1 + 0.8 + 0.8 * 0.4)
    assert wp.annuity_due(wp.Basis(padded, 0), 42) == pytest.approx(1 + 0.8 + 0.8 * 0.4)


@pytest.mark.parametrize("name", ["HM", "A1924-29", "2017 CSO male", "2017 CSO female"])
@pytest.mark.parametrize("timing", ["annual", "continuous"])
def test_whole_life_assurance_at_no_interest_is_one(name, timing, simd):
    table = wp.load_table(name)
    ages = np.arange(13, table.last_age + 1)
    assert_allclose(wp.assurance(wp.Basis(table, 0, timing=timing), ages), 1, atol=1e-13)
    assert_allclose(wp.assurance(wp.Basis(table.scaled(0.5), 0), ages, duration=0.3), 1, atol=1e-13)


def test_a_policy_on_its_maturity_date(table):
    products = ["endowment", "pure_endowment", "term"]
    book = book_of(
        [Policy(p, duration=20, sum_assured=1000, bonus=300, premium=50) for p in products]
    )
    basis = wp.Basis(table, 0.03, wp.Expenses(per_policy=40, per_claim=100))
    assert list(wp.value(book, basis, bonus=wp.CompoundBonus(0.02))["reserve"]) == [1300, 1300, 0]
    assert list(wp.value(book, basis, method=wp.NetPremium())["reserve"]) == [1300, 1300, 0]
    assert wp.cash_flows(book, basis).select("year", "maturities").rows() == [(0, 2600)]


def test_an_empty_book(basis):
    names = ("product", "entry_age", "term", "duration", "sum_assured", "premium")
    for book in (wp.Portfolio({name: [] for name in names}), wp.sample_portfolio(0)):
        valuation = wp.value(book, basis, bonus=wp.SimpleBonus(0.02))
        assert valuation["reserve"].shape == (0,)
        assert valuation.total("premiums") == 0
        assert valuation.by("product").height == valuation.to_polars().height == 0
        assert wp.cash_flows(book, basis).height == len(wp.office_premium(book, basis)) == 0


def test_tables_share_no_state():
    rates = np.array([0.1, 0.2])
    first = wp.MortalityTable(rates)
    rates[:] = 0.5
    second = wp.MortalityTable(rates)
    second.scaled(2)
    for _ in range(2):
        assert wp.annuity_due(wp.Basis(first, 0), 0) == pytest.approx(1 + 0.9 + 0.72)
        assert wp.annuity_due(wp.Basis(second, 0), 0) == pytest.approx(1.75)
    with pytest.raises(ValueError, match="read-only"):
        first.rates[0] = 0


def test_select_rates_give_way_to_ultimate_ones():
    table = wp.MortalityTable(
        [0.1, 0.2, 0.3, 0.4], 21, select=[[0.01, 0.05], [0.02, np.nan]], select_first_age=20
    )
    assert list(table.rates_from(20)) == [0.01, 0.05, 0.2, 0.3, 0.4, 1]
    assert list(table.rates_from(21)) == [0.02, 0.2, 0.3, 0.4, 1]
    assert list(table.rates_from(23)) == [0.3, 0.4, 1]


def test_makeham_against_the_standard_ultimate_life_table():
    # The table of the Society of Actuaries' examinations, at 5%.
    basis = wp.Basis(wp.makeham(0.00022, 2.7e-6, 1.124), 0.05)
    assert_allclose(wp.annuity_due(basis, [20, 40, 65]), [19.9664, 18.4578, 13.5498], atol=5e-5)
    assert_allclose(wp.assurance(basis, [20, 40, 65]), [0.04922, 0.12106, 0.35477], atol=5e-6)


@pytest.mark.parametrize("entry_age", [None, 10, 40, 90])
def test_commutation_columns(entry_age, simd):
    table = wp.load_table("A1924-29")
    columns = {c.name: c.to_numpy() for c in wp.commutation_table(table, 0.04, entry_age=entry_age)}
    age, lives = columns["age"], columns["l"]
    assert_allclose(lives[1:], lives[:-1] * (1 - columns["q"][:-1]), rtol=1e-14)
    assert_allclose(columns["d"], lives * columns["q"], rtol=1e-14)
    assert_allclose(columns["D"], lives * 1.04**-age, rtol=1e-13)
    assert_allclose(columns["C"], columns["d"] * 1.04 ** -(age + 1), rtol=1e-13)
    for total, of in ("ND", "SN", "MC", "RM"):
        assert_allclose(columns[total], [sum(columns[of][k:]) for k in range(len(age))], rtol=1e-13)
    ultimate_at_95 = 100_000 * np.prod(1 - table.rates[: 95 - 13])
    assert lives[age == 95] == pytest.approx(ultimate_at_95, rel=1e-12)
    if entry_age == 10:
        assert list(columns["q"][:4]) == [0.00106, 0.00140, 0.00165, 0.00186]


ages, terms, rates = st.integers(13, 90), st.integers(0, 50), st.floats(-0.02, 0.15)


@given(ages, terms, rates)
def test_assurance_and_annuity_identities(table, age, term, i):
    basis, d = wp.Basis(table, i), i / (1 + i)
    assurance, annuity = wp.assurance(basis, age, term), wp.annuity_due(basis, age, term)
    assert assurance == pytest.approx(1 - d * annuity, abs=1e-12)
    parts = [wp.assurance(basis, age, term, product=p) for p in ("term", "pure_endowment")]
    assert sum(parts) == pytest.approx(assurance, abs=1e-12)
    deferred = assurance - wp.assurance(basis, age, np.arange(term), product="term")
    assert wp.increasing_assurance(basis, age, term) == pytest.approx(deferred.sum(), abs=1e-10)
    smooth = wp.Basis(table, i, timing="continuous")
    expected = 1 - np.log1p(i) * wp.annuity_due(smooth, age, term)
    assert wp.assurance(smooth, age, term) == pytest.approx(expected, abs=1e-12)


@given(st.integers(13, 60), st.integers(1, 30), rates)
def test_prospective_reserve_equals_retrospective(table, age, term, i):
    book = book_of([Policy(entry_age=age, term=term, duration=t) for t in range(term + 1)])
    valuation = wp.value(book, wp.Basis(table, i), method=wp.NetPremium())
    fund = 0
    for t, q in enumerate(table.rates_from(age)[:term]):
        fund = ((fund + valuation["net_premium"][0]) * (1 + i) - q) / (1 - q)
        assert valuation["reserve"][t + 1] == pytest.approx(fund, abs=1e-10)


@given(st.integers(0, 1000), st.integers(0, 40))
def test_a_split_book_sums_to_the_whole(basis, seed, cut):
    book = book_of(random_policies(40, seed))
    whole, *parts = (
        wp.value(part, basis, bonus=wp.SimpleBonus(0.02))
        for part in (book, book.take(slice(cut)), book.take(slice(cut, None)))
    )
    assert sum(part.total("reserve") for part in parts) == pytest.approx(whole.total("reserve"))
    assert whole.by("product", "sex")["reserve"].sum() == pytest.approx(whole.total("reserve"))


def test_zillmer_preliminary_term_and_floor(basis):
    book = book_of([Policy(duration=t, sum_assured=1000, count=2) for t in (0, 1, 10)])
    zillmer = wp.NetPremium(zillmer=0.05)
    assert wp.value(book, basis, method=zillmer)["reserve"][0] == pytest.approx(-100)
    floored = wp.value(book, basis, method=zillmer, floor=0)
    assert floored["premiums"][0] > floored["guaranteed_benefits"][0]
    assert floored["reserve"][0] == 0
    modified = wp.value(book, basis, method=wp.NetPremium(full_preliminary_term=True))["reserve"]
    a_year_later = book_of([Policy(entry_age=36, term=19, duration=9, sum_assured=1000, count=2)])
    level = wp.value(a_year_later, basis, method=wp.NetPremium())["reserve"][0]
    assert modified == pytest.approx([0, 0, level], abs=1e-9)


def test_the_reserve_steps_by_the_premium_at_an_anniversary(table):
    book = book_of([Policy(duration=t, premium=0.04) for t in (7 - 1e-9, 7, 7 + 1e-9)])
    before, on, after = wp.value(book, wp.Basis(table, 0.04))["reserve"]
    assert (before, after) == pytest.approx((on, on + 0.04), abs=1e-9)
