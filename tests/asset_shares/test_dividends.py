"""The present-value method of the Rosser discussion, the contribution methods, and payouts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import withprofits as wp
from reference import valuation as reference
from reference.valuation import Policy, book_of
from withprofits import analyses

TABLE = wp.load_table("A1924-29")
POLICY = Policy("whole_life", term=None, sum_assured=1000, premium=32)
COSTS = wp.Expenses(initial=10, initial_of_premium=0.4, per_policy=2, of_premium=0.05, per_claim=6)
SURRENDER = wp.SurrenderBasis(TABLE.ultimate(), 0.03, zillmer=0.02)
EXPECTED = wp.Basis(TABLE, 0.04, COSTS, lapses=wp.Lapses([0.2, 0.08, 0.05], SURRENDER))
PLAN = analyses.Plan.of(book_of([POLICY]), EXPECTED)
MARGINS = PLAN.margins()


@given(
    st.integers(20, 55),
    st.floats(0, 0.08),
    st.lists(st.floats(0, 0.02), min_size=12, max_size=12),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["full", "pro_rata", "none"]),
    st.sampled_from([None, wp.Basis(TABLE.ultimate(), 0.025)]),
)
def test_rosser_johansen_s_identity(age, interest, dividends, at_once, refund, at_death, reserves):
    """The discounted excess of the asset share over any fund held is the cumulative margin."""
    practice = {"claims_at_once": at_once, "refund_premium": refund, "dividend_at_death": at_death}
    policy = replace(POLICY, entry_age=age)
    plan = analyses.Plan.of(
        book_of([policy]),
        replace(EXPECTED, interest=interest),
        years=12,
        reserves=reserves,
        surplus=3,
    )
    margins = replace(plan, surrender_expense=4, **practice).margins()
    history = wp.Experience(
        TABLE,
        interest,
        None,
        COSTS,
        lapses=EXPECTED.lapses,
        dividends=dividends,
        surrender_expense=4,
        **practice,
    )
    shares = wp.asset_shares(book_of([replace(policy, duration=12)]), history, path=True).path[0]
    to_year_end = np.append(margins.factors[1:], margins.closing_factor)
    cumulative = margins.test(1000 * np.array(dividends))["cumulative"]
    assert_allclose((shares - plan.fund) * to_year_end, cumulative, atol=1e-9)


METHODS = [
    ("level", {}),
    ("level", {"pin_last": True}),
    ("arithmetic", {"pin_last": True}),
    ("arithmetic", {"step": -0.1}),
    ("geometric", {"pin_last": 9.0}),
    ("geometric", {"ratio": 1.05}),
    ("arithmetic_dividends", {"pin_last": True}),
    ("arithmetic_dividends", {"step": 0.25}),
    ("whittaker_henderson", {}),
    ("whittaker_henderson", {"pin_last": True, "order": 3}),
]


@pytest.mark.parametrize("first_year", ["paid", "none", "after_second_premium"])
@pytest.mark.parametrize(("method", "options"), METHODS)
def test_rosser_graduations_keep_the_present_value_and_their_shape(method, options, first_year):
    scale = MARGINS.graduate(method, first_year=first_year, **options)
    tested = MARGINS.test(scale)
    assert tested["cumulative"][-1] == pytest.approx(0, abs=1e-10)
    assert (scale.dividends[0] == 0) == (first_year == "none")
    if pin := options.get("pin_last"):
        assert scale.dividends[-1] == pytest.approx(
            tested["crude_dividend"][-1] if pin is True else pin
        )
    at_issue = tested["dividend_at_issue"].to_numpy()[1:-1]
    constant = {
        "level": at_issue,
        "arithmetic": np.diff(at_issue),
        "geometric": at_issue[:-1] / at_issue[1:],
        "arithmetic_dividends": np.diff(scale.dividends[1:]),
    }
    if method in constant:
        assert_allclose(
            constant[method], options.get("step", options.get("ratio", constant[method][0]))
        )


def test_rosser_whittaker_henderson_runs_from_crude_to_a_straight_line():
    def at_issue(smoothing):
        return MARGINS.test(MARGINS.graduate("whittaker_henderson", smoothing=smoothing))[
            "dividend_at_issue"
        ]

    years = np.arange(20)
    assert_allclose(at_issue(0), MARGINS.at_issue)
    assert_allclose(
        at_issue(1e9), np.polyval(np.polyfit(years, MARGINS.at_issue, 1), years), atol=1e-4
    )
    penalty = np.sqrt(50) * np.diff(np.eye(20), 2, axis=0)
    least_squares = np.linalg.lstsq(
        np.vstack([np.eye(20), penalty]), np.pad(MARGINS.at_issue, (0, 18))
    )
    assert_allclose(at_issue(50), least_squares[0])


def asset_share_after(dividends, returns=0.04):
    history = wp.Experience(
        TABLE, returns, None, COSTS, lapses=EXPECTED.lapses, dividends=dividends / 1000
    )
    return wp.asset_shares(book_of([replace(POLICY, duration=20)]), history, 20)["asset_share"][0]


def test_rosser_a_level_deduction_builds_the_contingency_fund():
    full = MARGINS.graduate("level").dividends
    less = MARGINS.graduate("level", contingency=MARGINS.value_of_surplus(30)).dividends
    assert_allclose(full - less, full[0] - less[0])
    assert asset_share_after(less) == pytest.approx(PLAN.cash_values[-1] + 30)


def test_rosser_a_revised_scale_rests_on_the_past_s_own_experience():
    paid = MARGINS.graduate("arithmetic_dividends", pin_last=True).dividends[:10]
    revised = PLAN.followed_by(replace(PLAN, interest=0.03), after=10).margins()
    scale = revised.graduate("arithmetic_dividends", pin_last=True, paid=paid)
    assert list(scale.dividends[:10]) == list(paid)
    returns = {year: 0.04 if year <= 10 else 0.03 for year in range(1, 21)}
    assert asset_share_after(scale.dividends, returns) == pytest.approx(PLAN.cash_values[-1])


def test_rosser_a_peg_is_repaid_from_later_dividends():
    scale = MARGINS.graduate("arithmetic_dividends", step=0.5)
    level = scale.dividends[11]
    pegged = MARGINS.peg(scale, level, from_year=9).dividends
    assert list(pegged[:12]) == [*scale.dividends[:8], level, level, level, level]
    assert 0 < scale.dividends[-1] - pegged[-1] == pytest.approx(scale.dividends[-2] - pegged[-2])
    assert asset_share_after(pegged) == pytest.approx(PLAN.cash_values[-1])
    with pytest.raises(wp.InputError, match="cannot be repaid"):
        MARGINS.peg(scale, scale.dividends[-1], from_year=9)


def test_rosser_lang_s_basic_dividend_is_the_interpolation_of_two_trials():
    interest_return = 0.01 * PLAN.cash_values
    first, second = (asset_share_after(interest_return + basic) for basic in (0, 5))
    interpolated = 5 * (first - PLAN.cash_values[-1]) / (first - second)
    assert MARGINS.basic_dividend(interest_return) == pytest.approx(interpolated)


def test_rosser_a_scale_under_changed_lapses():
    scale, slump = MARGINS.graduate("level"), PLAN.with_lapses(2).margins()
    assert_allclose(slump.crude().dividends, MARGINS.crude().dividends)
    assert_allclose(
        MARGINS.with_factors(slump.factors).test(scale)["cumulative"],
        slump.test(scale)["cumulative"],
    )
    assert slump.factors[1] == pytest.approx((1 - TABLE.rates_from(35)[0]) * 0.6 / 1.04)


VALUATION = wp.Basis(TABLE.ultimate(), 0.025, wp.Expenses(per_policy=2, of_premium=0.05))
ACTUAL = TABLE.scaled(0.7)
PAYING = [
    replace(p, frequency=1, duration=np.ceil(p.duration), with_profits=True)
    for p in reference.random_policies(30, seed=5)
    if p.duration > 0
]


def net(policy, duration, basis=VALUATION):
    return reference.net_premium_reserve(replace(policy, duration=duration), basis)


def test_the_three_factors_are_the_year_s_whole_surplus():
    result = analyses.contribution_dividends(
        book_of(PAYING), VALUATION, earned=0.05, mortality=ACTUAL
    )
    for row, p in enumerate(PAYING):
        t = int(p.duration) - 1
        q, premium = reference.death_rate(ACTUAL, p, t, 0), p.premium * p.pays_in(t)
        fund = (net(p, t)["reserve"] + p.count * (0.95 * premium - 2)) * 1.05
        claim = p.count * (p.product != "pure_endowment") * (p.death_benefit(t) + p.bonus)
        assert result["dividend"][row] == pytest.approx(
            fund - q * claim - (1 - q) * net(p, t + 1)["reserve"]
        )
        assert result["interest"][row] == pytest.approx(
            0.025 * (net(p, t)["reserve"] + net(p, t)["net_premium"])
        )
    two = analyses.contribution_dividends(
        book_of(PAYING), VALUATION, earned=0.05, method="two_factor"
    )
    assert_allclose(two["dividend"], result["dividend"] - result["mortality"], atol=1e-8)


def test_suttie_s_modified_method_by_his_formulas():
    p, new = replace(POLICY, duration=10, bonus=150), replace(VALUATION, interest=0.02)
    result = analyses.contribution_dividends(
        book_of([p]),
        VALUATION,
        earned=0.035,
        mortality=ACTUAL,
        method="modified",
        appreciation=analyses.Appreciation(0.03),
        new_basis=new,
    )
    reserve, q = net(p, 10)["reserve"], TABLE.rates[44 - 13]  # the year just ended
    sources = {
        "interest": reserve * 0.01,
        "mortality": 0.3 * q * (1150 - reserve),
        "loading": 32 - net(p, 10)["net_premium"] - 2 - 1.6,
        "appreciation": reserve
        * 0.005
        * (wp.annuity_due(wp.Basis(VALUATION.mortality, 0.03), 45) - 1),
        "change_of_basis": reserve - net(p, 10, new)["reserve"],
    }
    total = sum(sources.values())
    bonus = total / wp.assurance(new, 45)
    assert result.totals() == pytest.approx(
        sources | {"dividend": total, "reversionary_bonus": bonus}
    )


@pytest.mark.parametrize("no_negatives", [False, True])
@pytest.mark.parametrize("method", ["three_factor", "two_factor", "modified", "australian"])
def test_the_amounts_allotted_sum_to_the_surplus(method, no_negatives):
    book = wp.sample_portfolio(2000)
    change = (
        {"appreciation": analyses.Appreciation(0.03, total=1e5)} if method == "modified" else {}
    )
    result = analyses.contribution_dividends(
        book,
        VALUATION,
        earned=0.04,
        method=method,
        surplus=2e6,
        no_negatives=no_negatives,
        **change,
    )
    assert result.total("dividend") == pytest.approx(2e6, rel=1e-12)
    assert_allclose(
        sum(result[name] for name in result.columns[:-2]), result["dividend"], atol=1e-9
    )
    assert not result["dividend"][~book["with_profits"]].any()
    assert result["dividend"].min() >= 0 or not no_negatives
    if change:
        assert result.total("appreciation") == pytest.approx(1e5)


def test_the_balance_is_shared_as_each_method_says():
    policies = [
        replace(POLICY, duration=5),
        replace(POLICY, duration=30, sum_assured=3000, premium=80),
    ]
    book = book_of(policies)
    australian = analyses.contribution_dividends(
        book, VALUATION, earned=0.04, method="australian", surplus=90
    )
    assert_allclose(
        australian["interest"], [0.015 * net(p, p.duration - 1)["reserve"] for p in policies]
    )
    loadings = np.array([p.premium - net(p, 0)["net_premium"] for p in policies])
    assert_allclose(
        australian["loading"], (90 - australian.total("interest")) * loadings / loadings.sum()
    )
    modified = analyses.contribution_dividends(
        book, VALUATION, earned=0.04, method="modified", surplus=90
    )
    rates = modified["miscellaneous"] / wp.assurance(VALUATION, [40, 65]) / [1000, 3000]
    assert rates[0] == pytest.approx(rates[1])


def test_the_four_dividend_options():
    options = ["Cash", "premium reduction", "accumulation", "Paid-up additions"]
    book = book_of([replace(POLICY, duration=9.5)] * 4).replace(choice=options)
    taken = analyses.take_dividends(
        book, [40] * 4, "choice", basis=VALUATION, accumulated=[0, 0, 100, 0], interest=0.03
    )
    assert taken.totals() == pytest.approx(
        {
            "cash": 48,
            "premium_reduction": 32,
            "accumulation": 40,
            "paid_up_additions": 40,
            "accumulated": 143,
        }
        | {"added_benefit": 40 / wp.assurance(VALUATION, 45)}
    )
    with pytest.raises(wp.InputError, match="row 1: option is 'shares'"):
        analyses.take_dividends(book, [40] * 4, "shares")


def test_terminal_bonus_is_aimed_capped_and_tested_against_its_range():
    terms, shares = [10, 10, 20, 30], [1100, 1900, 3000, 700]
    book = book_of([Policy(term=n, duration=n, sum_assured=800, bonus=200) for n in terms])
    free = analyses.terminal_bonus(book, shares, by="term")
    assert free.scale["rate"].to_list() == pytest.approx([0.5, 2, 0])
    assert free.in_range == 0.25  # 136%, 79%, 100% and 143%
    capped = analyses.terminal_bonus(
        book, shares, by="term", target=0.9, previous={20: 1.0, 30: 0.5}, max_change=0.2
    )
    assert capped.scale["rate"].to_list() == pytest.approx([0.35, 1.2, 0.3])
    again = analyses.terminal_bonus(book, shares, by="term", previous=capped, max_change=0.1)
    assert list(again.payouts["payout"]) == pytest.approx([1450, 1450, 2300, 1200])
    assert analyses.terminal_bonus(book, shares, on="bonus").scale["rate"].item() == pytest.approx(
        2700 / 800
    )


def test_maturing_policies_are_carried_to_their_maturity():
    policies = [
        Policy(entry_age=0, term=2, duration=t, sum_assured=100, premium=50)
        for t in (2, 1, 1.5, 0.5)
    ]
    history = wp.Experience(wp.MortalityTable([0, 0]), {2024: 0.2, 2025: 0.1}, wp.SimpleBonus(0.05))
    due = analyses.maturing(book_of(policies), history, 2025)
    # The third began in the middle of 2024.
    by_hand = [110 * 1.1, 105 * 1.1, (50 * (1.2 * 1.1) ** 0.5 + 50) * 1.1]
    assert due["asset_share"] == pytest.approx(by_hand)
    assert list(due["bonus"]) == [0, 5, 0]


def test_a_plan_needs_a_basis_and_not_a_history():
    with pytest.raises(wp.InputError, match="it must be a Basis"):
        wp.analyses.Plan.of(wp.sample_portfolio(1), wp.Experience(TABLE, 0.04))
