"""The array types that the package shares, and small operations on them."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The same array, made read-only."""
    array.setflags(write=False)
    return array


def is_nothing(figures: Floats | float) -> bool:
    """Whether it is a plain 0, which stands for a row of them."""
    return isinstance(figures, float) and figures == 0


def plus(first: Floats | float, second: Floats | float) -> Any:
    """Their sum. If one is nothing it is the other, and not a copy."""
    return first if is_nothing(second) else second if is_nothing(first) else first + second


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is zero."""
    if np.count_nonzero(bottom) == np.size(bottom):
        return np.asarray(top / bottom)
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.asarray(np.divide(top, bottom, out=out, where=bottom != 0))


def sum_product(first: Floats, second: Floats) -> float:
    """The dot product of two columns. BLAS would start threads of its own, and leave them spinning."""
    return float(np.sum(first * second))
