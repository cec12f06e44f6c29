"""A book, a bonus and a basis as they will stand later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from withprofits._arguments import MAX_AGE, in_years
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import BonusForm
from withprofits.policies.dates import Years, policy_year, whole_years
from withprofits.policies.portfolio import Portfolio


def bonus_after(book: Portfolio, bonus: BonusForm | None, declarations: Years) -> Floats:
    """Each policy's attaching bonus after that many more declarations."""
    scales, years = (bonus or BonusForm())._scales(), np.arange(declarations.max(initial=0))
    growth = np.cumprod([1, *(1 + in_years(scales.on_bonus, years))])
    added = growth * np.cumsum([0, *(in_years(scales.on_sum, years) / growth[1:])])
    made = declarations * book["with_profits"]
    return np.asarray(book["bonus"] * growth[made] + book["sum_assured"] * added[made])


def aged(book: Portfolio, years: float | Floats, bonus: BonusForm | None = None) -> Portfolio:
    """The same policies that many years on, or at maturity if that is sooner, with their bonus."""
    now = book["duration"]
    later = np.minimum(
        now + years, np.where(book._where(lambda p: p._defers), MAX_AGE, book._codes("term"))
    )
    counted = whole_years if bonus and bonus._scales().vesting == "end" else policy_year
    attaching = bonus_after(book, bonus, counted(later) - counted(now))
    moved = book.replace(duration=later, bonus=np.maximum(attaching, 0))
    return _escalated(moved, whole_years(now))


def as_new(book: Portfolio) -> Portfolio:
    """The same contracts on the day of their issue, with no bonus."""
    return _escalated(book.replace(duration=0, bonus=0), whole_years(book["duration"]))


def _escalated(book: Portfolio, since: Years) -> Portfolio:
    """With each income at its level now, where the amounts are those after `since` completed years."""
    if not book["escalation"].any():
        return book
    products, codes = book._catalogue.products, book._codes("product")
    first = np.array([p._multiples[3:].any(axis=(0, 1)).argmax() for p in products])[codes]
    deferred = book._where(lambda p: not p._pays("advance", "arrears"))
    start = np.maximum(first, deferred * book._codes("term"))
    rises = np.maximum(whole_years(book["duration"]), start) - np.maximum(since, start)
    level = (1 + book["escalation"]) ** rises
    return book.replace(sum_assured=book["sum_assured"] * level, bonus=book["bonus"] * level)


def bonus_after_years(bonus: BonusForm | None, years: int) -> BonusForm | None:
    """The scale as it will stand, with its first years gone."""
    if bonus is None:
        return None
    scales = {name: rates for name, rates in vars(bonus).items() if isinstance(rates, tuple)}
    return replace(bonus, **{name: rates[years:] or rates[-1] for name, rates in scales.items()})


def basis_after(basis: Basis, years: int) -> Basis:
    """The basis as it will stand: its curve, its inflation and its improvement rolled on."""

    def later(table: MortalityTable) -> MortalityTable:
        if table.improvement is None:
            return table
        year = table.improvement.current_year + years
        return replace(table, improvement=replace(table.improvement, current_year=year))

    tables, interest, costs = basis.mortality, basis.interest, basis.expenses
    if isinstance(interest, YieldCurve):
        terms = np.arange(1, max(2, len(interest.spot_rates) - years + 1))
        interest = YieldCurve(
            (interest.discount(years) / interest.discount(years + terms)) ** (1 / terms) - 1
        )
    return replace(
        basis,
        mortality={s: later(t) for s, t in tables.items()}
        if isinstance(tables, Mapping)
        else later(tables),
        interest=interest,
        expenses=replace(
            costs,
            per_policy=costs.per_policy * (1 + costs.inflation) ** years,
            per_claim=costs.per_claim * (1 + costs.claim_inflation) ** years,
        ),
    )
