"""The projection against a reference that goes month by month, one scenario at a time."""

import random
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest

import withprofits as wp
from reference import contracts, months
from reference.contracts import Payment, Policy
from reference.months import Rates
from withprofits.bonus import Declaration

TOLERANCE = 1e-9  # of the sum assured
PATHS, YEARS = 2, 20
COLUMNS = (
    *("guaranteed_benefits", "future_bonus", "terminal_bonus", "expenses", "premiums"),
    *("best_estimate_liability", "shareholder_transfers", "cost_of_guarantees"),
)

TABLE = wp.MortalityTable([0.008 * 1.2**age for age in range(16)], 60)  # short, and steep
LONGER = wp.MortalityTable([0.007 * 1.15**age for age in range(30)], 60)
BASIS = wp.Basis(
    TABLE,
    0.035,
    wp.Expenses(
        initial=20, per_policy=3, of_premium=0.04, of_benefit=0.001, per_claim=8, inflation=0.02
    ),
    lapses=wp.Lapses([0.08, 0.06, 0.04], wp.SurrenderBasis(LONGER, 0.045, share=0.9)),
)
LAW = wp.DynamicLapses(-0.05, -0.01, 0.005, 0.03, -0.05, 0.3, smoothing_years=3)

DEATH, MATURITY = Payment("OnDeath", 1, 1), Payment("AtMaturity", 1, 1)
MONEY_BACK = DEATH, Payment("OnSurvival", (0, 0, 0.2, 0, 0, 0.2, 0)), Payment("AtMaturity", 0.6, 1)
INCOME, ARREARS = Payment("Income", 1, 1), Payment("Income", 1, 1, in_arrears=True)
PENSION = Payment("OnDeath", premiums_paid=1), Payment("Income", 1, 1, deferred=True)
COUPLE = {"second_entry_age": 63, "second_sex": "F"}
# The payments, term, premium, a typical asset share at duration 5, and other columns.
KINDS = {
    "endowment": ((DEATH, MATURITY), 9, 120, 650, {}),
    "non-profit endowment": ((DEATH, MATURITY), 9, 100, 500, {"with_profits": False}),
    "whole life": ((DEATH,), None, 65, 250, {}),
    "limited whole life": ((DEATH,), None, 120, 600, {"premium_term": 7}),
    "term": ((DEATH,), 9, 25, 30, {"with_profits": False}),
    "with-profits term": ((DEATH,), 9, 30, 40, {}),
    "money-back": (MONEY_BACK, 9, 130, 500, {}),
    "annuity": ((INCOME,), None, 0, 11_000, {"escalation": 0.02}),
    "guaranteed annuity": ((INCOME,), None, 0, 10_000, {"guaranteed_years": 8}),
    "deferred annuity": (PENSION, 6, 1500, 8_000, {}),
    "first death": ((DEATH, MATURITY), 9, 130, 650, COUPLE | {"lives": "first_death"}),
    "last survivor": ((DEATH,), None, 50, 280, COUPLE | {"lives": "last_survivor"}),
    "spouse's annuity": ((INCOME,), None, 0, 12_000, COUPLE | {"second_share": 0.5}),
}
IN_ARREARS = {"annuity in arrears": ((ARREARS,), None, 0, 10_000, {})}


@cache
def some_policies(kind):
    """Policies on their anniversaries, at whole months and at odd days, with their asset shares."""
    rng = random.Random(kind)
    payments, term, premium, share, more = (KINDS | IN_ARREARS)[kind]
    durations = [3, 6, 9, 0.25, 4 + 7 / 12, 2.01, 5.99, 1 + rng.random(), 8 + rng.random()]
    policies, shares = [], []
    for number, duration in enumerate(durations + [0] * bool(premium)):
        policy = Policy(payments, rng.randint(60, 63), float(duration), term, 1000.0, **more)
        frequency = (12, 1, 4, 2)[number % 4]
        row = {"premium": premium * rng.uniform(0.8, 1.2), "bonus": 15.0 * duration}
        row |= {"frequency": frequency} if premium else {}
        row |= {"income_frequency": frequency} if policy.only("Income") else {}
        row |= {} if policy.with_profits else {"bonus": 0.0}
        policies.append(replace(policy, **row))
        shares.append(share * rng.uniform(0.6, 1.5) * (duration / 5 if premium else 1))
    return policies, shares


def book_of(policies, shares):
    codes = {repr(policy.payments): policy.payments for policy in policies}
    products = {f"P{n}": contracts.as_product(parts) for n, parts in enumerate(codes.values())}
    names = [field.name for field in fields(Policy) if field.name not in ("payments", "surrenders")]
    columns = {name: [getattr(policy, name) for policy in policies] for name in names}
    columns["product"] = [f"P{list(codes).index(repr(policy.payments))}" for policy in policies]
    return wp.Portfolio(columns | {"asset_share": shares}, products=products)


@cache
def some_scenarios(per_year, curves=False):
    """Returns, discount factors and curves that owe nothing to one another."""
    rng, shape = np.random.default_rng(per_year), (PATHS, YEARS * per_year)

    def returns(mean, volatility):
        return np.expm1(rng.normal(mean / per_year, volatility / per_year**0.5, shape))

    discount = np.cumprod(1 / (1 + returns(0.03, 0.01)), axis=1)
    classes = {"equity": returns(0.05, 0.2), "bonds": returns(0.03, 0.05), "cash": returns(0.02, 0)}
    levels = rng.normal(0.03, 0.01, (PATHS, YEARS, 1))
    levels[:, 0] = 0.025
    spots = levels + 0.003 * np.log(np.arange(1, YEARS + 1)) if curves else None
    fund = returns(0.04, 0.1)
    return wp.Scenarios(fund, discount, per_year, cash_weight=0.2, curves=spots, **classes)


def fixed(fund):
    return Declaration(on_sum_assured=0.015, on_bonus=0.025)


def after_returns(fund):
    good = np.clip(fund.last_return, 0, 0.1)
    return Declaration(
        on_sum_assured=0.2 * good, on_bonus=0.3 * good, payout=0.9 + good, extra_lapses=0.03 - good
    )


def floating(fund):
    good = np.clip(fund.last_return, 0, 0.1)
    return Declaration(floating=0.05 + good, payout=0.95)


def on_solvency(fund):
    """Reads all three of the fund's figures, and moves the bonus, the mix and the lapses."""
    scale = 20_000 + np.abs(fund.asset_shares)
    health = 0.5 + 0.5 * np.tanh((fund.assets - fund.guaranteed) / scale)
    return Declaration(
        on_sum_assured=0.02 * health,
        on_bonus=0.03 * health,
        payout=0.9 + 0.15 * health,
        equity_share=0.7 * health,
        extra_lapses=0.1 * (0.6 - health),
    )


CHARGES = Rates(tax=0.15, expense_relief=0.2, guarantee_charge=0.01)
CASES = {
    "fixed": (fixed, Rates()),
    "fixed, with charges": (fixed, CHARGES),
    "after returns": (after_returns, Rates()),
    "after returns, with charges": (after_returns, CHARGES),
    "floating": (floating, Rates(shareholders=0.1)),
}
RUNS = [
    (12, "fixed, with charges"),
    (1, "fixed"),
    (4, "floating"),
    (12, "after returns"),
    (1, "after returns, with charges"),
]


def reference(policies, shares, basis, scenarios, rule, rates, **options):
    return [
        months.project(policies, shares, basis, scenarios, row, rule, rates, **options)
        for row in range(PATHS)
    ]


def project(policies, shares, basis, scenarios, rule, rates, **options):
    bonus = wp.SuperCompoundBonus(0.015, 0.025) if rule is fixed else rule
    book = book_of(policies, shares)
    return wp.project(book, basis, scenarios, bonus=bonus, threads=1, **rates._asdict(), **options)


def differences(result, paths, policies, limits):
    """Each column of each policy that is further than its limit from the reference."""
    wrong = []
    for row, (policy, limit) in enumerate(zip(policies, limits, strict=True)):
        for column in COLUMNS:
            expected = sum(values[row][column] for values, _, _ in paths) / PATHS
            if not abs((found := result[column][row]) - expected) <= limit:
                wrong.append(f"{column} at {policy.duration:.3f} is {found}, not {expected}")
    return wrong


@cache
def by_policy(kind, per_year, case):
    inputs = *some_policies(kind), BASIS, some_scenarios(per_year), *CASES[case]
    return inputs, reference(*inputs)


def check_each_policy(kind, per_year, case):
    inputs, paths = by_policy(kind, per_year, case)
    limits = [TOLERANCE * policy.sum_assured for policy in inputs[0]]
    wrong = differences(project(*inputs), paths, inputs[0], limits)
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize(("per_year", "case"), RUNS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_policy(simd, kind, per_year, case):
    check_each_policy(kind, per_year, case)


@pytest.mark.parametrize("case", ["fixed", "after returns"])
def test_an_income_in_arrears(case):
    check_each_policy("annuity in arrears", 12, case)


FUNDS = {
    "fixed": (fixed, Rates(), None),
    "fixed, with charges": (fixed, CHARGES, None),
    "floating": (floating, Rates(shareholders=0.1), None),
    "on solvency": (on_solvency, Rates(), None),
    "on solvency, with charges": (on_solvency, CHARGES, None),
    "dynamic lapses": (fixed, CHARGES, LAW),
}


def a_fund(ending_today):
    """Two policies of each kind."""
    rng, chosen = random.Random(1), []
    for kind in KINDS:
        pairs = zip(*some_policies(kind), strict=True)
        chosen += rng.sample([(p, share) for p, share in pairs if p.duration != p.end], 2)
    if ending_today:
        chosen.append((replace(some_policies("endowment")[0][0], duration=9.0), 1400.0))
    return [policy for policy, _ in chosen], [share for _, share in chosen]


@pytest.mark.parametrize(
    ("per_year", "curves", "case"),
    [
        (12, True, "fixed"),
        (12, True, "floating"),
        (12, True, "on solvency, with charges"),
        (4, False, "fixed, with charges"),
        (4, False, "on solvency"),
        (1, True, "dynamic lapses"),
        (1, True, "on solvency"),
    ],
)
def test_the_fund(per_year, curves, case):
    rule, rates, law = FUNDS[case]
    basis = replace(BASIS, lapses=replace(BASIS.lapses, dynamic=law))
    policies, shares = a_fund(ending_today=rule is fixed)
    inputs = policies, shares, basis, some_scenarios(per_year, curves), rule, rates
    result, paths = project(*inputs, estate=5000.0), reference(*inputs, estate=5000.0)
    limits = [TOLERANCE * policy.sum_assured for policy in policies]
    for name in ("assets", "asset_shares", "guaranteed"):
        expected = [[getattr(fund, name) for fund in funds] for _, funds, _ in paths]
        np.testing.assert_allclose(result.path(name), expected, 0, sum(limits), err_msg=name)
    estates = [estate for _, _, estate in paths]
    np.testing.assert_allclose(result.by_scenario("closing_estate"), estates, 0, sum(limits))
    wrong = differences(result, paths, policies, limits)
    assert not wrong, "\n".join(wrong)


def test_equal_shares_are_close_to_each_instalment_at_its_own_amount():
    """The error in a step is its instalments' value × the covariance of their weights with R or Z.

    Mortality and interest come to under 7% a year here, so the weights have a relative standard
    deviation under 7% / √12 = 2%. At a volatility of 10%, that of R within a year is about
    10% / √6 = 4%. So the error is under 0.1% of the instalments even if the two are perfectly
    correlated, and every step errs the same way.
    """
    basis = replace(BASIS, mortality=TABLE.scaled(0.5))
    policies, shares = [], []
    for frequency in (2, 4, 12):
        for duration in (0.25, 3.0, 4 + 7 / 12):
            saver = Policy((DEATH, MATURITY), 60, duration, 9, 1000.0, premium=120.0)
            drawer = Policy((INCOME,), 60, duration, 9, 1000.0, income_frequency=frequency)
            policies += [replace(saver, frequency=frequency), drawer]
            shares += [125 * duration, 950 * (9 - duration)]
    inputs = policies, shares, basis, some_scenarios(12), fixed, Rates()
    paths = reference(*inputs, equal_shares=False)
    limits = [
        0.001 * values["premiums" if policy.premium else "guaranteed_benefits"]
        for policy, values in zip(policies, paths[0][0], strict=True)
    ]
    wrong = differences(project(*inputs), paths, policies, limits)
    assert not wrong, "\n".join(wrong)


def without_interest(columns, bonus, **products):
    """No deaths, expenses or return, so that the figures can be checked at sight."""
    book = wp.Portfolio({"entry_age": 0, "sum_assured": 100, "premium": 0} | columns, **products)
    basis = wp.Basis(wp.MortalityTable([0] * 5), 0)
    return wp.project(book, basis, wp.Scenarios.deterministic([0.0]), bonus=bonus)


def test_a_rule_decides_the_terminal_bonus_of_a_policy_that_ends_today():
    seen = []

    def rule(fund):
        seen.append(float(fund.assets[0] - fund.asset_shares[0]))
        return Declaration()

    columns = {"product": "endowment", "term": 2, "duration": [2, 1], "asset_share": [200, 100]}
    result = without_interest(columns, rule)
    assert seen[0] == pytest.approx(100)  # so it sees that money among the assets
    assert result.path("assets")[0, 0] == pytest.approx(100)


def test_the_share_bears_floating_bonus_on_a_payment_due_today():
    product = contracts.as_product([Payment("OnSurvival", {1: 1}, {1: 1}), MATURITY])
    columns = {"product": "P", "term": 2, "duration": 1, "asset_share": 300}
    result = without_interest(columns, wp.FloatingBonus(0.1), products={"P": product})
    assert result["future_bonus"][0] == pytest.approx(20)
    assert result["terminal_bonus"][0] == pytest.approx(300 - 110 - 110)


@pytest.mark.parametrize("in_arrears", [False, True])
def test_the_payout_is_on_the_fund_less_its_income(in_arrears):
    """Two incomes of 100 are left, with a share of 1,000 once any due for last year is paid."""
    product = contracts.as_product([Payment("Income", 1, 1, in_arrears=in_arrears)])
    columns = {"product": "P", "term": 3, "duration": 1, "asset_share": 1000 + 100 * in_arrears}
    result = without_interest(columns, lambda _: Declaration(payout=0.9), products={"P": product})
    if in_arrears:  # each is a benefit to the survivors, and so is still in the fund
        first = 0.5 * (0.9 * 1000 - 200)
        last = 0.9 * (900 - first) - 100
    else:
        first = 0.5 * (0.9 * 900 - 100)
        last = 0.9 * (900 - first - 100)
    assert result["terminal_bonus"][0] == pytest.approx(first + last)
