"""Model points in the fund's accounts, and the policies' own run under the declarations."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from reference import projection as reference
from reference.valuation import Policy, book_of, random_policies
from withprofits import _core
from withprofits.bonus import Declaration, TargetBuffer
from withprofits.engines import _layout

TABLE = wp.load_table("HM")
PLAIN = wp.Basis(TABLE, 0.035, wp.Expenses(initial=100, per_policy=30, of_premium=0.03))
FULL = wp.Basis(
    TABLE,
    0.035,
    replace(PLAIN.expenses, of_benefit=0.001, per_claim=50),
    lapses=wp.Lapses([0.08, 0.04], wp.SurrenderBasis(TABLE, 0.045, share=0.9)),
)
POLICIES = [replace(p, frequency=1) for p in random_policies(40, seed=8, fractions=False)]
POLICIES += [Policy(term=n, premium=0.9 / n) for n in (1, 12, 13, 14, 24, 25, 26)]
SHARES = np.array([p.sum_assured * 0.03 * p.duration for p in POLICIES])
BOOK = book_of(POLICIES).replace(asset_share=SHARES)
SCENARIOS = wp.Scenarios.generate(4, 85, 0.035, seed=3)

# Rules that see only last year's return, so that grouping cannot change what they declare.
RULES = {
    "compound": lambda good: {"on_sum_assured": good / 4, "on_bonus": good / 4, "payout": 0.95},
    "simple and floating": lambda good: {"on_sum_assured": good / 4, "floating": good},
    "payout by scenario": lambda good: {"on_sum_assured": 0.01, "payout": 0.9 + good},
    "super-compound": lambda good: {"on_sum_assured": good / 4, "on_bonus": good / 2},
    "dividends": lambda good: {"interest_dividend": good / 10, "loading_dividend": good},
}


def rule(name):
    return lambda fund: Declaration(**RULES[name](np.clip(fund.last_return, 0, 0.1)))


@pytest.fixture(scope="module", params=list(RULES))
def case(request):
    values = []
    for returns, discount in zip(SCENARIOS.returns, SCENARIOS.discount, strict=True):
        declared = [
            {"payout": 1} | RULES[request.param](np.clip(r, 0, 0.1)) for r in [0.035, *returns]
        ]
        values.append(
            [
                reference.project(policy, share, PLAIN, returns, discount, declared, 0, "start")
                for policy, share in zip(POLICIES, SHARES, strict=True)
            ]
        )
    return request.param, values


def test_each_policy_s_own_run_against_the_reference(case, simd):
    name, values = case
    result = wp.project(BOOK, PLAIN, SCENARIOS, bonus=rule(name), model_points=1)
    for column in ("future_bonus", "terminal_bonus", "cost_of_guarantees"):
        expected = np.mean([[v[column] for v in row] for row in values], axis=0)
        assert (abs(result[column] - expected) < 1e-11 * BOOK["sum_assured"]).all(), column


@pytest.mark.parametrize("count", [1, 2, 15, 17, 33, 63, 64, 65, 130])
@pytest.mark.parametrize(
    ("basis", "shareholders"), [(PLAIN, 0), (FULL, 0.1)], ids=["plain", "full"]
)
def test_every_number_of_scenarios_agrees_with_no_grouping(count, basis, shareholders, simd):
    book = book_of(random_policies(70, seed=9))
    scenarios = wp.Scenarios.generate(count, 85, 0.035, antithetic=count % 2 == 0)
    grouped, alone = (
        wp.project(
            book,
            basis,
            scenarios,
            bonus=rule("compound"),
            shareholders=shareholders,
            model_points=n,
        )
        for n in (3, None)
    )
    for column in alone.columns:
        assert_allclose(grouped[column], alone[column], rtol=1e-11, atol=1e-7)
    assert_allclose(grouped.guarantee_errors, alone.guarantee_errors, rtol=1e-6, atol=1e-3)


@pytest.mark.parametrize("basis", [PLAIN, FULL], ids=["plain", "full"])
def test_policies_that_differ_only_in_number_group_with_no_error(basis):
    few = wp.sample_portfolio(50, seed=2)
    book = few.take(np.arange(400) % 50).replace(count=np.arange(400) % 7)
    new = book.take(np.arange(5).repeat(20)).replace(duration=0, bonus=0)
    options = {"bonus": TargetBuffer(), "estate": 1e7, "shareholders": 0.1, "new_business": new}
    grouped, alone = (
        wp.project(book, basis, SCENARIOS, new_business_years=2, model_points=n, **options)
        for n in (60, None)
    )
    for path in ("assets", "asset_shares", "bonus_rate", "payouts"):
        scale = abs(alone.path(path)).max()
        assert_allclose(grouped.path(path), alone.path(path), atol=1e-11 * scale)
    assert abs(grouped.grouping_error("terminal_bonus")) < 1e-3


def test_the_error_falls_with_more_points_and_is_no_more_than_reported():
    book, scenarios = wp.sample_portfolio(8000), wp.Scenarios.generate(64, 85, 0.035)
    runs = [
        wp.project(book, PLAIN, scenarios, bonus=TargetBuffer(), estate=2e8, model_points=n)
        for n in (300, 1000, 3000, None)
    ]
    exact = runs.pop()
    assert abs(exact.grouping_error("cost_of_guarantees")) < 1e-3
    for column in ("cost_of_guarantees", "best_estimate_liability"):
        errors = [abs(run.total(column) - exact.total(column)) for run in runs]
        assert errors == sorted(errors, reverse=True)
        assert all(0 < e < abs(r.grouping_error(column)) for e, r in zip(errors, runs, strict=True))


def test_threads_change_no_bit():
    book, scenarios = wp.sample_portfolio(6000), wp.Scenarios.generate(32, 85, 0.035)
    one, three = (
        wp.project(book, PLAIN, scenarios, bonus=TargetBuffer(), model_points=400, threads=n)
        for n in (1, 3)
    )
    assert all(np.array_equal(one[name], three[name]) for name in one.columns)


def test_bad_input():
    with pytest.raises(wp.InputError, match="model_points is 0"):
        wp.project(BOOK, PLAIN, SCENARIOS, model_points=0)
    book = wp.sample_portfolio(20).replace(duration=0)
    policies, basis = _layout.core_book(book), _layout.core_basis(PLAIN, book)
    runoff = _core.Runoff(
        policies, np.zeros(20), basis, None, [0.03], False, 0, 0, 0, None, None, 1
    )
    ledger = _core.Ledger(runoff)
    too_short = _core.Paths(False, 12, *[np.ones((25, 4))] * 8)
    with pytest.raises(ValueError, match="wrong shape"):
        runoff.replay(too_short, 1)
    with pytest.raises(ValueError, match="wrong length"):
        runoff.valued(np.zeros(3), 1)
    reserves = _core.Reserves(ledger, runoff.lapse_rates(), [1.0] * runoff.years)
    staying = np.ones((runoff.lapse_rates().shape[1], 1))
    with pytest.raises(ValueError, match="wrong shape"):
        reserves.at(0, 4, staying, np.ones((runoff.years, 4)), False)
    with pytest.raises(ValueError, match="past its last year"):
        reserves.by_step(runoff.years, 4, staying, None)
    with pytest.raises(ValueError, match="another run-off"):
        _core.Reserves(ledger, runoff.lapse_rates()[1:], [1.0] * runoff.years)
    with pytest.raises(ValueError, match="another number of scenarios"):
        _core.Stepper(_core.Followed(runoff, None, 1, 1), ledger, 5, False, False).step(
            too_short, 1
        )
    for prices, antithetic, match in [
        (np.ones((runoff.years, 5)), False, "wrong shape"),
        (np.ones((runoff.years + 1, 1)), False, "other scenarios"),
        (np.ones((runoff.years + 1, 5)), True, "other scenarios"),
    ]:
        followed = _core.Followed(runoff, None, 100, 1)
        with pytest.raises(ValueError, match=match):
            _core.Stepper(followed, ledger, 5, False, False, prices, antithetic)
    with pytest.raises(ValueError, match="no results by policy"):
        _core.Stepper(_core.Followed(runoff, 2, 1, 1), ledger, 4, False, False).sums()
