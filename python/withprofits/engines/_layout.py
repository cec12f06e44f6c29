"""Lays books and assumptions out for the core, once for each object."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import by_year, instance
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis, Lapses, Mortality
from withprofits.assumptions.interest import as_curve
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import BonusForm
from withprofits.policies.columns import as_array, as_labels
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import sex_label

NO_BONUS = BonusForm()

Sexes = tuple[str | None, ...]


def core_book(book: Portfolio) -> _core.Book:
    """The book's cells and amounts."""
    instance("book", book, Portfolio, " Wrap a dataframe in Portfolio(...).")
    return book._prepared("book", _make_book)


def _make_book(book: Portfolio) -> _core.Book:
    names = ("sum_assured", "bonus", "premium", "debt", "count")
    amounts = [book._codes(name) if name in book else None for name in names]
    return _core.Book(book._prepared("cells", _make_cells), *amounts)


def rated_ages(book: Portfolio) -> NDArray[np.uint8]:
    """The entry ages that mortality follows."""
    ages = book._codes("entry_age")
    return (ages + book._codes("age_rating")).astype(np.uint8) if "age_rating" in book else ages


def _make_cells(book: Portfolio) -> _core.Cells:
    def column(name: str) -> Any:
        return book._codes(name).view(np.uint8) if name in book else None

    return _core.Cells(
        product=column("product"),
        table=column("sex"),
        age=rated_ages(book),
        term=column("term"),
        premium_term=book._codes("premium_term"),
        frequency=column("frequency"),
        with_profits=column("with_profits"),
        debt_term=column("debt_term"),
        debt_decreasing=column("debt_decreasing"),
        duration=as_array(book._data["duration"]),
    )


def sexes_of(book: Portfolio) -> Sexes:
    """The labels that the book's `sex` codes stand for."""
    return as_labels(book._data["sex"]).names if "sex" in book else (None,)


def tables_by_sex(mortality: Mortality, sexes: Sexes) -> list[MortalityTable | None]:
    """The table for each of those labels, or None where there is none."""
    if not isinstance(mortality, Mapping):
        return [mortality] * len(sexes)
    by_label: dict[str, MortalityTable] = {}
    for key, table in mortality.items():
        if by_label.setdefault(str(sex_label(key)).casefold(), table) is not table:
            raise InputError(f"mortality has two different tables for the sex {sex_label(key)!r}.")
    return [None if sex is None else by_label.get(sex.casefold()) for sex in sexes]


def core_tables(mortality: Mortality, sexes: Sexes) -> list[_core.Mortality | None]:
    """The tables that a book with those labels indexes."""
    return [table._for_core() if table else None for table in tables_by_sex(mortality, sexes)]


def core_basis(basis: Basis, book: Portfolio) -> _core.Basis:
    """The basis, with its tables in the order of the book's sexes."""
    instance("basis", basis, Basis)
    sexes = sexes_of(book)
    return basis._prepared(sexes, lambda _: _make_basis(basis, sexes))


def core_lapses(lapses: Lapses | None, sexes: Sexes) -> _core.Lapses | None:
    """The lapse rates, with their surrender basis."""
    if lapses is None:
        return None
    rates, paid = by_year(lapses.rates), lapses.surrender
    if paid is None:
        return _core.Lapses(rates, None, [0], 0)
    return _core.Lapses(rates, _make_basis(paid._basis(), sexes), by_year(paid.share), paid.zillmer)


def _make_basis(basis: Basis, sexes: Sexes) -> _core.Basis:
    return _core.Basis(
        core_tables(basis.mortality, sexes),
        by_year(as_curve(basis.interest).forward_rates),
        _core.Expenses(**vars(basis.expenses)),
        basis.timing == "continuous",
        core_lapses(basis.lapses, sexes),
    )


def core_bonus(bonus: BonusForm | None) -> _core.Bonus:
    """The bonus as scales by year."""
    remedy = " For a rate of 2%, write SimpleBonus(0.02) or CompoundBonus(0.02)."
    form = NO_BONUS if bonus is None else instance("bonus", bonus, BonusForm, remedy)
    return form._prepared("core", _make_bonus)


def _make_bonus(bonus: BonusForm) -> _core.Bonus:
    on_sum, on_bonus, floating, vesting = bonus._scales()
    return _core.Bonus(by_year(on_sum), by_year(on_bonus), by_year(floating), vesting)
