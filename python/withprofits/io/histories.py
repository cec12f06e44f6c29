"""Reads a fund's history by calendar year."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from withprofits._errors import InputError, errors_in
from withprofits.assumptions.basis import Mortality
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.experience import Experience
from withprofits.bonus.forms import (
    BonusForm,
    CompoundBonus,
    FloatingBonus,
    SimpleBonus,
    SuperCompoundBonus,
)
from withprofits.io.figure_files import FigureOptions, open_columns
from withprofits.io.figures import figures_in, to_decimals
from withprofits.io.reader import PathLike

_ITEMS = (
    *("returns", "mortality_factor", "lapses", "surrender", "surrender_expense", "dividends"),
    *("tax", "expense_relief", "shareholders", "guarantee_charge"),
)
_EXPENSES = tuple(name for name in vars(Expenses()) if "inflation" not in name)
_FORMS: dict[tuple[str, ...], Callable[..., BonusForm]] = {
    ("simple_bonus",): SimpleBonus,
    ("compound_bonus",): CompoundBonus,
    ("floating_bonus",): FloatingBonus,
    ("bonus_on_bonus", "bonus_on_sum_assured"): lambda b, s: SuperCompoundBonus(s, b),
}
NOT_RATES = ("year", "initial", "per_policy", "per_claim", "surrender_expense")
_COLUMNS = ("year", *_ITEMS, *_EXPENSES, *(name for names in _FORMS for name in names))
_SYNONYMS = {
    "calendaryear": "year",
    "return": "returns",
    "investmentreturn": "returns",
    "mortality": "mortality_factor",
    "lapse": "lapses",
    "lapserate": "lapses",
    "dividend": "dividends",
}


def read_history(
    path: PathLike,
    mortality: Mortality,
    settings: Mapping[str, Any] | None = None,
    **options: Unpack[FigureOptions],
) -> Experience:
    """An Experience on that `mortality`, from the file at `path`, which has one row a calendar year.

    It needs the columns `year` and `returns`. Others take the names of the items of `Experience` or
    `Expenses`; bonus is `simple_bonus`, `compound_bonus`, `floating_bonus`, or `bonus_on_sum_assured`
    with `bonus_on_bonus`. An empty cell is a year missing from that item. `settings` are further
    keywords of Experience, for what the file does not give. The `options` are as for `load_table`.
    """
    reader, headings = open_columns(path, _COLUMNS, options, _SYNONYMS, "year")
    if not {"year", "returns"} <= set(headings):
        raise InputError(f"{reader.name} needs the columns year and returns.")
    rates = [heading for name, heading in headings.items() if name not in NOT_RATES]
    figures = figures_in(reader, reader.rows(headings.values()), headings.values(), rates)
    to_decimals(figures, rates, reader.per_cent)
    year_heading = headings.pop("year")
    years = figures.columns[year_heading]
    whole = (years == np.floor(years)) & (years >= 0) & (years <= 9999)
    repeated = np.array([year in years[:row] for row, year in enumerate(years)], bool)
    for row in np.flatnonzero(~whole | repeated)[:1]:
        raise figures.fault(int(row), year_heading, "each row needs a calendar year of its own")

    if len(years) == 0:
        raise InputError(f"{reader.name} has a header but no rows.")
    headings = {
        name: heading
        for name, heading in headings.items()
        if name == "returns" or not np.isnan(figures.columns[heading]).all()
    }

    def by_year(names: tuple[str, ...], make: Callable[..., Any]) -> dict[int, Any]:
        table = np.column_stack([years, *(figures.columns[headings[name]] for name in names)])
        empty = np.isnan(table[:, 1:])
        for row, place in np.argwhere(empty & ~empty.all(axis=1, keepdims=True))[:1].tolist():
            raise figures.fault(
                row,
                headings[names[place]],
                f"a year needs all or none of {', '.join(names)}. Write 0 for nothing",
            )
        made = {}
        for year, *values in table[~np.isnan(table).any(axis=1)].tolist():
            with errors_in(f"{reader.name}, year {year:g}"):
                made[int(year)] = make(*values)
        return made

    given = dict(settings or {})
    given |= {name: by_year((name,), float) for name in _ITEMS if name in headings}
    if spent := tuple(name for name in _EXPENSES if name in headings):
        base = given.get("expenses") or Expenses()
        given["expenses"] = by_year(
            spent, lambda *v: replace(base, **dict(zip(spent, v, strict=True)))
        )
    if declared := tuple(sorted(name for name in headings if "bonus" in name)):
        if declared not in _FORMS:
            raise InputError(
                f"{reader.name} has the columns {declared}, which are not one bonus form."
            )
        given["bonus"] = by_year(declared, _FORMS[declared])
    return reader.made(lambda: Experience(mortality, **given))
