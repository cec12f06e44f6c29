"""Small frames as text, for the results' reprs. Polars would leave out some of their columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

from withprofits._errors import printable

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS = 30


def frame_text(frame: pl.DataFrame) -> str:
    """Every column of the first rows, aligned."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4f}"
        return "" if value is None else printable(str(value))

    columns = [[printable(column.name), *map(cell, column)] for column in frame.head(_MOST_ROWS)]
    aligned = [[text.rjust(max(map(len, column))) for text in column] for column in columns]
    lines = ["  ".join(row) for row in zip(*aligned, strict=True)]
    if frame.height > _MOST_ROWS:
        lines.append(f"and {frame.height - _MOST_ROWS:,} more rows")
    return "\n".join(lines)
