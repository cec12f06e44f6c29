"""Reads a bond schedule, and the accounts of branches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import polars as pl

from withprofits._errors import InputError, shown, suggestion
from withprofits.analyses.assets import Bonds
from withprofits.analyses.branches import accounts
from withprofits.io.header import is_unnamed, key
from withprofits.io.reader import Figures, FileOptions, PathLike, Reader

_REMARKS = ("name", "note", "notes", "comment", "comments", "remarks")


def _open(
    path: PathLike, names: Sequence[str], options: FileOptions
) -> tuple[Reader, dict[str, str]]:
    ours = {key(name): name for name in names}
    reader = Reader(path, lambda cell: key(cell) in ours, options)
    headings: dict[str, str] = {}
    for heading in (h for h in reader.header if not is_unnamed(h) and key(h) not in _REMARKS):
        if key(heading) not in ours or headings.setdefault(ours[key(heading)], heading) != heading:
            raise InputError(
                f"{reader.name} has the unknown or repeated column {shown(heading)}."
                f"{suggestion(heading, names)} It may have: {', '.join(names)}, notes."
            )
    return reader, headings


def _refuse_totals(figures: Figures) -> None:
    """A totals row would count everything twice."""
    for column in figures.batch.frame.select(pl.col(pl.String)):
        if key(column.name) in ("name", "branch") or is_unnamed(column.name):
            totals = column.str.contains(r"(?i)^\s*(grand|sub)?[ -]?totals?\s*:?\s*$")
            for row in totals.arg_true()[:1]:
                raise figures.fault(row, column.name, "totals are worked out: remove the row")


def read_bonds(
    path: PathLike, *, in_rotation: bool = False, **options: Unpack[FileOptions]
) -> Bonds:
    """Bonds from the columns `term` and `nominal`, and `coupon` unless they stand at par."""
    reader, headings = _open(path, ("term", "nominal", "coupon"), options)
    if not {"term", "nominal"} <= set(headings):
        raise InputError(f"{reader.name} needs the columns term and nominal.")
    figures = reader.figures(headings.values(), [headings.get("coupon", "")])
    _refuse_totals(figures)
    for heading, values in figures.columns.items():
        for row in np.flatnonzero(np.isnan(values))[:1]:
            raise figures.fault(int(row), heading, "it must be a number")
    named = {name: figures.columns[heading] for name, heading in headings.items()}
    if figures.batch.frame.is_empty():
        raise InputError(f"{reader.name} has a header but no rows.")
    return Bonds(named["term"], named["nominal"], named.get("coupon"), in_rotation)


def read_accounts(path: PathLike, **options: Unpack[FileOptions]) -> pl.DataFrame:
    """The table that `earmarked_funds` takes."""
    reader, headings = _open(path, accounts.COLUMNS, options)
    words = {name: headings.pop(name) for name in ("branch", "currency") if name in headings}
    figures = reader.figures(headings.values())
    _refuse_totals(figures)
    text = {n: figures.batch.frame[h].cast(pl.String).str.strip_chars() for n, h in words.items()}
    return pl.DataFrame(
        text | {n: figures.columns[h] for n, h in headings.items()}, nan_to_null=True
    )
