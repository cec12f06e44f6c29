"""A fixed bonus has loops of its own, which must agree with those for a rule."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import _core
from withprofits.bonus import Declaration

FUND = wp.sample_fund(600, seed=8)
BOOK = FUND.book.replace(asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"])
YEARS = wp.analyses.projection_years(BOOK, FUND.basis)
SCENARIOS = wp.Scenarios.generate(70, YEARS, FUND.basis.interest, steps_per_year=12, seed=3)
BASIS = wp.Basis(wp.load_table("HM"), 0.03, wp.Expenses(per_policy=20), lapses=wp.Lapses(0.03))


@pytest.mark.parametrize("shareholders", [0, 0.1])
@pytest.mark.parametrize("charge", [0, 0.01, 0.85, 0.99])
def test_a_rule_that_declares_the_same(simd, charge, shareholders):
    book = BOOK.replace(asset_share=BOOK["asset_share"] * np.resize([1, 1, 0, 1, -0.1], len(BOOK)))
    fixed, ruled = (
        wp.project(
            book, BASIS, SCENARIOS, bonus=bonus, guarantee_charge=charge, shareholders=shareholders
        )
        for bonus in (wp.CompoundBonus(0.02), lambda fund: Declaration.of(wp.CompoundBonus, 0.02))
    )
    for name in ruled.columns:
        assert_allclose(fixed[name], ruled[name], rtol=1e-9, atol=1e-6, err_msg=name)


def assert_as_a_rule(book, basis, scenarios, payout=1.0, **options):
    def rule(fund):
        return Declaration(on_sum_assured=0.01, on_bonus=0.01, payout=payout)

    fixed, ruled = (
        wp.project(book, basis, scenarios, bonus=bonus, **options)
        for bonus in (wp.bonus.FixedBonus(wp.CompoundBonus(0.01), payout), rule)
    )
    for name in ruled.columns:
        assert_allclose(fixed[name], ruled[name], rtol=1e-9, atol=1e-6, err_msg=name)
    assert_allclose(fixed.guarantee_errors, ruled.guarantee_errors, rtol=1e-6, atol=1e-3)
    assert ruled.guarantee_errors.any()
    assert ruled["terminal_bonus"].any()


def young_policies(size=120):
    """Their asset shares start below their benefits, and overtake them at any time or never."""
    random = np.random.default_rng(11)
    term = random.integers(2, 30, size)
    return wp.Portfolio(
        {
            "product": "endowment",
            "entry_age": random.integers(30, 65, size),
            "term": term,
            "duration": random.uniform(0, 2, size) * (random.random(size) < 0.6),
            "frequency": random.choice([1, 4, 12], size),
            "sum_assured": 10_000,
            "premium": 10_000 / term * random.uniform(0, 2.5, size),
            "asset_share": random.uniform(-2_000, 11_000, size),
        }
    )


@pytest.mark.parametrize(
    ("count", "sampling"),
    [
        (6, {}),
        (330, {}),
        (3, {"antithetic": False}),
        (257, {"antithetic": False}),
        (256, {"sampling": "sobol"}),
        (1100, {}),
    ],
)
def test_ranking_the_scenarios_changes_no_figure_or_error(simd, count, sampling):
    scenarios = wp.Scenarios.generate(count, 30, 0.03, steps_per_year=4, seed=5, **sampling)
    assert_as_a_rule(young_policies(), BASIS, scenarios)


@pytest.mark.parametrize("payout", [0.6, 1, 1.4])
@pytest.mark.parametrize("volatility", [0.01, 0.4])
@pytest.mark.parametrize("interest", [-0.02, 0.09])
def test_no_terminal_bonus_is_missed_in_the_early_years(simd, payout, volatility, interest):
    """With little volatility, the ceiling on a group's asset shares is close to each of them."""
    economy = {"equity_share": 1, "equity_volatility": volatility, "rate_volatility": 0.001}
    scenarios = wp.Scenarios.generate(192, 30, interest, steps_per_year=12, **economy)
    assert_as_a_rule(young_policies(), BASIS, scenarios, payout, shareholders=0.1)


@pytest.mark.parametrize("year", [0, 3, 20])
def test_one_scenario_that_soars_for_a_year(simd, year):
    returns = np.random.default_rng(year).normal(0.02, 0.01, (200, 30))
    returns[77, year : year + 2] = 9, -0.9
    scenarios = wp.Scenarios(returns, 1.02 ** -np.arange(1.0, 31))
    assert_as_a_rule(young_policies(), BASIS, scenarios)


@pytest.mark.parametrize("width", [0, 1, 7, 16, 45])
def test_rows_of_any_width_are_weighed_and_raised(simd, width):
    random = np.random.default_rng(width)
    weights, rows = random.normal(size=(3, 9)).round(), random.normal(size=(9, width))
    assert_allclose(_core.product(weights, rows), weights @ rows, atol=1e-14)
    scales, slopes = weights[0], 5 * weights[1]
    expected = scales[:, None] * np.exp(np.outer(slopes, rows[0]))
    assert_allclose(_core.exponentials(scales, slopes, rows[0]), expected, rtol=1e-14)
    with pytest.raises(ValueError, match="needs a weight"):
        _core.product(weights, rows[1:])


@pytest.mark.parametrize(
    "first",
    [
        lambda result: result["terminal_bonus"],
        lambda result: result["cost_of_annuity_options"],
        lambda result: result.guarantee_errors,
        lambda result: result.balance_sheet(),
        pickle.dumps,
    ],
)
def test_the_columns_that_wait_are_the_same_whatever_is_asked_first(first):
    scenarios = wp.Scenarios.generate(1100, 30, 0.03)
    waiting, at_once = (
        wp.project(
            young_policies(), BASIS, scenarios, bonus=wp.CompoundBonus(0.01), progress=progress
        )
        for progress in (None, lambda *_: None)
    )
    first(waiting)
    for result in (waiting, pickle.loads(pickle.dumps(waiting))):
        assert result.to_polars().equals(at_once.to_polars())
        assert np.array_equal(result.guarantee_errors, at_once.guarantee_errors)


def test_a_policy_that_never_reaches_its_benefit_has_no_terminal_bonus(simd):
    book = young_policies().replace(premium=1, asset_share=100)
    result = wp.project(book, replace(BASIS, lapses=None), wp.Scenarios.generate(200, 30, 0.03))
    assert result["cost_of_guarantees"].all()
    assert not result["terminal_bonus"].any()


@pytest.mark.parametrize("benefit", [1e-6, 1, 3e7, 1e12])
@pytest.mark.parametrize("excess", [1e-9, 1e-6])
def test_a_fund_that_is_above_its_benefit_by_less_than_a_float_can_show(simd, benefit, excess):
    """Half die in the first year, and get the excess. The rest then lose it all."""
    shares = benefit * (1 + excess) * np.linspace(1, 2, 50)
    book = wp.Portfolio(
        {"product": "endowment", "entry_age": 0, "term": 3, "duration": 1, "premium": 0}
        | {"sum_assured": benefit * np.linspace(1, 2, 50), "asset_share": shares / 1.1}
    )
    basis, scenarios = (
        wp.Basis(wp.MortalityTable([0.5] * 3), 0),
        wp.Scenarios([[0.1, -0.5]], [1, 1]),
    )
    found = wp.project(book, basis, scenarios)["terminal_bonus"]
    assert_allclose(found, 0.5 * excess * book["sum_assured"], rtol=1e-5)
