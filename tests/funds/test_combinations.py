"""The analyses on books with counts, paid-up rows, improving tables and the like."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits import analyses

TABLE, IMMORTAL = wp.load_table("A1924-29").ultimate(), wp.MortalityTable([0] * 100)
IMPROVING = TABLE.improved(0.02, base_year=2000, current_year=2025)
BASIS, BONUS = wp.Basis(TABLE, 0.035), wp.CompoundBonus(0.015)


def book(**changes):
    usual = {"product": "endowment", "entry_age": 40, "term": 10, "duration": 5}
    return wp.Portfolio(usual | {"sum_assured": 1000, "premium": 100} | changes)


@pytest.mark.parametrize("model", [analyses.CashFlowMatched(), analyses.ShortAssets()])
def test_a_counted_row_earns_what_its_policies_do(model):
    counted = book(
        term=[10, 30, 20], duration=[8, 10, 20], premium=[100, 30, 50], count=[100, 1, 5]
    )
    singles = counted.take(np.repeat([0, 1, 2], [100, 1, 5])).replace(count=1)
    together, apart = (
        analyses.bonus_after_interest_change(
            b, BASIS, bonus=BONUS, new_interest=0.02, asset_model=model
        )
        for b in (counted, singles)
    )
    assert_allclose(together, apart[[0, 100, 101]])


def test_new_business_is_issued_on_the_curve_as_it_will_stand():
    options = {"bonus": BONUS, "asset_model": analyses.ShortAssets(), "years": [20]}
    curve = wp.YieldCurve([0, 1.02**0.5 - 1])
    on_curve, at_two = (
        analyses.uniform_bonus_path(book(duration=0), BASIS, new_interest=interest, **options)
        for interest in (curve, 0.02)
    )
    assert on_curve["rate"][0] == pytest.approx(at_two["rate"][0])


def test_paid_up_policies_have_no_earning_power():
    premium = wp.office_premium(book(), BASIS, bonus=BONUS)[0]
    mixed = book(premium=[premium, 0], premium_term=[10, 0])
    power = analyses.bonus_earning_power(mixed, BASIS, form=BONUS, by="premium_term")
    assert power.rate == pytest.approx(0.015)
    assert power.groups["rate"].to_list() == [None, pytest.approx(0.015)]


@pytest.mark.parametrize("duration", [2, 2.25, 2.999, 3])
def test_a_maturing_policy_keeps_its_place_in_the_calendar(duration):
    """It entered `duration` before the end of 2025, and matures 3 − duration into 2026."""
    returns = {2023: 0.5, 2024: 0.1, 2025: 0.0, 2026: 0.2}
    history = wp.Experience(IMMORTAL, returns, split_years=True)
    single = book(term=3, duration=duration, premium=1000, premium_term=1)
    grown = 1000 * 1.5 ** (duration - 2) * 1.1 * 1.2 ** (3 - duration)
    assert analyses.maturing(single, history, 2025)["asset_share"] == pytest.approx(grown)


def test_a_maturing_policy_has_next_year_s_mortality_and_prices():
    now = wp.Experience(IMPROVING, 0.04, expenses=wp.Expenses(per_policy=10, inflation=0.05))
    later = wp.Experience(
        TABLE.improved(0.02, base_year=2000, current_year=2026),
        0.04,
        expenses=wp.Expenses(per_policy=10.5, inflation=0.05),
    )
    expected = wp.asset_shares(book(duration=10), later)["asset_share"]
    assert analyses.maturing(book(duration=9), now)["asset_share"] == pytest.approx(expected)


def fund_after(policy, basis, bonus, assets=None, **changes):
    shock = analyses.Shock(since_last_year=True, **changes)
    test = analyses.equity_test(policy, basis, bonus=bonus, by="term", assets=assets, shock=shock)
    return test.groups["fund"].item()


def test_last_year_s_interest_is_on_the_assets_held():
    found = fund_after(book(), wp.Basis(IMMORTAL, 0), BONUS, 1000, net_interest=0.01)
    assert found == pytest.approx(1010)


def test_last_year_s_claims_have_their_floating_bonus_and_their_expenses():
    basis, floating = wp.Basis(wp.MortalityTable([0.01] * 99), 0), wp.FloatingBonus(0.5)
    heavier = fund_after(book(), basis, floating, 800, mortality=wp.MortalityTable([0.02] * 99))
    assert heavier == pytest.approx(800 - 0.01 / 0.98 * (1500 - 800))
    dearer = fund_after(book(), basis, floating, 800, expenses=wp.Expenses(per_claim=100))
    assert dearer == pytest.approx(800 - 0.01 / 0.99 * 100)


def test_a_liquidation_point_is_that_of_the_policy_s_own_generation():
    old = book(product="whole_life", term=None, duration=30, premium=22)
    (point,) = analyses.liquidation_points(old, wp.Basis(IMPROVING, 0.03))
    assert wp.floating_bonus(old, wp.Basis(IMPROVING, point)) == pytest.approx(0, abs=1e-8)


def test_expenses_of_issue_lose_a_whole_year_s_interest():
    """Twelve instalments of 10 are held for 13/24 of the year on average."""
    monthly = book(duration=1, premium=120, frequency=12)
    basis = wp.Basis(IMMORTAL, 0, wp.Expenses(initial=100, per_policy=5))
    dividend = analyses.contribution_dividends(monthly, basis, earned=0.1)["dividend"]
    assert dividend == pytest.approx(120 * (1 + 0.1 * 13 / 24) - 105 * 1.1 - 100)


def test_an_analysis_of_surplus_takes_a_life_at_the_end_of_the_table():
    basis = wp.Basis(wp.MortalityTable([0.5, 1]), 0)
    last = book(product="whole_life", term=None, entry_age=0, duration=1)
    year = {"opening_assets": 900, "closing_assets": 0, "earned": 0, "expenses": 0}
    assert_allclose(
        analyses.analysis_of_surplus(last, basis, deaths=1, **year)["amount"], 0, atol=1e-9
    )


def test_a_closing_book_with_more_bonus_lowers_the_surplus():
    basis, year = wp.Basis(IMMORTAL, 0), {"opening_assets": 500, "closing_assets": 600}
    frame = analyses.analysis_of_surplus(
        book(),
        basis,
        earned=0,
        expenses=0,
        deaths=0,
        closing_book=book(duration=6, bonus=30),
        **year,
    )
    assert dict(frame.rows())["closing surplus"] == pytest.approx(-30)


def test_past_an_age_both_benefits_are_cut_alike():
    poor, short = wp.Basis(TABLE, 0.0), book(premium=90)
    equal = analyses.solvency_value(short, poor, "unrestricted")["on_death"]
    for age, on_death in ((49, equal), (50, 0)):
        cut = analyses.solvency_value(short, poor, "death_first", equal_cut_above=age)
        assert cut["on_death"] == pytest.approx(on_death)
    assert equal < 0


def test_a_surplus_that_meets_every_cut_has_the_rest_left():
    put_off = analyses.postponed_cut(book(premium=90), wp.Basis(IMMORTAL, 0), surplus=250)
    assert (put_off.first_cut_year, put_off.surplus_left) == (None, pytest.approx(150))


def test_a_rule_sees_the_estate_and_a_bar_changes_nothing():
    seen, policy, certain = [], book(asset_share=500), wp.Scenarios.deterministic(0.035, 5)

    def watching(fund):
        seen.append(fund.estate.item())
        return wp.bonus.Declaration()

    quiet, shown = (
        wp.compare(
            policy, replace(BASIS, mortality=IMMORTAL), certain, [watching], estate=40, progress=bar
        )
        for bar in (False, True)
    )
    assert seen[:2] == pytest.approx([40, 41.4])
    assert quiet.table.equals(shown.table)


def test_a_recovery_follows_a_scale_of_bonus_by_year():
    scale = wp.SimpleBonus([0.02] * 5 + [0])
    way = analyses.recovery(book(term=20), BASIS, [0.035] * 3, bonus=scale, reduced_rate=0.02)
    assert_allclose(way.path["surplus"], 0, atol=1e-9)


def test_a_peg_pays_nothing_in_a_year_with_no_dividend():
    margins = analyses.Margins([1, 0.9, 0.8, 0.7], [5] * 4, 0.03)
    assert (
        margins.peg(margins.graduate("level", first_year="none"), 2, from_year=1).dividends[0] == 0
    )


def test_a_new_policy_matures_on_the_coming_year_alone():
    new = book(term=1, duration=0, premium=900)
    found = analyses.maturing(new, wp.Experience(IMMORTAL, {2026: 0.1}), 2025)
    assert found["asset_share"] == pytest.approx(990)
