"""The columns of a real fund's extract: terms, instalments, paid-up policies and second lives."""

import datetime
import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import withprofits as wp
from withprofits.products import AtMaturity, OnDeath, Product

TODAY, NONE = "2025-12-31", np.nan
IMMORTAL = wp.MortalityTable([0] * 110)
NO_RETURN = wp.Experience(IMMORTAL, 0)
POLICY = {
    **{"product": "endowment", "entry_age": 30, "entry_date": "2010-06-15", "term": 20},
    **{"sum_assured": 10_000, "premium": 400},
}


def book(*, on_error="raise", products=None, **columns):
    """A column given as ... is left out."""
    given = {name: column for name, column in (POLICY | columns).items() if column is not ...}
    return wp.Portfolio(given, valuation_date=TODAY, on_error=on_error, products=products)


MIXED = {
    "product": ["END", "annuity", "whole_life", "END"],
    "entry_age": [30, 65, 40, 35],
    "entry_date": [datetime.date(2010, 6, 15)] * 4,
    "term_months": [240, 0, None, None],
    "maturity_date": [None, None, None, datetime.date(2035, 6, 15)],
    "sum_assured": [10_000, 1_000, 5_000, 2_000],
    "instalment_premium": [35.0, None, 25.0, 0.0],
    "frequency": [12, 0, 4, 1],
    "income_frequency": [0, 12, None, None],
    "second_birth_date": [None, datetime.date(1948, 6, 16), None, None],
    "second_share": [0.0, 0.5, None, None],
    "paid_up_date": [None, None, None, datetime.date(2015, 6, 15)],
    "original_premium": [0, None, None, 420],
    "original_sum_assured": [0, None, None, 10_000],
}


@pytest.mark.parametrize("source", ["dict", "polars", "pandas", "csv", "parquet", "xlsx"])
def test_a_mixed_book_reads_alike_from_every_source(source, tmp_path):
    frame, options = pl.DataFrame(MIXED), {"valuation_date": TODAY, "products": {"END": "ea"}}
    if source in ("csv", "parquet", "xlsx"):
        path = tmp_path / f"book.{source}"
        getattr(frame, f"write_{source.replace('xlsx', 'excel')}")(path)
        read = wp.read_policies(path, **options)
    else:
        data = frame.to_pandas() if source == "pandas" else {"dict": MIXED, "polars": frame}[source]
        read = wp.Portfolio(data, **options)
    expected = {
        "term": [20, NONE, NONE, 25],
        "premium": [420, 0, 100, 0],
        "premium_term": [20, 1, NONE, 0],
        "income_frequency": [1, 12, 1, 1],
        "second_entry_age": [NONE, 61, NONE, NONE],
        "second_share": [NONE, 0.5, NONE, NONE],
        "paid_up_duration": [NONE, NONE, NONE, 5],
        "original_premium_term": [20, 1, NONE, 25],
    }
    copies = (
        read,
        pickle.loads(pickle.dumps(read)),
        read.take([3, 2, 1, 0]).take([3, 2, 1, 0]),
        read.replace(age_rating=0),
        read.replace(term=read["term"]),
        wp.Portfolio(read.to_polars(), **options),
    )
    for copy in copies:
        assert copy.valuation_date == datetime.date(2025, 12, 31)
        for name, values in expected.items():
            assert_array_equal(copy[name], values, name)


@pytest.mark.parametrize("product", ["endowment", "annuity"])
@pytest.mark.parametrize(
    ("name", "given"),
    [("term_months", 246), ("maturity_date", "2030-06-14"), ("maturity_date", "2030-12-15")],
)
def test_a_term_is_never_rounded(product, name, given):
    with pytest.raises(wp.InputError, match=f"row 1: {name} .* whole number of years"):
        book(product=product, term=..., **{name: given})


def test_a_maturity_date_that_cannot_be_used_does_not_leave_a_policy_for_life():
    with pytest.raises(wp.InputError, match=r"row 2: maturity_date .* entry_date"):
        book(
            product="annuity",
            entry_date=...,
            duration=5,
            term=[20, None],
            maturity_date="2030-06-15",
        )


def test_dates_fill_the_gaps_in_the_columns_that_they_give():
    both = book(
        second_entry_age=[None, 28, None],
        second_birth_date=["1985-01-01", None, None],
        paid_up_duration=[None, 7, None],
        paid_up_date=["2015-06-15", None, None],
    )
    assert_array_equal(both["second_entry_age"], [25, 28, NONE])
    assert_array_equal(both["paid_up_duration"], [5, 7, NONE])
    assert_array_equal(both["premium_term"], [0, 0, 20])


def test_bad_rows_are_set_aside_by_column():
    kept = book(
        on_error="reject",
        term=...,
        term_months=[240, 246, 240, 240, 240],
        paid_up_date=[None, None, "2026-06-15", None, None],
        second_birth_date=[None, None, None, "2011-01-01", None],
        escalation=[0, 0, 0, 0, 0.03],
    )
    assert list(kept["policy_id"]) == ["1"]
    assert kept.rejected["column"].to_list() == [
        *("term_months", "paid_up_date", "second_birth_date", "escalation")
    ]


@pytest.mark.parametrize("name", ["entry_date", "paid_up_date", "second_birth_date"])
def test_a_time_of_day_is_not_a_date(name):
    with pytest.raises(wp.InputError, match=f"{name} .* must be a date"):
        book(**{name: pl.Series([datetime.time(1)])})


def test_premium_terms_that_were_not_given_follow_a_new_term_or_product():
    mixed = book(product=["endowment", "annuity"], term=[20, None]).replace(age_rating=0)
    assert_array_equal(mixed.replace(term=[25, None])["premium_term"], [25, 1])
    assert_array_equal(mixed.replace(product="endowment", term=18)["premium_term"], [18, 18])
    stated = mixed.replace(premium_term=[10, 1])
    assert_array_equal(stated.replace(term=[25, None])["premium_term"], [10, 1])


def test_a_policy_that_is_no_longer_paid_up_pays_again():
    paid_up = book(premium_term=18, paid_up_date="2015-06-15")
    assert paid_up.replace(paid_up_duration=NONE)["premium_term"] == 18
    assert paid_up.replace(paid_up_duration=6)["original_premium_term"] == 18
    assert paid_up.replace(term=25)["original_premium_term"] == 18


def test_codes_that_differ_by_a_mark_are_different_products():
    products = {"E15": "term", "A": "term", "MB 20": "endowment"}
    assert book(product="mb-20", products=products)["product"] == "MB 20"
    for code in ("E1.5", "A-"):
        with pytest.raises(wp.InputError, match="must be one of"):
            book(product=code, products=products)


def test_a_paid_up_policy_has_the_share_of_the_premiums_that_it_paid():
    both = book(
        entry_age=35,
        entry_date="2001-06-01",
        term=25,
        sum_assured=6000,
        premium_term=[0, 15],
        paid_up_date=["2016-06-01", None],
    )
    assert_allclose(wp.asset_shares(both, NO_RETURN)["asset_share"], 15 * 400)
    returns = dict.fromkeys(range(2001, 2024), 0.04) | {2024: -0.2, 2025: 0.2}
    history = wp.Experience(wp.load_table("A1924-29"), returns)
    assert_allclose(*wp.asset_shares(both, history)["asset_share"])


@pytest.mark.parametrize(
    ("columns", "blamed"),
    [
        ({"premium_term": 0}, "premium_term"),
        ({"premium": 0, "original_premium": 400}, "premium"),
        ({"paid_up_duration": 5, "premium": 0}, "premium"),
        ({"paid_up_duration": 5, "original_premium": 0}, "original_premium"),
        ({"paid_up_duration": 5, "original_sum_assured": 0}, "original_sum_assured"),
    ],
)
def test_a_past_that_cannot_be_rebuilt_is_refused(columns, blamed):
    with pytest.raises(wp.InputError, match=f"row 1: {blamed} is 0"):
        wp.asset_shares(book(**columns), NO_RETURN)


def test_entry_a_day_later_earns_a_day_less():
    single = book(entry_date=["2023-12-31", "2024-01-01"], premium=1000, premium_term=1)
    shares = wp.asset_shares(single, wp.Experience(IMMORTAL, {2024: -0.2, 2025: 0.2}))
    assert_allclose(shares["asset_share"], [960, 960 / 0.8 ** (1 / 365)], atol=0.02)


def test_instalments_given_as_yearly_premiums_get_a_note():
    monthly = {
        **{"product": "endowment", "entry_age": [34, 44, 39], "duration": [5, 11, 2]},
        **{"term": [10, 25, 20], "sum_assured": [10_000, 10_000, 25_000], "frequency": "Monthly"},
    }
    instalments = [87.33, 35.83, 109.10]
    (note,) = wp.Portfolio(monthly | {"Premium": instalments}).notes
    assert note.startswith("3 policies")
    assert "instalment_premium" in note
    assert not wp.Portfolio(monthly | {"instalment_premium": instalments}).notes
    (note,) = book(premium=0, frequency=12, paid_up_duration=5, original_premium=[35, 420]).notes
    assert note.startswith("1 policy has an original_premium")


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (Product, "at least one payment"),
        (OnDeath, "pays nothing"),
        (lambda: Product([OnDeath(sum_assured=1)]), "each must be"),
        (lambda: OnDeath(sum_assured={0: 1}), "policy year"),
        (lambda: OnDeath(sum_assured=[1, -1]), "policy year 2"),
        (lambda: Product(AtMaturity(sum_assured=1), for_life=True), "cannot be for life"),
        (lambda: Product(OnDeath(sum_assured=1), with_profits=True), "none of its payments"),
    ],
)
def test_a_badly_formed_product_is_refused(make, reason):
    with pytest.raises(wp.InputError, match=reason):
        make()


def test_an_empty_book_has_no_reserve():
    empty = wp.Portfolio(pl.DataFrame(MIXED).clear(), valuation_date=TODAY)
    assert wp.value(empty, wp.By("product", {"term": wp.Basis(IMMORTAL, 0)})).total("reserve") == 0
    assert len(wp.asset_shares(empty, NO_RETURN, movement=True)) == 0
