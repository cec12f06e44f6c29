"""The projection against the scalar reference, Black-Scholes, the valuation, and its own accounts."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import withprofits as wp
from reference import projection as reference
from reference.valuation import Policy, book_of, random_policies
from withprofits import bonus as rules

TABLE = wp.load_table("HM")
COSTS = wp.Expenses(
    initial=100, per_policy=30, of_premium=0.03, of_benefit=0.001, per_claim=50, inflation=0.02
)
LAPSES = wp.Lapses([0.08, 0.04], wp.SurrenderBasis(TABLE, 0.045, share=0.9))
BASIS = wp.Basis(TABLE, 0.035, COSTS)
SCENARIOS = wp.Scenarios.generate(6, 85, 0.035, seed=3)
POLICIES = [
    replace(p, frequency=1) for p in random_policies(30, seed=41, fractions=False, longest=15)
]
SHARES = np.array([p.sum_assured * 0.06 * p.duration for p in POLICIES])
BOOK = book_of(POLICIES).replace(asset_share=SHARES)


def reacting(year, last_return):
    """Every kind of declaration at once, each depending on the scenario."""
    good = np.clip(last_return, 0, 0.1)
    rates = {
        "on_sum_assured": 0.2 * good,
        "on_bonus": 0.3 * good,
        "floating": good + 0.01 * (year % 3),
    }
    return rates | {
        "interest_dividend": 0.1 * good,
        "loading_dividend": 3 * good,
        "payout": 0.9 + good,
        "smoothed_return": 0.04,
    }


CASES = {
    "compound": (BASIS, wp.CompoundBonus(0.02), 0),
    "by year, vesting at end": (BASIS, wp.SuperCompoundBonus([0.03, 0.01], 0.02, vesting="end"), 0),
    "floating": (BASIS, wp.FloatingBonus([0.3, 0.2]), 0),
    "ninety ten, with lapses": (replace(BASIS, lapses=LAPSES), wp.SimpleBonus(0.02), 0.1),
    "a rule": (
        replace(BASIS, lapses=LAPSES),
        lambda f: rules.Declaration(**reacting(f.year, f.last_return)),
        0.1,
    ),
}


def by_reference(policies, shares, basis, bonus, shareholders, scenarios):
    """{column: (scenarios, policies)}"""
    values = []
    for returns, discount in zip(scenarios.returns, scenarios.discount, strict=True):
        if callable(bonus):
            declarations = [reacting(year, last) for year, last in enumerate([0.035, *returns])]
        else:
            declarations = reference.fixed(bonus)
        settings = (
            basis,
            returns,
            discount,
            declarations,
            shareholders,
            getattr(bonus, "vesting", "start"),
        )
        values.append(
            [
                reference.project(p, share, *settings)
                for p, share in zip(policies, shares, strict=True)
            ]
        )
    names = (
        "guaranteed_benefits",
        "future_bonus",
        "terminal_bonus",
        "expenses",
        "premiums",
        "shareholder_transfers",
    )
    return {
        n: np.array([[v[n] for v in row] for row in values]) for n in (*names, "cost_of_guarantees")
    }


@functools.cache
def expected(case):
    policies = POLICIES[: 12 if CASES[case][2] else None]
    return policies, by_reference(policies, SHARES[: len(policies)], *CASES[case], SCENARIOS)


@pytest.mark.parametrize("year_by_year", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_against_the_reference(case, year_by_year, simd):
    (basis, bonus, shareholders), (policies, values) = CASES[case], expected(case)
    book, progress = BOOK.take(slice(len(policies))), (lambda *_: None) if year_by_year else None
    result = wp.project(
        book, basis, SCENARIOS, bonus=bonus, shareholders=shareholders, progress=progress
    )
    for name, by_scenario in values.items():
        assert (
            np.abs(result[name] - by_scenario.mean(axis=0)) < 1e-12 * 2.5 * book["sum_assured"]
        ).all(), name
        pairs = by_scenario.reshape(3, 2, -1).mean(axis=1)
        assert result.error(name) == pytest.approx(pairs.sum(axis=1).std(ddof=1) / 3**0.5, abs=1e-7)
    assert_allclose(result.guarantee_errors, pairs.std(axis=0, ddof=1) / 3**0.5, atol=1e-3)


@pytest.mark.parametrize("count", [*range(1, 19), 63, 64, 65, 130])
def test_every_number_of_scenarios(count, simd):
    scenarios = wp.Scenarios.generate(count, 4, 0.03, antithetic=False)
    policies = [Policy(term=4, duration=t, premium=0.24) for t in range(3)]
    book = book_of(policies).replace(asset_share=[0, 0.25, 0.5])
    basis, bonus = wp.Basis(TABLE, 0.035), wp.CompoundBonus(0.02)
    costs = by_reference(policies, book["asset_share"], basis, bonus, 0, scenarios)[
        "cost_of_guarantees"
    ]
    for progress in (None, lambda *_: None):
        result = wp.project(book, basis, scenarios, bonus=bonus, progress=progress)
        assert_allclose(result["cost_of_guarantees"], costs.mean(axis=0), atol=1e-14)
        assert_allclose(result.by_scenario("cost_of_guarantees"), costs.sum(axis=1), atol=1e-14)
        if count > 1:
            assert_allclose(
                result.guarantee_errors, costs.std(axis=0, ddof=1) / count**0.5, atol=1e-8
            )


@pytest.mark.parametrize("rate_volatility", [0, 0.015])
def test_a_single_premium_with_no_deaths_is_a_black_scholes_put(rate_volatility):
    """With Hull-White interest, the forward's variance gains that of the integral of the short rate."""
    economy = {"equity_share": 1, "equity_volatility": 0.2, "rate_volatility": rate_volatility}
    scenarios = wp.Scenarios.generate(100_000, 10, 0.03, seed=5, **economy)
    book = book_of([Policy(entry_age=0, term=10, sum_assured=110, premium=100, premium_term=1)])
    result = wp.project(
        book, wp.Basis(wp.MortalityTable([0] * 10), 0.03), scenarios, bonus=wp.CompoundBonus(0.01)
    )
    times = np.arange(0.0005, 10, 0.001)
    spread = np.sqrt(
        0.4 + 0.001 * np.sum((rate_volatility * (1 - np.exp(-0.1 * times)) / 0.1) ** 2)
    )
    strike = 110 * 1.01**10 / 1.03**10
    d = np.log(100 / strike) / spread + spread / 2
    put = strike * norm.cdf(spread - d) - 100 * norm.cdf(-d)
    assert (
        abs(result.total("cost_of_guarantees") - put)
        < 3 * result.error("cost_of_guarantees")
        < 0.01 * put
    )


MIXED = book_of(random_policies(80, seed=42))
CURVE = wp.YieldCurve([0.01, 0.02, 0.03, 0.035])


@pytest.mark.parametrize(
    "bonus",
    [
        wp.CompoundBonus([0.04, 0.02]),
        wp.SimpleBonus([0.01, 0.03], vesting="end"),
        wp.FloatingBonus(0.2),
    ],
)
@pytest.mark.parametrize("basis", [BASIS, wp.Basis(TABLE, CURVE, COSTS, "continuous", LAPSES)])
def test_with_no_volatility_it_is_the_deterministic_valuation(basis, bonus):
    still = wp.Scenarios.generate(2, 85, basis.interest, equity_volatility=0, rate_volatility=0)
    result = wp.project(MIXED, basis, still, bonus=rules.FixedBonus(bonus, payout=0))
    valuation = wp.value(MIXED, basis, bonus=bonus)
    for name in valuation.columns:
        assert_allclose(
            result[name.replace("reserve", "best_estimate_liability")], valuation[name], atol=1e-6
        )
    # So a policy that holds its reserve has nothing to spare and nothing lacking.
    funded = MIXED.replace(
        count=1, asset_share=wp.value(MIXED.replace(count=1), basis, bonus=bonus)["reserve"]
    )
    if basis.lapses is None:
        held = wp.project(funded, basis, still, bonus=rules.FixedBonus(bonus, payout=0))
        assert_allclose(held["cost_of_guarantees"], 0, atol=1e-6)
        assert_allclose(held.by_scenario("closing_estate"), 0, atol=1e-5)
        assert_allclose(held.path("assets"), held.path("asset_shares"), atol=1e-4)


RULES = [
    wp.CompoundBonus(0.02),
    rules.UniformBonus(),
    rules.UniformBonus(wp.CompoundBonus, 0.015),
    rules.ResetFloatingBonus(),
    rules.ContributionDividends(),
    rules.StabilisedInterest(0.015, 0.04),
    rules.SmoothedTerminalBonus(),
    rules.TargetBuffer(),
]
SAMPLE = wp.sample_portfolio(300)
SAMPLE = SAMPLE.replace(
    duration=np.minimum(
        SAMPLE["duration"] + np.arange(300) % 3 / 2, np.nan_to_num(SAMPLE["term"], nan=99)
    )
)
SAMPLE = SAMPLE.replace(
    asset_share=wp.value(SAMPLE, BASIS, bonus=wp.CompoundBonus(0.02))["reserve"]
)
FUND = {
    "estate": 1e6,
    "shareholders": 0.1,
    "new_business": wp.sample_portfolio(20).replace(duration=0, bonus=0),
    "new_business_years": 3,
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
def test_no_money_leaks(rule):
    def unexplained(scenarios):
        result = wp.project(SAMPLE, replace(BASIS, lapses=LAPSES), scenarios, bonus=rule, **FUND)
        uses = sum(
            result.by_scenario(n)
            for n in ("best_estimate_liability", "shareholder_transfers", "closing_estate")
        )
        return uses / (1e6 + SAMPLE["asset_share"].sum()) - 1

    risk_neutral = wp.Scenarios.generate(1000, 85, 0.035, seed=2, equity_share=0.25)
    mean, error = risk_neutral.mean_and_error(unexplained(risk_neutral))
    assert abs(mean) < 3.5 * error < 0.05
    # Discounted at the fund's own return, it holds in every scenario.
    own = wp.Scenarios(SCENARIOS.returns, 1 / np.cumprod(1 + SCENARIOS.returns, axis=1))
    assert_allclose(unexplained(own), 0, atol=1e-12)


@pytest.mark.parametrize(
    "form", [wp.SimpleBonus, wp.CompoundBonus, wp.SuperCompoundBonus(0.01, 0.02), wp.FloatingBonus]
)
@pytest.mark.parametrize("future_rate", [None, 0.01])
def test_a_rule_sees_the_supportable_bonus(form, future_rate):
    future_rate = None if form is wp.FloatingBonus else future_rate
    book = SAMPLE.take(SAMPLE["duration"] != SAMPLE["term"])
    rule, seen = rules.UniformBonus(form, future_rate, maximum=0.45), []

    def watching(fund):
        declaration = rule.declare(fund)
        seen.append((declaration.on_sum_assured + declaration.floating)[0])
        return declaration

    result = wp.project(book, BASIS, wp.Scenarios.deterministic(0.035), bonus=watching)
    rate = wp.supportable_bonus(
        book, BASIS, assets="asset_share", form=form, future_rate=future_rate
    ).rate
    # On the basis, it then stays where it was set, and the fund runs off to nothing.
    assert_allclose(seen[:30], [rate, *[future_rate or rate] * 29], atol=1e-9)
    assert result.by_scenario("closing_estate")[0] == pytest.approx(0, abs=1e-3)


def test_built_in_rules_react_as_they_say():
    book = book_of([Policy(entry_age=0, term=6, sum_assured=100, premium_term=0)]).replace(
        asset_share=90
    )
    basis, path = (
        wp.Basis(wp.MortalityTable([0] * 9), 0),
        wp.Scenarios.deterministic([0.5, 0, 0, 0, 0, -0.2]),
    )

    def run(rule, **options):
        return wp.project(book, basis, path, bonus=rule, **options)

    stabilised = run(rules.StabilisedInterest(0.01, 0.0, weight=0.1, form=wp.SimpleBonus)).path(
        "bonus_rate"
    )[0]
    assert stabilised[:3] == pytest.approx([0.01, 0.01 + 0.05 * 1.06, 0.01])
    buffer = run(rules.TargetBuffer(0.15, speed=0.25)).path("bonus_rate")[0]
    assert buffer[:3] == pytest.approx([0, 0.05, 0.25 * (135 - 1.15 * 105) / 105])
    # The smoothed share starts 45 behind the 135, and closes 30% of the gap in each of five years.
    smoothed = run(rules.SmoothedTerminalBonus(0.0)).path("payouts")[0, -1]
    assert smoothed == pytest.approx(135 - 45 * 0.7**5)
    assert run(rules.ResetFloatingBonus()).path("payouts")[0, -1] == pytest.approx(135)
    assert run(rules.ContributionDividends(speed=0.2)).path("bonus_rate")[0, :3] == pytest.approx(
        [0, 0.1, 0.08]
    )


@pytest.mark.parametrize("rule", [RULES[0], RULES[-1]], ids=["fixed", "buffer"])
def test_threads_change_no_bit(rule, simd):
    book, scenarios = wp.sample_portfolio(6000), wp.Scenarios.generate(64, 85, 0.035)
    one, three = (wp.project(book, BASIS, scenarios, bonus=rule, threads=n) for n in (1, 3))
    assert all(np.array_equal(one[name], three[name]) for name in one.columns)
    assert np.array_equal(one.path("assets"), three.path("assets"))


def test_blocks_of_scenarios_bound_the_memory_and_change_nothing(monkeypatch):
    scenarios = wp.Scenarios.generate(100, 85, 0.035)
    whole = wp.project(SAMPLE, BASIS, scenarios, bonus=RULES[-2], **FUND)
    monkeypatch.setattr("withprofits.engines.projection.model._BLOCK_BYTES", 16 * 8 * 360)
    monkeypatch.setattr("withprofits.engines.projection.model._STEPS_BYTES", 1)
    done = []
    split = wp.project(
        SAMPLE, BASIS, scenarios, bonus=RULES[-2], progress=lambda n, _: done.append(n), **FUND
    )
    assert done == [*range(16, 100, 16), 100]
    assert_allclose(split.path("assets"), whole.path("assets"), rtol=1e-10, atol=1e-4)
    assert_allclose(split["best_estimate_liability"], whole["best_estimate_liability"], atol=1e-7)


def test_a_comparison_s_measures_by_hand():
    book = book_of(
        [Policy(entry_age=0, term=n, sum_assured=100, premium_term=0) for n in (1, 2, 3)]
    ).replace(asset_share=100)
    scenarios = wp.Scenarios([[0.25, 0, 0], [-0.2, 0, 0]], [1, 1, 1])
    strategies = {
        "none": rules.FixedBonus(wp.SimpleBonus(0), payout=0),
        "cut": wp.SimpleBonus([0.02, 0]),
    }
    result = wp.compare(
        book, wp.Basis(wp.MortalityTable([0] * 4), 0), scenarios, strategies, estate=30
    )
    none, cut = result.table.to_dicts()
    assert {name: none[name] for name in list(none)[:10]} == pytest.approx(
        {"strategy": "none", "cost_of_guarantees": 30, "standard_error": 30, "insolvency": 0.5}
        | {
            "payout_ratio": 1.025,
            "inequity": np.sqrt((0.2**2 + 0.25**2) / 2),
            "closing_estate": 38.25,
        }
        | {"bonus_volatility": 0, "cut_frequency": 0, "payout_volatility": 0}
    )
    assert (cut["cut_frequency"], cut["bonus_volatility"]) == pytest.approx((0.5, 0.01))
    assert result.cohorts.filter(strategy="cut")["payout_ratio"].to_list() == pytest.approx(
        [(1 + 102 / 80) / 2] * 3
    )
