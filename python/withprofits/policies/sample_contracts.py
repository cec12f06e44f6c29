"""The contracts of the sample fund, before they are priced."""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from withprofits.policies.columns import Labels
from withprofits.policies.dates import whole_years, years_between
from withprofits.policies.portfolio import Portfolio
from withprofits.products import (
    AtMaturity,
    Income,
    OnDeath,
    OnSurvival,
    Product,
    Smoothing,
    Unitised,
)

VALUATION_DATE, FIRST_YEAR = datetime.date(2025, 12, 31), 1986
_UNITS_SOLD_FOR = 25  # years
_NEW_SERIES_FROM = np.datetime64("2012-01-01")

PRODUCTS = {
    "money_back": Product(
        OnDeath(sum_assured=1, bonus=1),
        OnSurvival(sum_assured={5: 0.2, 10: 0.2, 15: 0.2}),
        AtMaturity(sum_assured=0.4, bonus=1),
    ),
    "return_of_premiums": Product(OnDeath(premiums_paid=1), AtMaturity(sum_assured=1, bonus=1)),
    "decreasing_term": Product(OnDeath(sum_assured=[(25 - year) / 25 for year in range(25)])),
    "graded_life": Product(OnDeath(sum_assured=[0.25, 0.5, 1], bonus=1)),
    "double_cover": Product(OnDeath(sum_assured=2, bonus=1), AtMaturity(sum_assured=1, bonus=1)),
    "annuity_in_arrears": Product(
        Income(sum_assured=1, bonus=1, in_arrears=True), with_profits=False
    ),
    "bond": Unitised(
        management_charge=0.01,
        guarantee_charge=0.001,
        death_multiple=1.01,
        surrender_charges=[0.05, 0.04, 0.03, 0.02, 0.01],
        guarantee_dates=[10],
        smoothing=Smoothing(),
    ),
    "unit_pension": Unitised(
        allocation=[0.7, 0.98], policy_fee=30, management_charge=0.0075, mortality_charge=True
    ),
}


class _Line(NamedTuple):
    """A line of business. Shares are per cent; a term of 0 is none."""

    share: int
    ages: tuple[int, int]
    terms: tuple[int, ...]
    usual_sum: int
    with_profits: int
    two_lives: int


_LINES = {
    "endowment": _Line(28, (22, 55), (10, 15, 20, 25, 25, 30), 40_000, 95, 22),
    "whole_life": _Line(12, (25, 60), (0,), 35_000, 100, 16),
    "term": _Line(7, (22, 55), (10, 15, 20, 25), 150_000, 0, 22),
    "pure_endowment": _Line(4, (22, 55), (10, 15, 20, 25), 40_000, 100, 0),
    "money_back": _Line(9, (22, 50), (20,), 30_000, 100, 8),
    "return_of_premiums": _Line(4, (25, 55), (10, 15, 20, 25), 50_000, 100, 0),
    "decreasing_term": _Line(4, (22, 45), (25,), 160_000, 0, 50),
    "graded_life": _Line(3, (50, 70), (0,), 8_000, 100, 0),
    "double_cover": _Line(4, (22, 50), (15, 20, 25), 30_000, 100, 10),
    "annuity": _Line(7, (58, 72), (0,), 4_000, 30, 40),
    "annuity_in_arrears": _Line(3, (58, 72), (0,), 4_000, 0, 40),
    "deferred_annuity": _Line(7, (30, 50), (15, 20, 25), 5_000, 80, 25),
    "bond": _Line(4, (45, 70), (0,), 25_000, 100, 25),
    "unit_pension": _Line(3, (25, 45), (20, 25, 30), 50_000, 100, 0),
    "unitised": _Line(1, (35, 65), (10, 15), 30_000, 100, 0),
}


def sample_contracts(n: int, seed: int) -> Portfolio:
    """With no bonus, and with premiums only for unitised policies.

    `stopped_after` is the years paid by a policy that is to be paid up.
    """
    random, lines = np.random.default_rng(seed), list(_LINES.values())
    product = np.repeat(np.arange(len(lines), dtype=np.uint8), [line.share for line in lines])
    product = product[random.integers(0, 100, n, np.uint8)]

    def of(values: list[Any], dtype: type = np.int16) -> NDArray[Any]:
        return np.asarray(np.array(values, dtype)[product])

    def chance(per_cent: Any) -> NDArray[np.bool_]:
        return np.asarray(random.integers(0, 100, n, np.uint8) < per_cent)

    def one_of(*values: Any) -> NDArray[Any]:
        return np.asarray(np.array(values)[random.integers(0, len(values), n, np.uint8)])

    immediate, deferred = (
        of([name.startswith(start) for name in _LINES], bool) for start in ("annuity", "deferred")
    )
    income = immediate | deferred
    units = of([name in ("bond", "unit_pension", "unitised") for name in _LINES], bool)
    pension = of([name == "unit_pension" for name in _LINES], bool)
    youngest, oldest = of([line.ages[0] for line in lines]), of([line.ages[1] for line in lines])
    age = youngest + (
        (oldest - youngest + 1) * random.random((2, n), np.float32).mean(axis=0)
    ).astype(np.int16)
    term = np.array([np.resize(line.terms, 12) for line in lines], np.int16)[
        product, random.integers(0, 12, n, np.uint8)
    ]

    # Fewer are left of the early years of a policy for life.
    for_life = (term == 0) | deferred
    span = np.where(for_life, np.minimum(88 - age, VALUATION_DATE.year - FIRST_YEAR), term)
    span = np.where(units, np.minimum(span, _UNITS_SOLD_FOR), span)
    days = (random.random(n) ** np.where(for_life, 1.3, 1) * (365.25 * span - 2)).astype(np.int32)
    entry = np.datetime64(VALUATION_DATE) - days
    completed = whole_years(years_between(entry, np.array(VALUATION_DATE, "M8[D]")))

    with_profits = chance(of([line.with_profits for line in lines]))
    saves = of([line.with_profits > 50 for line in lines], bool)
    single = immediate | (saves & chance(3)) | (units & ~pension)
    premium_term = np.where(single, 1, np.where(term > 0, term, np.where(chance(25), 20, 85 - age)))
    stopped = (3 + random.random(n, np.float32) * (completed - 3)).astype(np.int16)
    stops = saves & ~single & (term > 0) & (completed > 3) & (stopped < premium_term) & chance(8)
    stops &= of([name not in ("money_back", "return_of_premiums") for name in _LINES], bool)

    two = chance(of([line.two_lives for line in lines]))
    man = chance(55)
    gap = np.round(random.normal(2, 2.5, n)).clip(-6, 10).astype(np.int16) * np.where(man, -1, 1)
    last_survivor = two & ~income & (term == 0) & chance(70)
    sums = of([line.usual_sum for line in lines], float) * (
        0.25 + 0.75 * random.lognormal(0, 0.65, n)
    )
    columns = {
        "product": Labels(product, tuple(_LINES)),
        "series": Labels(((entry >= _NEW_SERIES_FROM) | units).view(np.uint8), ("old", "new")),
        "sex": Labels(man.view(np.uint8), ("F", "M")),
        "entry_age": age,
        "entry_date": entry,
        "term": term,
        "premium_term": premium_term,
        "frequency": np.where(single, 1, one_of(1, 1, 1, 2, 4, *[12] * 11)),
        "with_profits": with_profits,
        "sum_assured": np.where(units, (pension & chance(30)) * sums / 2, sums).round(-2),
        "premium": units * np.where(single, sums, sums / np.maximum(term, 1)).round(-1),
        "unit_value": np.where(units, 0, np.nan),
        "guaranteed_rate": np.where(units, np.where(pension & (completed >= 20), 0.02, 0), np.nan),
        "yearly_withdrawal": np.where(
            units & (term == 0) & chance(35), (0.03 * sums).round(-1), np.nan
        ),
        "guaranteed_annuity_rate": (pension & (completed >= 15) & (age + term >= 55))
        * (0.066 + 0.0014 * (age + term - 55)).round(4),
        "second_entry_age": np.where(two, np.maximum(age + gap, 18), np.nan),
        "second_sex": Labels(np.where(two, man, 2).astype(np.uint8), ("M", "F", None)),
        "lives": Labels(last_survivor.view(np.uint8), ("first_death", "last_survivor")),
        "second_share": np.where(two & income, one_of(0.5, 0.5, 2 / 3, 1).round(4), np.nan),
        "income_frequency": np.where(income, one_of(1, 4, 12, 12, 12, 12), 1),
        "guaranteed_years": income * one_of(0, 5, 5, 10),
        "escalation": (income & ~with_profits & chance(30)) * 0.03,
        "stopped_after": stopped * stops,
    }
    return Portfolio(columns, valuation_date=VALUATION_DATE, products=PRODUCTS)
