"""Writes a formatted workbook."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter


def write_workbook(
    path: Path,
    sheets: Mapping[str, pl.DataFrame],
    record: Mapping[str, Any],
    more_sheets: Callable[[Any], None] | None = None,
    per_cents: Mapping[str, Collection[int]] | None = None,
) -> None:
    """One sheet for each frame, and one for the record of the run. Text is never a formula.

    `per_cents` has the places of each sheet's columns of rates.
    """
    settings = pl.DataFrame(list(flattened(record)), schema=["setting", "value"], orient="row")
    packed = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    try:
        with xlsxwriter.Workbook(packed, options | {"constant_memory": True}) as book:
            for title, frame in {**sheets, "Run": settings}.items():
                _write_sheet(book, title, frame, (per_cents or {}).get(title, ()))
            if more_sheets:
                more_sheets(book)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error
    path.write_bytes(packed.getbuffer())


def flattened(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as (dotted name, text)."""
    for name, value in record.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name}", str(value)


def _write_sheet(book: Any, title: str, frame: pl.DataFrame, rates: Collection[int]) -> None:
    sheet = book.add_worksheet("".join(c for c in title if c not in "[]:*?/\\")[:31])
    heading = book.add_format({"bold": True, "bg_color": "#1f3a5f", "font_color": "white"})
    frame = frame.with_columns(pl.col(pl.Date, pl.Datetime, pl.Enum).cast(pl.String))
    for place, column in enumerate(frame):
        if column.dtype.is_float():
            largest = float(column.fill_nan(None).abs().max() or 0)  # type: ignore[arg-type]
            style: dict[str, Any] = {"num_format": "#,##0.00" if largest >= 10 else "0.00000"}
            if place in rates:
                style["num_format"] = "0.00%"
            width = len(f"{largest:,.2f}") + 3
        else:
            style = {"num_format": "@" if column.dtype == pl.String else "0"}
            width = int(column.cast(pl.String).str.len_chars().max() or 0)  # type: ignore[arg-type]
        style["text_wrap"] = width > 70
        width = min(70, max(width, len(column.name) + 2, 8) + 2)
        sheet.set_column(place, place, width, book.add_format(style))
        sheet.write_string(0, place, column.name, heading)
    # write() would take text such as {=A1} for an array formula.
    writers = [sheet.write_string if kind == pl.String else sheet.write for kind in frame.dtypes]
    for number, row in enumerate(frame.iter_rows(), 1):
        for place, value in enumerate(row):
            if value is not None:
                writers[place](number, place, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, max(0, frame.width - 1))
