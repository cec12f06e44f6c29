"""Under a rule, a policy that cannot lapse waits until it could have terminal bonus. None may be missed."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from reference import projection as reference
from reference.valuation import Policy, book_of
from withprofits.bonus import Declaration
from withprofits.products import AtMaturity, OnDeath, OnSurvival, Product

BASIS = wp.Basis(wp.load_table("HM"), 0.03, wp.Expenses(initial=200, per_policy=20))
YEARS = 24


def young_policies(size):
    """Their asset shares start below their benefits, and overtake them at any time or never."""
    random = np.random.default_rng(size)
    terms = random.integers(2, YEARS + 1, size).tolist()
    policies = [
        Policy(
            product=("endowment", "endowment", "endowment", "pure_endowment")[k % 4],
            entry_age=int(random.integers(30, 70)),
            term=term,
            duration=k % 2,
            sum_assured=10_000,
            bonus=k % 2 * random.uniform(0, 3_000),
            premium=10_000 / term * random.uniform(0, 2.5),
            with_profits=k % 7 > 0,
        )
        for k, term in enumerate(terms)
    ]
    return policies, random.uniform(-2_000, 11_000, size)


def anniversary_book(size):
    policies, shares = young_policies(size)
    return book_of(policies).replace(asset_share=shares)


def compound(rate):
    return {"on_sum_assured": rate, "on_bonus": rate, "payout": 1.0}


def from_year_six(**changes):
    """A change that ends every wait."""
    return lambda year, good: (
        compound(good / 3) | {name: f(good) for name, f in changes.items() if year >= 6}
    )


# Each is a function of the year, and of the last return as held between 0 and 10%.
RULES = {
    "compound": lambda year, good: compound(good / 3),
    "simple": lambda year, good: {"on_sum_assured": good / 2, "payout": 1.0},
    "twice as much on bonus": lambda year, good: compound(good / 4) | {"on_bonus": good / 2},
    "floating": lambda year, good: {"floating": 3 * good, "payout": 1.0},
    "cuts after good years": lambda year, good: compound(0.01 - good / 2),
    "a payout by year": lambda year, good: (
        compound(good / 3) | {"payout": (0.5, 0.0, 1.6)[year % 3]}
    ),
    "then a floating bonus too": from_year_six(floating=lambda good: good),
    "then dividends": from_year_six(interest_dividend=lambda good: good / 10),
    "then a payout by scenario": from_year_six(payout=lambda good: 0.9 + 2 * good),
}


def rule_of(name):
    return lambda fund: Declaration(**RULES[name](fund.year, np.clip(fund.last_return, 0, 0.1)))


def scenarios_of(volatility, count=20):
    returns = np.exp(np.random.default_rng(count).normal(0.04, volatility, (count, YEARS))) - 1
    return wp.Scenarios(returns, 1.03 ** -np.arange(1.0, YEARS + 1))


@functools.cache
def by_reference(name, volatility):
    """{column: (scenarios, policies)}"""
    scenarios, rows = scenarios_of(volatility), []
    for returns, discount in zip(scenarios.returns, scenarios.discount, strict=True):
        declared = [
            RULES[name](j, np.clip(last, 0, 0.1)) for j, last in enumerate([0.03, *returns])
        ]
        rows.append([
            reference.project(policy, share, BASIS, returns, discount, declared)
            for policy, share in zip(*young_policies(37), strict=True)
        ])  # fmt: skip
    columns = ("terminal_bonus", "cost_of_guarantees")
    return {column: np.array([[own[column] for own in row] for row in rows]) for column in columns}


@pytest.mark.parametrize("volatility", [0.002, 0.15])
@pytest.mark.parametrize("name", RULES)
def test_against_the_reference(simd, name, volatility):
    """With little volatility, the ceiling on an asset share is close to it in every scenario."""
    result = wp.project(anniversary_book(37), BASIS, scenarios_of(volatility), bonus=rule_of(name))
    for column, expected in by_reference(name, volatility).items():
        assert expected.any()
        assert_allclose(result[column], expected.mean(axis=0), rtol=1e-11, atol=1e-8)
        assert_allclose(result.by_scenario(column), expected.sum(axis=1), rtol=1e-11, atol=1e-7)


def assert_as_if_none_waited(book, scenarios, rule, plain=BASIS, **options):
    """No policy waits on a basis that has lapses, even at a rate of 0."""
    waited, followed = (
        wp.project(book, basis, scenarios, bonus=rule, estate=1e5, **options)
        for basis in (plain, replace(plain, lapses=wp.Lapses(0)))
    )
    assert followed["terminal_bonus"].any()
    for name in followed.columns:
        assert_allclose(waited[name], followed[name], rtol=1e-10, atol=1e-7, err_msg=name)
    assert_allclose(waited.guarantee_errors, followed.guarantee_errors, rtol=1e-6, atol=1e-3)
    for name in ("assets", "asset_shares", "payouts", "matured_shares"):
        assert_allclose(waited.path(name), followed.path(name), rtol=1e-10, atol=1e-6, err_msg=name)


def dated_book(size):
    book, random = anniversary_book(size), np.random.default_rng(1)
    return book.replace(
        duration=book["duration"] + random.uniform(0, 0.99, size) * (random.random(size) < 0.7),
        frequency=random.choice([1, 1, 1, 12], size),
    )


@pytest.mark.parametrize("count", [2, 80, 530, 1024])
def test_real_dates_in_any_number_of_scenarios(simd, count):
    scenarios = wp.Scenarios.generate(count, YEARS, 0.03, steps_per_year=12, seed=count)
    assert_as_if_none_waited(dated_book(300), scenarios, wp.bonus.TargetBuffer())


@pytest.mark.parametrize(
    ("count", "sampling"),
    [(330, {}), (65, {"antithetic": False}), (256, {"sampling": "sobol"}), (1100, {})],
)
def test_many_that_wake_and_mature_in_each_group(simd, count, sampling):
    """The seats of those that mature go to others, and the errors need each scenario's own place."""
    scenarios = wp.Scenarios.generate(count, YEARS, 0.03, **sampling)
    assert_as_if_none_waited(anniversary_book(900), scenarios, rule_of("compound"))


@pytest.mark.parametrize("name", RULES)
def test_each_rule_in_several_groups(name):
    assert_as_if_none_waited(dated_book(200), scenarios_of(0.15, 600), rule_of(name))


@pytest.mark.parametrize("name", RULES)
def test_a_book_that_would_all_wait_to_maturity(name):
    """Its steps are not listed in full until a rule ends the wait."""
    book = anniversary_book(200).replace(with_profits=True)
    assert_as_if_none_waited(book, scenarios_of(0.15, 130), rule_of(name))


@pytest.mark.parametrize("model_points", [None, 60])
def test_a_survival_benefit_ends_the_wait_at_any_step(simd, model_points):
    products = {
        f"year {year}": Product(
            OnDeath(sum_assured=[0.5, 1], bonus=1),
            OnSurvival(sum_assured={year: 0.2}),
            AtMaturity(sum_assured=0.8, bonus=1),
        )
        for year in range(2, 20)
    }
    random, size = np.random.default_rng(3), 400
    columns = {
        "product": np.resize([*products, "endowment", "endowment"], size),
        "entry_age": random.integers(30, 60, size),
        "term": random.integers(20, YEARS, size),
        "duration": 0,
        "sum_assured": 10_000,
        "premium": random.uniform(200, 800, size),
        "asset_share": random.uniform(0, 9_000, size),
    }
    book, scenarios = wp.Portfolio(columns, products=products), scenarios_of(0.15, 130)
    assert_as_if_none_waited(book, scenarios, rule_of("compound"), model_points=model_points)


@pytest.mark.parametrize("timing", ["annual", "continuous"])
def test_contracts_that_are_nearly_plain(timing):
    """One has no maturity, one pays an income, and one has a benefit that falls due today."""
    due = Product(OnDeath(sum_assured=1, bonus=1), OnSurvival(sum_assured={3: 0.2}, bonus={3: 1}))
    columns = {
        "product": ["term", "annuity", "due", "endowment"],
        "with_profits": True,
        "entry_age": 50,
        "term": 15,
        "duration": 3,
        "sum_assured": 10_000,
        "premium": [500, 0, 500, 500],
        "asset_share": [9_000, 150_000, 11_000, 9_000],
    }
    book, basis = wp.Portfolio(columns, products={"due": due}), replace(BASIS, timing=timing)
    assert_as_if_none_waited(book, scenarios_of(0.15), rule_of("floating"), basis)


def test_a_floating_cut_of_the_whole_sum_assured():
    def rule(fund):
        return Declaration(floating=np.where(fund.last_return < 0, -1.0, 0.1))

    assert_as_if_none_waited(anniversary_book(100), scenarios_of(0.15, 130), rule)


def test_model_points_that_wait_to_maturity(simd):
    book, scenarios = anniversary_book(900), scenarios_of(0.15, 130)
    assert_as_if_none_waited(book, scenarios, rule_of("compound"), model_points=150)


def test_a_bonus_that_vests_at_the_end_reaches_survivors_but_not_deaths(simd):
    bonus = wp.bonus.FixedBonus(wp.CompoundBonus(0.03, vesting="end"))
    scenarios = wp.Scenarios.generate(200, YEARS, 0.03)
    assert_as_if_none_waited(anniversary_book(100), scenarios, bonus)


@pytest.mark.parametrize("expenses", [{"per_claim": 50}, {"of_benefit": 0.002}])
def test_expenses_that_are_not_plain(expenses):
    basis = replace(BASIS, expenses=wp.Expenses(**expenses))
    scenarios = wp.Scenarios.generate(200, YEARS, 0.03, steps_per_year=12)
    assert_as_if_none_waited(dated_book(200), scenarios, rule_of("compound"), basis)


def test_an_annuity_option_at_maturity():
    book = anniversary_book(100).replace(guaranteed_annuity_rate=np.resize([0.12, 0, 0], 100))
    scenarios = wp.Scenarios.generate(200, wp.analyses.projection_years(book, BASIS), 0.03)
    assert_as_if_none_waited(book, scenarios, rule_of("compound"))


@pytest.mark.parametrize("changes", [{}, {"with_profits": True}])
def test_a_comparison_sees_what_maturities_gain(changes):
    book = anniversary_book(200).replace(**changes)
    scenarios = wp.Scenarios.generate(200, YEARS, 0.03)
    waited, followed = (
        wp.compare(book, basis, scenarios, {"own": rule_of("compound")}, estate=1e5).table
        for basis in (BASIS, replace(BASIS, lapses=wp.Lapses(0)))
    )
    assert followed["inequity"][0] > 0
    assert waited["inequity"][0] == pytest.approx(followed["inequity"][0], rel=1e-9)


def test_a_rule_that_makes_policies_lapse_and_changes_the_mix():
    def rule(fund):
        return Declaration(
            **compound(0.01),
            equity_share=np.clip(fund.solvency + 0.5, 0, 1),
            extra_lapses=0.05 * (fund.last_return < 0) * (fund.year >= 4),
        )

    assert_as_if_none_waited(dated_book(100), wp.Scenarios.generate(64, YEARS, 0.03), rule)


@pytest.mark.parametrize("year", [0, 3, 15])
@pytest.mark.parametrize("scenario", [0, 77, 200])
def test_one_scenario_that_soars_for_a_year(simd, year, scenario):
    returns = np.random.default_rng(year).normal(0.02, 0.01, (201, YEARS))
    returns[scenario, year : year + 2] = 9, -0.9
    scenarios = wp.Scenarios(returns, 1.03 ** -np.arange(1.0, YEARS + 1))
    assert_as_if_none_waited(dated_book(100), scenarios, rule_of("compound"))


@pytest.mark.parametrize("make", [anniversary_book, dated_book])
def test_threads_change_no_bit(make):
    book, scenarios = make(20_000), scenarios_of(0.05, 1024)
    one, three = (
        wp.project(book, BASIS, scenarios, bonus=rule_of("compound"), threads=n) for n in (1, 3)
    )
    assert all(np.array_equal(one[name], three[name]) for name in one.columns)
    assert np.array_equal(one.path("assets"), three.path("assets"))


def test_a_simple_bonus_that_keeps_pace_with_the_fund_but_not_the_benefit(simd):
    """It adds nothing to the 9,000 that attaches, so a fund of 16,000 is 5,100 above the benefit."""
    policy = Policy(entry_age=0, term=3, duration=1, sum_assured=1_000, bonus=9_000, premium=0)
    result = wp.project(
        book_of([policy]).replace(asset_share=8_000),
        wp.Basis(wp.MortalityTable([0.1] * 3), 0),
        wp.Scenarios([[0, 0], [1, -0.5]], [1, 1]),
        bonus=lambda fund: Declaration(on_sum_assured=np.array([0, 0.9]) * (fund.year == 0)),
    )
    assert result.by_scenario("terminal_bonus") == pytest.approx([0, 0.1 * 5_100])
