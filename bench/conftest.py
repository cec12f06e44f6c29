"""Each benchmark times withprofits and a baseline in turn, checks both answers, and holds a floor."""

import importlib.metadata
import platform
import re
import time
from pathlib import Path

import numpy as np
import pytest

import withprofits as wp
from baselines import reserves

LINES = []


def pytest_benchmark_update_machine_info(machine_info):
    machine_info["withprofits"] = wp.build_info()


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    names = ("withprofits", "numpy", "numba", "polars", "cython", "pyliferisk")
    terminalreporter.section("ratios")
    terminalreporter.line(f"{model[1] if model else platform.processor()}; {wp.build_info()}")
    terminalreporter.line(", ".join(f"{n} {importlib.metadata.version(n)}" for n in names))
    for line in LINES:
        terminalreporter.line(line)


@pytest.fixture
def record():
    """Adds a line to the summary."""
    return LINES.append


@pytest.fixture
def race(benchmark):
    """Records the ratio of the best times, and returns both answers. The rounds alternate, so that noise and
    cold caches fall on both alike. `scale` makes up for a baseline that ran on part of the work.

    A miss fails the benchmark only at its end, so that the answers are checked either way."""
    misses = []

    def run(name, ours, baseline, *, at_least=None, at_most=None, rounds=15, scale=1):
        ours(), baseline()  # compile, import and lay out
        times, answers = [], [None]

        def time_baseline():
            answers[0] = None
            start = time.perf_counter()
            answers[0] = baseline()
            times.append((time.perf_counter() - start) * scale)

        mine = benchmark.pedantic(ours, setup=time_baseline, rounds=rounds)
        our_time, their_time = benchmark.stats.stats.min, min(times)
        ratio = their_time / our_time if at_most is None else our_time / their_time
        bound = f"floor {at_least}" if at_most is None else f"times the cost; ceiling {at_most}"
        benchmark.extra_info.update(ratio=ratio, baseline_seconds=their_time)
        LINES.append(
            f"{name:<62}{our_time * 1e3:>11.4g} ms v {their_time * 1e3:>10.4g} ms {ratio:>8.2f} ({bound})"
        )
        if ratio < at_least if at_most is None else ratio > at_most:
            LINES[-1] += " MISSED"
            misses.append(LINES[-1])
        return mine, answers[0]

    yield run
    assert not misses


@pytest.fixture(scope="session")
def table():
    return wp.load_table("A1924-29").ultimate()


@pytest.fixture(scope="session")
def endowments():
    """A million endowments on their anniversaries: 40 entry ages and 31 terms, in random order."""
    random, n = np.random.default_rng(1), 1_000_000
    term = random.integers(10, 41, n)
    duration = random.integers(0, term)
    sum_assured = random.uniform(5_000, 200_000, n).round(-2)
    return {
        "entry_age": random.integers(20, 60, n),
        "term": term,
        "duration": duration,
        "sum_assured": sum_assured,
        "premium": (1.05 * sum_assured / term).round(2),
        "bonus": (sum_assured * (1.02**duration - 1)).round(2),
    }


@pytest.fixture(scope="session")
def dated(endowments):
    """The same, with entry on any day of the year."""
    days = np.random.default_rng(5).integers(0, 365, len(endowments["term"]))
    return endowments | {"duration": endowments["duration"] + days / 365}


@pytest.fixture(scope="session")
def fund():
    return wp.sample_fund(1_000_000)


@pytest.fixture(scope="session")
def book(endowments):
    return wp.Portfolio(endowments | {"product": "endowment"})


@pytest.fixture(scope="session")
def basis(table):
    expenses = wp.Expenses(per_policy=reserves.PER_POLICY, of_premium=reserves.OF_PREMIUM)
    return wp.Basis(table, reserves.INTEREST, expenses)
