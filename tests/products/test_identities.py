"""Relations between results that hold whatever the figures are."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import withprofits as wp
from products.random_cases import (
    COLUMNS,
    TOLERANCE,
    a_basis,
    a_bonus,
    a_date,
    a_mortality,
    a_past_bonus,
    a_policy,
    a_surrender_basis,
    an_experience,
    book_of,
    check,
    fair_premium,
    in_full_force,
    randoms,
    some_expenses,
    some_lapses,
    some_policies,
    sometimes,
)
from reference import contracts
from reference.contracts import Payment

ONE_LIFE = dict.fromkeys(["second_entry_age", "second_sex", "lives", "second_share"])
NO_INCOME = {"income_frequency": 1, "guaranteed_years": 0, "escalation": 0.0, "second_share": None}


def without_surrender_values(basis):
    """Surrender values have a net premium and a floor of their own, so they do not add up."""
    return replace(basis, lapses=basis.lapses and wp.Lapses(basis.lapses.rates))


def assert_same(found, expected, policies):
    sizes = np.array([policy.sum_assured for policy in policies])
    np.testing.assert_allclose(found / sizes, expected / sizes, rtol=0, atol=TOLERANCE)


@given(randoms)
def test_last_survivor_and_first_death_make_the_two_single_lives(rng):
    basis, bonus = without_surrender_values(a_basis(rng)), a_bonus(rng)
    for policy in some_policies(rng, 4):
        age, sex = rng.randint(58, 66), rng.choice("MF")
        first = replace(policy, **ONE_LIFE)
        second = replace(first, entry_age=age, sex=sex, age_rating=0)
        joint = replace(first, second_entry_age=age, second_sex=sex, lives="first_death")
        book = book_of([first, joint, second, replace(joint, lives="last_survivor")])
        result = wp.value(book, basis, bonus=bonus)
        for column in (*contracts.COLUMNS, "reserve"):
            one, both, other, either = result[column]
            check(either + both, one + other, joint, column)


@given(randoms)
def test_a_product_is_the_sum_of_its_payments(rng):
    basis, bonus = without_surrender_values(a_basis(rng)), a_bonus(rng)
    while len((policy := a_policy(rng)).payments) < 2:
        pass
    if policy.only("Income"):  # it stops lapses, and a deferred one outlives the other payments
        basis = replace(basis, lapses=None)
        policy = replace(policy, second_share=None)
        if policy.duration > (policy.term or math.inf):
            policy = replace(policy, duration=float(policy.term))
    policy = replace(policy, debt=0.0, premium_term=min(policy.paying_years, 12))
    parts = [
        replace(policy, payments=(payment,), **({} if payment.kind == "Income" else NO_INCOME))
        for payment in policy.payments
    ]
    result = wp.value(book_of([policy, *parts]), basis, bonus=bonus)
    for column in ("guaranteed_benefits", "future_bonus"):
        check(result[column][0], result[column][1:].sum(), policy, column)


def in_groups(rng, policies):
    """The book with a series for each policy, and each series' rows and own book."""
    series, date = (
        ["old", "new", *(rng.choice(["old", "new", "odd"]) for _ in policies[2:])],
        a_date(rng),
    )
    rng.shuffle(series)
    rows = {name: [i for i, s in enumerate(series) if s == name] for name in sorted(set(series))}
    apart = {name: (own, book_of([policies[i] for i in own], date)) for name, own in rows.items()}
    return book_of(policies, date, series=series), apart


def by_series(make):
    """An item for each series, and the `By` that gives them."""
    items = {name: make() for name in ("old", "new", "odd")}
    return items, wp.By("series", {"old": items["old"], "new": items["new"]}, default=items["odd"])


def by_year_and_column(flows):
    return {(year, name): x for year, name, x in flows.unpivot(index="year").iter_rows()}


def some_bonus(rng):
    return a_bonus(rng) or wp.SimpleBonus(0)


@given(randoms)
def test_reserves_and_cash_flows_by_group(rng):
    policies = some_policies(rng, 9)
    book, apart = in_groups(rng, policies)
    bases, basis = by_series(lambda: a_basis(rng))
    forms, bonus = by_series(lambda: some_bonus(rng))
    together, flows = wp.value(book, basis, bonus=bonus), wp.cash_flows(book, basis, bonus=bonus)
    left = Counter(by_year_and_column(flows))
    for name, (rows, own) in apart.items():
        alone = wp.value(own, bases[name], bonus=forms[name])
        for column in (*contracts.COLUMNS, "reserve"):
            assert_same(together[column][rows], alone[column], [policies[i] for i in rows])
        left.subtract(by_year_and_column(wp.cash_flows(own, bases[name], bonus=forms[name])))
    assert max(map(abs, left.values())) <= TOLERANCE * sum(p.sum_assured for p in policies)


@given(randoms)
def test_net_premium_methods_by_group(rng):
    policies, basis = some_policies(rng, 9), a_basis(rng)
    book, apart = in_groups(rng, policies)
    methods, method = by_series(lambda: wp.NetPremium(rng.uniform(0, 0.04)))
    together = wp.value(book, basis, method=method)["reserve"]
    for name, (rows, own) in apart.items():
        alone = wp.value(own, basis, method=methods[name])["reserve"]
        assert_same(together[rows], alone, [policies[i] for i in rows])


@given(randoms)
def test_asset_shares_by_group(rng):
    policies = some_policies(rng, 9)
    book, apart = in_groups(rng, policies)
    pasts, experience = by_series(lambda: an_experience(rng))
    together = wp.asset_shares(book, experience, book.valuation_date.year)["asset_share"]
    for name, (rows, own) in apart.items():
        alone = wp.asset_shares(own, pasts[name], book.valuation_date.year)["asset_share"]
        assert_same(together[rows], alone, [policies[i] for i in rows])


@given(randoms)
def test_surrender_values_by_group(rng):
    policies = some_policies(rng, 9)
    book, apart = in_groups(rng, policies)
    bases, basis = by_series(lambda: a_surrender_basis(rng))
    together = wp.surrender_values(book, basis)["surrender_value"]
    for name, (rows, own) in apart.items():
        alone = wp.surrender_values(own, bases[name])["surrender_value"]
        assert_same(together[rows], alone, [policies[i] for i in rows])


@given(randoms)
def test_office_premiums_by_group(rng):
    policies = [in_full_force(policy) for policy in some_policies(rng, 9)]
    for row, policy in enumerate(policies):  # a large refund of premiums can leave no fair premium
        if any(payment.premiums_paid for payment in policy.payments):
            policies[row] = in_full_force(a_policy(rng, ((Payment("OnDeath", 1, 1),), policy.term)))
    book, apart = in_groups(rng, policies)
    bases, basis = by_series(lambda: a_basis(rng))
    forms, bonus = by_series(lambda: some_bonus(rng))
    together = wp.office_premium(book, basis, bonus=bonus)
    for name, (rows, own) in apart.items():
        alone = wp.office_premium(own, bases[name], bonus=forms[name])
        assert_same(together[rows], alone, [policies[i] for i in rows])


WRITTEN_OUT = {
    "endowment": (Payment("OnDeath", 1, 1), Payment("AtMaturity", 1, 1)),
    "whole_life": (Payment("OnDeath", 1, 1),),
    "term": (Payment("OnDeath", 1, 1),),
    "pure_endowment": (Payment("AtMaturity", 1, 1),),
    "annuity": (Payment("Income", 1, 1),),
    "deferred_annuity": (Payment("Income", 1, 1, deferred=True),),
}


@given(randoms, st.sampled_from(list(WRITTEN_OUT)))
def test_a_built_in_product_is_its_payments_written_out(rng, name):
    terms = [None if name == "whole_life" else rng.randint(1, 10) for _ in range(5)]
    policies = [a_policy(rng, (WRITTEN_OUT[name], term)) for term in terms]
    policies, date = [replace(policy, surrenders=None) for policy in policies], a_date(rng)
    columns = {column: [getattr(policy, column) for policy in policies] for column in COLUMNS}
    books = wp.Portfolio(columns | {"product": name}, valuation_date=date), book_of(policies, date)
    basis, bonus, past, terms = (
        a_basis(rng),
        a_bonus(rng),
        an_experience(rng),
        a_surrender_basis(rng),
    )
    for result in (
        lambda book: wp.value(book, basis, bonus=bonus)["reserve"],
        lambda book: wp.value(book, basis, method=wp.NetPremium())["reserve"],
        lambda book: wp.surrender_values(book, terms)["surrender_value"],
        lambda book: wp.asset_shares(book, past, date.year)["asset_share"],
    ):
        assert_same(*map(result, books), policies)


def attaching_bonus(policy, form):
    """The bonus that the form has declared since entry."""
    on_sum, on_bonus, _, vesting = contracts.bonus_rates(form if policy.with_profits else None)
    bonus = 0.0
    for _ in range((math.ceil if vesting == "start" else math.floor)(policy.duration)):
        bonus += on_sum * policy.sum_assured + on_bonus * bonus
    return bonus


@pytest.mark.parametrize("timing", ["annual", "continuous"])
@given(rng=randoms)
def test_the_asset_share_is_the_reserve_when_experience_follows_the_basis(timing, rng):
    mortality, interest = a_mortality(rng), rng.uniform(0, 0.08)
    expenses = replace(some_expenses(rng), inflation=0, claim_inflation=0)
    lapses = sometimes(rng, some_lapses(rng), otherwise=None)
    bonus = a_past_bonus(rng, rng.choice(["start", "end"]))
    basis = wp.Basis(mortality, interest, expenses, timing, lapses)
    past = wp.Experience(mortality, interest, bonus, expenses, lapses=lapses, timing=timing)

    policies = []
    while len(policies) < 3:
        policy = replace(in_full_force(a_policy(rng)), second_share=None, lives=None)
        # Under a guarantee the share is a mean over the living and the dead.
        guaranteed = 0 < policy.duration - policy.income_start <= policy.guaranteed_years
        # A maturity's claim expense is priced, but is not in the reserve on the day itself.
        maturing = policy.duration == policy.term and policy.only("AtMaturity")
        if guaranteed or (maturing and expenses.per_claim):
            continue
        refunds = any(payment.premiums_paid for payment in policy.payments)
        if not refunds or fair_premium(policy, basis, bonus):
            policies.append(replace(policy, bonus=attaching_bonus(policy, bonus)))
    premiums = wp.office_premium(book_of(policies), basis, bonus=bonus)
    book = book_of(policies, a_date(rng), premium=premiums)
    shares = wp.asset_shares(book, past)["asset_share"]
    assert_same(shares, wp.value(book, basis, bonus=bonus)["reserve"], policies)
