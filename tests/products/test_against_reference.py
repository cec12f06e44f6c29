"""Random products, lives, dates and bases, against the plain references."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings, strategies as st

import withprofits as wp
from products.random_cases import (
    TOLERANCE,
    a_basis,
    a_bonus,
    a_date,
    a_policy,
    a_scale,
    a_surrender_basis,
    an_experience,
    book_of,
    check,
    check_row,
    priced_policies,
    randoms,
    some_policies,
    sometimes,
)
from reference import contracts, histories


@given(randoms, st.booleans())
def test_bonus_reserves(rng, after_premium):
    policies, basis, bonus = some_policies(rng), a_basis(rng), a_bonus(rng)
    result = wp.value(book_of(policies), basis, bonus=bonus, after_premium=after_premium)
    for row, policy in enumerate(policies):
        check_row(result, row, contracts.reserve(policy, basis, bonus, after_premium), policy)


@settings(max_examples=8)
@given(randoms)
def test_long_policies_on_a_published_select_table(rng):
    table, bonus = wp.load_table("A1924-29"), a_bonus(rng)
    lapses = wp.Lapses(a_scale(rng, 0, 0.1))
    basis = replace(a_basis(rng), mortality={"M": table, "F": table.scaled(0.8)}, lapses=lapses)
    policies = [replace(policy, entry_age=rng.randint(20, 50)) for policy in some_policies(rng, 4)]
    result = wp.value(book_of(policies), basis, bonus=bonus)
    for row, policy in enumerate(policies):
        check_row(result, row, contracts.reserve(policy, basis, bonus), policy)


@given(randoms, st.booleans(), st.sampled_from([0, 0.03]))
def test_net_premium_reserves(rng, after_premium, zillmer):
    policies, basis, method = some_policies(rng), a_basis(rng), wp.NetPremium(zillmer)
    result = wp.value(book_of(policies), basis, method=method, after_premium=after_premium)
    for row, policy in enumerate(policies):
        check_row(result, row, contracts.net_reserve(policy, basis, zillmer, after_premium), policy)


@given(randoms, st.booleans())
def test_discounted_cash_flows(rng, after_premium):
    policies, basis, bonus = some_policies(rng, 4), a_basis(rng), a_bonus(rng)
    counts = [rng.uniform(1, 9) / policy.sum_assured for policy in policies]
    book = book_of(policies, count=counts)
    found = wp.cash_flows(book, basis, bonus=bonus, after_premium=after_premium, discounted=True)
    expected = Counter()
    for count, policy in zip(counts, policies, strict=True):
        for _, item, source, x in contracts.present_values(policy, basis, bonus, after_premium):
            expected[item] += count * x
            expected["future_bonus"] += count * x * (source == "future_bonus")  # a part of those
            expected["net_outgo"] += count * (-x if item == "premiums" else x)
    insured = sum(n * policy.sum_assured for n, policy in zip(counts, policies, strict=True))
    benefits = ["death_claims", "survival_benefits", "maturities", "income", "surrenders"]
    for column in ["premiums", "expenses", *benefits, "future_bonus", "net_outgo"]:
        assert found[column].sum() == pytest.approx(expected[column], abs=TOLERANCE * insured), (
            column
        )


@given(randoms)
def test_surrender_values(rng):
    policies, terms = some_policies(rng), a_surrender_basis(rng)
    found = wp.surrender_values(book_of(policies), terms)["surrender_value"]
    for value, policy in zip(found, policies, strict=True):
        check(value, contracts.surrender_value(policy, terms), policy, "the surrender value")


@given(randoms)
def test_office_premiums(rng):
    basis, bonus = a_basis(rng), a_bonus(rng)
    policies = priced_policies(rng, basis, bonus, 3)
    book = book_of([replace(policy, premium=1.0) for policy in policies])
    for found, policy in zip(wp.office_premium(book, basis, bonus=bonus), policies, strict=True):
        check(found, policy.premium, policy, "the office premium")


MOVEMENT = (
    *("opening", "premiums", "expenses", "investment_return", "tax", "mortality", "surrenders"),
    *("dividends", "shareholders", "guarantee_charge", "benefits"),
)


@given(randoms)
def test_asset_shares(rng):
    policies, experience, date = some_policies(rng), an_experience(rng), a_date(rng)
    book = book_of(policies, date)
    plain, moved = (wp.asset_shares(book, experience, date.year, movement=m) for m in (False, True))
    for row, policy in enumerate(policies):
        expected = histories.asset_share(policy, experience, date)
        check(plain["asset_share"][row], expected, policy, "the asset share")
        check(moved["asset_share"][row], expected, policy, "the share with its movement")
        check(sum(moved[item][row] for item in MOVEMENT), expected, policy, "the movement")


@given(randoms)
def test_explain_gives_each_date_its_value(rng):
    policies, basis, bonus = some_policies(rng, 3), a_basis(rng, "annual"), a_bonus(rng)
    book = book_of(policies)
    for number, policy in enumerate(policies, 1):
        workings = wp.explain(book, basis, str(number), bonus=bonus)
        found, expected = Counter(), Counter()  # every payment falls on a twelfth of a policy year
        for time, value in zip(workings["time"], workings["present_value"], strict=True):
            found[round(12 * (policy.duration + time), 6)] += value
        for time, item, _, value in contracts.present_values(policy, basis, bonus):
            expected[round(12 * time, 6)] += -value if item == "premiums" else value
        for month in found.keys() | expected.keys():
            check(found[month], expected[month], policy, f"the value of month {month}")


@given(randoms)
def test_explain_sums_to_the_reserve_under_continuous_timing(rng):
    policy, basis, bonus = a_policy(rng), a_basis(rng, "continuous"), a_bonus(rng)
    found = wp.explain(book_of([policy]), basis, "1", bonus=bonus)["present_value"].sum()
    check(found, contracts.reserve(policy, basis, bonus)["reserve"], policy, "the sum")


@cache
def a_large_book(seed):
    """Four contracts, 3,000 times each at their own dates and sizes, and some rows to check."""
    rng = random.Random(seed)
    policies = []
    for model in (a_policy(rng) for _ in range(4)):
        earliest = model.paid_up_duration or 0.01
        latest = min(model.end, 12, math.ceil(earliest) + 3)
        for _ in range(3000):
            month = max(rng.randint(0, 12 * latest) / 12, earliest)
            duration = sometimes(rng, rng.uniform(earliest, latest), 0.8, month)
            amounts = {
                n: getattr(model, n) * rng.uniform(1, 1.4) for n in ("sum_assured", "premium")
            }
            policies.append(replace(model, duration=duration, **amounts))
    rng.shuffle(policies)
    date = a_date(rng)
    rows = [0, len(policies) - 1, *rng.sample(range(len(policies)), 22)]
    return book_of(policies, date), date, {row: policies[row] for row in rows}


@cache
def large_reserves(seed):
    rng, sample = random.Random(f"basis {seed}"), a_large_book(seed)[2]
    basis, bonus = a_basis(rng), a_bonus(rng)
    return basis, bonus, {row: contracts.reserve(p, basis, bonus) for row, p in sample.items()}


@cache
def large_shares(seed):
    experience, (_, date, sample) = an_experience(random.Random(f"past {seed}")), a_large_book(seed)
    return experience, {r: histories.asset_share(p, experience, date) for r, p in sample.items()}


@pytest.mark.parametrize("seed", range(6))
def test_reserves_of_a_large_book(simd, seed):
    (book, _, sample), (basis, bonus, expected) = a_large_book(seed), large_reserves(seed)
    result = wp.value(book, basis, bonus=bonus)
    for row, policy in sample.items():
        check_row(result, row, expected[row], policy)
    outgo = wp.cash_flows(book, basis, bonus=bonus, discounted=True)["net_outgo"].sum()
    limit = TOLERANCE * book["sum_assured"].sum()
    assert outgo == pytest.approx(result["reserve"].sum(), abs=limit)


@pytest.mark.parametrize("seed", range(6))
def test_asset_shares_of_a_large_book(simd, seed):
    (book, date, sample), (experience, expected) = a_large_book(seed), large_shares(seed)
    found = wp.asset_shares(book, experience, date.year)["asset_share"]
    for row, policy in sample.items():
        check(found[row], expected[row], policy, "the asset share")
