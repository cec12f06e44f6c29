"""The analyses against the valuation, on bases with every kind of expense and with surrender values."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses

TABLE = wp.load_table("A1924-29").ultimate()
COSTS = wp.Expenses(
    initial_of_sum_assured=0.01, per_policy=2, of_premium=0.03, of_benefit=0.001, per_claim=20
)
PLAIN = wp.Basis(TABLE, 0.035, COSTS)
LAPSING = replace(PLAIN, lapses=wp.Lapses(0.05, wp.SurrenderBasis(TABLE, 0.045, share=0.9)))


def policies(**changes):
    usual = {"product": "endowment", "entry_age": 40, "term": 20, "duration": 5, "premium": 50}
    return wp.Portfolio(usual | {"sum_assured": 1000} | changes)


@pytest.mark.parametrize("basis", [PLAIN, LAPSING], ids=["plain", "surrender values"])
def test_recovery_starts_from_the_solvency_reserve(basis):
    book = policies(duration=[0, 5, 12], premium=[50, 55, 36], count=[1, 2, 3])
    for kind, allow_cuts in (("restricted", False), ("unrestricted", True)):
        path = analyses.recovery(book, basis, [0.035] * 2, allow_cuts=allow_cuts).path
        reserve = analyses.solvency_value(book, basis, kind).total("reserve")
        assert_allclose(path["liabilities"][0], reserve, rtol=1e-12)
        assert_allclose(path["surplus"], 0, atol=1e-9)


@pytest.mark.parametrize("basis", [PLAIN, LAPSING], ids=["plain", "surrender values"])
@pytest.mark.parametrize("rule", ["proportional", "own_reserve", "britt"])
def test_contracts_after_a_cut_are_worth_the_assets(basis, rule):
    book = policies(
        duration=[8, 12], premium_term=[5, 20], bonus=[100, 200], debt=[600, 0], debt_term=[20, 0]
    )
    cut = analyses.partial_liquidation(book, basis, assets=[90, 200], rule=rule).policies
    share = cut["death_benefit"] / (book["sum_assured"] + book["bonus"])
    after = book.replace(sum_assured=1000 * share, bonus=book["bonus"] * share, debt=cut["debt"])
    assert (share < 1).all()
    assert_allclose(wp.value(after, basis)["reserve"], cut["reserve"])
    assert cut.total("reserve") == pytest.approx(290)


def test_a_floating_cut_refuses_surrender_values():
    with pytest.raises(wp.InputError, match="no surrender values"):
        analyses.partial_liquidation(policies(), LAPSING, assets=[100], rule="full_adjustment")


@pytest.mark.parametrize("product", ["endowment", "term", "pure_endowment"])
@pytest.mark.parametrize("basis", [PLAIN, LAPSING], ids=["plain", "surrender values"])
def test_a_plan_s_margins_are_minus_the_reserve_at_issue(basis, product):
    policy = policies(product=product, duration=0)
    margins = analyses.Plan.of(policy, basis).margins()
    assert margins.total == pytest.approx(-wp.value(policy, basis).total("reserve"))


def test_claim_expenses_come_out_of_the_dividend():
    book, net = policies(duration=[6, 20], count=3), wp.Basis(TABLE, 0.03)
    free, costly = (
        analyses.contribution_dividends(
            book, net, earned=0.05, expenses=wp.Expenses(per_claim=cost)
        )
        for cost in (0, 200)
    )
    # In the last year every policy becomes a claim.
    claims = np.array([TABLE.rates_from(45)[0], 1])
    assert_allclose(free["dividend"] - costly["dividend"], 3 * 200 * claims)


def test_a_premium_with_no_loading_gets_no_share_of_it():
    result = analyses.contribution_dividends(
        policies(premium=[50, 30]),
        wp.Basis(TABLE, 0.03),
        earned=0.03,
        method="australian",
        surplus=100,
    )
    assert_allclose(result["dividend"], [100, 0])


def test_a_total_is_not_shared_by_negative_reserves():
    book, bonus = policies(duration=[1, 3], premium=80), wp.CompoundBonus(0.015)
    with pytest.raises(wp.InputError, match="give the assets for each row"):
        analyses.equity_test(book, PLAIN, bonus=bonus, by="duration", assets=250.0)


def test_outgo_in_the_accounts_is_not_negative():
    accounts = {"year": [2024, 2025], "local_assets": 100, "reserve": 90, "fund": [100, None]}
    accounts |= {"exchange_rate": 1, "premiums": 10, "claims": -8, "expenses": 1, "interest": 4}
    with pytest.raises(wp.InputError, match=r"claims of .* in 2025 is -8"):
        analyses.earmarked_funds(accounts, home_interest=0.03)


def test_a_bare_figure_among_per_cents_is_ambiguous(tmp_path):
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.75%\n2,0.5\n")
    with pytest.raises(wp.InputError, match="among rates in per cent"):
        wp.io.read_curve(tmp_path / "curve.csv")
