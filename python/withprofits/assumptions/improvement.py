"""Yearly falls in mortality."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from withprofits._arguments import MAX_AGE, floats, rate, settle, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._sources import Noted

# Factors are laid out for this many calendar years each side of the current one.
_YEAR_SPAN = MAX_AGE + 2


@dataclass(frozen=True, eq=False)
class ImprovementScale(Noted):
    """The share by which q falls from one calendar year to the next.

    `rates` has one rate an age, or is an (ages, years) array whose column for year Y takes q from Y − 1
    to Y. The first row is for `first_age`, and the first column for the calendar year `first_year`.
    Past its edges, the nearest age and year apply.

    >>> ImprovementScale([0.02, 0.01], first_age=60).rates.shape
    (2, 1)
    """

    rates: Floats
    first_age: int = 0
    first_year: int | None = None

    def __post_init__(self) -> None:
        given = floats("improvement rates", self.rates, None)
        by_year = given.ndim == 2 and given.shape[1] > 1
        if given.ndim > 2 or given.size == 0 or (by_year and self.first_year is None):
            raise InputError(
                "Improvement rates must be one an age, or (ages, years) with a first_year."
            )
        for extreme in (given.min(), given.max()):
            rate("an improvement rate", extreme, -0.5, 0.5)
        settle(
            self,
            rates=given if given.ndim == 2 else given.reshape(-1, 1),
            first_age=whole("first_age", self.first_age, 0, MAX_AGE),
        )
        if self.first_year is not None:
            settle(self, first_year=whole("first_year", self.first_year, 1600, 2400))

    @classmethod
    def _between(cls, rates: Floats, first_age: int, first_year: int) -> ImprovementScale:
        """The scale that joins the columns of (ages, years) rates of death, and is 0 outside them.

        Observed rates may halve or double in a year, so the usual bounds do not apply.
        """
        rates = np.maximum(rates, 1e-12)
        falls = np.pad(1 - rates[:, 1:] / rates[:, :-1], ((0, 0), (1, 1)))
        scale = cls(np.zeros_like(falls), first_age, first_year)
        settle(scale, rates=floats("rates", falls, 2))
        return scale


@dataclass(frozen=True, eq=False)
class Improvement:
    """A `scale`, with the calendar year of the table's rates, `base_year`, and the `current_year`."""

    scale: ImprovementScale
    base_year: int
    current_year: int

    def factors(self) -> Floats:
        """Multiples of the table's q, by attained age and by calendar year about the current one."""
        scale, now = self.scale, self.current_year
        first = min(now - _YEAR_SPAN, self.base_year)
        years = np.arange(first, max(now + _YEAR_SPAN, self.base_year) + 1)
        rows = np.clip(np.arange(MAX_AGE + 1) - scale.first_age, 0, scale.rates.shape[0] - 1)
        columns = np.clip(years - (scale.first_year or 0), 0, scale.rates.shape[1] - 1)
        fall = np.cumsum(np.log1p(-scale.rates[np.ix_(rows, columns)]), axis=1)
        wanted = np.arange(now - _YEAR_SPAN, now + _YEAR_SPAN + 1) - first
        factors: Floats = np.exp(fall[:, wanted] - fall[:, [self.base_year - first]])
        return np.ascontiguousarray(factors)
