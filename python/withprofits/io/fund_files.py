"""Reads a bond schedule, and the accounts of branches."""

from __future__ import annotations

from typing import Unpack

import numpy as np
import polars as pl

from withprofits._errors import InputError
from withprofits.analyses.assets import Bonds
from withprofits.analyses.branches import accounts
from withprofits.io.figure_files import FigureOptions, open_columns
from withprofits.io.figures import figures_in, to_decimals
from withprofits.io.header import REMARKS, is_unnamed, key
from withprofits.io.reader import PathLike
from withprofits.io.rows import Figures
from withprofits.io.units import out_of


def _refuse_totals(figures: Figures) -> None:
    """A totals row would count everything twice."""
    amounts = [np.nan_to_num(values) for values in figures.columns.values()]
    sums_the_rest = np.any([(a != 0) & np.isclose(2 * a, a.sum()) for a in amounts], axis=0)
    for column in figures.batch.frame.select(pl.col(pl.String)):
        if key(column.name) in (*REMARKS, "branch") or is_unnamed(column.name):
            plain, loose = (
                column.str.contains(words).fill_null(False).to_numpy()
                for words in (r"(?i)^\s*(grand|sub)?[ -]?totals?\s*:?\s*$", r"(?i)\btotals?\b")
            )
            for row in np.flatnonzero(plain | (loose & sums_the_rest))[:1]:
                raise figures.fault(int(row), column.name, "totals are worked out: remove the row")


def read_bonds(
    path: PathLike, *, in_rotation: bool = False, **options: Unpack[FigureOptions]
) -> Bonds:
    """Bonds from the file at `path`, with the columns `term` and `nominal`, and `coupon` unless they are at par.

    `in_rotation` is as for `analyses.Bonds`, and the `options` are as for `load_table`.
    """
    reader, headings = open_columns(path, ("term", "nominal", "coupon"), options)
    if not {"term", "nominal"} <= set(headings):
        raise InputError(f"{reader.name} needs the columns term and nominal.")
    rates = [headings["coupon"]] if "coupon" in headings else []
    figures = figures_in(reader, reader.rows(headings.values()), headings.values(), rates)
    to_decimals(figures, rates, reader.per_cent, surely=0.25)
    reader.refuse_merged([headings["nominal"]])
    _refuse_totals(figures)
    for heading, values in figures.columns.items():
        for row in np.flatnonzero(np.isnan(values))[:1]:
            raise figures.fault(int(row), heading, "it must be a number")
    named = {name: figures.columns[heading] for name, heading in headings.items()}
    if figures.batch.frame.is_empty():
        raise InputError(f"{reader.name} has a header but no rows.")
    return reader.made(
        lambda: Bonds(named["term"], named["nominal"], named.get("coupon"), in_rotation)
    )


def read_accounts(path: PathLike, **options: Unpack[FigureOptions]) -> pl.DataFrame:
    """The table that `earmarked_funds` takes, from the file at `path`. The `options` are as for `load_table`."""
    reader, headings = open_columns(path, accounts.COLUMNS, options, axis="year")
    words = {name: headings.pop(name) for name in ("branch", "currency") if name in headings}
    for heading in filter(out_of, headings.values()):
        raise InputError(f"{reader.name}: {heading} must hold amounts or decimals, with no unit.")
    figures = figures_in(reader, reader.rows(headings.values()), headings.values())
    reader.refuse_merged([heading for name, heading in headings.items() if name != "year"])
    _refuse_totals(figures)
    text = {n: figures.batch.frame[h].cast(pl.String).str.strip_chars() for n, h in words.items()}
    return pl.DataFrame(
        text | {n: figures.columns[h] for n, h in headings.items()}, nan_to_null=True
    )
