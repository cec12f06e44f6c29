"""Splits off what is not linear in a policy's amounts: its units, or an option on an annuity."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from withprofits._arrays import Flags
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.expenses import Expenses
from withprofits.engines import _layout
from withprofits.engines.annuity_options import uplift
from withprofits.engines.sections import Section
from withprofits.policies.catalogue import Catalogue
from withprofits.policies.portfolio import Portfolio
from withprofits.products.payments import AtMaturity
from withprofits.products.product import Product


class Kinds(NamedTuple):
    """A book's `conventional` policies, with no options, and its `units`, with theirs. `options` has
    the conventional policies that have one again, with only their maturity benefits."""

    conventional: Section
    units: Section | None
    options: Section | None


def kinds(book: Portfolio) -> Kinds:
    """The pieces, which are kept with the book."""
    if book._is_linear:
        return Kinds(Section(book, slice(None), ()), None, None)
    return book._prepared("kinds", _split)


def _split(book: Portfolio) -> Kinds:
    def section(rows: Flags, make: Portfolio) -> Section:
        return Section(make.take(rows), np.flatnonzero(rows), ())

    units = book._unitised()
    options = ~units & (book["guaranteed_annuity_rate"] > 0)
    return Kinds(
        section(~units, without_options(book)),
        section(units, book) if units.any() else None,
        section(options, maturities_alone(book)) if options.any() else None,
    )


def without_options(book: Portfolio) -> Portfolio:
    """The same policies, with no guaranteed annuity rates."""
    if "guaranteed_annuity_rate" not in book:
        return book
    return book._dropping("guaranteed_annuity_rate")._with(_layouts={})


def maturities_alone(book: Portfolio) -> Portfolio:
    """The same policies, with none of their products' other payments."""

    def alone(product: Product) -> Product:
        payments = [p for p in product.payments if isinstance(p, AtMaturity)]
        if not payments:
            return product
        return Product(*payments, with_profits=None if product.with_profits else False)

    return _with_products(book, tuple(map(alone, book._catalogue.products)))


def as_assurances(book: Portfolio) -> Portfolio:
    """The same lives and terms, with a plain assurance in place of any units, and no options."""
    if book._is_linear:
        return book
    products = tuple(Product(*p.payments) if p._has_units else p for p in book._catalogue.products)
    return _with_products(without_options(book), products)


def _with_products(book: Portfolio, products: tuple[Product, ...]) -> Portfolio:
    return book._with(_catalogue=Catalogue(book._catalogue.codes, products), _layouts={})


def option_cash(book: Portfolio, basis: Basis) -> tuple[Portfolio, Basis]:
    """For a book of `maturities_alone`: one whose benefits are the cash on which there are options,
    and the basis to value those on. Its premiums are to be passed over."""
    lapses = replace(basis.lapses, surrender=None) if basis.lapses else None
    cash = book._prepared("cash", without_options)
    return cash, basis._prepared("cash", lambda b: replace(b, expenses=Expenses(), lapses=lapses))


def option_benefits(book: Portfolio, basis: Basis) -> tuple[Portfolio, Basis]:
    """The same, with what the options add in place of the cash."""
    cash, plain = option_cash(book, basis)
    _layout.core_book(cash)  # so that each copy shares its terms
    return cash.replace(count=book["count"] * uplift(book, basis)), plain
