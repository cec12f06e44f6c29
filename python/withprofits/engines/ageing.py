"""A book, a bonus and a basis as they will stand later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE, in_years
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.interest import YieldCurve, curve_of
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import BonusForm
from withprofits.engines.lives import income_start
from withprofits.engines.sections import sections
from withprofits.policies.dates import Years, policy_year, whole_years
from withprofits.policies.portfolio import Portfolio


def bonus_after(book: Portfolio, bonus: BonusForm | None, declarations: Years) -> Floats:
    """Each policy's attaching bonus after that many more declarations."""
    scales, years = (bonus or BonusForm())._scales(), np.arange(declarations.max(initial=0))
    growth = np.cumprod([1, *(1 + in_years(scales.on_bonus, years))])
    added = growth * np.cumsum([0, *(in_years(scales.on_sum, years) / growth[1:])])
    made = declarations * book["with_profits"]
    return np.asarray(book["bonus"] * growth[made] + book["sum_assured"] * added[made])


def aged(
    book: Portfolio, years: float | Floats, bonus: BonusForm | By[Any] | None = None
) -> Portfolio:
    """The same policies that many years on, or at maturity if that is sooner, with their bonus."""
    book._require_linear("ageing a book")
    now = book["duration"]
    later = np.minimum(
        now + years, np.where(book._where(lambda p: p._defers), MAX_AGE, book._codes("term"))
    )
    attaching = np.empty(len(book))
    for section, form in sections(book, bonus):
        counted = whole_years if form and form._scales().vesting == "end" else policy_year
        declarations = (counted(later) - counted(now))[section.rows]
        attaching[section.rows] = bonus_after(section.book, form, declarations)
    moved = book.replace(duration=later, bonus=np.maximum(attaching, 0))
    return escalated(moved, whole_years(now))


def as_new(book: Portfolio) -> Portfolio:
    """The same contracts on the day of their issue, with no bonus."""
    units = {"unit_value": 0, "smoothed_payout": np.nan} if book._unitised().any() else {}
    return escalated(book.replace(duration=0, bonus=0, **units), whole_years(book["duration"]))


def escalated(book: Portfolio, since: Years) -> Portfolio:
    """With each income at its level now, where the amounts are those after `since` completed years."""
    if not book["escalation"].any():
        return book
    start = income_start(book)
    rises = np.maximum(whole_years(book["duration"]), start) - np.maximum(since, start)
    level = (1 + book["escalation"]) ** rises
    return book.replace(sum_assured=book["sum_assured"] * level, bonus=book["bonus"] * level)


def bonus_after_years(bonus: BonusForm | None, years: int) -> BonusForm | None:
    """The scale as it will stand, with its first years gone."""
    if bonus is None:
        return None
    scales = {name: rates for name, rates in vars(bonus).items() if isinstance(rates, tuple)}
    return replace(bonus, **{name: rates[years:] or rates[-1] for name, rates in scales.items()})


def interest_after(interest: float | YieldCurve, years: int) -> float | YieldCurve:
    """The curve as its forward rates say that it will stand."""
    if not (isinstance(interest, YieldCurve) and years):
        return interest
    forward = interest.forward_rates
    return curve_of(forward[min(years, len(forward) - 1) :])


def basis_after(basis: Basis, years: int) -> Basis:
    """The basis as it will stand: its curve, its inflation and its improvement rolled on."""

    def later(table: MortalityTable) -> MortalityTable:
        if table.improvement is None:
            return table
        year = table.improvement.current_year + years
        return replace(table, improvement=replace(table.improvement, current_year=year))

    tables, costs = basis.mortality, basis.expenses
    return replace(
        basis,
        mortality={s: later(t) for s, t in tables.items()}
        if isinstance(tables, Mapping)
        else later(tables),
        interest=interest_after(basis.interest, years),
        expenses=replace(
            costs,
            per_policy=costs.per_policy * (1 + costs.inflation) ** years,
            per_claim=costs.per_claim * (1 + costs.claim_inflation) ** years,
        ),
    )
