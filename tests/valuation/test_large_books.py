"""Large books take their own paths through memory. Each must give the figures of its small parts."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import withprofits as wp
from reference.valuation import book_of, random_policies
from withprofits import _core

BONUS = wp.CompoundBonus(0.02)
BASIS = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.035, wp.Expenses(per_policy=40))
SAMPLE = wp.sample_portfolio(500)


def repeated(book, rows):
    return book.take(np.arange(rows) % len(book))


@pytest.mark.parametrize("rows", [2**18, 2**18 + 13])
@pytest.mark.parametrize("method", [None, wp.NetPremium()])
@pytest.mark.parametrize("book", [SAMPLE, SAMPLE.replace(count=2)], ids=["usual", "counted"])
def test_results_of_many_blocks(book, method, rows, simd):
    small, large = (
        wp.value(b, BASIS, bonus=BONUS, method=method) for b in (book, repeated(book, rows))
    )
    for name in ("reserve", "premiums"):
        assert_array_equal(large[name], np.resize(small[name], rows))


@pytest.mark.parametrize("method", [None, wp.NetPremium()])
def test_columns_too_long_for_the_caches(method, simd):
    fund, rows = wp.sample_fund(400), 800_003
    frame = fund.book.to_polars().drop("policy_id")[np.arange(rows) % 400]
    book = wp.Portfolio(
        pl.concat([frame[:3], frame[3:]], rechunk=False),  # the long piece starts within a line
        products=fund.book.products,
        valuation_date=fund.valuation_date,
    )
    bonus = None if method else fund.bonus
    small, large = (wp.value(b, fund.basis, bonus=bonus, method=method) for b in (fund.book, book))
    for name in small.columns:
        assert_array_equal(large[name], np.resize(small[name], rows))


def test_rows_too_many_for_narrow_keys():
    ages, rows = np.arange(20, 61), 2**23 + 5
    terms = {"product": "endowment", "term": 20, "duration": 5, "sum_assured": 1e3, "premium": 40.0}
    small, large = (
        wp.value(wp.Portfolio(terms | {"entry_age": own}), BASIS)["reserve"]
        for own in (ages, np.resize(ages, rows))
    )
    assert_array_equal(large, np.resize(small, rows))


def test_rows_that_differ_in_every_term(simd):
    random, rows = np.random.default_rng(3), 700
    book = wp.Portfolio(
        {
            "product": "annuity",
            "sum_assured": 100,
            "premium": 0,
            "entry_age": random.integers(20, 70, rows),
            "second_entry_age": random.integers(20, 70, rows),
            "duration": random.uniform(0, 20, rows),
            "guaranteed_years": random.integers(0, 30, rows),
            "escalation": random.uniform(0, 0.05, rows),
            "second_share": random.uniform(0, 1, rows),
        }
    )
    alone = [wp.value(book.take([row]), BASIS)["reserve"][0] for row in range(0, rows, 7)]
    assert_array_equal(wp.value(book, BASIS)["reserve"][::7], alone)


@pytest.mark.parametrize("rows", [0, 1, 8, 1003])
@pytest.mark.parametrize("width", [1, 4, 5, 8, 11])
def test_totals_by_group_are_added_in_the_order_of_the_rows(rows, width, simd):
    random = np.random.default_rng(rows)
    groups, columns = random.integers(0, 7, rows, np.int32), random.normal(size=(width, rows))
    expected = [np.bincount(groups, column, 7) for column in columns]
    assert_array_equal(_core.group_sums(groups, list(columns), 7), expected)


@pytest.mark.parametrize("bad", [-1, 7])
def test_a_place_outside_its_table_is_refused(bad, simd):
    places, figures = np.append(np.zeros(99), bad).astype(np.int32), np.ones(100)
    with pytest.raises(wp.InputError, match="out of range"):
        _core.group_sums(places, [figures], 7)
    with pytest.raises(wp.InputError, match="out of range"):
        _core.gather(np.ones(7), places, figures, 1)


@pytest.mark.parametrize("days", [1, 16])
def test_cells_that_share_an_attained_age(days):
    age, term, duration, day = np.indices((62, 40, 3, days)).reshape(4, -1)
    columns = {"entry_age": 20 + age, "term": 4 + term, "duration": duration + day / 365}
    book = wp.Portfolio(columns | {"product": "endowment", "sum_assured": 1000, "premium": 50})
    alone = wp.value(book, BASIS, bonus=BONUS)["reserve"]
    crowded = wp.value(repeated(book, 2 * len(book)), BASIS, bonus=BONUS)["reserve"]
    assert_allclose(crowded, np.tile(alone, 2), atol=1e-9, rtol=0)


@pytest.mark.parametrize("groups", [3, 256, 700, 30_000])
def test_groups_in_many_bands(groups):
    book = wp.sample_portfolio(60_000).replace(group=np.arange(60_000) % groups, with_profits=True)
    low, high = (wp.value(book, BASIS, bonus=wp.CompoundBonus(b))["reserve"] for b in (0.01, 0.03))
    assets = np.where(book["group"] % 3, high, low)
    one, two = (
        wp.supportable_bonus(book, BASIS, assets=assets, form=BONUS, by="group", threads=n)
        for n in (1, 2)
    )
    assert one.groups.equals(two.groups)
    assert_allclose(one.groups["rate"], np.where(np.arange(groups) % 3, 0.03, 0.01), atol=1e-9)
    guaranteed = np.bincount(book["group"], wp.value(book, BASIS)["reserve"])
    assert_allclose(one.groups["guaranteed"], guaranteed, rtol=1e-12, atol=1e-6)
    whole = wp.value(book, BASIS, bonus=one.bonus).total("reserve")
    assert whole == pytest.approx(assets.sum(), rel=1e-12)


@pytest.mark.parametrize("row", [0, 2**15 - 1, 2**15, 199_999])
@pytest.mark.parametrize(
    ("column", "bad"), [("premium", np.nan), ("entry_age", 286), ("duration", -251), ("term", 0)]
)
def test_a_bad_value_in_any_block_is_found(row, column, bad):
    good = {"entry_age": 30, "term": 20, "duration": 5, "sum_assured": 1e3, "premium": 40.0}
    columns = {name: np.full(200_000, value) for name, value in good.items()}
    columns[column][row] = bad
    with pytest.raises(wp.InputError) as caught:
        wp.Portfolio(columns | {"product": "endowment"})
    assert (caught.value.row, caught.value.column) == (row + 1, column)


def test_durations_given_as_integers_read_as_years():
    frame = SAMPLE.to_polars()
    floats, integers = (wp.Portfolio(frame.cast({"duration": t})) for t in (pl.Float64, pl.Int64))
    assert (integers["duration"] - 100 == floats["duration"] - 100).all()
    assert integers.to_polars().schema == floats.to_polars().schema
    one, other = (wp.value(book, BASIS, bonus=BONUS) for book in (floats, integers))
    assert_array_equal(one["reserve"], other["reserve"])
    assert one.provenance == other.provenance


HISTORIES = {
    "annual": {"refund_premium": True, "lapses": 0.05, "surrender": 0.0, "dividends": [0, 0.01]},
    "continuous": {"timing": "continuous", "split_years": True},
}


@pytest.mark.parametrize("history", HISTORIES)
def test_cells_that_share_a_past(history):
    book = book_of(random_policies(1500, seed=7, longest=6, paid_up=False))
    returns = dict(enumerate(np.random.default_rng(1).uniform(-0.1, 0.2, 126), 1900))
    past = wp.Experience(wp.load_table("HM"), returns, BONUS, BASIS.expenses, **HISTORIES[history])
    alone, crowded = (
        wp.asset_shares(b, past, 2025)["asset_share"] for b in (book, repeated(book, 6000))
    )
    assert_allclose(crowded, np.tile(alone, 4), rtol=1e-11, atol=1e-7)
