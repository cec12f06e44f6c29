"""Takes columns from dicts, dataframes and plain CSV."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits import _core
from withprofits._errors import InputError
from withprofits.policies.columns import Column, Labels

if TYPE_CHECKING:
    import polars as pl


def columns_of(data: object) -> tuple[dict[str, Column], int]:
    """The named columns and their length. A single value stands for every row."""
    library = type(data).__module__.partition(".")[0]
    if isinstance(data, Mapping):
        named = dict(data)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        named = {name: data[name] for name in data.dtype.names}
    elif library == "pandas" and hasattr(data, "columns") and hasattr(data, "items"):
        if data.columns.has_duplicates:
            raise InputError(
                f"The column {data.columns[data.columns.duplicated()][0]} is repeated."
            )
        named = dict(data.items())
    else:
        named = _as_polars(data).to_dict()
    columns = {str(name): _column(str(name), values) for name, values in named.items()}
    lengths = {name: len(c) for name, c in columns.items() if getattr(c, "ndim", 1)}
    rows = next(iter(lengths.values()), 1)
    for name, length in lengths.items():
        if length != rows:
            raise InputError(
                f"{name} has {length:,} values, but {next(iter(lengths))} has {rows:,}. "
                "Every column needs one value a row.",
                column=name,
            )
    return {name: _repeated(column, rows) for name, column in columns.items()}, rows


def _as_polars(data: object) -> pl.DataFrame:
    import polars as pl

    if isinstance(data, pl.LazyFrame):
        return data.collect()
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        return data if isinstance(data, pl.DataFrame) else pl.DataFrame(data)  # type: ignore[arg-type]
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        return pl.DataFrame(data, infer_schema_length=None, strict=False)
    raise InputError(
        f"The data is a {type(data).__name__}, but it must be a dict of columns or a dataframe. "
        "For a file, use read_policies."
    )


def _column(name: str, values: Any) -> Column:
    library = type(values).__module__.partition(".")[0]
    if isinstance(values, Labels) or library == "polars":
        return values  # type: ignore[no-any-return]
    if library == "pyarrow":
        import polars as pl

        return pl.Series(values)
    if library == "pandas" and hasattr(values, "factorize"):
        if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
            return np.asarray(values)
        codes, names = values.factorize()
        return Labels(np.where(codes < 0, len(names), codes), (*names.tolist(), None))
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), None, values.data.astype(object))  # type: ignore[call-overload]
    # NumPy would turn a list of text and numbers, or of text and NaN, all into text.
    mixed = isinstance(values, list | tuple) and any(isinstance(v, str) for v in values)
    try:
        array = np.asarray(values, dtype=object if mixed else None)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim > 1:
        raise InputError(f"{name} must have one value a row, and not be nested.", column=name)
    return array.astype(str) if array.dtype.kind == "S" else array


def _repeated(column: Column, rows: int) -> Column:
    if not isinstance(column, np.ndarray) or column.ndim:
        return column
    if column.dtype.kind in "OU":
        return Labels(np.zeros(rows, np.uint8), (column.item(),))
    return np.full(rows, column)


def from_plain_csv(
    lines: memoryview, separator: str, names: list[str], is_number: list[bool]
) -> pl.DataFrame | None:
    """The lines as a frame, if they have no quotes, none is short or long, and numbers are bare."""
    import polars as pl

    if columns := _core.plain_csv(lines, separator, is_number):
        return pl.DataFrame(dict(zip(names, map(pl.Series, columns), strict=True)))
    return None
