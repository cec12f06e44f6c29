"""Finds the rows whose ages are outside their mortality tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.mortality import MortalityTable
from withprofits.engines._layout import rated_ages, sexes_of, tables_by_sex
from withprofits.policies.dates import Years, whole_years
from withprofits.policies.faults import Faults
from withprofits.policies.portfolio import Portfolio


def mortalities(basis: Basis) -> list[Mortality]:
    """The basis's own mortality, and that of its surrender values."""
    surrender = basis._surrender
    return [basis.mortality, *([surrender.mortality] if surrender else [])]


def check_ages(faults: Faults, book: Portfolio, mortality: Mortality) -> None:
    """Blames the rows that have no table, or whose ages are outside theirs."""
    if isinstance(mortality, Mapping) and "sex" not in book and len(book):
        raise InputError(
            "The mortality is by sex, but the book has no column sex. Add it, or give one table.",
            column="sex",
        )
    ages = rated_ages(book)
    years_used = np.minimum(whole_years(book["duration"]) + 1, book._codes("term"))
    for code, table in enumerate(tables_by_sex(mortality, sexes_of(book))):
        rows = book._codes("sex") == code
        if table is None:
            keys = ", ".join(map(repr, mortality)) if isinstance(mortality, Mapping) else ""
            faults.add(rows, "sex", f"there are mortality tables only for {keys}")
        else:
            _check_table(faults, book, table, rows, years_used, ages)


def _check_table(
    faults: Faults,
    book: Portfolio,
    table: MortalityTable,
    rows: NDArray[np.bool_],
    years_used: Years,
    ages: NDArray[np.uint8],
) -> None:
    years, entry_ages = table._years()[ages], book._codes("entry_age")

    def outside(row: int) -> str:
        rated = f"it is rated to {ages[row]} and " if ages[row] != entry_ages[row] else ""
        return rated + table._why_outside(int(ages[row]))

    faults.add(rows & (years == 0), "entry_age", outside)
    faults.add(
        rows & (years < years_used),
        "duration",
        lambda row: (
            f"the life is then aged {ages[row] + int(book._codes('duration')[row])}, "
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


def without_ages_outside(book: Portfolio, tables: Iterable[Mortality]) -> Portfolio:
    """The book with the rows that those tables cannot value moved to `rejected`."""
    faults = book._faults(reject=True)
    for mortality in tables:
        check_ages(faults, book, mortality)
    return book._without(faults)


@contextmanager
def naming_rows(book: Portfolio, *mortality: Mortality) -> Iterator[None]:
    """Around a call to the core, which finds an age outside a table but cannot say whose."""
    try:
        yield
    except InputError:
        blame_rows(book, *mortality)
        raise
