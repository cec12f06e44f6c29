"""Random products, lives, dates and bases, and the check of a figure for one of their policies."""

import calendar
import datetime
import math
from dataclasses import fields, replace

from hypothesis import strategies as st

import withprofits as wp
from reference import contracts
from reference.contracts import Payment, Policy

TOLERANCE = 1e-9  # of the sum assured
FREQUENCIES = (1, 1, 2, 4, 12)
YEARS = range(2005, 2026)
COLUMNS = [field.name for field in fields(Policy) if field.name not in ("payments", "surrenders")]
randoms = st.randoms(use_true_random=True)


def sometimes(rng, value, chance=0.5, otherwise=0):
    return value if rng.random() < chance else otherwise


def a_table(rng):
    """Ages 58 to about 80, so that policies are short and many meet the end of the table."""
    ultimate = [rng.uniform(0.005, 0.02) * (1 + age / 2) for age in range(rng.randint(22, 24))]
    select = [[q * rng.uniform(0.3, 0.9) for q in ultimate[x : x + 3]] for x in range(7)]
    return wp.MortalityTable(ultimate, 58, select=sometimes(rng, select, otherwise=None))


def a_mortality(rng):
    return sometimes(rng, {"M": a_table(rng), "F": a_table(rng)}, 0.7, a_table(rng))


def a_scale(rng, low, high):
    """One figure, or a list by year."""
    figures = [rng.uniform(low, high) for _ in range(rng.randint(2, 6))]
    return rng.choice([figures[0], figures])


def a_multiple(rng, years, high):
    """A multiple that is above 0 in at least one of `years`."""
    some = {year: rng.uniform(0.1, high) for year in rng.sample(years, min(len(years), 3))}
    late = [0] * (rng.choice(years) - 1) + [rng.uniform(0.1, high)]
    return rng.choice([min(1, high), a_scale(rng, 0.1, high), some, late])


def a_payment(rng, kind, years, **options):
    high = 2 if kind in ("OnDeath", "AtMaturity") else 1
    highs = {"sum_assured": high, "bonus": high, "premiums_paid": high**3 / 8}
    first = rng.choice(["sum_assured"] * 5 + list(highs))
    names = [name for name in highs if name == first or rng.random() < 0.45]
    return Payment(kind, **{n: a_multiple(rng, years, highs[n]) for n in names}, **options)


def a_contract(rng):
    """Some payments, and a term that suits them."""
    term = sometimes(rng, rng.randint(1, 10), 0.75, None)
    kinds = ["OnDeath", "OnSurvival", "Income", *(["AtMaturity"] if term else [])]
    chosen = [kind for kind in kinds if rng.random() < 0.45] or [rng.choice(kinds)]
    if "OnDeath" in chosen and rng.random() < 0.2:
        chosen.append("OnDeath")
    payments = []
    for kind in chosen:
        years, options = range(1, (term or 6) + 1), {}
        if kind == "AtMaturity":
            years = [term]
        if kind == "Income":
            options = {"in_arrears": rng.random() < 0.4, "deferred": term and rng.random() < 0.5}
            years = range(term + 1, term + 4) if options["deferred"] else years
        payments.append(a_payment(rng, kind, years, **options))
    return tuple(payments), term


def a_time(rng, latest):
    """A whole duration, the date of some instalment, or any other."""
    whole, twelfths = rng.randint(0, latest), rng.randint(0, 12 * latest) / 12
    return float(rng.choice([whole, whole, twelfths, rng.uniform(0, latest)]))


def a_policy(rng, contract=None):
    payments, term = contract or a_contract(rng)
    size = rng.choice([1, 1000, 250_000]) * rng.uniform(0.5, 2)
    policy = Policy(payments, rng.randint(60, 66), 0.0, term, size)
    row = {
        "surrenders": rng.choice([None, None, None, True, False]),
        "duration": a_time(rng, min(policy.end, 12)),
        "premium": size * rng.uniform(0.02, 0.3),
        "premium_term": sometimes(rng, rng.randint(1, term or 10), otherwise=None),
        "frequency": rng.choice(FREQUENCIES),
        "with_profits": rng.random() < 0.8,
        "sex": rng.choice("MF"),
        "age_rating": sometimes(rng, rng.randint(-2, 0) + rng.randint(0, 1), 0.3),
    }
    if row["with_profits"] and row["duration"]:
        row["bonus"] = sometimes(rng, size * rng.uniform(0, 0.6), 0.8)
    if any(p.sum_assured for p in policy.only("OnDeath")) and rng.random() < 0.3:
        row["debt"], row["debt_term"] = size * rng.uniform(0, 0.9), rng.randint(1, term or 10)
        row["debt_decreasing"] = rng.random() < 0.5
    if policy.only("Income"):
        row["income_frequency"] = rng.choice(FREQUENCIES)
        longest = min(policy.end - policy.income_start, 8)
        row["guaranteed_years"] = sometimes(rng, rng.randint(1, longest))
        row["escalation"] = sometimes(rng, rng.uniform(0, 0.08))
    if rng.random() < 0.5:
        row["second_entry_age"], row["second_sex"] = rng.randint(58, 66), rng.choice("MF")
        if policy.only("Income") and rng.random() < 0.5:
            row["second_share"] = rng.choice([0.5, 1.0, rng.uniform(0.1, 1)])
        else:
            row["lives"] = rng.choice(["first_death", "last_survivor", "last_survivor", None])
    policy = replace(policy, **row)
    latest = min(policy.duration, policy.paying_years)
    if 0 < (stopped := a_time(rng, math.ceil(latest))) <= latest and rng.random() < 0.4:
        original = {"original_premium": policy.premium, "original_sum_assured": size * 1.5}
        policy = replace(policy, paid_up_duration=stopped, premium=0.0, **original)
    return policy


def some_policies(rng, most=6):
    """Different contracts side by side, one of which comes back."""
    first = a_contract(rng)
    others = [a_policy(rng) for _ in range(rng.randint(1, most - 2))]
    return [a_policy(rng, first), *others, a_policy(rng, first)]


def some_expenses(rng):
    highs = dict.fromkeys(["initial", "per_policy", "per_claim"], 0.5)
    highs |= dict.fromkeys(["of_premium", "inflation", "claim_inflation"], 0.08)
    highs |= {"of_benefit": 0.01, "initial_of_premium": 0.5, "initial_of_sum_assured": 0.03}
    return wp.Expenses(**{n: sometimes(rng, rng.uniform(0, x), 0.7) for n, x in highs.items()})


def a_timing(rng):
    return rng.choice(["annual", "annual", "continuous"])


def a_surrender_basis(rng):
    """Its table outlasts the others, so that anyone who can leave has a value."""
    table = a_table(rng)
    longer = wp.MortalityTable([*table.rates[:-1], *[0.3] * 12], 58, select=table.select)
    return wp.SurrenderBasis(
        rng.choice([longer, {"M": longer, "F": longer.scaled(0.7)}]),
        rng.uniform(0, 0.07),
        share=sometimes(rng, a_scale(rng, 0.3, 1), 0.7, 1.0),
        zillmer=sometimes(rng, rng.uniform(0, 0.05)),
        timing=a_timing(rng),
    )


def some_lapses(rng):
    return wp.Lapses(a_scale(rng, 0, 0.2), sometimes(rng, a_surrender_basis(rng), 0.6, None))


def a_basis(rng, timing=None):
    curve = wp.YieldCurve([rng.uniform(0.01, 0.04) for _ in range(rng.randint(2, 8))])
    interest = rng.choice([0.0, rng.uniform(-0.01, 0.08), rng.uniform(0, 0.08), curve, curve])
    lapses = sometimes(rng, some_lapses(rng), otherwise=None)
    return wp.Basis(a_mortality(rng), interest, some_expenses(rng), timing or a_timing(rng), lapses)


def a_bonus(rng):
    rate, vesting = a_scale(rng, 0, 0.06), rng.choice(["start", "end", "continuous"])
    forms = [
        wp.SimpleBonus(rate, vesting=vesting),
        wp.CompoundBonus(rate, vesting=vesting),
        wp.SuperCompoundBonus(rate, a_scale(rng, 0, 0.08), vesting=vesting),
        wp.FloatingBonus(a_scale(rng, 0, 0.4)),
    ]
    return sometimes(rng, rng.choice(forms), 0.9, None)


def a_past_bonus(rng, vesting):
    rate = rng.uniform(0, 0.06)
    forms = [
        wp.SimpleBonus(rate, vesting=vesting),
        wp.CompoundBonus(rate, vesting=vesting),
        wp.SuperCompoundBonus(rate, rng.uniform(0, 0.08), vesting=vesting),
    ]
    return rng.choice(forms + [wp.FloatingBonus(5 * rate)] * (vesting == "start"))


def an_experience(rng):
    def yearly(make):
        return sometimes(rng, {year: make() for year in YEARS}, 0.7, make())

    vesting = rng.choice(["start", "end"])
    by_calendar_year = {
        "lapses": yearly(lambda: rng.uniform(0, 0.2)),
        "surrender": a_surrender_basis(rng),
    }
    return wp.Experience(
        a_mortality(rng),
        yearly(lambda: rng.uniform(-0.15, 0.2)),
        yearly(lambda: a_past_bonus(rng, vesting)),
        yearly(lambda: some_expenses(rng)),
        split_years=rng.random() < 0.7,
        **rng.choice([{}, {"lapses": some_lapses(rng)}, by_calendar_year]),
    )


def a_date(rng):
    year, month = rng.choice([2024, 2025]), rng.choice([12, rng.randint(1, 12), rng.randint(1, 12)])
    days = calendar.monthrange(year, month)[1]
    return datetime.date(year, month, rng.choice([days, days, rng.randint(1, days)]))


def book_of(policies, date=None, **more):
    """The policies as a book, with one product code for each different contract."""
    keys = [repr((policy.payments, policy.surrenders)) for policy in policies]
    examples = dict(zip(keys, policies, strict=True))
    codes = {key: f"P{number}" for number, key in enumerate(examples)}
    products = {
        codes[key]: contracts.as_product(policy.payments, surrenders=policy.surrenders)
        for key, policy in examples.items()
    }
    columns = {name: [getattr(policy, name) for policy in policies] for name in COLUMNS}
    columns["product"] = [codes[key] for key in keys]
    return wp.Portfolio(columns | more, products=products, valuation_date=date)


def check(found, expected, policy, what):
    limit = TOLERANCE * policy.sum_assured
    assert abs(found - expected) <= limit, f"{what} is {found}, not {expected}, for {policy}"


def check_row(result, row, expected, policy):
    for column, figure in expected.items():
        check(result[column][row], figure, policy, column)


def fair_premium(policy, basis, bonus):
    """The premium that leaves no reserve at entry, or None if paying more would not help."""
    new = replace(policy, bonus=0.0)
    free, paying = (
        contracts.reserve(replace(new, premium=premium), basis, bonus, now=0)["reserve"]
        for premium in (0.0, policy.sum_assured)
    )
    worth_of_one = (free - paying) / policy.sum_assured
    return free / worth_of_one if worth_of_one > 0.05 else None


def in_full_force(policy):
    """The policy as it would be if it had never been made paid-up."""
    if policy.paid_up_duration is None:
        return policy
    never = dict.fromkeys(["paid_up_duration", "original_premium", "original_sum_assured"])
    return replace(policy, premium=policy.original_premium, **never)


def priced_policies(rng, basis, bonus, most=4):
    """Some policies, each at its fair premium."""
    priced = []
    while len(priced) < most:
        policy = in_full_force(a_policy(rng))
        if (premium := fair_premium(policy, basis, bonus)) is not None:
            priced.append(replace(policy, premium=premium))
    return priced
