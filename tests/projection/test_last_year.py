"""What happens as a fund runs off, and what it opens with."""

import numpy as np
import pytest

import withprofits as wp

BASIS = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.035)
CERTAIN = wp.Scenarios.deterministic(0.035)


def policy(**changes):
    usual = {"product": "endowment", "entry_age": 40, "term": 20, "sum_assured": 1000}
    return wp.Portfolio(usual | {"duration": 10, "premium": 0} | changes)


def test_a_fund_that_cannot_pay_its_last_claim_is_insolvent():
    returns = [[0.035] * 9 + [last] for last in (-0.5, 0.035)]
    scenarios = wp.Scenarios(returns, 1.035 ** -np.arange(1.0, 11))
    assert (
        wp.compare(policy(asset_share=900), BASIS, scenarios, [None]).table["insolvency"][0] == 0.5
    )


@pytest.mark.parametrize("duration", [5, 5.001, 5.5])
def test_a_floating_bonus_gives_the_whole_fund_away(duration):
    book = policy(duration=duration, premium=50, asset_share=400)
    result = wp.project(book, BASIS, CERTAIN, bonus=wp.bonus.ResetFloatingBonus())
    assert result.by_scenario("closing_estate")[0] == pytest.approx(0, abs=1e-8)


def test_a_level_scale_opens_as_its_one_rate_does():
    one, scale = (
        wp.project(policy(premium=45), BASIS, CERTAIN, bonus=wp.CompoundBonus(rate)).totals()
        for rate in (0.02, [0.02, 0.02])
    )
    assert one == pytest.approx(scale)


def test_a_paid_up_book_is_compared_at_the_rate_that_it_supports():
    reserve = wp.value(policy(), BASIS, bonus=wp.CompoundBonus(0.02))["reserve"]
    fixed = wp.compare(policy(asset_share=reserve), BASIS, CERTAIN).projections["fixed"]
    assert fixed.path("bonus_rate") == pytest.approx(0.02)


def test_arguments_of_the_wrong_kind():
    with pytest.raises(wp.InputError, match="progress is True"):
        wp.project(policy(), BASIS, CERTAIN, progress=True)
    with pytest.raises(wp.InputError, match="must be a Basis"):
        wp.compare(policy(), BASIS.mortality, CERTAIN)


CALM = wp.Basis(wp.MortalityTable([0] * 99), 0.0), wp.Scenarios.deterministic(0.0)


@pytest.mark.parametrize("duration", [19, 19.5, 20])
@pytest.mark.parametrize("bonus", [None, wp.FloatingBonus(0.18)])
def test_shareholders_have_their_tenth_of_any_form_of_bonus(bonus, duration):
    book = policy(duration=duration, asset_share=1180)
    result = wp.project(book, *CALM, bonus=bonus, shareholders=0.1, estate=50)
    assert result["shareholder_transfers"] == pytest.approx(20)
    assert result.by_scenario("closing_estate") == pytest.approx(30)


def test_a_floating_bonus_is_shared_with_today_s_maturities():
    book = policy(duration=[20, 19], asset_share=1200)
    result = wp.project(book, *CALM, bonus=wp.bonus.ResetFloatingBonus())
    assert result["future_bonus"] == pytest.approx([200, 200])


def test_a_last_year_with_no_declaration_is_not_a_cut():
    book = policy(duration=15.5, premium=50, asset_share=750)
    row = wp.compare(book, BASIS, CERTAIN, [wp.bonus.UniformBonus()]).table.row(0, named=True)
    assert (row["cut_frequency"], row["bonus_volatility"]) == pytest.approx((0, 0), abs=1e-12)
