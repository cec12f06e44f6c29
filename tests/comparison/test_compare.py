"""A fair comparison of bonus methods."""

import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses
from withprofits.bonus import Declaration, FixedBonus, HeldBack, TargetBuffer, UniformBonus

FUND = wp.sample_fund(120, seed=5)
BOOK = FUND.book.replace(asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"])
ESTATE = 6e5
ASSETS, YEARS = ESTATE + BOOK["asset_share"].sum(), analyses.projection_years(BOOK, FUND.basis) + 12
NEUTRAL, REAL = (
    wp.Scenarios.generate(64, YEARS, FUND.basis.interest, sampling="sobol", real_world=real)
    for real in (False, True)
)
CALM = wp.Basis(wp.MortalityTable([0] * 99), 0.0)


def savers(terms, **more):
    policy = {"product": "pure_endowment", "entry_age": 30, "duration": 0, "premium": 0}
    return wp.Portfolio(policy | {"term": terms, "sum_assured": 100, "asset_share": 100} | more)


@pytest.fixture(scope="module")
def fair():
    return wp.compare(BOOK, FUND.basis, REAL, risk_neutral=NEUTRAL, estate=ESTATE)


def test_every_built_in_method_leaves_the_opening_estate(fair):
    assert fair.settings["reached"].to_list() == [True] * 9
    assert_allclose(fair.table["closing_estate"], ESTATE, atol=0.005 * ASSETS)
    assert not fair.unsupported
    for name in ("fixed", "floating"):
        costs, risks = (
            wp.project(BOOK, FUND.basis, on, bonus=fair.rules[name], estate=ESTATE)
            for on in (NEUTRAL, REAL)
        )
        row = fair.table.filter(strategy=name).row(0, named=True)
        assert row["closing_estate"] == pytest.approx(costs.by_scenario("closing_estate").mean())
        guarantees = [column for column in costs.columns if column.startswith("cost_of")]
        assert row["cost_of_guarantees"] == pytest.approx(sum(map(costs.total, guarantees)))
        assert_allclose(fair.projections[name].path("assets"), risks.path("assets"))
    assert pickle.loads(pickle.dumps(fair)).best("inequity") == fair.best("inequity")


def test_the_two_sets_have_the_same_random_numbers():
    assert_allclose(REAL.discount, NEUTRAL.discount, rtol=1e-13)
    assert_allclose((1 + REAL.equity) / (1 + NEUTRAL.equity), np.exp(0.04))


def test_one_set_serves_for_all_and_says_what_it_cannot_support():
    neutral, real = (wp.compare(BOOK, FUND.basis, on, [None]) for on in (NEUTRAL, REAL))
    assert set(neutral.unsupported) == {"insolvency", "capital", "first_insolvency"}
    assert set(real.unsupported) == {"cost_of_guarantees", "closing_estate"}
    assert neutral.settings.is_empty()


@pytest.mark.parametrize("estate", [0, ESTATE])
def test_with_no_risk_no_calibrated_method_is_insolvent(estate):
    result = wp.compare(BOOK, FUND.basis, NEUTRAL.certainty_equivalent(), estate=estate)
    assert result.settings["reached"].all()
    assert result.table["capital"].to_list() == result.table["insolvency"].to_list() == [0] * 9


def test_two_copies_of_one_rule_tie():
    rules = {
        "one": TargetBuffer(),
        "other": TargetBuffer(),
        "lavish": wp.CompoundBonus(0.2),
    }
    result = wp.compare(BOOK, FUND.basis, REAL, rules, estate=ESTATE)
    assert result.table.row(0)[1:] == result.table.row(1)[1:]
    assert result.best("inequity") == ["one", "other"]
    assert result.differences("inequity").rows()[1] == ("other", 0, 0, False)


def test_differences_are_paired():
    scenarios = wp.Scenarios.generate(32, YEARS, 0.04, antithetic=False)
    rules = {rate: wp.SimpleBonus(rate) for rate in (0.02, 0.021)}
    result = wp.compare(BOOK, FUND.basis, scenarios, rules)
    low, high = (run.by_scenario("closing_estate") for run in result.projections.values())
    _, gap, error, clear = result.differences("closing_estate", "0.021").row(1)
    assert (gap, error) == pytest.approx(scenarios.mean_and_error(low - high))
    assert result.errors["closing_estate"][0] == pytest.approx(scenarios.mean_and_error(low)[1])
    assert clear
    assert gap < result.errors["closing_estate"][0]


def test_a_rule_that_pays_asset_shares_has_only_the_inequity_of_its_guarantees():
    scenarios = wp.Scenarios([[0.5, 0], [-0.2, 0]], [1, 1])
    book = savers(
        [2, 6], duration=[0, 4], sum_assured=[0, 100], product=["endowment", "pure_endowment"]
    )
    row = wp.compare(book, CALM, scenarios, [None]).table.row(0, named=True)
    # In one scenario of the two, one policy of the two gets 100 for its 80.
    assert row["inequity"] == pytest.approx(np.sqrt(0.25**2 / 4))
    assert (
        row["inequity_by_entry"]
        == row["inequity_by_product"]
        == pytest.approx(np.sqrt(0.125**2 / 2))
    )
    unguaranteed = wp.compare(book.replace(sum_assured=0), CALM, scenarios, [None]).table
    assert unguaranteed.select("inequity", "payout_ratio").row(0) == pytest.approx(
        (0, 1), abs=1e-12
    )


@pytest.mark.parametrize(("points", "gap"), [(None, 1e-10), (30, 1e-3)])
def test_the_cohorts_gains_are_what_the_estate_loses(points, gap):
    """Discounted at the fund's own return. So deaths, leavers and dividends all count. A model point
    has the dates of one of its policies, so it only comes near."""
    book = BOOK.take(BOOK["with_profits"] & np.isnan(BOOK["unit_value"]))
    own = wp.Scenarios(REAL.returns[:8], 1 / np.cumprod(1 + REAL.returns[:8], axis=1))
    rules = [wp.bonus.ContributionDividends(), TargetBuffer()]
    new = {"new_business": analyses.new_business(book), "new_business_years": 2}
    result = wp.compare(book, FUND.basis, own, rules, estate=ESTATE, model_points=points, **new)
    for cohorts in (result.entry_years, result.products):
        gains = cohorts.group_by("strategy", maintain_order=True).agg(
            ((pl.col("payout_ratio") - 1) * pl.col("stake")).sum()
        )
        assert_allclose(
            gains["payout_ratio"], ESTATE - result.table["closing_estate"], atol=gap * ASSETS
        )
    assert result.entry_years["entry_year"].max() == 2027


def test_dividends_count_as_payouts(fair):
    assert fair.table.filter(strategy="contribution")["payout_volatility"][0] > 0.02


def test_safety_is_measured_to_the_end_and_the_capital_would_prevent_insolvency():
    book = savers([2, 12], sum_assured=[1000, 10], asset_share=[2000, 10])
    returns = np.zeros((400, 12))
    returns[:, 9] = np.linspace(-0.4, 0.4, 400) + 1e-4
    scenarios = wp.Scenarios(returns, np.ones(12))

    def row(**options):
        return wp.compare(book, CALM, scenarios, [None], **options).table.row(0, named=True)

    assert (row()["insolvency"], row()["first_insolvency"], row(horizon=9)["insolvency"]) == (
        0.5,
        10,
        0,
    )
    assert row()["capital"] == pytest.approx(10 / (1 + returns[2, 9]) - 10)
    assert row(estate=row()["capital"])["insolvency"] == 0.005


def test_the_time_at_a_cap_and_at_zero():
    scenarios = wp.Scenarios([[1, 1, 1, 1], [-0.5, 0, 0, 0]], [1] * 4)
    table = wp.compare(
        savers(4, asset_share=104), CALM, scenarios, [HeldBack(UniformBonus(), 1)]
    ).table
    assert table.select("at_cap", "at_zero").row(0) == (3 / 8, 3 / 8)


def test_a_user_s_own_rules_can_be_calibrated_or_said_to_be_out_of_reach():
    def own(fund):
        return Declaration(on_sum_assured=0.05, payout=0.0)

    rate = analyses.Setting(lambda x: FixedBonus(wp.SimpleBonus(x), 0), 0, 0.5, "rate")
    rules = {"own": own, "rate": rate, "narrow": analyses.Setting(rate.rule, 0.2, 0.3)}
    book, certain = savers(10, asset_share=130), wp.Scenarios.deterministic(0.0)
    result = wp.compare(book, CALM, certain, rules, estate=15, closing_estate=5)
    assert result.settings["value"].to_list() == pytest.approx([0.8, 0.04, 0.2], abs=0.006)
    assert result.settings["reached"].to_list() == [True, True, False]
    assert "brings narrow" in result.notes[-1]
    assert "narrow" not in result.best("bonus_volatility")


def test_an_estate_runs_off_in_step_with_the_policies():
    book, certain = savers([1, 3], asset_share=[100, 300]), wp.Scenarios.deterministic(0.0)
    result = wp.compare(book, CALM, certain, {"shares": None}, estate=40, closing_estate="run_off")
    assert_allclose(result.projections["shares"]["best_estimate_liability"], [110, 330])
    assert result.table["closing_estate"][0] == pytest.approx(0, abs=1e-9)


def test_the_named_stresses():
    """In cash, so that the fund earns just the year's rate."""
    mix = {"equity_share": 0.5, "cash_share": 0.5}
    scenarios, basis = wp.Scenarios.generate(2, 20, 0.04, **mix), wp.Basis(CALM.mortality, 0.04)
    book = savers(20, asset_share=100 / 1.04**20)
    stresses = wp.compare(book, basis, scenarios, [None]).stresses
    assert stresses["stress"].to_list() == list(analyses.STRESSES)
    assert_allclose(stresses["payout_ratio"], [np.exp(0.005 * 19), np.exp(0.02 * 10), 1 / 0.8])
    assert stresses["first_insolvency"].to_list() == [1, 1, 1]
    assert stresses["least_surplus"][1] == pytest.approx(
        book["asset_share"][0] * (1 - np.exp(0.02 * 19))
    )


def test_calibrate_false_keeps_the_usual_settings():
    result = wp.compare(
        BOOK, FUND.basis, NEUTRAL.certainty_equivalent(), estate=ESTATE, calibrate=False
    )
    assert result.rules["simple, method D"].keep == pytest.approx(ESTATE / (ASSETS - ESTATE))
    assert result.rules["target buffer"] == TargetBuffer()
