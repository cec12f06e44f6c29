"""Each policy's rates of death and survival, and a book as it will stand later."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import by_year
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _layout
from withprofits.policies.dates import Years, policy_year, whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import PURE_ENDOWMENT


def is_maturing(book: Portfolio) -> NDArray[np.bool_]:
    """The rows whose term ends today."""
    return whole_years(book["duration"]) >= book._codes("term")


def _rates(book: Portfolio, mortality: Mortality) -> tuple[Floats, NDArray[Any]]:
    cells = _layout.core_book(book).cells
    with _layout.naming_rows(book, mortality):
        rates, rows = _core.life_rates(
            cells, _layout.core_tables(mortality, _layout.sexes_of(book))
        )
    return rates, rows[cells.index]


def death_rates(book: Portfolio, mortality: Mortality, completed: Years) -> Floats:
    """Each row's q in the policy year that follows that many completed years."""
    rates, rows = _rates(book, mortality)
    return np.asarray(rates[rows, np.clip(completed, 0, rates.shape[1] - 1)])


def years_of_cover(book: Portfolio, mortality: Mortality) -> Years:
    """Each row's term, or the years from entry to the end of its table if that is sooner."""
    rates, rows = _rates(book, mortality)
    return np.asarray(np.minimum((np.argmax(rates == 1, axis=1) + 1)[rows], book._codes("term")))


def death_benefits(book: Portfolio, completed: Years) -> Floats:
    """What one policy of each row pays on death in that policy year, with today's bonus."""
    benefit = book["sum_assured"] + book["bonus"]
    if "debt" in book:
        term = book["debt_term"]
        owed = np.where(book["debt_decreasing"], 1 - completed / np.maximum(term, 1), 1)
        benefit -= book["debt"] * owed * (completed < term)
    return np.where(book._codes("product") == PURE_ENDOWMENT, 0, benefit)


def survival(book: Portfolio, basis: Basis, start: Floats, end: Floats) -> Floats:
    """The chance that a policy in force at duration `start` is still in force at `end`."""
    rates, rows = _rates(book, basis.mortality)
    width = rates.shape[1]
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates[:, :-1]]), axis=1)
    lapses = np.array(by_year(basis.lapses.rates) if basis.lapses else [0])
    staying = np.cumprod([1, *(1 - lapses.take(np.arange(width - 1), mode="clip"))])
    last_lapse = book._codes("term").astype(np.intp) - 1

    def in_force(duration: Floats) -> Floats:
        years = np.minimum(whole_years(duration), width - 1)
        lives = alive[rows, years] * (1 - np.clip(duration - years, 0, 1) * rates[rows, years])
        return np.asarray(lives * staying[np.minimum(years, last_lapse)])

    return ratio(in_force(end), in_force(start))


def bonus_after(book: Portfolio, bonus: BonusForm | None, declarations: Years) -> Floats:
    """Each policy's attaching bonus after that many more declarations."""
    on_sum, on_bonus = (by_year(scale) for scale in (bonus or BonusForm())._scales()[:2])
    years = np.arange(declarations.max(initial=0))
    growth = np.cumprod([1, *(1 + np.take(on_bonus, years, mode="clip"))])
    added = growth * np.cumsum([0, *(np.take(on_sum, years, mode="clip") / growth[1:])])
    made = declarations * book["with_profits"]
    return np.asarray(book["bonus"] * growth[made] + book["sum_assured"] * added[made])


def aged(book: Portfolio, years: float | Floats, bonus: BonusForm | None = None) -> Portfolio:
    """The same policies that many years on, or at maturity if that is sooner, with their bonus."""
    now = book["duration"]
    later = np.minimum(now + years, book._codes("term"))
    counted = whole_years if bonus and bonus._scales()[3] == "end" else policy_year
    attaching = bonus_after(book, bonus, counted(later) - counted(now))
    return book.replace(duration=later, bonus=np.maximum(attaching, 0))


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
