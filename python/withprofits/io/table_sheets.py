"""Mortality tables from CSV files and workbooks."""

from __future__ import annotations

import re

import numpy as np

from withprofits._errors import InputError, shown
from withprofits.assumptions.mortality import MortalityTable
from withprofits.io.header import is_unnamed, key
from withprofits.io.reader import FileOptions, PathLike, Reader
from withprofits.io.rows import Figures
from withprofits.io.xtbml_tables import rates_from_survivors

_AGES = ("age", "x", "agex", "attainedage", "entryage", "issueage")
_RATES = ("q", "qx", "q(x)", "rate", "rates", "mortality", "mortalityrate", "deathrate")
_SURVIVORS = ("l", "lx", "l(x)", "survivors")
_SELECT = re.compile(r"(?:select|duration|year)?(\d{1,3})|q\[x\](?:\+(\d+))?")
_LATER = re.compile(r"q\(?x?\+(\d+)\)?")
_PER_MILLE = re.compile(r"\(?(per1,?000|permille|‰)\)?|^1,?000(?=q)")


def _word(heading: str) -> str:
    return _PER_MILLE.sub("", key(heading))


def sheet_table(
    path: PathLike, part: int | str | None, per_mille: bool, options: FileOptions
) -> MortalityTable:
    """A table from columns of age and q (or l), with any select rates beside them."""
    reader = Reader(path, lambda cell: _word(cell) in (*_AGES, *_RATES, *_SURVIVORS), options)
    ages = [name for name in reader.header if _word(name) in _AGES]
    if len(ages) != 1 or len(reader.header) == 1:
        raise InputError(
            f"{reader.name} needs one column headed age, and one headed q. "
            f"It has: {', '.join(map(shown, reader.header))}."
        )
    others = [n for n in reader.header if n != ages[0] and not is_unnamed(n)]
    years = {int(m[1] or m[2] or 0): n for n in others if (m := _SELECT.fullmatch(_word(n)))}
    select = [years[year] for year in sorted(years)] if part is None else []
    if select and (min(years) > 1 or max(years) - min(years) + 1 != len(years)):
        raise InputError(f"{reader.name} does not have a select column for every policy year.")
    column = _ultimate_column(reader.name, [n for n in others if n not in select], part, select)

    figures = reader.figures([ages[0], column, *select], [column, *select])
    first_age, order = figures.counting(ages[0], "age")
    scale = 1000 if per_mille or _PER_MILLE.search(key(column)) else 1
    counts_lives = _word(column) in _SURVIVORS
    for name in select if counts_lives else [column, *select]:
        _check_rates(figures, name, scale)

    rates = figures.columns[column][order]
    given = np.flatnonzero(~np.isnan(rates))
    if len(given) == 0:
        raise InputError(f"{reader.name} has no rates under {shown(column)}.")
    # Blanks may follow the rates only where another column needs those rows, or the table is closed.
    may_end = len(others) > 1 or counts_lives or rates[given[-1]] == scale
    needed = rates[given[0] : given[-1] + 1 if may_end else None]
    for gap in np.flatnonzero(np.isnan(needed))[:1]:
        raise figures.fault(int(order[given[0] + gap]), column, "every age needs a rate")
    rates = rates[given]
    later = _LATER.fullmatch(_word(column))
    return MortalityTable(
        rates_from_survivors(rates) if counts_lives else rates / scale,
        first_age + int(given[0]) + (int(later[1]) if later else 0),
        select=np.stack([figures.columns[n][order] for n in select], 1) / scale if select else None,
        select_first_age=first_age,
        name=reader.path.stem if part is None else f"{reader.path.stem} {column}",
        source=reader.name,
    )


def _ultimate_column(file: str, names: list[str], part: int | str | None, select: list[str]) -> str:
    if part is not None:
        found = [n for k, n in enumerate(names, 1) if key(n) == key(part) or k == part]
    else:
        found = [n for n in names if _word(n) in _RATES or _LATER.fullmatch(_word(n))]
        found = found or [n for n in names if _word(n) in _SURVIVORS]
        if not found and select:
            raise InputError(
                f"{file} has select rates, so its ultimate column must say which age it is for. "
                f"Head it q if it is the rate at the row's age, or q+{len(select)} if it is the "
                "rate when the select period ends."
            )
    if len(found or names) != 1 or (part is not None and not found):
        raise InputError(
            f"{file} has no single column of rates. Choose one with part= (--part) from: "
            f"{', '.join(map(shown, names))}."
        )
    return (found or names)[0]


def _check_rates(figures: Figures, column: str, scale: int) -> None:
    rates = figures.columns[column] / scale
    for row in np.flatnonzero((rates < 0) | (rates > 1))[:1]:
        remedy = ". If the rates are per mille, say so with per_mille=True (--per-mille)"
        raise figures.fault(
            int(row),
            column,
            "a rate must be between 0 and 1" + (remedy if 1 < rates[row] <= 1000 else ""),
        )
