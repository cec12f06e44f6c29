"""Guaranteed annuity rates: the annuities that they buy, and what they add at today's rates."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from withprofits._arguments import MAX_YEARS
from withprofits._arrays import Floats, Ints
from withprofits.assumptions.basis import AnnuityOptions, Basis
from withprofits.assumptions.interest import as_curve
from withprofits.assumptions.mortality import MortalityTable
from withprofits.engines import _layout
from withprofits.policies.portfolio import Portfolio


class Annuities(NamedTuple):
    """The distinct annuities of 1 a year that a book's options may buy."""

    places: Ints  # each row's; 0 if it has no option
    years: Ints  # the whole years from today that are nearest to each one's start
    # Its value at that time, at the forward rates; shared among the whole years near its payments.
    values: Floats


def options_of(basis: Basis) -> AnnuityOptions:
    """The basis's own assumptions, or the defaults."""
    return basis.annuity_options or AnnuityOptions()


class _Bought(NamedTuple):
    """The `rows` that have an option, and the distinct annuities that they may buy."""

    rows: Ints
    places: Ints  # each row's of the book
    sexes: Ints
    years: Ints
    ages: Ints


def _bought(book: Portfolio) -> _Bought:
    rows = np.flatnonzero(book["guaranteed_annuity_rate"])
    sexes, term = (
        _layout.table_numbers(book, "sex")[rows].astype(np.intp),
        book._codes("term")[rows],
    )
    ages = _layout.rated_ages(book)[rows].astype(np.intp) + term
    years = np.floor(term - book["duration"][rows] + 0.5).astype(np.intp)
    keys, found = np.unique(sexes << 24 | years << 12 | ages, return_inverse=True)
    places = np.zeros(len(book), np.intp)
    places[rows] = found
    return _Bought(rows, places, keys >> 24, keys >> 12 & 4095, keys & 4095)


def annuities(book: Portfolio, basis: Basis) -> Annuities:
    """On the basis's interest."""
    bought = book._prepared("options", _bought)
    lives, chances = _chances(book, bought, basis)
    plain, once, twice = (row[_times(bought.years, chances)] for row in _instalments(basis))
    alive, dying = chances[:, lives]
    whole, later = alive * plain - dying * once, alive * once - dying * twice
    values = np.pad(whole - later, ((0, 0), (0, 1))) + np.pad(later, ((0, 0), (1, 0)))
    opening = as_curve(basis.interest).discount(bought.years)
    return Annuities(bought.places, bought.years, values / opening[:, None])


def _chances(book: Portfolio, bought: _Bought, basis: Basis) -> tuple[Ints, Floats]:
    """Each annuity's place among the distinct lives; and [l, lq][life][year]. Deaths are uniform over
    each year, so an instalment s into it has the chance l(1 − sq)."""
    options = options_of(basis)
    tables = _layout.tables_by_sex(options.mortality or basis.mortality, _layout.sexes_of(book))
    youngest = np.array([table.first_age if table else 1000 for table in tables])
    if (too_young := bought.ages < youngest[bought.sexes]).any():
        book._faults().add(
            too_young[bought.places] & (book["guaranteed_annuity_rate"] > 0),
            "guaranteed_annuity_rate",
            lambda row: (
                f"the annuity would start at age {bought.ages[bought.places[row]]}, "
                "and there is no table for that life"
            ),
        )
    years = bought.years * any(table and table.improvement for table in tables)
    keys, lives = np.unique(bought.sexes << 24 | years << 12 | bought.ages, return_inverse=True)
    rates, known = np.ones((len(keys), MAX_YEARS)), dict[int, MortalityTable]()
    for row, key in zip(rates, keys.tolist(), strict=True):
        table = tables[key >> 24]
        assert table is not None
        row[:] = _rates(table, key >> 12 & 4095, key & 4095, known, key >> 24)
    certain = options.guaranteed_years
    rates = rates[:, : max(int((rates < 1).sum(axis=1).max(initial=0)) + 1, certain)]
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates[:, :-1]]), axis=1)
    dying = alive * rates
    alive[:, :certain], dying[:, :certain] = 1, 0
    return lives, np.array([alive, dying])


def _times(starts: Ints, chances: Floats) -> Ints:
    return starts[:, None] + np.arange(chances.shape[-1])


def _instalments(basis: Basis) -> Floats:
    """[p][year]: the value today of 1 paid over that year, with each instalment s into it times s^p."""

    def tabulate(basis: Basis) -> Floats:
        frequency = options_of(basis).frequency
        within = np.arange(frequency) / frequency
        discount = as_curve(basis.interest).discount(np.arange(2 * MAX_YEARS)[:, None] + within)
        return np.array([(discount * within**power).mean(axis=1) for power in range(3)])

    return basis._prepared("annuity instalments", tabulate)


def _rates(
    table: MortalityTable, years: int, age: int, known: dict[int, MortalityTable], sex: int
) -> Floats:
    """Ultimate rates from that age, for a life that reaches it in that many years."""
    key = sex << 12 | (years if table.improvement else 0)
    if key not in known:
        own = table._prepared("ultimate", MortalityTable.ultimate)
        if now := own.improvement:
            own = replace(own, improvement=replace(now, current_year=now.current_year + years))
        known[key] = own

    def padded(own: MortalityTable) -> Floats:
        rates = own.rates_from(age) if age <= table.last_age else np.ones(1)
        return np.pad(rates, (0, MAX_YEARS - len(rates)), constant_values=1)

    return known[key]._prepared(("from age", age), padded)


def uplift(book: Portfolio, basis: Basis) -> Floats | None:
    """What each row's option adds to 1 of cash at maturity, if the forward rates come true."""
    if "guaranteed_annuity_rate" not in book:
        return None
    bought = book._prepared("options", _bought)
    if not len(bought.rows):
        return None
    lives, chances = _chances(book, bought, basis)
    starts, (alive, dying) = np.arange(bought.years.max() + 1), chances
    plain, once, _ = _instalments(basis)[:, _times(starts, chances)]
    values = (
        np.einsum("lt,st->ls", alive, plain) - np.einsum("lt,st->ls", dying, once)
    ) / as_curve(basis.interest).discount(starts)
    added, rows = np.zeros(len(book)), bought.rows
    worth = book["guaranteed_annuity_rate"][rows] * values[lives, bought.years][bought.places[rows]]
    added[rows] = options_of(basis).take_up * np.maximum(worth - 1, 0)
    return added
