"""Calibration and search, on the sample fund in 1,000 monthly scenarios. Each side runs once."""

import time

import pytest

import withprofits as wp
from withprofits import analyses


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def setting(fund):
    book = fund.book.replace(asset_share=wp.asset_shares(fund.book, fund.experience)["asset_share"])
    years, shares = analyses.projection_years(book, fund.basis), book["asset_share"].sum()
    scenarios = wp.Scenarios.generate(
        1000, years, fund.basis.interest, steps_per_year=12, sampling="sobol"
    )
    return (book, fund.basis, scenarios), 0.2 * shares, 1.2 * shares


def test_calibrating_the_nine_methods(record):
    inputs, estate, assets = setting(wp.sample_fund(100_000))
    fair, with_it = timed(lambda: wp.compare(*inputs, estate=estate))
    given, without = timed(lambda: wp.compare(*inputs, fair.rules, estate=estate))
    gaps = (fair.table["closing_estate"] - estate) / assets
    record(
        f"Calibrating nine methods, 100,000 policies: {with_it:.0f} s v {without:.0f} s to project them, "
        f"which adds {with_it / without - 1:.2f} (ceiling 0.5); estates within {gaps.max() - gaps.min():.2%}"
    )
    assert fair.table.equals(given.table)
    assert gaps.max() - gaps.min() < 0.01
    assert with_it <= 1.5 * without


def test_a_search_on_a_million_policies(record, fund):
    inputs, estate, assets = setting(fund)
    over = {"target": (0.0, 0.5), "speed": (0.02, 0.6)}
    limits = {"closing_estate": (0, 0.5 * estate)}
    found, searching = timed(
        lambda: wp.search(
            *inputs, wp.bonus.TargetBuffer, over=over, subject_to=limits, estate=estate
        )
    )
    result, once = timed(lambda: wp.project(*inputs, bonus=found.rule, estate=estate))
    gap = (found.table["closing_estate"][0] - result.by_scenario("closing_estate").mean()) / assets
    record(
        f"A search of {found.table.height} trials, a million policies: {searching:.0f} s, or "
        f"{searching / once:.1f} projections of {once:.0f} s (ceiling 5); its estate is off by {gap:.2%}"
    )
    assert gap == pytest.approx(0, abs=0.01)
    assert searching <= 5 * once
