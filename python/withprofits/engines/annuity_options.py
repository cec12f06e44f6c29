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


def annuities(book: Portfolio, basis: Basis) -> Annuities:
    """On the basis's interest."""
    options, rows = options_of(basis), np.flatnonzero(book["guaranteed_annuity_rate"])
    tables = _layout.tables_by_sex(options.mortality or basis.mortality, _layout.sexes_of(book))
    sexes = _layout.table_numbers(book, "sex")[rows].astype(np.intp)
    term = book._codes("term")[rows]
    ages = _layout.rated_ages(book)[rows].astype(np.intp) + term
    youngest = np.array([table.first_age if table else 1000 for table in tables])
    too_young = np.zeros(len(book), bool)
    too_young[rows] = ages < youngest[sexes]
    book._faults().add(
        too_young,
        "guaranteed_annuity_rate",
        lambda row: (
            f"the annuity would start at age {ages[rows.searchsorted(row)]}, "
            "and there is no table for that life"
        ),
    )
    years = np.floor(term - book["duration"][rows] + 0.5).astype(np.intp)
    keys, found = np.unique(sexes << 24 | years << 12 | ages, return_inverse=True)
    places, years = np.zeros(len(book), np.intp), keys >> 12 & 4095
    places[rows] = found

    rates, known = np.ones((len(keys), MAX_YEARS)), dict[int, MortalityTable]()
    for row, key in zip(rates, keys.tolist(), strict=True):
        table = tables[key >> 24]
        assert table is not None
        row[:] = _rates(table, key >> 12 & 4095, key & 4095, known, key >> 24)
    rates = rates[
        :, : max(int((rates < 1).sum(axis=1).max(initial=0)) + 1, options.guaranteed_years)
    ]
    return Annuities(places, years, _values(rates, years, basis, options))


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


def _values(rates: Floats, years: Ints, basis: Basis, options: AnnuityOptions) -> Floats:
    """Deaths are uniform over each year, so an instalment s into it has the chance l(1 − sq)."""
    alive = np.cumprod(np.hstack([np.ones((len(rates), 1)), 1 - rates[:, :-1]]), axis=1)
    dying, curve = alive * rates, as_curve(basis.interest)
    alive[:, : options.guaranteed_years], dying[:, : options.guaranteed_years] = 1, 0
    within, times = (
        np.arange(options.frequency) / options.frequency,
        years[:, None] + np.arange(rates.shape[1]),
    )
    discount = curve.discount(np.arange(2 * MAX_YEARS)[:, None] + within)
    plain, once, twice = ((discount * within**power).mean(axis=1)[times] for power in range(3))
    whole, later = alive * plain - dying * once, alive * once - dying * twice
    values = np.pad(whole - later, ((0, 0), (0, 1))) + np.pad(later, ((0, 0), (1, 0)))
    return np.asarray(values / discount[years, :1])


def uplift(book: Portfolio, basis: Basis) -> Floats | None:
    """What each row's option adds to 1 of cash at maturity, if the forward rates come true."""
    rates = book["guaranteed_annuity_rate"]
    if not rates.any():
        return None
    places, _, values = annuities(book, basis)
    return np.asarray(
        options_of(basis).take_up * np.maximum(rates * values.sum(axis=1)[places] - 1, 0)
    )
