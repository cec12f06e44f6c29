"""Rates of interest that change with term."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import floats, rate, settle
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits._sources import Noted, file_of, with_file


@dataclass(frozen=True, init=False)
class YieldCurve(Preparable, Noted):
    """Annual effective `spot_rates` for 1, 2, … years from the valuation date.

    The forward rate is constant within each year, and the last one goes on for ever.

    >>> YieldCurve([0.02, 0.03]).discount([1, 2]).round(5)
    array([0.98039, 0.9426 ])
    """

    spot_rates: tuple[float, ...]

    def __init__(self, spot_rates: ArrayLike) -> None:
        spots = floats("spot_rates", spot_rates).tolist()
        checked = (rate(f"the spot rate for year {n}", spot) for n, spot in enumerate(spots, 1))
        settle(self, spot_rates=tuple(checked))
        for year, forward in enumerate(self.forward_rates, 1):
            if not -0.5 <= forward <= 1:
                raise InputError(
                    f"The spot rates imply a forward rate of {forward:.4g} in year {year}, "
                    "but it must be between -0.5 and 1. Check that year's spot rate."
                )

    @property
    def forward_rates(self) -> Floats:
        """The rate earned in each year of the curve."""
        spots = np.array(self.spot_rates)
        if (spots == spots[0]).all():
            return spots
        growth = np.log1p(spots) * np.arange(1, len(spots) + 1)
        return np.asarray(np.expm1(np.diff(growth, prepend=0)))

    def discount(self, times: ArrayLike) -> Floats:
        """The value now of 1 at each of those `times`, in years."""
        when = floats("times", times, None)
        if not (when >= 0).all():
            raise InputError("times must be numbers of years, 0 or more.")
        forces, before = self._prepared("forces", _forces)
        year = np.minimum(when, len(forces) - 1).astype(np.intp)
        discount: Floats = np.exp(-before[year] - forces[year] * (when - year))
        return discount

    def shifted(self, change: float) -> YieldCurve:
        """The curve with `change` added to every spot rate."""
        moved = YieldCurve(np.add(self.spot_rates, rate("change", change)))
        return with_file(moved, file_of(self), self.notes)


def _forces(curve: YieldCurve) -> tuple[Floats, Floats]:
    """Of each year, and the sum of those before it."""
    forces = np.log1p(curve.forward_rates)
    return forces, np.cumsum(forces) - forces


def as_curve(interest: float | YieldCurve) -> YieldCurve:
    """A flat rate as a curve."""
    return interest if isinstance(interest, YieldCurve) else YieldCurve([interest])


def curve_of(forward_rates: Floats) -> YieldCurve:
    """The curve that earns those rates, a year each."""
    terms = np.arange(1, len(forward_rates) + 1)
    return YieldCurve(np.expm1(np.cumsum(np.log1p(forward_rates)) / terms))
