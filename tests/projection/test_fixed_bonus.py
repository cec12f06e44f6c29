"""A fixed bonus has loops of its own, and each figure waits until it is wanted."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import _core
from withprofits.bonus import Declaration

FUND = wp.sample_fund(600, seed=8)
BOOK = FUND.book.replace(asset_share=wp.asset_shares(FUND.book, FUND.experience)["asset_share"])
CONVENTIONAL = BOOK.take(np.isnan(BOOK["unit_value"]))
YEARS = wp.analyses.projection_years(BOOK, FUND.basis)
SCENARIOS = wp.Scenarios.generate(70, YEARS, FUND.basis.interest, steps_per_year=12, seed=3)
BASIS = wp.Basis(wp.load_table("HM"), 0.03, wp.Expenses(per_policy=20), lapses=wp.Lapses(0.03))
COST = "cost_of_guarantees"


def project(book, bonus=None, **options):
    return wp.project(book, BASIS, SCENARIOS, bonus=bonus or wp.CompoundBonus(0.02), **options)


@pytest.mark.parametrize("book", [CONVENTIONAL, BOOK], ids=["conventional", "mixed"])
def test_the_order_of_asking_changes_no_bit(simd, book):
    first, last, watched = project(book), project(book), project(book, progress=lambda *_: None)
    assert first.total(COST) > 0
    last.balance_sheet()
    for other in (last, watched, pickle.loads(pickle.dumps(project(book)))):
        assert first.to_polars().equals(other.to_polars())
        assert (first.guarantee_errors == other.guarantee_errors).all()
        assert first.balance_sheet().equals(other.balance_sheet())


@pytest.mark.parametrize("charge", [0, 0.01, 0.85, 0.999])
def test_it_agrees_with_a_rule_that_declares_the_same(simd, charge):
    fixed = project(BOOK, guarantee_charge=charge)
    ruled = project(BOOK, lambda fund: Declaration(compound=0.02), guarantee_charge=charge)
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
