"""Seeded random unitised contracts, against the scalar reference."""

import datetime
import math
import random
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import withprofits as wp
from reference import months, units
from reference.units import Contract, Policy
from withprofits.bonus import Declaration
from withprofits.products import Smoothing, Unitised

TOLERANCE = 1e-9  # of the policy's money
PATHS, YEARS, POLICIES = 2, 26, 40
WITH_CLAIM_EXPENSES = 100  # the seeds below this. Without them, most steps take a shorter loop
VALUES = ("guaranteed_benefits", "future_bonus", "expenses", "premiums", "reserve")
PROJECTED = (
    *("guaranteed_benefits", "future_bonus", "terminal_bonus", "expenses", "premiums"),
    *("best_estimate_liability", "shareholder_transfers", "cost_of_guarantees"),
    *("cost_of_death_guarantees", "cost_of_surrender_guarantees", "cost_of_annuity_options"),
)
MOVEMENT = (
    *("opening", "premiums", "expenses", "investment_return", "tax", "mortality", "surrenders"),
    *("dividends", "shareholders", "guarantee_charge", "benefits"),
)
DATES = [datetime.date(2025, 12, 31), datetime.date(2025, 6, 30), datetime.date(2025, 5, 17)]


def sometimes(rng, value, chance=0.5, otherwise=None):
    return value if rng.random() < chance else otherwise


def some(rng, low, high, most=5):
    return tuple(rng.uniform(low, high) for _ in range(rng.randint(1, most)))


def a_table(rng):
    """Short and steep, with three select years."""
    ultimate = [rng.uniform(0.006, 0.009) * 1.17**age for age in range(24)]
    select = [[q * rng.uniform(0.3, 0.9) for q in ultimate[x : x + 3]] for x in range(7)]
    return wp.MortalityTable(ultimate, 58, select=select)


def a_contract(rng):
    options = {
        "allocation": rng.choice([rng.uniform(0.9, 1.03), (0.01, 0.95), some(rng, 0.5, 1.05)]),
        "policy_fee": rng.uniform(10, 60),
        "management_charge": rng.uniform(0, 0.02),
        "guarantee_charge": rng.uniform(0, 0.01),
        "mortality_charge": True,
        "guaranteed_rate": rng.uniform(0, 0.04),
        "death_multiple": rng.uniform(1, 1.2),
        "withdrawal_rate": rng.uniform(0, 0.08),
        "surrender_charges": some(rng, 0, 0.1, 8),
        "guarantee_dates": sometimes(rng, True, 0.3, tuple(sorted(rng.sample(range(1, 15), 4)))),
        "smoothing": (rng.uniform(0.02, 0.15), (rng.uniform(0.7, 0.95), rng.uniform(1.05, 1.3))),
    }
    return Contract(**{name: value for name, value in options.items() if rng.random() < 0.55})


def a_policy(rng, contract):
    term = sometimes(rng, rng.randint(2, 14), 0.65)
    whole = rng.randrange(min(term or 12, 12))
    duration = whole + rng.choice([0, 0, rng.randint(1, 11) / 12, rng.random(), 0.01, 0.99])
    duration = rng.choice([duration] * 10 + [0, term or duration])
    face = rng.uniform(2000, 12_000) * (duration > 0)
    row = {"term": term, "premium": rng.uniform(500, 1500), "frequency": rng.choice([1, 2, 4, 12])}
    match rng.choice(["regular", "regular", "single", "limited", "paid up"]):
        case "single":
            row |= {"premium": rng.uniform(4000, 9000), "premium_term": 1, "frequency": 1}
        case "limited":
            row |= {"premium_term": rng.randint(2, term or 12)}
        case "paid up" if duration > 1:
            stopped = rng.choice([rng.randint(1, whole or 1), rng.uniform(0.1, duration)])
            row |= {"paid_up_duration": stopped, "original_premium": row["premium"], "premium": 0.0}
    if rng.random() < 0.35:
        row |= {"second_entry_age": rng.randint(58, 64), "second_sex": rng.choice("MF")}
        row |= {"lives": rng.choice(["first_death", "last_survivor"])}
    if rng.random() < 0.4:
        row |= {"yearly_withdrawal": rng.choice([100, 300, 1500]) * rng.uniform(0.5, 1)}
        row |= {"withdrawal_from": sometimes(rng, rng.randint(1, 10))}
    if term and duration % 1 != 0.5:  # then no one whole year is nearest to maturity
        row |= {"guaranteed_annuity_rate": sometimes(rng, rng.uniform(0.08, 0.22))}
    if contract.smoothing:
        row |= {"smoothed_payout": sometimes(rng, face * rng.uniform(0.8, 1.3), 0.7)}
    return Policy(
        contract,
        entry_age=rng.randint(58, 62),
        duration=float(duration),
        unit_value=face,
        asset_share=face * rng.uniform(0.6, 1.5),
        sum_assured=sometimes(rng, rng.uniform(2000, 25_000)),
        guaranteed_rate=sometimes(rng, rng.choice([0.0, 0.01, 0.035]), 0.3),
        sex=rng.choice("MF"),
        age_rating=rng.choice([0, 0, 2]),
        **row,
    )


def a_basis(rng):
    spots = [rng.uniform(0.02, 0.03) + 0.004 * math.log(term) for term in range(1, 16)]
    expenses = wp.Expenses(
        initial=50,
        initial_of_premium=0.1,
        initial_of_sum_assured=0.002,
        per_policy=rng.uniform(10, 50),
        of_premium=rng.uniform(0, 0.05),
        of_benefit=rng.uniform(0, 0.004),
        per_claim=rng.uniform(20, 100),
        inflation=rng.uniform(0, 0.04),
        claim_inflation=rng.uniform(0, 0.04),
    )
    options = wp.AnnuityOptions(
        take_up=rng.uniform(0.5, 1),
        mortality=sometimes(rng, a_table(rng)),
        frequency=rng.choice([1, 4, 12]),
        guaranteed_years=rng.choice([0, 5]),
    )
    return wp.Basis(
        {"M": a_table(rng), "F": a_table(rng)},
        sometimes(rng, wp.YieldCurve(spots), 0.6, rng.uniform(0.01, 0.05)),
        expenses,
        lapses=sometimes(rng, wp.Lapses(some(rng, 0, 0.1), on_guarantee_dates=0.25), 0.85),
        timing=rng.choice(["annual", "continuous"]),
        annuity_options=options,
    )


def a_bonus(rng, seed):
    forms = [
        wp.CompoundBonus(some(rng, 0, 0.05)),
        wp.SimpleBonus(0.025, vesting="end"),
        wp.SuperCompoundBonus(0.02, 0.05),
        wp.FloatingBonus(some(rng, 0, 0.2)),
        None,
    ]
    return forms[seed % len(forms)]


@cache
def a_case(seed):
    rng = random.Random(seed)
    contracts = [Contract(), *(a_contract(rng) for _ in range(11))]
    policies = [a_policy(rng, rng.choice(contracts)) for _ in range(POLICIES)]
    basis = a_basis(rng)
    if seed >= WITH_CLAIM_EXPENSES:
        basis = replace(basis, expenses=replace(basis.expenses, per_claim=0))
    return policies, basis, a_bonus(rng, seed)


def as_product(contract):
    usual = asdict(Contract())
    options = {name: value for name, value in asdict(contract).items() if value != usual[name]}
    if contract.smoothing:
        options["smoothing"] = Smoothing(*contract.smoothing)
    return Unitised(**options)


def book_of(policies, date=None):
    codes = {policy.contract: f"P{row}" for row, policy in enumerate(policies)}
    names = [field.name for field in fields(Policy) if field.name != "contract"]
    columns = {name: [getattr(policy, name) for policy in policies] for name in names}
    columns["product"] = [codes[policy.contract] for policy in policies]
    products = {code: as_product(contract) for contract, code in codes.items()}
    return wp.Portfolio(columns, products=products, valuation_date=date)


def limit(policy):
    return TOLERANCE * max(policy.unit_value, policy.premium, policy.original_premium or 0)


def check(result, expected, policies, columns):
    wrong = [
        f"{column} is {result[column][row]}, not {expected[row][column]}, for {policy}"
        for row, policy in enumerate(policies)
        for column in columns
        if not abs(result[column][row] - expected[row][column]) <= limit(policy)
    ]
    assert not wrong, f"{len(wrong)} differ:\n" + "\n".join(wrong[:5])


@cache
def values(seed, after_premium, net):
    policies, basis, bonus = a_case(seed)
    return [units.value(policy, basis, bonus, after_premium, net) for policy in policies]


@pytest.mark.parametrize("after_premium", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_value(simd, seed, after_premium):
    policies, basis, bonus = a_case(seed)
    result = wp.value(book_of(policies), basis, bonus=bonus, after_premium=after_premium)
    check(result, values(seed, after_premium, False), policies, VALUES)


@pytest.mark.parametrize("after_premium", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_net_premium_method(seed, after_premium):
    policies, basis, bonus = a_case(seed)
    options = {"bonus": bonus, "method": wp.NetPremium(), "after_premium": after_premium}
    result = wp.value(book_of(policies), basis, **options)
    check(result, values(seed, after_premium, True), policies, (*VALUES, "net_premium"))


@pytest.mark.parametrize("after_premium", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_discounted_cash_flows_add_up_to_the_value(seed, after_premium):
    policies, basis, bonus = a_case(seed)
    options = {"bonus": bonus, "after_premium": after_premium, "discounted": True}
    flows = wp.cash_flows(book_of(policies), basis, **options)
    totals = {c: sum(row[c] for row in values(seed, after_premium, False)) for c in VALUES}
    benefits = ("death_claims", "maturities", "surrenders", "survival_benefits", "income")
    found = {column: flows[column].sum() for column in ("premiums", "expenses", "future_bonus")}
    found["guaranteed_benefits"] = sum(flows[c].sum() for c in benefits) - found["future_bonus"]
    found["reserve"] = flows["net_outgo"].sum()
    assert found == pytest.approx(totals, rel=0, abs=sum(map(limit, policies)))


@pytest.mark.parametrize(
    ("seed", "after_premium", "net"), [(0, False, False), (3, True, False), (1, False, True)]
)
def test_the_workings_add_up_to_the_reserve(seed, after_premium, net):
    policies, basis, bonus = a_case(seed)
    book, method = book_of(policies), wp.NetPremium() if net else None
    options = {"bonus": bonus, "method": method, "after_premium": after_premium}
    sums = [wp.explain(book, basis, p, **options)["present_value"].sum() for p in book["policy_id"]]
    check({"reserve": sums}, values(seed, after_premium, net), policies, ["reserve"])


@cache
def a_history(seed, date):
    """Policies whose face value is what the history gives, and each one's figures."""
    rng, (policies, basis, _) = random.Random(seed), a_case(seed)
    years = range(date.year - 15, date.year + 1)

    def by_year(low, high):
        return {year: rng.uniform(low, high) for year in years}

    def by_step(low, high):
        """By year only where each step lies within one calendar year."""
        return by_year(low, high) if date.month == 12 else rng.uniform(low, high)

    form = wp.FloatingBonus if seed % 4 == 3 else wp.CompoundBonus
    experience = wp.Experience(
        basis.mortality,
        by_year(-0.15, 0.2),
        {year: form(rate) for year, rate in by_year(0, 0.06).items()},
        basis.expenses,
        tax=by_year(0, 0.25),
        mortality_factor=by_step(0.6, 1.3) if seed % 2 else 1.0,
        shareholders=by_step(0.05, 0.1),
        guarantee_charge=by_step(0, 0.01),
        valuation_basis=wp.Basis(basis.mortality, 0.03),
    )
    rows = [units.history(policy, experience, date) for policy in policies]
    pairs = zip(policies, rows, strict=True)
    return [replace(p, unit_value=row["unit_value"]) for p, row in pairs], experience, rows


@pytest.mark.parametrize("date", DATES, ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_asset_shares(simd, seed, date):
    policies, experience, expected = a_history(seed, date)
    check(wp.asset_shares(book_of(policies, date), experience), expected, policies, ["asset_share"])


@pytest.mark.parametrize("date", DATES, ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_the_movement_sums_to_the_share(seed, date):
    policies, experience, expected = a_history(seed, date)
    moved = wp.asset_shares(book_of(policies, date), experience, movement=True)
    summed = [{"asset_share": share} for share in sum(moved[line] for line in MOVEMENT)]
    check(moved, summed, policies, ["asset_share"])
    check({"withdrawn": -moved["benefits"]}, expected, policies, ["withdrawn"])


@pytest.mark.parametrize("date", DATES, ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_rolling_on_equals_rolling_from_entry(seed, date):
    """Two things are lost before an opening value: a face value that was all withdrawn, and
    which of two lives is alive under mortality factors by year."""
    policies, experience, rows = a_history(seed, date)
    by_year = isinstance(experience.mortality_factor, Mapping)
    policies = [
        policy
        for policy, row in zip(policies, rows, strict=True)
        if not (row["emptied"] or (by_year and policy.lives == "last_survivor"))
    ]
    book = book_of(policies, date)
    whole = wp.asset_shares(book, experience, path=True)
    expected = [{"asset_share": share} for share in whole["asset_share"]]
    for year in (2020, 2024):
        opening = whole.path[:, whole.years.index(year)]
        rolled = wp.asset_shares(book, experience, opening=opening, opening_year=year)
        check(rolled, expected, policies, ["asset_share"])


def fixed(fund):
    return Declaration(on_sum_assured=0.02, on_bonus=0.02)


def after_returns(fund):
    good = np.clip(fund.last_return, 0, 0.1) if fund.year else 0.04
    return Declaration(
        on_sum_assured=0.5 * good,
        on_bonus=0.07,
        interest_dividend=0.004 * (fund.year % 2),
        payout=0.92 + good,
        floating=good * (fund.year % 3 != 1),
        extra_lapses=0.03 - good,
    )


CHARGES = {"shareholders": 0.1, "guarantee_charge": 0.004}
RUNS = {
    "fixed": (fixed, {}),
    "fixed, with charges": (fixed, CHARGES),
    "after returns": (after_returns, {}),
    "after returns, with charges and tax": (after_returns, CHARGES | {"tax": 0.15}),
}


@cache
def projected(seed, run):
    """The scenarios, and each policy's mean over them."""
    (policies, basis, _), (rule, rates) = a_case(seed), RUNS[run]
    scenarios = wp.Scenarios.generate(
        PATHS, YEARS, basis.interest, seed=seed, steps_per_year=12, equity_share=0.7
    )
    charges = {name: rate for name, rate in rates.items() if name != "tax"}
    means = [dict.fromkeys(PROJECTED, 0.0) for _ in policies]
    for path in range(PATHS):
        market, declarations = months.Market(scenarios, path, rates.get("tax", 0.0)), []
        for year in range(YEARS):
            last = market.returns[-1] if year else None
            declarations.append(rule(SimpleNamespace(year=year, last_return=last)))
            market.earn(year, None)
        for policy, mean in zip(policies, means, strict=True):
            for column, amount in units.project(
                policy, basis, market, declarations, **charges
            ).items():
                mean[column] += amount / PATHS
    return scenarios, means


@pytest.mark.parametrize("model_points", [None, 10])
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("seed", [*range(3), WITH_CLAIM_EXPENSES, WITH_CLAIM_EXPENSES + 1])
def test_project(simd, seed, run, model_points):
    (policies, basis, _), (rule, rates) = a_case(seed), RUNS[run]
    scenarios, expected = projected(seed, run)
    bonus = wp.CompoundBonus(0.02) if rule is fixed else rule
    options = {"bonus": bonus, "model_points": model_points, "threads": 1}
    result = wp.project(book_of(policies), basis, scenarios, **options, **rates)
    check(result, expected, policies, PROJECTED)


@pytest.mark.parametrize("rates", [{}, CHARGES])
@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_bonus_on_more_scenarios_than_a_vector_holds(simd, seed, rates):
    policies, basis, _ = a_case(seed)
    scenarios = wp.Scenarios.generate(70, YEARS, basis.interest, seed=seed, steps_per_year=12)
    result, ruled = (
        wp.project(book_of(policies), basis, scenarios, bonus=bonus, **rates)
        for bonus in (wp.CompoundBonus(0.02), fixed)
    )
    for name in ruled.columns:
        np.testing.assert_allclose(result[name], ruled[name], rtol=1e-9, atol=1e-6, err_msg=name)
