"""A million policies that began on any day of the year, on one thread, against Numba."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import real_dates, reserves

pytestmark = pytest.mark.quick

BONUS = wp.CompoundBonus(reserves.BONUS)
RETURNS = np.random.default_rng(2).uniform(-0.1, 0.2, 45)


@pytest.fixture(scope="module")
def book(dated):
    return wp.Portfolio(dated | {"product": "endowment"})


@pytest.fixture(scope="module")
def q(table):
    return reserves.rates_by_age(table)


@pytest.fixture(scope="module")
def loop(q, dated):
    columns = real_dates.reserve_columns(q)
    return lambda: real_dates.reserves(columns, **dated)


def reserve(book, basis):
    return wp.value(book, basis, bonus=BONUS, threads=1)["reserve"]


def test_reserves(race, book, basis, loop):
    name = "Real dates: reserves, prepared, v Numba"
    assert_allclose(
        *race(name, lambda: reserve(book, basis), loop, at_least=2, rounds=200), atol=1e-6
    )


def test_reserves_from_a_raw_dataframe(race, basis, dated, loop):
    frame = pl.DataFrame(dated).with_columns(product=pl.lit("endowment"))
    frame = pl.read_ipc(frame.write_ipc(None).getvalue()).rechunk()  # the text, row by row
    ours, theirs = race(
        "Real dates: reserves from a dataframe, with checks, v Numba",
        lambda: reserve(wp.Portfolio(frame), basis),
        loop,
        at_least=0.4,
        rounds=100,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_asset_shares(race, book, basis, table, q, dated):
    history = wp.Experience(table, reserves.INTEREST, BONUS, basis.expenses)
    ours, theirs = race(
        "Real dates: asset shares at a level return v Numba",
        lambda: wp.asset_shares(book, history, threads=1)["asset_share"],
        lambda: real_dates.shares(q, **dated),
        at_least=1.5,
        rounds=100,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_asset_shares_by_calendar_year(race, book, basis, table, q, dated):
    returns = {2025 - k: rate for k, rate in enumerate(RETURNS)}
    history = wp.Experience(table, returns, BONUS, basis.expenses)
    ours, theirs = race(
        "Real dates: asset shares by calendar year v Numba",
        lambda: wp.asset_shares(book, history, 2025, threads=1)["asset_share"],
        lambda: real_dates.dated_shares(q, RETURNS, **dated),
        at_least=1.5,
        rounds=50,
    )
    assert_allclose(ours, theirs, atol=1e-4)  # the baseline interpolates


def test_a_mixed_book_with_real_dates(race, basis):
    sample, today = wp.sample_portfolio(1_000_000), np.datetime64("2025-12-31")
    days = sample["duration"] * 365.25 + np.random.default_rng(4).integers(2, 363, len(sample))
    dated = sample.to_polars().drop("duration").with_columns(entry_date=today - days.astype(int))
    book, select = wp.Portfolio(dated, valuation_date=today), wp.load_table("A1924-29")
    curve, lapses = (
        wp.YieldCurve(0.04 - 0.02 * 0.85 ** np.arange(50)),
        np.array([0.1, 0.07, 0.05, 0.03]),
    )
    mixed = wp.Basis(select, curve, basis.expenses, lapses=wp.Lapses(lapses))

    rates, discount = np.ones((81, 121)), curve.discount(np.arange(122))
    for age in range(20, 81):
        rates[age, : 122 - age] = select.rates_from(age)
    policies = {
        name: book[name]
        for name in ("frequency", "duration", "with_profits", "sum_assured", "premium", "bonus")
    }
    policies |= {
        name: np.nan_to_num(book[name], nan=120).astype(int) for name in ("term", "premium_term")
    }
    policies |= {"age": book["entry_age"], "on_death": book["product"] != "pure_endowment"}
    policies["on_survival"] = np.char.endswith(book["product"], "endowment")
    ours, theirs = race(
        "The mixed book, select table, curve and lapses v Numba",
        lambda: reserve(book, mixed),
        lambda: reserves.by_recursion(
            rates, lapses, discount, -np.diff(np.log(discount)), **policies
        ),
        at_least=60,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_the_sample_fund(race, fund, loop):
    def everything():
        valuation = wp.value(fund.book, fund.basis, bonus=fund.bonus, threads=1)
        return {name: valuation[name] for name in valuation.columns}, valuation.by("product")

    name = "The sample fund, every column and by product, v the endowment loop"
    (columns, totals), _ = race(name, everything, loop, at_most=10, rounds=60)
    assert totals["reserve"].sum() == pytest.approx(columns["reserve"].sum(), rel=1e-11)
    for row in range(0, len(fund.book), len(fund.book) // 20):
        workings = wp.explain(fund.book.take([row]), fund.basis, row + 1, bonus=fund.bonus)
        assert workings["present_value"].sum() == pytest.approx(columns["reserve"][row], abs=1e-5)
