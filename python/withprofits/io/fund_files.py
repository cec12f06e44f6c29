"""Reads a yield curve, a bond schedule, and the accounts of branches."""

from __future__ import annotations

from typing import Unpack

import numpy as np
import polars as pl

from withprofits._errors import InputError
from withprofits.analyses.assets import Bonds
from withprofits.analyses.branches import accounts
from withprofits.assumptions.interest import YieldCurve
from withprofits.io.header import REMARKS, is_unnamed, key, unnumbered
from withprofits.io.reader import FileOptions, PathLike, Reader, open_columns
from withprofits.io.rows import Figures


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
    path: PathLike, *, in_rotation: bool = False, **options: Unpack[FileOptions]
) -> Bonds:
    """Bonds from the columns `term` and `nominal`, and `coupon` unless they stand at par."""
    reader, headings = open_columns(path, ("term", "nominal", "coupon"), options)
    if not {"term", "nominal"} <= set(headings):
        raise InputError(f"{reader.name} needs the columns term and nominal.")
    figures = reader.figures(headings.values(), [headings.get("coupon", "")])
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


def read_accounts(path: PathLike, **options: Unpack[FileOptions]) -> pl.DataFrame:
    """The table that `earmarked_funds` takes."""
    reader, headings = open_columns(path, accounts.COLUMNS, options)
    words = {name: headings.pop(name) for name in ("branch", "currency") if name in headings}
    figures = reader.figures(headings.values())
    reader.refuse_merged([heading for name, heading in headings.items() if name != "year"])
    _refuse_totals(figures)
    text = {n: figures.batch.frame[h].cast(pl.String).str.strip_chars() for n, h in words.items()}
    return pl.DataFrame(
        text | {n: figures.columns[h] for n, h in headings.items()}, nan_to_null=True
    )


def read_curve(path: PathLike, **options: Unpack[FileOptions]) -> YieldCurve:
    """A yield curve from the columns `term` (1, 2, … years) and `spot_rate`."""
    terms, rates = ("term", "year", "years", "maturity"), ("spotrate", "spot", "rate")
    reader = Reader(path, lambda cell: key(cell) in terms + rates, options)
    term, rate = (
        [name for name in reader.header if key(unnumbered(name)) in words]
        for words in (terms, rates)
    )
    if len(term) != 1 or len(rate) != 1:
        raise InputError(f"{reader.name} needs one column headed term, and one headed spot_rate.")
    figures = reader.figures(term + rate, rate)
    first, order = figures.counting(term[0], "term")
    if first != 1:
        raise figures.fault(int(order[0]), term[0], "a curve starts at a term of 1 year")
    return reader.made(lambda: YieldCurve(figures.columns[rate[0]][order]))
