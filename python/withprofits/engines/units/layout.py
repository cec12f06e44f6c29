"""Lays unitised policies, and a basis for them, out for the core."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_YEARS, by_year, in_years
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.interest import as_curve
from withprofits.engines import _layout
from withprofits.engines.lives import rates_by_life
from withprofits.policies.portfolio import Portfolio
from withprofits.products.product import Product
from withprofits.products.unitised import Smoothing, Unitised


def unit_book(book: Portfolio, mortality: Mortality | None) -> _core.UnitBook:
    """A book whose policies are all unitised. With no mortality, nobody dies.

    The book keeps its layout for the latest mortality."""
    terms, policies = book._prepared("units", _tables)
    if mortality is None:
        return _core.UnitBook(terms, policies, np.zeros(MAX_YEARS))
    latest: list[tuple[Mortality, _core.UnitBook]] = book._prepared("unit book", lambda _: [])
    for tables, made in latest[:]:
        if tables is mortality:
            return made
    rates, first, second = rates_by_life(book, mortality)
    policies = policies.copy()
    policies[:, 1], policies[:, 2] = first, second
    made = _core.UnitBook(terms, policies, rates)
    latest[:] = [(mortality, made)]
    return made


def guaranteed_rates(book: Portfolio) -> Floats:
    """Each row's own, or else its product's."""
    usual = np.array([getattr(p, "guaranteed_rate", 0.0) for p in book._catalogue.products])
    own = book["guaranteed_rate"]
    return np.where(np.isnan(own), usual[book._codes("product")], own)


def past_premiums(book: Portfolio) -> Floats:
    """The yearly premium that each row pays, or paid before it was made paid up."""
    if "premium" not in book:
        return np.zeros(len(book))
    return np.where(
        book["paid_up_duration"] > 0, _layout.original_amounts(book, "premium"), book["premium"]
    )


def _tables(book: Portfolio) -> tuple[Floats, Floats]:
    """In the order of the core's UnitTerms and UnitPolicy."""
    codes, places = np.unique(book._codes("product"), return_inverse=True)
    terms = np.array([_terms(book._catalogue.products[code]) for code in codes], np.float64)
    stopped = book["paid_up_duration"]
    until = np.fmin(stopped, book._codes("original_premium_term"))
    columns: tuple[Any, ...] = (
        *(places, 0, 0, _layout.statuses(book) == _layout.STATUSES.index("last_survivor")),
        *(book["duration"], book._codes("term"), book._codes("frequency")),
        np.where(stopped > 0, until, book._codes("premium_term")),
        *(book["count"], past_premiums(book), book["unit_value"], book["sum_assured"]),
        guaranteed_rates(book),
        *(np.nan_to_num(book[name]) for name in ("yearly_withdrawal", "withdrawal_from")),
    )
    return terms, np.column_stack(np.broadcast_arrays(*columns)).astype(np.float64)


def _terms(p: Product) -> list[float]:
    assert isinstance(p, Unitised)
    years, smoothing = np.arange(MAX_YEARS), p.smoothing or Smoothing(0)
    return [
        *(p.policy_fee, p.management_charge, p.guarantee_charge, p.mortality_charge),
        *(p.death_multiple, p.withdrawal_rate, p.smoothing is not None, smoothing.limit),
        *smoothing.corridor,
        *in_years(p.allocation, years),
        *in_years((*p.surrender_charges, 0.0), years),
        *np.isin(years + 1, years + 1 if p.guarantee_dates is True else p.guarantee_dates),
    ]


def unit_basis(basis: Basis) -> _core.UnitBasis:
    """Its interest, lapses and expenses."""
    return basis._prepared(
        "units",
        lambda b: _core.UnitBasis(
            by_year(as_curve(b.interest).forward_rates),
            by_year(b.lapses.rates if b.lapses else 0.0),
            b.lapses.on_guarantee_dates if b.lapses else 0.0,
            dataclasses.astuple(b.expenses),
        ),
    )
