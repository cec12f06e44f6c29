"""Checks on single arguments."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, shown, suggestion

# One rate for all years, or one for each year in turn; the last goes on for ever.
Rates: TypeAlias = float | Sequence[float] | Floats

MAX_AGE = _core.MAX_AGE
MAX_YEARS = _core.MAX_YEARS  # no policy runs as long
MAX_AMOUNT = 1e15  # of one policy
MAX_TOTAL = 1e18

T = TypeVar("T")


def number(name: str, value: object, low: float, high: float, remedy: str = "") -> float:
    """The value as a float, if it lies between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(
            f"{name} is {shown(value)}, but it must be a number.", column=name, value=value
        )
    if not low <= float(value) <= high:
        raise InputError(
            f"{name} is {shown(value)}, but it must be between {low:g} and {high:g}.{remedy}",
            column=name,
            value=value,
        )
    return float(value)


def fund_total(name: str, value: object, low: float = -MAX_TOTAL) -> float:
    """A sum of money for a whole fund."""
    return number(name, value[()] if isinstance(value, np.ndarray) else value, low, MAX_TOTAL)


def whole(name: str, value: object, low: int, high: int) -> int:
    """The value as an int, if it is a whole number between the bounds."""
    checked = number(name, value, low, high)
    if not checked.is_integer():
        raise InputError(
            f"{name} is {shown(value)}, but it must be a whole number.", column=name, value=value
        )
    return int(checked)


def rate(name: str, value: object, low: float = -0.5, high: float = 0.99) -> float:
    """A rate as a decimal. One that looks like a percentage is told so."""
    remedy = ""
    if isinstance(value, Real) and high < abs(float(value)) <= 100:
        typed = float(value)
        remedy = f" Rates are decimals: for {typed:g}%, write {typed / 100:g}."
    return number(name, value, low, high, remedy)


def floats(name: str, values: object, dimensions: int | None = 1) -> Floats:
    """A read-only float64 copy. Masked and missing values become NaN."""
    try:
        if np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError("complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} is {shown(values)}, but it must hold numbers.") from None
    if dimensions is not None and (array.ndim != dimensions or array.size == 0):
        raise InputError(
            f"{name} has shape {array.shape}, but it must be {dimensions}-dimensional and not empty."
        )
    return frozen(array)


def rates(
    name: str, values: object, low: float = -0.5, high: float = 0.99
) -> float | tuple[float, ...]:
    """One rate, or a tuple of rates by year."""
    if not isinstance(values, str) and hasattr(values, "__len__") and np.ndim(values):  # type: ignore[arg-type]
        return tuple(
            rate(f"{name} for year {year}", value, low, high)
            for year, value in enumerate(floats(name, values).tolist(), 1)
        )
    return rate(name, values[()] if isinstance(values, np.ndarray) else values, low, high)


def by_year(values: Rates) -> list[float]:
    """The rates as a list, without the repeats at its end."""
    years: list[float] = np.atleast_1d(np.asarray(values, dtype=np.float64)).tolist()
    while len(years) > 1 and years[-1] == years[-2]:
        years.pop()
    return years


def in_years(values: Rates, years: ArrayLike) -> Floats:
    """The rate of each of those years, counted from 0."""
    return np.asarray(np.take(np.asarray(values, dtype=np.float64), np.asarray(years), mode="clip"))


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    """The value, if it is one of the allowed words."""
    if not isinstance(value, str) or value not in allowed:
        words = ", ".join(map(repr, allowed))
        raise InputError(
            f"{name} is {shown(value)}, but it must be one of {words}.{suggestion(value, allowed)}",
            column=name,
            value=value,
        )
    return value


def instance(name: str, value: object, kind: type[T], remedy: str = "") -> T:
    """The value, if it is of that class."""
    if not isinstance(value, kind):
        raise InputError(
            f"{name} is a {type(value).__name__}, but it must be a {kind.__name__}.{remedy}"
        )
    return value


def thread_count(threads: int | None) -> int:
    """The number for the core, where 0 is one thread for each CPU."""
    return 0 if threads is None else whole("threads", threads, 1, 1024)


def settle(owner: object, **fields: object) -> None:
    """Stores checked fields on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(owner, name, value)
