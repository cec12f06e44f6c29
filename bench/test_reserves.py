"""Reserves of a million policies in memory, on one thread."""

import subprocess
import sys

import polars as pl
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import reserves

BONUS = wp.CompoundBonus(reserves.BONUS)
NET = wp.NetPremium()


@pytest.fixture(scope="module")
def basis(table):
    expenses = wp.Expenses(per_policy=reserves.PER_POLICY, of_premium=reserves.OF_PREMIUM)
    return wp.Basis(table, reserves.INTEREST, expenses)


@pytest.fixture(scope="module")
def book(endowments):
    return wp.Portfolio(endowments | {"product": "endowment"})


def reserve(book, basis):
    return wp.value(book, basis, bonus=BONUS, threads=1)["reserve"]


def test_net_premium_against_pyliferisk(race, book, basis, table, endowments):
    names = ("entry_age", "term", "duration", "sum_assured", "bonus")
    rows = list(zip(*(endowments[name].tolist() for name in names), strict=True))
    mt = reserves.pyliferisk_table(table)
    ours, theirs = race(
        "Net premium reserves v pyliferisk",
        lambda: wp.value(book, basis, method=NET, threads=1)["reserve"],
        lambda: [reserves.pyliferisk_reserve(mt, *row) for row in rows],
        at_least=75,
        rounds=7,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_against_numpy(race, book, basis, table, endowments):
    columns = reserves.columns(table)
    ours, theirs = race(
        "Bonus reserves v NumPy",
        lambda: reserve(book, basis),
        lambda: reserves.with_numpy(*columns, **endowments),
        at_least=4,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_against_numba(race, book, basis, table, endowments):
    columns = reserves.columns(table)
    ours, theirs = race(
        "Bonus reserves v Numba",
        lambda: reserve(book, basis),
        lambda: reserves.with_numba(*columns, **endowments),
        at_least=0.1,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_from_a_raw_dataframe(race, basis, table, endowments):
    frame, columns = (
        pl.DataFrame(endowments).with_columns(product=pl.lit("endowment")),
        reserves.columns(table),
    )
    frame = pl.read_ipc(frame.write_ipc(None).getvalue())  # so that the text is stored row by row
    ours, theirs = race(
        "Bonus reserves from a raw dataframe, with checks, v NumPy",
        lambda: reserve(wp.Portfolio(frame), basis),
        lambda: reserves.with_numpy(*columns, **{n: frame[n].to_numpy() for n in endowments}),
        at_least=0.1,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_ten_million_against_one(race, basis):
    large = wp.sample_portfolio(10_000_000)
    small = large.take(slice(1_000_000))
    ours, theirs = race(
        "Ten million of the sample v one million",
        lambda: reserve(large, basis),
        lambda: reserve(small, basis),
        at_most=11,
    )
    assert (ours[:1_000_000] == theirs).all()


def test_ten_million_fit_in_two_gigabytes(record):
    script = (
        "import withprofits as wp;"
        "basis = wp.Basis(wp.load_table('A1924-29'), 0.035);"
        "wp.value(wp.sample_portfolio(10**7), basis, bonus=wp.CompoundBonus(0.02)).totals();"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    gigabytes = int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e9
    record(f"Ten million policies, made and valued: peak {gigabytes:.2f} GB (ceiling 2)")
    assert gigabytes < 2
