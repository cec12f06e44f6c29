"""Skerman's Appendix and §4.14–4.15, and the analysis of surplus."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import withprofits as wp
from reference.valuation import Policy, book_of
from withprofits import analyses
from withprofits.analyses import GreaterOf, Tax
from withprofits.engines.ageing import aged

OPENING = {
    "branch": "north",
    "currency": "NOK",
    "year": 2024,
    "fund": 2400,
    "local_assets": 1600,
    "reserve": 2000,
}
YEAR = {
    "branch": "north",
    "year": 2025,
    "premiums": 400,
    "claims": 150,
    "expenses": 50,
    "interest": 100,
}
YEAR |= {"investment_profit": 20, "tax": 10, "dividends": 5, "local_assets": 1890, "reserve": 2250}
RATES = {"NOK": {2024: 0.5, 2025: 0.6}}


def funds(opening=OPENING, year=YEAR, rates=RATES, **options):
    return analyses.earmarked_funds(
        [opening, year], rates, home_interest=0.04, home_profit=0.01, **options
    )


def test_branch_year_worked_line_by_line():
    """Case (ii), in sterling: F0 = 1200, A0 = 800, V0 = 1000, and the krone rises a fifth."""
    by_hand = {
        "exchange_on_assets": 160,
        "exchange_on_reserve": 200,
        "mean_fund": 1420,  # 1200 + 160 + 120 / 2
        "mean_local_assets": 1020,  # (800 + 160 + 1134 − 60 + 6) / 2
        "mean_reserve": 1260,  # 1000 + 200 + 60
        "mean_estate": 160,  # 1200 − 1000 + 160 − 200
        "interest": 76,  # 60 + 4% of 400
        "investment_profit": 16,  # 12 + 1% of 400
        "earned_rate": 76 / 1420,
        "fund": 1563,  # 1200 + 160 + 120 + 76 − 6 + 16 − 3
        "business_surplus": 1000 + 200 + 120 + 92 * 1260 / 1420 - 6 - 1350,
        "estate_surplus": 92 * 160 / 1420 - 40,
        "surplus": 16,  # 1000 + 160 + 120 + 76 − 6 + 16 − 1350
        "estate": 213,
    }
    year = funds().year("north", 2025)
    assert {name: year[name] for name in by_hand} == pytest.approx(by_hand)


def test_branch_with_more_local_assets_than_fund_earns_their_rate():
    year = funds(OPENING | {"local_assets": 3000}, YEAR | {"local_assets": 3290}).year(
        "north", 2025
    )
    # MA = (1500 + 300 + 1974 − 60 + 6) / 2 = 1860, and MF = 1200 + 300 + 60.
    assert (year["case"], year["interest"]) == ("all local", pytest.approx(60 / 1860 * 1560))


def test_branch_tax_on_surplus_does_not_follow_the_exchange_rate():
    opening, year = OPENING | {"local_assets": 2400}, YEAR | {"tax": None, "local_assets": 2690}
    local = [
        funds(opening, year, {"NOK": {2024: 1, 2025: rate}}, tax=Tax("surplus", 0.3))
        .years["tax"]
        .item()
        / rate
        for rate in (1, 2, 0.5)
    ]
    assert local == pytest.approx([local[0]] * 3)
    assert local[0] > 0


money = st.floats(0, 300)


@given(
    st.lists(
        st.tuples(money, money, money, st.floats(500, 5000), st.floats(0.4, 0.6)),
        min_size=6,
        max_size=6,
    )
)
def test_branch_identities_over_several_years_and_currencies(years):
    rows = []
    for k, (premiums, claims, interest, assets, rate) in enumerate(years):
        branch = {
            "branch": "ab"[k // 3],
            "currency": "XY"[k // 3],
            "exchange_rate": rate * (1 + k // 3),
        }
        flows = {
            "premiums": premiums,
            "claims": claims,
            "interest": interest,
            "local_assets": assets,
            "tax": None,
        }
        rows.append(
            (YEAR | flows if k % 3 else OPENING | {"fund": 9000}) | branch | {"year": 2023 + k % 3}
        )
    result = analyses.earmarked_funds(
        rows, home_interest={2024: 0.03, 2025: 0.05}, tax={"a": Tax("surplus", 0.3)}
    )
    for y in [*result.years.to_dicts(), *result.consolidated.to_dicts()]:
        assert y["business_surplus"] + y["estate_surplus"] == pytest.approx(y["surplus"], abs=1e-8)
        estate = y["opening_fund"] - y["opening_reserve"] + y["surplus"] - y["dividends"]
        assert y["fund"] == pytest.approx(y["reserve"] + estate)
        assert y["mean_fund"] == pytest.approx(y["mean_reserve"] + y["mean_estate"])
    assert result.year("a", 2025)["opening_fund"] == result.year("a", 2024)["fund"]
    assert result.consolidated["fund"][1] == pytest.approx(
        sum(result.year(b, 2025)["fund"] for b in "ab")
    )
    taxed = result.year("a", 2025)
    local = taxed["surplus"] - taxed["exchange_on_assets"] + taxed["exchange_on_reserve"]
    assert taxed["tax"] == pytest.approx(0.3 * max(local + taxed["tax"], 0), abs=1e-8)


@pytest.mark.parametrize(
    ("tax", "due"),
    [
        (Tax("premiums", 0.02), 4.8),
        (Tax("interest", 0.25), 15),
        (Tax("interest", 0.25, free_interest=0.03), 0.25 * (60 - 37.8)),
        (Tax("interest_less_expenses", 0.25), 7.5),
        (GreaterOf(Tax("premiums", 0.02), Tax("interest_less_expenses", 0.1)), 4.8),
    ],
)
def test_branch_tax_bases(tax, due):
    assert funds(year=YEAR | {"tax": None}, tax=tax).year("north", 2025)["tax"] == pytest.approx(
        due
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rates": {"NOK": {2024: 0.5}}}, "no exchange rate for NOK at the end of 2025"),
        (
            {"opening": OPENING | {"fund": 0, "local_assets": 0}, "year": YEAR | {"premiums": 200}},
            "mean fund of north in 2025 is 0.00",
        ),
        ({"year": YEAR | {"year": 2026}}, "no row for north in 2025"),
        ({"year": YEAR | {"claims": None}}, "claims of north in 2025 is empty"),
        ({"year": YEAR | {"premium": 1}}, "Did you mean 'premiums'"),
    ],
)
def test_branch_bad_accounts(changes, words):
    with pytest.raises(wp.InputError, match=words):
        funds(**changes)


TABLE = wp.load_table("A1924-29").ultimate()
BASIS, BONUS = wp.Basis(TABLE, 0.03), wp.SimpleBonus(0.015)
BEFORE = book_of([Policy(duration=t, sum_assured=1000, bonus=15 * t, premium=50) for t in (0, 10)])
AFTER = aged(BEFORE, 1)


def net_reserve(book, interest=0.03):
    return wp.value(book, wp.Basis(TABLE, interest), method=wp.NetPremium()).total("reserve")


def branch_at(earned, valuation=0.03):
    """All its assets are at home, so it earns the home rate. Its currency is worth a half."""
    opening = OPENING | {"fund": 700, "local_assets": 0, "reserve": net_reserve(BEFORE, valuation)}
    year = {
        "branch": "north",
        "year": 2025,
        "premiums": 100,
        "claims": 10,
        "expenses": 6,
        "interest": 0,
    }
    year |= {"local_assets": 0, "reserve": net_reserve(AFTER, valuation)}
    accounts = analyses.earmarked_funds(
        [opening, year], {"NOK": {2024: 0.5, 2025: 0.5}}, home_interest=earned
    )
    return analyses.Branch(
        BEFORE, AFTER, wp.Basis(TABLE, valuation), BONUS, accounts.year("north", 2025)
    )


def test_branch_statement_equals_a_year_at_the_stabilised_rate():
    branch = branch_at(0.06)
    options = {
        "abnormal": 3,
        "yield_transfer": 7.42,
        "strengthening": 2,
    }  # 1% of the mean fund of 742
    assert branch.stabilised_rate(0.04, 0.25, yield_transfer=7.42) == pytest.approx(0.0425)
    statement = branch.statement(0.04, 0.25, **options)
    line = dict(statement.select("line", "amount").rows())
    stable = branch_at(0.0425, valuation=0.0225).accounts
    assert line[7] == pytest.approx(2 * stable["surplus"] - 3)
    assert line[8] == pytest.approx(2 * stable["estate_interest"])
    assert line[9] == pytest.approx(2 * stable["business_surplus"] - 3)
    assert line[11] == pytest.approx(line[3] + line[4] - line[5] - line[6] - line[10])
    declared = AFTER.replace(bonus=AFTER["bonus"] + 1000 * statement["bonus_rate"][-1])
    assert net_reserve(declared) - net_reserve(AFTER) == pytest.approx(line[11])


def test_branch_statement_with_the_valuation_rate_held():
    statement = branch_at(0.06).statement(0.04, 0.25, move_valuation_rate=False)
    assert statement["amount"][6] == pytest.approx(2 * branch_at(0.045).accounts["surplus"])


def test_branch_exhibits_equal_the_year_run_again():
    exhibits = branch_at(0.05).exhibits(abnormal=4)
    amounts, rates = exhibits["amount"], exhibits["bonus_rate"]
    assert exhibits["exhibit"].to_list() == list("aaabcccddddee")
    base, earning, valued = (
        b.accounts for b in (branch_at(0.05), branch_at(0.055), branch_at(0.05, 0.035))
    )
    for first, item in ((0, "business_surplus"), (4, "estate_interest")):
        again = 2 * np.array([base[item], earning[item] - base[item], valued[item] - base[item]])
        assert amounts[first : first + 3].to_list() == pytest.approx(again)
    higher = wp.Basis(TABLE, 0.055)
    assert amounts[9] == pytest.approx(wp.value(AFTER, higher, bonus=BONUS).total("reserve"))
    assert wp.value(AFTER, higher, bonus=wp.SimpleBonus(rates[10])).total(
        "reserve"
    ) == pytest.approx(2 * base["fund"])
    assert wp.office_premium(BEFORE, higher, bonus=wp.SimpleBonus(rates[12]))[0] == pytest.approx(
        50
    )


def test_branch_subsidies_sum_to_nothing():
    def holding(basis, rate):
        return AFTER, basis, wp.value(AFTER, basis, bonus=wp.CompoundBonus(rate)).total("reserve")

    branches = {"rich": holding(wp.Basis(TABLE, 0.05), 0.03), "poor": holding(BASIS, 0.01)}
    frame = analyses.cross_subsidy(branches, {"rich": 2, "poor": 1}, form=wp.CompoundBonus)
    assert frame["own_rate"].to_list() == pytest.approx([0.03, 0.01])
    given = 2 * (branches["rich"][2] - holding(wp.Basis(TABLE, 0.05), frame["uniform_rate"][0])[2])
    assert given > 0
    assert frame["subsidy"].to_list() == pytest.approx([given, -given])
    with pytest.raises(wp.InputError, match="no exchange rate for the branch 'poor'"):
        analyses.cross_subsidy(branches, {"rich": 2})


def test_branch_non_profit_business_gears_the_bonus():
    book = AFTER.replace(with_profits=[True, False])
    change = analyses.non_profit_gearing(book, BASIS, bonus=BONUS)["change"].to_numpy()
    low = wp.Basis(TABLE, 0.025)
    loss = (wp.value(book, low)["reserve"] - wp.value(book, BASIS)["reserve"])[1]
    assert np.diff(change) == pytest.approx(-loss / (1000 * wp.increasing_assurance(low, 36, 19)))


LAPSING = wp.Basis(
    TABLE, 0.03, wp.Expenses(per_policy=5), lapses=wp.Lapses(0.05, wp.SurrenderBasis(TABLE, 0.05))
)
OFFICE = book_of(
    [Policy(duration=t, sum_assured=1000, bonus=15 * t, premium=55, count=1000) for t in (0, 7, 19)]
)


def a_year(earned=0.03, mortality=1, lapse=0.05, fee=5, windfall=0, **options):
    """Follows the money by hand, and analyses the year."""
    deaths = 1000 * mortality * TABLE.rates[[35 - 13, 42 - 13, 54 - 13]]
    lapses = (1000 - deaths) * lapse * np.array([1, 1, 0])
    later = OFFICE.replace(duration=[1, 8, 20], bonus=[15, 120, 300], count=1)
    claims = deaths @ (1000 + later["bonus"]) + (1000 - deaths[2]) * 1300
    paid = lapses @ wp.surrender_values(later, LAPSING.lapses.surrender)["surrender_value"]
    closing = (2e6 + 3000 * (55 - fee)) * (1 + earned) - claims - paid + windfall
    frame = analyses.analysis_of_surplus(
        OFFICE, LAPSING, bonus=BONUS, opening_assets=2e6, closing_assets=closing, earned=earned,
        deaths=deaths, lapses=lapses, expenses=3000 * fee, **options,
    )  # fmt: skip
    return dict(frame.rows())


@pytest.mark.parametrize(
    ("change", "source", "amount"),
    [
        ({}, "residue", 0),
        ({"earned": 0.05}, "interest", 0.02 * 2_150_000),
        ({"fee": 7}, "expenses", -6000 * 1.03),
        ({"windfall": 123}, "residue", 123),
        ({"lapse": 0.2}, "lapses", None),
        ({"closing_basis": replace(LAPSING, interest=0.02)}, "change of basis", None),
    ],
)
def test_branch_analysis_of_surplus_finds_the_one_thing_that_changed(change, source, amount):
    sources = a_year(**change)
    expected = a_year()["closing surplus"]
    assert expected == pytest.approx(sources["opening surplus"] * 1.03)
    assert sources[source] == pytest.approx(
        sources["closing surplus"] - expected if amount is None else amount, abs=1e-6
    )
    others = {"interest", "mortality", "lapses", "expenses", "change of basis", "residue"} - {
        source
    }
    assert [sources[name] for name in others] == pytest.approx([0] * 5, abs=1e-6)


def test_branch_analysis_of_surplus_leaves_no_residue_when_all_change_together():
    sources = a_year(earned=0.07, mortality=0.5, lapse=0.1, fee=9)
    assert sources["mortality"] > 0
    assert sources["residue"] == pytest.approx(0, abs=1e-6)
