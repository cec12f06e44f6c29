"""Lays books and assumptions out for the core, once for each object."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import by_year, instance
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis, Lapses, Mortality
from withprofits.assumptions.interest import as_curve
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import BonusForm
from withprofits.policies.columns import as_labels, recoded
from withprofits.policies.dates import DUE
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import LIVES, NO_SECOND_LIFE, sex_label
from withprofits.products.product import Product

NO_BONUS = BonusForm()
# In the order of the core's statuses.
STATUSES = ("single_life", *LIVES, "reversionary")

Sexes = tuple[str | None, ...]
Bytes = NDArray[np.uint8]


def core_book(book: Portfolio) -> _core.Book:
    """The book's terms and amounts."""
    instance("book", book, Portfolio, " Wrap a dataframe in Portfolio(...).")
    return book._prepared("book", _make_book)


def _make_book(book: Portfolio) -> _core.Book:
    return _with_amounts(book, book._prepared("terms", lambda _: _make_terms(book, "premium_term")))


def core_book_as_issued(book: Portfolio) -> _core.Book:
    """The same, with the premium terms that its paid-up policies began with."""
    if "original_premium_term" not in book:
        return core_book(book)
    return book._prepared(
        "as issued", lambda _: _with_amounts(book, _make_terms(book, "original_premium_term"))
    )


def _with_amounts(book: Portfolio, terms: _core.Terms) -> _core.Book:
    names = ("sum_assured", "bonus", "premium", "debt", "count")
    amounts = {name: book._codes(name) for name in names if name in book}
    refunds = any(product._refunds for product in book._catalogue.products)
    if "premium" in book and refunds and book._where(lambda p: p._refunds).any():
        amounts["premium"] = refundable_premiums(book)
    return _core.Book(terms, **amounts)


def original_amounts(book: Portfolio, name: str) -> Floats:
    """The `premium` or `sum_assured` before a policy was made paid up. By default it is today's."""
    before = book[f"original_{name}"]
    return np.where(np.isnan(before), book[name], before)


def refundable_premiums(book: Portfolio) -> Floats:
    """The yearly premium; or for a paid-up policy, the total that it paid."""
    frequency = book._codes("frequency")
    years = np.ceil((book["paid_up_duration"] - DUE) * frequency) / frequency
    paid = original_amounts(book, "premium") * np.minimum(
        years, book._codes("original_premium_term")
    )
    return np.where(book._codes("premium_term") == 0, np.nan_to_num(paid), book["premium"])


def core_product(product: Product) -> _core.Product:
    """The product's multiples."""
    return product._prepared(
        "core", lambda p: _core.Product(p._multiples, p._surrenders(True), p._surrenders(False))
    )


def rated_ages(book: Portfolio) -> Bytes:
    """The entry ages that the first lives' mortality follows."""
    ages = book._codes("entry_age")
    return (ages + book._codes("age_rating")).astype(np.uint8) if "age_rating" in book else ages


def statuses(book: Portfolio) -> Bytes:
    """Each row's place among the STATUSES."""
    status = np.ones(len(book), np.uint8)
    if "lives" in book:
        status += book._codes("lives")
    if "second_share" in book:
        status[~np.isnan(book["second_share"])] = STATUSES.index("reversionary")
    return np.asarray(status * (book._codes("second_entry_age") != NO_SECOND_LIFE))


def _make_terms(book: Portfolio, premium_term: str) -> _core.Terms:
    book._require_linear()
    columns: dict[str, Any] = {
        name: book._codes(name).view(np.uint8)
        for name in (
            "term",
            "frequency",
            "income_frequency",
            "guaranteed_years",
            "debt_term",
            "debt_decreasing",
        )
        if name in book
    }
    if "escalation" in book:
        columns["escalation"] = book["escalation"]
    if "sex" in book or "second_sex" in book:
        columns["table"] = table_numbers(book, "sex")
    if "second_entry_age" in book:
        status = columns["status"] = statuses(book)
        columns["second_age"] = book._codes("second_entry_age") * (status > 0)
        columns["second_table"] = table_numbers(book, "second_sex") * (status > 0)
        columns["second_share"] = np.nan_to_num(book["second_share"])
    product = book._codes("product")
    if product.itemsize > 1:
        columns["product_high"] = (product >> 8).astype(np.uint8)
    return _core.Terms(
        [core_product(product) for product in book._catalogue.products],
        product.astype(np.uint8, copy=False),
        book["duration"],
        age=rated_ages(book),
        premium_term=book._codes(premium_term),
        with_profits=book._codes("with_profits").view(np.uint8),
        **columns,
    )


def sexes_of(book: Portfolio) -> Sexes:
    """The keys to the tables of the book's lives."""

    def make(book: Portfolio) -> Sexes:
        columns = ("sex", "second_sex") if "second_entry_age" in book else ("sex",)
        names = (as_labels(book._column(n)).names if n in book else (None,) for n in columns)
        keys = dict.fromkeys(key for own in names for key in own)
        if len(keys) > 256:
            raise InputError(
                "sex and second_sex have more than 256 values between them.", column="sex"
            )
        return tuple(keys)

    return book._prepared("sexes", make)


def table_numbers(book: Portfolio, column: str) -> Bytes:
    """Each row's place among `sexes_of(book)`, by `sex` or `second_sex`."""
    labels, sexes = as_labels(book._column(column)), sexes_of(book)
    return recoded(labels.codes, [sexes.index(name) for name in labels.names])


def tables_by_sex(mortality: Mortality, sexes: Sexes) -> list[MortalityTable | None]:
    """The table for each of those labels, or None where there is none."""
    if not isinstance(mortality, Mapping):
        return [mortality] * len(sexes)
    by_label: dict[str, MortalityTable] = {}
    for key, table in mortality.items():
        if by_label.setdefault(str(sex_label(key)).casefold(), table) is not table:
            raise InputError(f"mortality has two different tables for the sex {sex_label(key)!r}.")
    return [None if sex is None else by_label.get(sex.casefold()) for sex in sexes]


def core_basis(basis: Basis, book: Portfolio) -> _core.Basis:
    """The basis, with its tables in the order of the book's sexes."""
    instance("basis", basis, Basis)
    sexes = sexes_of(book)
    return basis._prepared(sexes, lambda _: _make_basis(basis, sexes))


def core_lapses(lapses: Lapses, sexes: Sexes) -> _core.Lapses:
    """The lapse rates, with their surrender basis."""
    rates, paid = by_year(lapses.rates), lapses.surrender
    if paid is None:
        return _core.Lapses(rates, None, [0], 0)
    return _core.Lapses(rates, _make_basis(paid._basis(), sexes), by_year(paid.share), paid.zillmer)


def _make_basis(basis: Basis, sexes: Sexes) -> _core.Basis:
    # A table that the book does not use still counts, so that all parts of a book are valued alike.
    spare = basis.mortality.values() if isinstance(basis.mortality, Mapping) else ()
    return _core.Basis(
        [t._for_core() if t else None for t in (*tables_by_sex(basis.mortality, sexes), *spare)],
        by_year(as_curve(basis.interest).forward_rates),
        _core.Expenses(**vars(basis.expenses)),
        basis.timing == "continuous",
        core_lapses(basis.lapses, sexes) if basis.lapses else None,
    )


def core_bonus(bonus: BonusForm | None) -> _core.Bonus:
    """The bonus as scales by year."""
    remedy = " For a rate of 2%, write SimpleBonus(0.02) or CompoundBonus(0.02)."
    form = NO_BONUS if bonus is None else instance("bonus", bonus, BonusForm, remedy)
    return form._prepared("core", _make_bonus)


def _make_bonus(bonus: BonusForm) -> _core.Bonus:
    on_sum, on_bonus, floating, vesting = bonus._scales()
    return _core.Bonus(by_year(on_sum), by_year(on_bonus), by_year(floating), vesting)
