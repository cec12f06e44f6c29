"""Finds the rows whose ages are outside their mortality tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from withprofits._arrays import Flags
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.by import By, leaves
from withprofits.assumptions.mortality import MortalityTable
from withprofits.engines._layout import Bytes, rated_ages, sexes_of, table_numbers, tables_by_sex
from withprofits.engines.sections import leaf_numbers
from withprofits.policies.dates import whole_years
from withprofits.policies.faults import Faults
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import NO_SECOND_LIFE


def mortalities(basis: Basis) -> list[Mortality]:
    """The basis's own mortality, and that of its surrender values."""
    surrender = basis._surrender
    return [basis.mortality, *([surrender.mortality] if surrender else [])]


def check_ages(
    faults: Faults, book: Portfolio, mortality: Mortality, among: Flags | bool = True
) -> None:
    """Blames those of the rows that have no table, or whose ages are outside theirs."""
    lives = [("sex", "entry_age", rated_ages(book), np.full(len(book), True) & among)]
    if "second_entry_age" in book:
        ages = book._codes("second_entry_age")
        second = (ages != NO_SECOND_LIFE) & among
        lives.append(("second_sex", "second_entry_age", ages * second, second))
    for sex, age, ages, present in lives:
        if isinstance(mortality, Mapping) and sex not in book and present.any():
            raise InputError(
                f"The mortality is by sex, but the book has no column {sex}. Add it, or give one table.",
                column=sex,
            )
        numbers = table_numbers(book, sex)
        for number, table in enumerate(tables_by_sex(mortality, sexes_of(book))):
            rows = present & (numbers == number)
            if table is None:
                keys = ", ".join(map(repr, mortality)) if isinstance(mortality, Mapping) else ""
                faults.add(rows, sex, f"there are mortality tables only for {keys}")
            else:
                _check_table(faults, book, table, rows, age, ages)


def _check_table(
    faults: Faults, book: Portfolio, table: MortalityTable, rows: Flags, column: str, ages: Bytes
) -> None:
    years, given = table._years().take(ages), book._codes(column)
    completed = whole_years(book["duration"])

    def outside(row: int) -> str:
        rated = f"it is rated to {ages[row]} and " if ages[row] != given[row] else ""
        return rated + table._why_outside(int(ages[row]))

    faults.add(rows & (years == 0), column, outside)
    life = "life" if column == "entry_age" else "second life"
    faults.add(
        rows & (years < completed + ~book._ends_today()),
        "duration",
        lambda row: (
            f"the {life} is then aged {ages[row] + completed[row]}, "
            f"and {table.name} ends at age {ages[row] + years[row] - 1}"
        ),
    )


def blame_rows(book: Portfolio, *mortality: Mortality) -> None:
    """Raises the error that names the first row outside those tables, if there is one."""
    faults = book._faults()
    try:
        for tables in mortality:
            check_ages(faults, book, tables)
    except InputError as error:
        raise error from None


def without_ages_outside(book: Portfolio, tables: Iterable[Mortality] | By[Any]) -> Portfolio:
    """The book with the rows that those tables cannot value moved to `rejected`."""
    faults = book._faults(reject=True)
    numbers = leaf_numbers(book, tables)
    groups: Iterator[Any] = leaves(tables)
    for number, own in enumerate(groups):
        for mortality in own:
            check_ages(faults, book, mortality, numbers == number)
    return book._without(faults)


@contextmanager
def naming_rows(book: Portfolio, *mortality: Mortality) -> Iterator[None]:
    """Around a call to the core, which finds an age outside a table but cannot say whose."""
    try:
        yield
    except InputError:
        blame_rows(book, *mortality)
        raise
