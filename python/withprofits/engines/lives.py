"""Each policy's cover, and its rates of death and survival."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import in_years
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.policies.dates import Years, whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import ENDOWMENT, PURE_ENDOWMENT


def is_maturing(book: Portfolio) -> NDArray[np.bool_]:
    """The rows whose term ends today."""
    return whole_years(book["duration"]) >= book._codes("term")


def pays_at_maturity(book: Portfolio) -> NDArray[np.bool_]:
    """The rows that have a survival benefit."""
    product = book._codes("product")
    return np.asarray((product == ENDOWMENT) | (product == PURE_ENDOWMENT))


def premiums_payable(book: Portfolio, duration: Floats | Years) -> Floats:
    """The yearly premium of one policy of each row at that duration; 0 once premiums have ceased."""
    return np.asarray(book["premium"] * (duration < book._codes("premium_term")))


def _rates(book: Portfolio, mortality: Mortality) -> tuple[Floats, NDArray[Any]]:
    cells = _layout.core_book(book).cells
    with _ages.naming_rows(book, mortality):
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


def floating_additions(book: Portfolio, bonus: BonusForm | None) -> Floats:
    """What this year's floating bonus adds to a claim on one policy of each row."""
    rate = in_years((bonus or BonusForm())._scales().floating, 0)
    return np.asarray(rate * book["sum_assured"] * book["with_profits"])


def survival(book: Portfolio, basis: Basis, start: Floats, end: Floats) -> Floats:
    """The chance that a policy in force at duration `start` is still in force at `end`."""
    rates, rows = _rates(book, basis.mortality)
    width = rates.shape[1]
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates[:, :-1]]), axis=1)
    lapses = in_years(basis.lapses.rates if basis.lapses else 0, np.arange(width - 1))
    staying = np.cumprod([1, *(1 - lapses)])
    last_lapse = book._codes("term").astype(np.intp) - 1

    def in_force(duration: Floats) -> Floats:
        years = np.minimum(whole_years(duration), width - 1)
        lives = alive[rows, years] * (1 - np.clip(duration - years, 0, 1) * rates[rows, years])
        return np.asarray(lives * staying[np.minimum(years, last_lapse)])

    return ratio(in_force(end), in_force(start))
