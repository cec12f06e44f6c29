"""A fixed bonus has loops of its own, which must agree with those for a rule."""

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
