"""Solvency, partial liquidation and recovery, on books that the paper does not cover."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from reference import valuation as reference
from reference.valuation import Policy, book_of, random_policies
from withprofits import analyses
from withprofits.analyses.solvency.liquidation import RULES
from withprofits.analyses.solvency.reserves import KINDS

TABLE = wp.load_table("A1924-29")
BASIS = wp.Basis(
    TABLE, 0.04, wp.Expenses(initial_of_sum_assured=0.01, of_premium=0.05, of_benefit=0.001)
)
LOW = replace(BASIS, interest=0.02)
LAPSING = replace(BASIS, lapses=wp.Lapses(0.03, wp.SurrenderBasis(TABLE, 0.045)))
POLICIES = [p for p in random_policies(40, seed=31, longest=25) if p.premium_term != 0]
# Premiums that just meet the guarantees at rates from 1% to 3.5%.
POINTS = np.linspace(0.01, 0.035, len(POLICIES))
POLICIES = [
    replace(p, premium=wp.office_premium(book_of([p]), replace(BASIS, interest=point))[0])
    for p, point in zip(POLICIES, POINTS, strict=True)
]
BOOK = book_of(POLICIES)


@pytest.mark.parametrize("basis", [BASIS, LOW, LAPSING])
def test_hagstroem_each_floating_bonus_uses_up_its_premium(basis):
    for p, k in zip(POLICIES, wp.floating_bonus(BOOK, basis), strict=True):
        new = replace(p, duration=0, bonus=0, with_profits=True, count=1)
        assert reference.bonus_reserve(new, basis, wp.FloatingBonus(k))["reserve"] == pytest.approx(
            0, abs=1e-7
        )


def test_hagstroem_reserves_with_the_bonus_on_its_own_basis():
    bonuses = wp.floating_bonus(BOOK, LOW)
    for kind, paid in (
        ("unrestricted", bonuses),
        ("restricted", bonuses.clip(0)),
        ("guaranteed", 0 * bonuses),
    ):
        expected = [
            reference.bonus_reserve(p, LAPSING, wp.FloatingBonus(k))["reserve"]
            for p, k in zip(POLICIES, paid, strict=True)
        ]
        assert_allclose(
            analyses.solvency_value(BOOK, LAPSING, kind, bonus_basis=LOW)["reserve"],
            expected,
            atol=1e-7,
        )
    at_entry = analyses.solvency_value(
        BOOK.replace(duration=0, bonus=0, with_profits=True), LOW, "death_first"
    )
    assert_allclose(at_entry["reserve"], 0, atol=1e-7)


def test_hagstroem_liquidation_points():
    points = analyses.liquidation_points(BOOK, BASIS)
    saves = (BOOK["product"] != "term") & ~np.isnan(points)
    assert saves.sum() > 20
    assert_allclose(points[saves], POINTS[saves], atol=1e-9)
    assert np.isnan(
        analyses.liquidation_points(book_of([Policy(premium=1e-4), Policy(premium=0.9)]), BASIS)
    ).all()


@pytest.mark.parametrize("kind", KINDS)
def test_hagstroem_the_balance_sheet_totals_the_policies(kind, simd):
    book = wp.sample_portfolio(70_000)
    sheet = analyses.balance_sheet(book, BASIS, [0.005, 0.03], kind=kind, by="product", threads=1)
    for rate in (0.005, 0.03):
        rows = analyses.solvency_value(book, replace(BASIS, interest=rate), kind).by("product")[
            "reserve"
        ]
        assert_allclose(sheet.groups.filter(interest=rate)["liabilities"], rows, rtol=1e-11)
    assert analyses.balance_sheet(
        book, BASIS, [0.005, 0.03], kind=kind, by="product", threads=3
    ).groups.equals(sheet.groups)


def test_hagstroem_perpetuities_and_the_break_even_rate():
    model = analyses.Perpetuities(convertible=True)
    totals = analyses.balance_sheet(
        BOOK, LOW, [0.01, 0.03, 0.04], assets=600, asset_model=model
    ).totals
    assert_allclose(totals["assets"], [600, 400, 300])
    assets = wp.value(BOOK, replace(BASIS, interest=0.0173)).total("reserve")
    assert analyses.break_even_rate(BOOK, BASIS, assets=assets) == pytest.approx(0.0173, abs=1e-10)
    with pytest.raises(wp.InputError, match="insolvent at every rate"):
        analyses.break_even_rate(BOOK, BASIS, assets=-1e9)


@pytest.mark.parametrize("rule", RULES)
def test_hagstroem_each_liquidation_reconciles_to_the_assets(rule):
    policies = [
        replace(p, bonus=0, debt=0, count=1, product="endowment") for p in POLICIES if p.term
    ]
    book = book_of(policies)
    assets = 0.9 * wp.value(book, LOW)["reserve"]
    result = analyses.partial_liquidation(book, LOW, assets=assets, rule=rule)
    cut = result.policies
    assert cut.total("reserve") + result.surplus == pytest.approx(assets.sum())
    if rule in ("proportional", "own_reserve", "britt"):
        assert result.surplus == pytest.approx(0, abs=1e-6)
    # Valued afresh, the new benefits need just the new reserves.
    for row, p in enumerate(policies):
        death, maturity = cut["death_benefit"][row], cut["maturity_benefit"][row]
        whole = reference.bonus_reserve(replace(p, bonus=death - p.sum_assured), LOW)["reserve"]
        pure = replace(p, product="pure_endowment", sum_assured=maturity - death)
        extra = reference.bonus_reserve(pure, LOW)["guaranteed_benefits"]
        assert whole + extra == pytest.approx(cut["reserve"][row], abs=1e-6)


def test_hagstroem_britt_s_rule_by_hand():
    flat = wp.Basis(wp.MortalityTable([0] * 20), 0)
    book = book_of(
        [
            Policy(entry_age=0, term=10, duration=t, sum_assured=100, premium=p)
            for t, p in ((6, 10), (2, 10), (0, 11))
        ]
    )
    result = analyses.partial_liquidation(book, flat, assets=40, rule="britt")
    # Future premiums buy 40, 80 and 110. The balances of 60 and 20 are halved.
    assert result.policies["maturity_benefit"] == pytest.approx([70, 90, 110])


PLAN = book_of([Policy(premium=0.05, count=10)])


@pytest.mark.parametrize("bonus", [None, wp.CompoundBonus(0.01)], ids=["floating", "reversionary"])
def test_hagstroem_with_no_spell_the_full_bonus_never_stops(bonus):
    office = analyses.model_office(PLAN, BASIS, bonus=bonus)
    way = analyses.recovery(office, BASIS, [], bonus=bonus, new_business=PLAN)
    assert way.full_bonus_after == 0
    assert way.path["surplus"][0] == pytest.approx(0, abs=1e-9)


def test_hagstroem_a_reversionary_bonus_through_a_spell_by_hand():
    basis = wp.Basis(wp.MortalityTable([0] * 20), 0.1)
    book = book_of([Policy(entry_age=0, term=6, duration=0, sum_assured=100, premium_term=0)])
    way = analyses.recovery(book, basis, [0.0, 0.0], bonus=wp.SimpleBonus(0.1), reduced_rate=0.02)
    assets = 160 / 1.1**6 * 1.1 ** np.maximum(np.arange(7) - 2, 0)
    owed = (160 - 8 * np.arange(7)) / 1.1 ** (6 - np.arange(7))
    first = int(np.argmax(assets[2:] >= owed[2:])) + 2
    assert way.full_bonus_after == first == 4
    assert_allclose(way.path["assets"], assets[: first + 1])
    assert_allclose(way.path["liabilities"], owed[: first + 1])


def test_hagstroem_the_definite_bonus_reaches_half_the_whole():
    book = book_of([Policy(premium=0.05, duration=t) for t in (0, 10, 20)])
    k = wp.floating_bonus(book, BASIS)[0]
    simple, compound = (
        analyses.definite_and_interim(book, BASIS, accrual=a) for a in ("simple", "compound")
    )
    assert_allclose(simple["definite"], [0, k / 4, k / 2])
    assert_allclose(compound["definite"], [0, (1 + k / 2) ** 0.5 - 1, k / 2])
    assert_allclose(compound["definite"] + compound["interim"], k)
