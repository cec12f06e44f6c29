"""Under a fixed bonus, a step leaves out each floor that no scenario can reach. A rule's step has
them all, so the two must agree where asset shares run out in some scenarios and years."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits.bonus import Declaration
from withprofits.products import Smoothing, Unitised

PRODUCTS = {
    "plain": Unitised(management_charge=0.01),
    "charged": Unitised(allocation=[0.5, 0.98], policy_fee=20, mortality_charge=True),
    "drawn": Unitised(withdrawal_rate=0.06, surrender_charges=[0.05] * 8, guarantee_dates=[7, 12]),
    "smoothed": Unitised(death_multiple=1.01, smoothing=Smoothing(0.1, (0.1, 1.2))),
    "both": Unitised(mortality_charge=True, guarantee_dates=[10], smoothing=Smoothing()),
}
COSTS = wp.Expenses(per_policy=20, per_claim=50, of_premium=0.02, inflation=0.02, initial=100)
LAPSES = wp.Lapses([0.08, 0.03], on_guarantee_dates=0.2)
BASIS = wp.Basis(wp.load_table("HM"), 0.03, COSTS, lapses=LAPSES)
CURVE = wp.YieldCurve(0.04 - 0.03 * 0.8 ** np.arange(20))
RISKS = {"equity_share": 0.8, "equity_volatility": 0.25}
SCENARIOS = wp.Scenarios.generate(90, 36, CURVE, steps_per_year=12, seed=2, **RISKS)


def policies(n=1500):
    random = np.random.default_rng(6)

    def one_of(*values):
        return random.choice(values, n)

    term, face = random.integers(1, 36, n), random.uniform(5_000, 50_000, n)
    duration = random.integers(0, term) + one_of(0, 0, 1) * random.random(n)
    columns = {
        "product": one_of(*PRODUCTS),
        "entry_age": random.integers(30, 61, n),
        "term": term,
        "duration": duration,
        "frequency": one_of(1, 1, 4, 12),
        "premium": face * one_of(0, 0, 0.002, 0.03, 0.1),
        "unit_value": face,
        "asset_share": face * one_of(-0.05, 0, 0.1, 0.16, 0.7, 1, 1, 1.5),
        "smoothed_payout": face * one_of(np.nan, 0.01, 2),
        "sum_assured": face * one_of(0, 0, 4),
        "yearly_withdrawal": face * one_of(0, 0, 0.02, 0.07),
        "guaranteed_rate": one_of(0, 0.025),
    }
    return wp.Portfolio(columns, products=PRODUCTS)


@pytest.mark.parametrize(
    ("form", "payout", "shareholders"),
    [
        (wp.CompoundBonus, 1, 0),
        (wp.CompoundBonus, 1, 0.1),
        (wp.CompoundBonus, 0.9, 0),
        (wp.FloatingBonus, 1, 0),
    ],
)
def test_a_rule_that_declares_the_same(simd, form, payout, shareholders):
    fixed, ruled = (
        wp.project(policies(), BASIS, SCENARIOS, bonus=bonus, shareholders=shareholders)
        for bonus in (
            wp.bonus.FixedBonus(form(0.02), payout),
            lambda fund: Declaration.of(form, 0.02, payout),
        )
    )
    for name in ruled.columns:
        assert_allclose(fixed[name], ruled[name], rtol=1e-9, atol=1e-6, err_msg=name)
    assert_allclose(fixed.guarantee_errors, ruled.guarantee_errors, rtol=1e-6, atol=1e-3)


def test_a_guarantee_that_no_scenario_needs_costs_exactly_nothing(simd):
    book = policies().replace(sum_assured=0, premium=0, yearly_withdrawal=0)
    rich = book.replace(asset_share=1e3 * book["unit_value"])
    result = wp.project(rich, BASIS, SCENARIOS)
    for name in ("guarantees", "death_guarantees", "surrender_guarantees"):
        assert not result[f"cost_of_{name}"].any()


def test_a_withdrawal_can_take_all_of_a_payout_and_not_the_share(simd):
    low = {"smoothed_payout": 100, "asset_share": 3000, "yearly_withdrawal": 700, "premium": 400}
    book = policies(20).replace(
        product="smoothed", unit_value=200, frequency=1, sum_assured=0, **low
    )
    fixed, ruled = (
        wp.project(book, BASIS, SCENARIOS, bonus=bonus)["terminal_bonus"]
        for bonus in (None, lambda fund: Declaration())
    )
    assert_allclose(fixed, ruled, rtol=1e-9, atol=1e-6)
