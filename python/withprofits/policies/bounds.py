"""Finds figures that are out of bounds, in as few passes over them as it can."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arrays import Flags, Floats
from withprofits.policies.columns import Column, Labels


def outside(values: NDArray[Any], low: float, high: float) -> Flags | None:
    """Where the values are NaN or out of bounds; None, quickly, if nowhere."""
    if len(values) == 0 or (low <= float(values.min()) and float(values.max()) <= high):
        return None
    wide = values.astype(np.float64)
    return ~((wide >= low) & (wide <= high))


def any_above(values: Floats, years: NDArray[np.uint8]) -> bool:
    """Whether any of the values is more than its row's years."""
    return _core.any_above(values, years)


def sound_amounts(column: Column, low: float, high: float) -> Floats | None:
    """A private copy of a float64 column that is within the bounds; None for any other."""
    pieces = _pieces(column, "float64")
    return _core.copy_amounts(pieces, low, high) if pieces else None


def sound_years(column: Column, high: int) -> NDArray[np.uint8] | None:
    """The bytes of an int64 column that runs from 0 to `high`; None for any other."""
    pieces = _pieces(column, "int64")
    return _core.copy_years(pieces, high) if pieces else None


def _pieces(column: Column, dtype: str) -> list[NDArray[Any]]:
    """The column's own memory, if it is of that type and has no gaps."""
    if isinstance(column, Labels) or str(column.dtype).lower() != dtype:
        return []
    if isinstance(column, np.ndarray):
        pieces = [column]
    else:
        pieces = [] if column.has_nulls() else [chunk.to_numpy() for chunk in column.get_chunks()]
    return pieces if all(piece.flags.aligned for piece in pieces) else []
