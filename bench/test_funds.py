"""Asset shares, the supportable bonus and the balance sheet of a million policies, on one thread."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import funds, reserves

BONUS = wp.CompoundBonus(reserves.BONUS)
RETURNS = np.random.default_rng(2).uniform(-0.1, 0.2, 45)


def test_asset_shares(race, book, basis, table, endowments):
    history = wp.Experience(
        table, {2025 - k: rate for k, rate in enumerate(RETURNS)}, BONUS, basis.expenses
    )
    q = reserves.rates_by_age(table)
    ours, theirs = race(
        "Asset shares on anniversaries v NumPy with a table of factors",
        lambda: wp.asset_shares(book, history, 2025, threads=1)["asset_share"],
        lambda: funds.shares_with_numpy(q, RETURNS, **endowments),
        at_least=3,
        rounds=40,
    )
    assert_allclose(ours, theirs, atol=1e-6)


@pytest.fixture(scope="module", params=["endowments", "sample"])
def grouped(request, book):
    policies = book if request.param == "endowments" else wp.sample_portfolio(len(book))
    return request.param, policies.replace(
        group=np.random.default_rng(3).integers(0, 1000, len(book))
    )


def test_supportable_bonus(race, grouped, basis):
    name, book = grouped
    low, high = (
        wp.value(book, basis, bonus=wp.CompoundBonus(rate))["reserve"] for rate in (0.01, 0.03)
    )
    assets = np.where(book["group"] % 2, high, low)
    result, _ = race(
        f"Compound bonus of 1,000 groups v one valuation ({name})",
        lambda: wp.supportable_bonus(
            book, basis, assets=assets, form=wp.CompoundBonus, by="group", threads=1
        ),
        lambda: wp.value(book, basis, bonus=BONUS, threads=1)["reserve"],
        at_most=10,
        rounds=40,
    )
    assert_allclose(result.groups["rate"], [0.01, 0.03] * 500, atol=1e-12)


def test_balance_sheet(race, grouped, basis):
    (name, book), rates = grouped, np.arange(20) * 0.0025
    sheet, _ = race(
        f"Balance sheet at 20 rates v one valuation ({name})",
        lambda: wp.analyses.balance_sheet(book, basis, rates, threads=1),
        lambda: wp.value(book, basis, bonus=BONUS, threads=1)["reserve"],
        at_most=36,
    )
    low = wp.Basis(basis.mortality, rates[4], basis.expenses)
    with_own_bonus = book["sum_assured"] * (
        1 + book["with_profits"] * wp.floating_bonus(book, low).clip(0)
    )
    expected = wp.value(book.replace(sum_assured=with_own_bonus), low).total("reserve")
    assert sheet.totals["liabilities"][4] == pytest.approx(expected, rel=1e-11)
