"""A small file's cells as numbers, and its rates as decimals."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import polars as pl

from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.io.header import REMARKS, is_unnamed, key
from withprofits.io.reader import Reader
from withprofits.io.rows import Batch, Figures
from withprofits.io.units import out_of
from withprofits.policies.columns import as_numbers


def figures_in(
    file: Reader, batch: Batch, names: Collection[str], rates: Collection[str] = ()
) -> Figures:
    """Those columns as numbers, with NaN for blanks. Only `rates` may have per cent signs."""
    dots = (batch.frame[n] for n in names if batch.frame.schema[n] == pl.String)
    frame = batch.frame.with_columns(c.replace([".", "..", ":"], None) for c in dots)
    frame = file.numbers.read(frame, names, rates)
    figures = Figures(file.name, batch, {})
    for name in names:
        values, bad = as_numbers(frame[name])
        bad = np.isinf(values) if bad is None else bad | np.isinf(values)
        if bad.any():
            raise figures.fault(int(bad.argmax()), name, "it must be a number")
        figures.columns[name] = values.astype(np.float64)
    _refuse_spills(file, figures, rates)
    return figures


def _refuse_spills(file: Reader, figures: Figures, rates: Collection[str]) -> None:
    """0,055 typed between commas spills into a spare column, and would leave 0 behind."""
    # Remarks may be numbers. They are suspect only in a file that shows no decimal points.
    commas = file.has_commas and not any(
        (np.nan_to_num(values) % 1).any() for values in figures.columns.values()
    )
    for name, spare in pairwise(file.header):
        if name not in figures.columns or spare in figures.columns:
            continue
        if is_unnamed(spare):
            spilt = r"^\s*[-+]?[\d.,]*\d\s*%?\s*$"
            suspect = np.ones(figures.batch.frame.height, bool)
        elif commas and key(spare) in REMARKS:
            spilt = r"^\d+\s*%?\s*$" if name in rates else r"^\d{3}(\.\d*)?\s*$"
            suspect = np.abs(figures.columns[name]) < 1000
        else:
            continue
        cells = figures.batch.frame[spare].cast(pl.String).str.contains(spilt).fill_null(False)
        for row in np.flatnonzero(cells.to_numpy() & suspect)[:1]:
            cure = (
                "it has no heading. Give it one"
                if is_unnamed(spare)
                else "it is a bare number. Reword it"
            )
            raise figures.fault(
                int(row),
                spare,
                f"{cure} or, if it is part of {name}, put quotes round the whole number",
            )


def to_decimals(
    figures: Figures, rates: Collection[str], per_cent: bool | None, surely: float = 2
) -> None:
    """Divides the rates that `per_cent` or their headings say are out of 100, 1,000 or more.

    A spreadsheet keeps 3% as 0.03 under any heading, so "%" is believed only where a figure
    is above `surely`.
    """
    marked = [name for name in rates if out_of(name) == 100]
    for name in rates:
        unit, values = out_of(name), figures.columns[name]
        if figures.has_signs(name) or (unit == 100 and per_cent is False):
            continue
        if per_cent and not unit and not marked:
            unit = 100
        elif unit == 100 and not per_cent and 0 < np.nanmax(np.abs(values), initial=0) <= surely:
            raise InputError(
                f"{figures.name}: {name} is headed per cent, but its figures may be decimals. Say "
                "whether 0.05 is 0.05% with per_cent=True, or 5% with per_cent=False "
                "(FILE#per_cent=true or false).",
                column=name,
            )
        figures.columns[name] = divided(values, unit or 1)


def divided(values: Floats, unit: int) -> Floats:
    """Rates out of `unit` as decimals: the same floats as if they had been typed so."""
    if unit == 1:
        return values
    text = pl.Series(values.ravel()).cast(pl.String) + f"e-{len(str(unit)) - 1}"
    moved = text.cast(pl.Float64, strict=False).to_numpy().reshape(values.shape)
    return np.where(np.isnan(moved), values / unit, moved)
