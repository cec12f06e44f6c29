"""Mortality tables and improvement scales from CSV files and workbooks."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from withprofits._arguments import MAX_AGE
from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError, shown
from withprofits.assumptions.improvement import ImprovementScale
from withprofits.assumptions.mortality import MortalityTable
from withprofits.io import table_columns, table_layouts
from withprofits.io.choosing import listed
from withprofits.io.figure_files import FigureFile, FigureOptions, word
from withprofits.io.figures import divided, figures_in, to_decimals
from withprofits.io.reader import PathLike
from withprofits.io.rows import Batch, Figures
from withprofits.io.table_columns import AGES, Layout
from withprofits.io.units import out_of

_OPEN_AGE = r"(?i)^\s*(\d+)\s*(?:\+|(?:years? )?(?:and|or|&) (?:over|older|above|more))\s*$"
_YEAR_OF_AGE = r"^\s*(\d+)\s*[-–]\s*(\d+)\s*$"
_BIRTH = r"(?i)birth|\bborn\b|geburt|naissance"


def open_sheet(path: PathLike, options: FigureOptions) -> FigureFile:
    """A file of rates by age."""
    across = options.get("across")
    by_years = across in ("year", "birth_year")
    shared: FigureOptions = {**options, "across": None} if by_years else options
    file = FigureFile(path, table_columns.WORDS, shared, {"age": AGES[1:]})
    file.ran_across = across if by_years else file.ran_across
    return file


@dataclass(frozen=True)
class _ByAge:
    """Columns of figures, in order of age."""

    figures: Figures
    first_age: int
    order: Ints
    open_ended: bool  # whether the last age stands for all later ones

    def __getitem__(self, name: str) -> Floats:
        return self.figures.columns[name][self.order]


def _by_age(file: FigureFile, age: str, names: list[str]) -> _ByAge:
    batch = file.with_places(file.rows([age, *names]), age, names)
    diagonal = " To follow each life through the years, give current_year= (FILE#current_year=…)."
    file.one_set(batch, [age], names, diagonal if file.find("year") else "")
    ages = batch.frame[age]
    open_ended = False
    if ages.dtype == pl.String:
        open_ended = bool(ages.str.contains(_OPEN_AGE).any())
        low, high = (ages.str.extract(_YEAR_OF_AGE, k).cast(pl.Float64) for k in (1, 2))
        if (high - low > 1).any():
            raise InputError(f"{file.name} has abridged ages, but every age needs a rate.")
        ages = ages.str.replace(_OPEN_AGE, "$1").str.replace(_YEAR_OF_AGE, "$1")
        ages = ages.str.replace(r"(?i)^\s*(?:y|age)?\s*(\d+)\s*(?:y|yrs?|years?)?\s*$", "$1")
    figures = figures_in(
        file, Batch(batch.frame.with_columns(ages), batch.lines), [age, *names], names
    )
    return _ByAge(figures, *figures.counting(age, "age"), open_ended)


def sheet_table(
    file: FigureFile, part: int | str | None, per_mille: bool, current_year: int | None
) -> MortalityTable:
    """A table from columns of age and q (or l, m or p), with any select rates beside them."""
    if table_columns.spread_durations(file, part):
        part = None
    if current_year is not None:
        return _generational(file, part, per_mille, current_year)
    layout = table_columns.layout_of(file, part)
    by_year = list(dict.fromkeys(layout.select))
    rows = _by_age(file, layout.age, [layout.ultimate, *by_year, *layout.checks])
    column, meaning = layout.ultimate, layout.meaning
    if meaning is None and rows.open_ended and re.search("(?i)central|death rates", file.title):
        raise InputError(
            f"{file.name} may hold central death rates, and not probabilities. Say which with "
            f"columns={{'mx': {column!r}}} or {{'q': {column!r}}} (FILE#columns.mx={column})."
        )
    scaled = by_year if meaning == "lx" else [column, *by_year]
    _to_rates(file, rows, scaled, per_mille, meaning)

    rates = rows[column]
    given = np.flatnonzero(~np.isnan(rates))
    if len(given) == 0:
        raise InputError(f"{file.name} has no rates under {shown(column)}.")
    # Blanks may follow the rates only where another column needs those rows, or the table is closed.
    may_end = len(file.header) > 2 or meaning == "lx" or rates[given[-1]] == 1
    for gap in np.flatnonzero(np.isnan(rates[given[0] : given[-1] + 1 if may_end else None]))[:1]:
        raise rows.figures.fault(int(rows.order[given[0] + gap]), column, "every age needs a rate")
    rates = _probabilities(file, rows, column, meaning, rates[given])

    select, offset = _select_rates(file, layout, rows)
    first_age = rows.first_age + int(given[0]) + offset
    if rows.open_ended and given[-1] == len(rows.order) - 1 and rates[-1] < 1:
        rates = np.pad(rates, (0, max(0, MAX_AGE - first_age - len(rates))), "edge")
    name = file.path.stem if part is None else f"{file.path.stem} {layout.label}"
    return file.made(
        lambda: MortalityTable(
            rates,
            first_age,
            select=select,
            select_first_age=rows.first_age,
            name=name,
            source=file.name,
        )
    )


def _to_rates(
    file: FigureFile, rows: _ByAge, names: list[str], per_mille: bool, meaning: str | None = "q"
) -> None:
    """Makes those columns into decimals, and checks them."""
    figures = rows.figures
    highest = max((np.nanmax(figures.columns[n], initial=0) for n in names), default=0)
    if per_mille and file.per_cent:
        raise InputError(f"{file.name} cannot be both per mille and per cent.")
    # One column's unit serves its neighbours, as a title's does.
    stated = next((unit for n in names if (unit := out_of(n)) and unit > 100), None)
    titled = out_of(file.title) if highest > 1 and not file.per_cent else None
    unit = stated or (1000 if per_mille else titled if titled and titled > 100 else None)
    plain = [n for n in names if not out_of(n) and not figures.has_signs(n)]
    to_decimals(figures, names, file.per_cent, surely=1)
    for name in plain if unit else ():
        figures.columns[name] = divided(figures.columns[name], unit or 1)
    if per_mille and names and rows.first_age + len(rows.order) > 50 and highest <= 0.1:
        raise InputError(
            f"{file.name} is said to be per mille, but its rates are already decimals."
        )
    if per_mille and names and rows.first_age + len(rows.order) > 80 and highest <= 1:
        raise InputError(f"{file.name} is said to be per mille, but none of its rates is above 1.")

    for name in names:
        rates = rows[name]
        falling = (np.diff(rates[~np.isnan(rates)]) <= 0).all() and len(rates) > 1
        if meaning is None and falling and np.nanmax(rates, initial=0) > 0.5:
            raise InputError(
                f"{file.name}: {name} falls with age, as survivors (lx) do. If it is survivors, say "
                f"so with columns={{'lx': {name!r}}} (FILE#columns.lx={name}); if it is the chance of "
                "surviving a year, as px; if rates of death, as q.",
                column=name,
            )
        for k in np.flatnonzero((rates < 0) | (rates > (2 if meaning == "mx" else 1)))[:1]:
            remedy = (
                ". If the rates are per thousand, say per_mille=True (--per-mille); if per hundred, "
                "per_cent=True (FILE#per_cent=true). For others, put the unit in the heading: q per 100,000"
            )
            helps = rates[k] > 1 and not (unit or out_of(name) or file.per_cent)
            raise figures.fault(
                int(rows.order[k]), name, "a rate must be between 0 and 1" + remedy * bool(helps)
            )


def _probabilities(
    file: FigureFile, rows: _ByAge, column: str, meaning: str | None, values: Floats
) -> Floats:
    if meaning == "lx":
        for k in np.flatnonzero(np.diff(rows[column]) > 0)[:1]:
            raise rows.figures.fault(int(rows.order[k + 1]), column, "survivors cannot increase")
        return table_layouts.rates_from_survivors(values)
    if meaning == "mx":
        file.remarks.append(
            f"{file.name} has central rates m, which are read as q = m / (1 + m/2)."
        )
        return values / (1 + values / 2)
    return 1 - values if meaning == "px" else values


def _select_rates(file: FigureFile, layout: Layout, rows: _ByAge) -> tuple[Floats | None, int]:
    """Select rates by entry age, and the years from a row's age to that of its ultimate rate."""
    if not layout.select:
        return None, layout.offset or 0
    select, years = np.stack([rows[name] for name in layout.select], 1), len(layout.select)
    offset, attained = layout.offset, layout.attained
    for name in layout.checks:
        gaps = rows[name] - rows[layout.age]
        if len(offsets := set(gaps[~np.isnan(rows[layout.ultimate])].tolist())) != 1:
            raise InputError(f"{file.name}: {name} must keep in step with {layout.age}.")
        offset = int(offsets.pop())
    if attained is None:
        ultimate = rows[layout.ultimate] if offset == 0 else None
        attained = table_layouts.looks_attained(select, rows.first_age, ultimate)
    if attained is None and years > 1:
        question = (
            f"Say which with columns={{'entry_age': {layout.age!r}}} or {{'attained_age': "
            f"{layout.age!r}}} (FILE#columns.attained_age={layout.age})."
        )
        if not all(word(name).isdigit() for name in layout.select) or word(layout.select[0]) == "0":
            raise InputError(
                f"{file.name} does not say whether its rows are ages at entry, so that a life runs "
                f"along its row, or attained ages, as the CMI prints them. {question}"
            )
        file.remarks.append(
            f"The rows of {file.name} are taken as ages at entry, not attained ages. {question}"
        )
    if offset is None and not attained:
        if not layout.follows_on or (attained is None and years == 1):
            raise InputError(
                f"{file.name} has select rates, so its ultimate column must say which age it is for. "
                f"Head it q if it is the rate at the row's age, or q+{years} if it is the rate when "
                f"the select period ends; or name it as q or q_after_select with columns= "
                f"(FILE#columns.q_after_select={layout.ultimate})."
            )
        offset = years
    if attained:
        select = table_layouts.by_entry_age(select, rows.first_age, file.name, file.remarks)
    return select, offset or 0


def _by_age_and_year(
    file: FigureFile, part: int | str | None
) -> tuple[_ByAge, dict[int, str], bool]:
    """Rates with a column for each year, and whether those are years of birth."""
    years = table_columns.year_columns(file.header)
    by_birth = file.ran_across == "birth_year"
    if years and file.ran_across is None:
        by_birth = re.search(_BIRTH, " ".join([file.title, *file.header])) is not None
        if not by_birth and re.search("(?i)cohort", file.title):
            raise InputError(
                f"{file.name} does not say whether its columns are calendar years or years of birth. "
                "Say which with across='year' or 'birth_year' (FILE#across=…)."
            )
    elif not years and (down := file.find("birth_year") or file.find("year")):
        layout, by_birth = table_columns.layout_of(file, part), bool(file.find("birth_year"))
        if layout.meaning not in ("q", None) or layout.select:
            raise InputError(f"{file.name} needs one column of q for each age and year.")
        batch = file.with_places(file.rows([layout.ultimate]), layout.age, [layout.ultimate])
        file.one_set(batch, [layout.age, down[0]], [layout.ultimate])
        file.spread(batch, down[0], layout.ultimate, [layout.age])
        years, part = table_columns.year_columns(file.header), None
    if part is not None:
        raise InputError(f"{file.name} has a column for each year, so it takes no part.")
    if len(years) < 2 or max(years) - min(years) + 1 != len(years):
        raise InputError(
            f"{file.name} needs rates for every year of a run. It has: {listed(years) or 'none'}."
        )
    names = [years[year] for year in sorted(years)]
    return _by_age(file, table_columns.age_column(file, names[0]), names), years, by_birth


def _generational(
    file: FigureFile, part: int | str | None, per_mille: bool, current_year: int
) -> MortalityTable:
    rows, years, by_birth = _by_age_and_year(file, part)
    _to_rates(file, rows, list(years.values()), per_mille)
    for name in years.values():
        for k in np.flatnonzero(np.isnan(rows[name]))[:1]:
            raise rows.figures.fault(int(rows.order[k]), name, "every age and year needs a rate")
    rates = np.stack([rows[years[year]] for year in sorted(years)], 1)
    return file.made(
        lambda: table_layouts.generational(
            rates, rows.first_age, min(years), current_year, file.path.stem, file.name, by_birth
        )
    )


def sheet_scale(
    file: FigureFile, part: int | str | None, negative_falls: bool | None
) -> ImprovementScale:
    """An improvement scale from a column of rates by age, or a column for each calendar year."""
    first_year = None
    if part is None and (table_columns.year_columns(file.header) or file.find("year")):
        rows, years, by_birth = _by_age_and_year(file, None)
        if by_birth:
            raise InputError(
                f"{file.name} must have its rates by calendar year, not year of birth."
            )
        names, first_year = [years[year] for year in sorted(years)], min(years)
    else:
        layout = table_columns.layout_of(file, part)
        names = [layout.ultimate]
        rows = _by_age(file, layout.age, names)
    to_decimals(rows.figures, names, file.per_cent, surely=0.2)
    rates = np.stack([rows[name] for name in names], 1)
    for k, year in np.argwhere(~(np.abs(rates) <= 0.5))[:1].tolist():
        raise rows.figures.fault(
            int(rows.order[k]),
            names[year],
            "it must be a yearly fall such as 0.015. If the rates are in per cent, say per_cent=True "
            "(FILE#per_cent=true). If they are factors such as 0.985, take each from 1",
        )
    falls = table_layouts.as_falls(rates, negative_falls, file.name)
    return file.made(lambda: ImprovementScale(falls, rows.first_age, first_year))
