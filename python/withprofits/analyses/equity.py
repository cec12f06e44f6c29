"""Whether a uniform bonus is fair to each group when conditions change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits._arguments import instance, number, rate, settle
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import (
    Bases,
    ByRow,
    by_row,
    checked_bases,
    is_total,
    shared_by_reserves,
)
from withprofits.analyses._text import frame_text
from withprofits.analyses.assets import AssetModel, Holding, MatchedByGroup, revalued
from withprofits.analyses.series import all_series, declared_for, rates_text
from withprofits.analyses.supportable import solved
from withprofits.assumptions.basis import Basis, Mortality, checked_mortality
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.engines.lives import (
    death_benefits,
    death_rates,
    floating_additions,
    multiples,
    outlasts_a_death,
    pays_on_death,
    premiums_payable,
)
from withprofits.engines.sections import joined, sections
from withprofits.engines.valuation import value
from withprofits.policies.dates import policy_year
from withprofits.policies.groups import Grouping, groups_of
from withprofits.policies.portfolio import Portfolio

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True)
class Shock:
    """A lasting change in conditions.

    - `market_interest` is added to the rate of interest, and revalues the assets.
    - `net_interest` is added too, but leaves their value alone.
    - `appreciation` is a share gained by all assets; negative for depreciation.
    - `mortality` and `expenses` replace the basis's. `expense_factor` multiplies the expenses.
    - `tax` is the old and the new rate on interest less expenses; the basis is net of the old.
    - With `since_last_year`, all but the first and third have applied for a year already.
    """

    market_interest: float = 0.0
    net_interest: float = 0.0
    appreciation: float = 0.0
    mortality: Mortality | None = None
    expenses: Expenses | None = None
    tax: tuple[float, float] = (0.0, 0.0)
    since_last_year: bool = False
    expense_factor: float = 1.0

    def __post_init__(self) -> None:
        for name in ("market_interest", "net_interest", "appreciation"):
            settle(self, **{name: rate(name, getattr(self, name), -0.99)})
        if np.shape(self.tax) != (2,):
            raise InputError("tax must be the old rate and the new, such as (0.20, 0.25).")
        settle(self, tax=tuple(rate("tax", each, 0) for each in self.tax))
        settle(self, expense_factor=number("expense_factor", self.expense_factor, 0, 1000))
        if self.mortality is not None:
            settle(self, mortality=checked_mortality(self.mortality))

    def applied_to(self, basis: Basis) -> Basis:
        """The `basis` after the change."""
        kept, interest = (1 - self.tax[1]) / (1 - self.tax[0]), basis.interest
        taxed = replace(
            basis,
            mortality=self.mortality or basis.mortality,
            interest=YieldCurve(np.multiply(interest.spot_rates, kept))
            if isinstance(interest, YieldCurve)
            else interest * kept,
            expenses=instance("expenses", self.expenses or basis.expenses, Expenses).scaled(
                kept * self.expense_factor
            ),
        )
        return taxed.with_interest_change(self.market_interest + self.net_interest)


@dataclass(frozen=True)
class EquityTest:
    """The uniform `rate` and `bonus`, and a frame of `groups`.

    Each group has its `fund`, what is `available` for bonus after its guarantees, the `cost` of the
    uniform bonus, their `ratio`, and the level `own_rate` that it could pay alone. A ratio below 1
    means that the other groups are paying for its bonus. For several bonus series, `rate` is a dict
    with that of each, `bonus` is a `By`, and only a group within one series has an `own_rate`.
    """

    rate: Any
    bonus: Any
    groups: pl.DataFrame

    def __repr__(self) -> str:
        return f"Uniform bonus: {rates_text(self.rate)}\n{frame_text(self.groups)}"


def equity_test(
    book: Portfolio,
    basis: Bases,
    *,
    bonus: BonusForm | By[Any],
    by: Grouping,
    shock: Shock | None = None,
    asset_model: AssetModel | None = None,
    assets: ByRow | None = None,
    future_rate: float | None = None,
    declared: float | Mapping[Any, float] | None = None,
    after_premium: bool = False,
) -> EquityTest:
    """Suttie's test: could each group, as a fund of its own, pay the bonus declared for all?

    The `book` is grouped `by` columns, or by an array of labels. `basis` and `bonus` are those before
    the `shock`. Each row's `assets` default to its bonus reserve on them, and a total is shared in
    proportion to that. They are revalued by the `asset_model`, by default `MatchedByGroup`. The uniform
    rate is what the whole fund supports, level (method D) or before a `future_rate` (method A), unless
    the rate `declared` is given. Under a `By`, each bonus series has its own uniform rate, and
    `declared` may be a dict of them. `after_premium` is as for `value`.
    """
    shock = instance("shock", shock or Shock(), Shock)
    basis = checked_bases(basis)
    for own in leaves(bonus):
        instance("bonus", own or (BonusForm() if isinstance(bonus, By) else own), BonusForm)
    if assets is None or is_total(assets):
        fund = shared_by_reserves(
            assets, value(book, basis, bonus=bonus, after_premium=after_premium)["reserve"]
        )
    else:
        fund = by_row("assets", assets, book)

    if shock.since_last_year:
        past = replace(shock, market_interest=0)
        gains = [
            (
                s,
                _past_year(
                    Holding(s.book, own, form, fund[s.rows], after_premium),
                    form,
                    past.applied_to(own),
                ),
            )
            for s, own, form in sections(book, basis, bonus)
        ]
        fund = fund + joined(book, gains)
    if change := shock.market_interest:
        model = asset_model or MatchedByGroup()
        fund = revalued(
            model, book, basis, fund, lambda b: b.with_interest_change(change), bonus, after_premium
        )
    fund = fund * (1 + shock.appreciation)

    groups = groups_of(book, by)
    series = all_series(
        book, mapped(basis, shock.applied_to), bonus, groups, (future_rate,), after_premium
    )
    cost, own_rate, sharing = (
        np.zeros(groups.count),
        np.full(groups.count, np.nan),
        np.zeros(groups.count),
    )
    rates = {}
    for own in series:
        if own.family is None or (len(series) > 1 and not own.section.book["with_profits"].any()):
            continue
        uniform = declared.get(own.name) if isinstance(declared, Mapping) else declared
        rates[own] = (
            solved(own.solver, own.family, groups, own.total(fund)).rate
            if uniform is None
            else rate("declared", uniform, -0.99)
        )
        cost += own.solver.cost(own.family, rates[own])
        own_rate[own.present] = own.solver.rates(Family.of(own.form), own.total(fund))[1][
            own.present
        ]
        sharing += own.present
    if isinstance(declared, Mapping):
        for name in declared.keys() - {own.name for own in rates}:
            raise InputError(f"declared has {name!r}, which is not one of the book's bonus series.")
    held = groups.total(fund)
    available = held - sum(own.solver.guaranteed for own in series)
    frame = groups.frame(
        fund=held,
        available=available,
        cost=cost,
        ratio=ratio(available, cost, np.nan),
        own_rate=np.where(sharing > 1, np.nan, own_rate),
    )
    return EquityTest(*declared_for(bonus, rates), frame)


def _past_year(holding: Holding, bonus: BonusForm | None, actual: Basis) -> Floats:
    """What each row's fund gained from a year of the new conditions, by the asset-share step."""
    book, basis = holding.book, holding.basis
    old, new = (as_curve(b.interest).forward_rates[0] for b in (basis, actual))
    if actual.mortality != basis.mortality:
        book._faults().add(
            outlasts_a_death(book),
            "product",
            "it goes on after a death, so a past year's change in mortality cannot be charged to it",
        )
    duration, count = book["duration"], book["count"]
    t, exposed = np.maximum(policy_year(duration) - 1, 0), np.minimum(duration, 1)
    # The fund before today's premium.
    closing = (
        holding.amounts
        - holding.reserves(basis)
        + value(book, basis, bonus=holding.bonus)["reserve"]
    )
    floating = floating_additions(book, bonus) * multiples(book, "death", t)[1]
    claim, actual_claim = (
        count * (death_benefits(book, t) + floating + pays_on_death(book) * b.expenses.per_claim)
        for b in (basis, actual)
    )
    exposed_to_death = exposed * ~outlasts_a_death(book)
    q, q_actual = (exposed_to_death * death_rates(book, b.mortality, t) for b in (basis, actual))
    before_claims = (closing * (1 - q) + claim * q) * ((1 + new) / (1 + old)) ** exposed
    gain = ratio(before_claims - actual_claim * q_actual, 1 - q_actual) - closing

    # The year holds one round of renewal expenses: today's if they are past, else last year's.
    paid_today = holding.after_premium & (duration == np.round(duration))
    premium = premiums_payable(book, np.where(paid_today, duration, t))
    renewal = (1, premium, book["sum_assured"], book["bonus"])
    saved = basis.expenses._in_year(*renewal) - actual.expenses._in_year(*renewal)
    spent = np.where(paid_today, ~book._ends_today(), duration > 0)
    return np.asarray(gain + count * spent * saved)
