"""What a projection refuses, and the odd books and declarations that it must take."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from reference.valuation import Policy, book_of, random_policies
from withprofits import bonus as rules

BASIS = wp.Basis(wp.load_table("HM"), 0.035, wp.Expenses(initial=100, per_policy=30, per_claim=50))
SCENARIOS = wp.Scenarios.generate(6, 85, 0.035, seed=3)
BOOK = book_of(random_policies(30, seed=41, fractions=False, longest=15))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"scenarios": wp.Scenarios.deterministic(0.03, 10)},
            "have 10 years, but the policies need",
        ),
        ({"bonus": 0.02}, "must be a bonus form"),
        ({"bonus": wp.SimpleBonus}, "must be a bonus form"),
        ({"bonus": lambda fund: 0.02}, "must return a Declaration"),
        (
            {"bonus": lambda fund: rules.Declaration(floating=fund.assets * np.nan)},
            "year 0 .* floating of NaN",
        ),
        ({"bonus": lambda fund: rules.Declaration(payout=np.ones(2))}, "each of the 6 scenarios"),
        ({"reserving": "book"}, "must be one of 'market', 'basis'"),
        ({"scenarios": wp.Scenarios.deterministic(0.03), "reserving": "market"}, "no yield curves"),
        (
            {"scenarios": wp.Scenarios.deterministic(0.03), "bonus": rules.SellEquities()},
            "only the fund's returns",
        ),
        ({"bonus": lambda fund: rules.Declaration(equity_share=40)}, "equity_share of 40"),
        ({"bonus": lambda fund: rules.Declaration(payout=[1, 1, 1, 1, 1, 101])}, "payout of 101"),
        ({"bonus": lambda fund: rules.Declaration(payout=[1, -2, 1, 1, 1, 1])}, "payout of -2"),
        ({"tax": 20}, "write 0.2"),
        ({"basis": wp.By("sex", {}, default=None)}, "must be a Basis"),
        ({"new_business": BOOK}, "must be at duration 0"),
        ({"book": BOOK.replace(entry_age=5)}, "starts at age 10"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(wp.InputError, match=words):
        wp.project(**({"book": BOOK, "basis": BASIS, "scenarios": SCENARIOS} | options))


def test_an_empty_book_under_a_rule_leaves_the_estate():
    level = wp.Scenarios.deterministic(0.03)
    result = wp.project(wp.sample_portfolio(0), BASIS, level, bonus=rules.TargetBuffer(), estate=5)
    assert result.by_scenario("closing_estate") == pytest.approx([5])


def test_a_rule_sees_its_own_kind_of_declaration_again():
    @dataclass(frozen=True, kw_only=True, slots=True)
    class Dated(rules.Declaration):
        year: int

    seen = []

    def rule(fund):
        seen.append(fund.previous and fund.previous.year)
        return Dated(payout=np.ones_like(fund.assets), year=fund.year)

    wp.project(BOOK, BASIS, SCENARIOS, bonus=rule)
    assert seen[:3] == [None, 0, 1]


def test_an_empty_book_and_one_that_all_matures_today():
    assert (
        wp.project(wp.sample_portfolio(0), BASIS, SCENARIOS).totals()["best_estimate_liability"]
        == 0
    )
    due = book_of([Policy(duration=20, sum_assured=100)] * 2).replace(asset_share=[90, 130])
    result = wp.project(due, BASIS, SCENARIOS)
    assert (list(result["cost_of_guarantees"]), list(result["best_estimate_liability"])) == (
        [10, 0],
        [100, 130],
    )
    assert_allclose(result.by_scenario("closing_estate"), -10)
