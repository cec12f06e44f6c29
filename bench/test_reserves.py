"""Reserves of a million prepared policies on their anniversaries, on one thread."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import reserves

BONUS = wp.CompoundBonus(reserves.BONUS)
NET = wp.NetPremium()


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
        at_least=210,
        rounds=15,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def prepared_bytes(endowments):
    """Columns of the widths that a prepared book streams."""
    money = (endowments[name] for name in ("sum_assured", "premium", "bonus"))
    return [endowments["term"].astype(np.int32), *money]


def test_against_numpy(race, book, basis, table, endowments):
    columns = reserves.columns(table)
    ours, theirs = race(
        "Bonus reserves v NumPy",
        lambda: reserve(book, basis),
        lambda: reserves.with_numpy(*columns, **endowments),
        at_least=9,
        rounds=400,
    )
    assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.quick
def test_against_numba(race, book, basis, table, endowments):
    columns = reserves.columns(table)
    ours, theirs = race(
        "Bonus reserves v Numba",
        lambda: reserve(book, basis),
        lambda: reserves.with_numba(*columns, **endowments),
        at_least=2,
        rounds=300,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_against_cython(race, book, basis, table, endowments, tmp_path, monkeypatch):
    shutil.copy(Path(reserves.__file__).with_name("loops.pyx"), tmp_path)
    build = [sys.executable, "-m", "Cython.Build.Cythonize", "-iq", "loops.pyx"]
    subprocess.run(build, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    loop, columns = importlib.import_module("loops").reserves, reserves.columns(table)
    ours, theirs = race(
        "Bonus reserves v Cython",
        lambda: reserve(book, basis),
        lambda: loop(*columns, reserves.PER_POLICY, reserves.OF_PREMIUM, **endowments),
        at_least=1.9,
        rounds=600,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_against_streaming_the_same_bytes(race, book, basis, table, endowments):
    columns = prepared_bytes(endowments)
    ours, theirs = race(
        "Bonus reserves v streaming the same bytes",
        lambda: reserve(book, basis),
        lambda: reserves.stream(*columns),
        at_most=1.5,
        rounds=600,
    )
    assert_allclose(ours, reserves.with_numpy(*reserves.columns(table), **endowments), atol=1e-6)
    assert_allclose(theirs, sum(columns))


@pytest.mark.quick
def test_one_policy(race, book, basis, table):
    one, mt, calls = book.take([0]), reserves.pyliferisk_table(table), range(2000)
    row = [int(one[name][0]) for name in ("entry_age", "term", "duration")]
    row += [float(one[name][0]) for name in ("sum_assured", "bonus")]
    ours, theirs = race(
        "One policy, 2,000 times, v pyliferisk",
        lambda: [wp.value(one, basis, method=NET)["reserve"][0] for _ in calls],
        lambda: [reserves.pyliferisk_reserve(mt, *row) for _ in calls],
        at_most=8,
        rounds=100,
    )
    assert_allclose(ours, theirs, atol=1e-6)


def test_from_a_raw_dataframe(race, basis, table, endowments):
    frame, columns = (
        pl.DataFrame(endowments).with_columns(product=pl.lit("endowment")),
        reserves.columns(table),
    )
    # The text is stored row by row, and each column in one piece, which NumPy takes with no copy.
    frame = pl.read_ipc(frame.write_ipc(None).getvalue()).rechunk()
    ours, theirs = race(
        "Bonus reserves from a raw dataframe, with checks, v NumPy",
        lambda: reserve(wp.Portfolio(frame), basis),
        lambda: reserves.with_numpy(*columns, **{n: frame[n].to_numpy() for n in endowments}),
        at_least=1,
        rounds=100,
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
        rounds=150,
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
