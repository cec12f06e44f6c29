"""Threads, forks, pickles, odd arrays and Ctrl-C, as a host program brings them."""

import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

import withprofits as wp
from withprofits import analyses
from withprofits.bonus import TargetBuffer

TABLE = wp.load_table("A1924-29")
BONUS = wp.CompoundBonus([0.03, 0.02])
SURRENDER = wp.SurrenderBasis(TABLE, 0.04)
TABLES = {"M": TABLE, "F": TABLE.improved(0.01, base_year=2020, current_year=2025)}
BASIS = wp.Basis(
    TABLES,
    wp.YieldCurve([0.02, 0.03]),
    wp.Expenses(per_policy=9),
    lapses=wp.Lapses(0.03, SURRENDER),
)
HISTORY = wp.Experience(TABLE, dict.fromkeys(range(1970, 2026), 0.05), wp.SimpleBonus(0.02))
SCENARIOS = wp.Scenarios.generate(16, 105, 0.03)


def everything(book, basis=BASIS, bonus=BONUS, history=HISTORY, scenarios=SCENARIOS, threads=2):
    shares = wp.asset_shares(book, history, 2025, threads=threads)
    return [
        wp.value(book, basis, bonus=bonus, threads=threads).totals(),
        shares.totals(),
        wp.supportable_bonus(
            book, basis, assets=shares["asset_share"], form=wp.CompoundBonus, by="sex"
        ).rate,
        wp.project(book, basis, scenarios, bonus=TargetBuffer(), threads=threads).totals(),
    ]


def test_calls_from_several_threads_on_one_fresh_book():
    expected, book = everything(wp.sample_portfolio(9000)), wp.sample_portfolio(9000)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(everything, [book] * 6)) == [expected] * 6


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_after_a_threaded_call():
    book = wp.sample_portfolio(9000)
    expected = everything(book)
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(
        target=lambda: theirs.send(everything(wp.sample_portfolio(9000))), daemon=True
    )
    child.start()
    assert ours.poll(120)
    assert ours.recv() == expected


def test_inputs_pickle_after_use():
    inputs = (wp.sample_portfolio(200), BASIS, BONUS, HISTORY, SCENARIOS)
    expected = everything(*inputs)
    assert everything(*pickle.loads(pickle.dumps(inputs))) == expected
    error = pickle.loads(pickle.dumps(wp.InputError("bad", row=3, column="term")))
    assert (str(error), error.row, error.column) == ("bad", 3, "term")


def test_results_pickle():
    book, basis = wp.sample_portfolio(200), wp.Basis(TABLE, 0.035)
    book = book.replace(asset_share=wp.value(book, basis, bonus=BONUS)["reserve"])
    results = [
        wp.value(book, BASIS, bonus=BONUS),
        wp.value(book, BASIS, method=wp.NetPremium(0.01)),
        wp.asset_shares(book, HISTORY, 2025, path=True),
        wp.project(book, basis, SCENARIOS, bonus=BONUS),
        wp.project(book, basis, SCENARIOS, bonus=lambda fund: wp.bonus.Declaration()),
        analyses.contribution_dividends(book, basis, earned=0.04),
    ]
    for result, copy in zip(results, pickle.loads(pickle.dumps(results)), strict=True):
        assert copy.to_polars().equals(result.to_polars())
        assert copy.provenance == result.provenance
    frames = {
        "groups": wp.supportable_bonus(book, basis, assets="asset_share"),
        "table": wp.compare(book, basis, SCENARIOS),
        "totals": analyses.balance_sheet(book, basis, [0.02]),
        "scale": analyses.terminal_bonus(book),
        "path": analyses.recovery(book, basis, [0.02]),
    }
    for name, copy in pickle.loads(pickle.dumps(frames)).items():
        assert getattr(copy, name).equals(getattr(frames[name], name))


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    "oddly",
    [
        read_only,
        lambda values: np.repeat(values, 2, axis=0)[::2],
        lambda values: np.flip(np.flip(values).copy()),
        np.asfortranarray,
        lambda values: values.astype(np.float32),
        lambda values: values.astype(">f8"),
        np.ma.masked_invalid,
    ],
)
def test_odd_arrays(oddly):
    """Every value is exact in single precision."""
    columns = {
        "entry_age": [30, 41],
        "term": [20, 10],
        "duration": [4.5, 3],
        "sum_assured": [1000, 2500],
        "premium": [48, 250.5],
    }
    arrays = {name: np.array(values, dtype=np.float64) for name, values in columns.items()}
    rates, returns, assets = (
        np.arange(1, 80) / 1024,
        np.arange(40).reshape(2, 20) / 512,
        np.array([260.0, 800]),
    )

    def figures(convert):
        book = wp.Portfolio(
            {name: convert(values) for name, values in arrays.items()} | {"product": "endowment"}
        )
        basis = wp.Basis(wp.MortalityTable(convert(rates)), wp.YieldCurve(convert(rates[30:33])))
        scenarios = wp.Scenarios(convert(returns), convert(1 - returns))
        rate = wp.supportable_bonus(book, basis, assets=convert(assets)).rate
        return wp.value(book, basis).totals(), wp.project(book, basis, scenarios).totals(), rate

    assert figures(oddly) == figures(np.array)


def test_a_frame_that_shares_an_array_s_memory_cannot_change_the_book():
    sums, extra = np.array([1.0, 2.0]), np.array([5, 6])
    frame = pl.DataFrame(
        {"entry_age": 30, "duration": 0, "product": "whole_life", "sum_assured": sums, "tag": extra}
    )
    book = wp.Portfolio(frame)
    sums[:], extra[:] = np.nan, 0
    assert (list(book["sum_assured"]), list(book["tag"])) == ([1, 2], [5, 6])


@pytest.mark.slow
def test_ctrl_c_stops_a_long_kernel_and_the_gil_is_free_meanwhile(basis):
    """It would run for minutes. Each signal is sent once the last has been handled, which needs a
    kernel that looks for them, and a timer's thread that can get the GIL."""
    book = wp.sample_portfolio(400_000).replace(asset_share=0)
    scenarios, timers = wp.Scenarios(np.zeros((100_000, 105)), np.ones(105)), []

    def again(*_):
        if len(timers) == 4:
            raise KeyboardInterrupt
        timers.append(threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)))
        timers[-1].start()

    usual = signal.signal(signal.SIGINT, again)
    again()
    try:
        with pytest.raises(KeyboardInterrupt):
            wp.project(book, basis, scenarios, threads=2)
    finally:
        timers[-1].cancel()
        signal.signal(signal.SIGINT, usual)
