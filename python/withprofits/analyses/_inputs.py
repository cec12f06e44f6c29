"""Arguments that the analyses share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import floats, fund_total, instance
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.assumptions.interest import YieldCurve
from withprofits.policies.columns import as_numbers
from withprofits.policies.portfolio import Portfolio

# One figure a row, `count` included; or the name of a column of amounts for one policy.
ByRow: TypeAlias = ArrayLike | str
Bases: TypeAlias = Basis | By[Basis]


def by_row(name: str, values: ByRow, book: Portfolio, *, level: bool = False) -> Floats:
    """One finite figure for each row. With `level`, a single figure stands for them all."""
    instance("book", book, Portfolio)
    if isinstance(values, str):
        numbers, _ = as_numbers(book._column(values))
        book._faults().add(~np.isfinite(numbers), values, "it must be a number")
        return np.asarray(numbers * book["count"], dtype=np.float64)
    exact = type(values) is np.ndarray and values.dtype == np.float64
    array = np.asarray(values) if exact else floats(name, values, None)
    if level and array.ndim == 0:
        array = np.full(len(book), array)
    if array.shape != (len(book),):
        raise InputError(
            f"{name} has shape {array.shape}, but it needs one figure for each of the book's "
            f"{len(book):,} rows."
        )
    if not np.isfinite(array.sum()):
        row = int(np.argmin(np.isfinite(array)))
        raise InputError(
            f"{book._origin.place(row)}: {name} is {shown(array[row])}, but it must be a number.",
            row=book._origin.row(row),
            column=name,
            value=array[row],
        )
    return array


def is_total(values: object) -> bool:
    """Whether the argument is one figure for the whole book."""
    return not isinstance(values, str) and np.ndim(values) == 0  # type: ignore[arg-type]


def shared_by_reserves(assets: object, reserves: Floats) -> Floats:
    """A total in proportion to those reserves; with no total, the reserves themselves."""
    if assets is None:
        return reserves
    total = fund_total("assets", assets)
    if len(reserves) == 1:
        return np.array([total])
    if reserves.sum() <= 0:
        raise InputError("The reserves are not positive, so give the assets for each row.")
    return np.asarray(reserves * (total / reserves.sum()))


def checked_bases(basis: Bases) -> Bases:
    """The argument, if it is a basis or has one for every group."""
    for own in leaves(basis):
        instance("basis", own, Basis)
    return basis


def with_interest(basis: Bases, interest: float | YieldCurve) -> Bases:
    """The basis, or each of them, at that interest."""
    return mapped(basis, lambda own: replace(instance("basis", own, Basis), interest=interest))


def flat_interest(basis: Bases, purpose: str) -> float:
    """The basis's rate of interest, where a yield curve will not do."""
    interest = market_interest(basis, purpose)
    if not isinstance(interest, float):
        raise InputError(f"{purpose} needs a flat rate of interest, not a yield curve.")
    return interest


def market_interest(basis: Bases, purpose: str) -> float | YieldCurve:
    """The rate or the curve that all the bases share."""
    first, *others = (instance("basis", own, Basis).interest for own in leaves(basis))
    if any(other != first for other in others):
        raise InputError(f"{purpose} needs one rate of interest, but the bases have several.")
    return first


def require_static(mortality: Mortality, purpose: str) -> None:
    """Stops at a table whose rates change by calendar year."""
    tables = mortality.values() if isinstance(mortality, Mapping) else [mortality]
    if any(table.improvement for table in tables):
        raise InputError(f"{purpose} needs a mortality table with no improvement scale.")
