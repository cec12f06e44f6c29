"""Select and ultimate mortality tables."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arguments import MAX_AGE, floats, number, settle, whole
from withprofits._arrays import Floats, Ints, frozen
from withprofits._errors import InputError, shown
from withprofits._prepared import Preparable
from withprofits._sources import Noted, file_of, with_file
from withprofits.assumptions.improvement import Improvement, ImprovementScale

_ROW_LENGTH = MAX_AGE + 2
# The highest rate that does not end a table.
ALMOST_CERTAIN = _core.ALMOST_CERTAIN


@dataclass(frozen=True, eq=False, init=False, repr=False)
class MortalityTable(Preparable, Noted):
    """Yearly probabilities of death.

    `rates` are the ultimate rates from `first_age`. The table ends at its first rate of 1; if it has
    none, one more age with q = 1 closes it. `select` is an array whose item [i, t] is the rate in
    policy year t + 1 for entry age `select_first_age` + i. Where that is NaN or absent, the ultimate
    rate applies.

    `name` is for messages and reports, and `source` says where the rates came from. `improvement` is
    set by `improved`.

    >>> MortalityTable([0.1, 0.2], first_age=60).rates_from(60)
    array([0.1, 0.2, 1. ])
    """

    rates: Floats
    first_age: int
    _: KW_ONLY
    select: Floats | None
    select_first_age: int
    name: str
    source: str
    improvement: Improvement | None

    def __init__(
        self,
        rates: ArrayLike,
        first_age: int = 0,
        *,
        select: ArrayLike | None = None,
        select_first_age: int | None = None,
        name: str = "the table",
        source: str = "",
        improvement: Improvement | None = None,
    ) -> None:
        first_age = whole("first_age", first_age, 0, MAX_AGE)
        first_select = first_age if select_first_age is None else select_first_age
        first_select = whole("select_first_age", first_select, 0, MAX_AGE)
        ultimate = floats("rates", rates)
        _check_rates(name, ultimate[:, None], first_age, blanks=False)
        closed = np.append(ultimate, 1.0)
        closed = closed[: int(np.argmax(closed == 1)) + 1]
        if first_age + len(closed) - 1 > MAX_AGE:
            raise InputError(
                f"{name} runs to age {first_age + len(closed) - 1}, but the limit is {MAX_AGE}."
            )
        if select is not None:
            select = floats("select", select, 2)
            _check_rates(name, select, first_select, blanks=True)
        settle(self, rates=frozen(closed), first_age=first_age, select=select, name=str(name))
        settle(self, select_first_age=first_select, source=str(source), improvement=improvement)

    @property
    def last_age(self) -> int:
        """The age at which q is 1."""
        return self.first_age + len(self.rates) - 1

    @property
    def select_period(self) -> int:
        """The number of policy years with select rates; 0 for an ultimate table."""
        return 0 if self.select is None else int(self.select.shape[1])

    def rates_from(self, entry_age: int) -> Floats:
        """The rate of each policy year of a life that enters now at `entry_age`, until the year with q = 1."""
        age = whole("entry_age", entry_age, 0, MAX_AGE)
        if self._years()[age] == 0:
            raise InputError(
                f"entry_age is {age}, but {self._why_outside(age)}.", column="entry_age", value=age
            )
        return self._for_core().rates_from(age)

    def ultimate(self) -> MortalityTable:
        """The table without its select rates."""
        if self.select is None:
            return self
        return self._changed(select=None, name=f"{self.name} ultimate")

    def scaled(self, factor: float) -> MortalityTable:
        """The table with every rate multiplied by `factor`, up to 1. A rate of 1 stays 1."""
        return self._scaled(factor, 1)

    def _scaled(self, factor: float, highest: float) -> MortalityTable:
        factor = number("factor", factor, 0, 50, " For 85% of the table, write 0.85.")
        if factor == 1:
            return self

        def scale(rates: Floats) -> Floats:
            return np.where(rates == 1, 1, np.minimum(rates * factor, highest))

        select = None if self.select is None else scale(self.select)
        name = f"{factor * 100:g}% of {self.name}"
        return self._changed(rates=scale(self.rates), select=select, name=name)

    def improved(
        self, scale: float | ImprovementScale, *, base_year: int, current_year: int
    ) -> MortalityTable:
        """The table with rates that fall year by year: q(Y) = q (1 − scale)^(Y − base_year).

        `scale` is one yearly rate of fall, or an `ImprovementScale`. `base_year` is the calendar year
        of the table's rates. The policy year that is running at the valuation date, or starts on it,
        takes the rates of `current_year`. Each later or earlier policy year is one calendar year on or
        back.
        """
        if self.improvement is not None:
            raise InputError(f"{self.name} already has an improvement scale.")
        if not isinstance(scale, ImprovementScale):
            scale = ImprovementScale(floats("scale", scale, 0))
        improvement = Improvement(
            scale,
            whole("base_year", base_year, 1600, 2400),
            whole("current_year", current_year, 1600, 2400),
        )
        return self._changed(improvement=improvement, name=f"{self.name}, improving")

    def __repr__(self) -> str:
        select = f", select for {self.select_period} years" if self.select_period else ""
        return f"<MortalityTable {self.name}: ages {self.first_age} to {self.last_age}{select}>"

    def _changed(self, **fields: Any) -> MortalityTable:
        return with_file(replace(self, **fields), file_of(self), self.notes)

    def _by_entry_age(self) -> Floats:
        """Rates by (entry age, policy year). The row of an age outside the table is NaN."""
        return self._prepared("rates", _lay_out)

    def _for_core(self) -> _core.Mortality:
        def make(table: MortalityTable) -> _core.Mortality:
            factors = None if table.improvement is None else table.improvement.factors()
            return _core.Mortality(table._by_entry_age(), factors)

        return self._prepared("core", make)

    def _years(self) -> Ints:
        """How many policy years a life of each entry age can see; 0 outside the table."""
        rates = self._by_entry_age()
        return np.where(np.isnan(rates[:, 0]), 0, np.argmax(rates == 1, axis=1) + 1)

    def _why_outside(self, entry_age: int) -> str:
        ages = np.flatnonzero(self._years())
        if entry_age < ages[0]:
            return f"{self.name} starts at age {ages[0]}"
        if entry_age > ages[-1]:
            return f"{self.name} ends at age {ages[-1]}"
        return f"{self.name} has blank rates for that entry age"


def _check_rates(name: str, rates: Floats, first_age: int, *, blanks: bool) -> None:
    bad = ~((rates >= 0) & (rates <= 1)) & ~(np.isnan(rates) & blanks)
    if not bad.any():
        return
    row, year = np.argwhere(bad)[0]
    value = rates[row, year]
    place = f"entry age {first_age + row}, year {year + 1}" if blanks else f"age {first_age + row}"
    remedy = " Rates are decimals: 5 per mille is 0.005, and 5% is 0.05." if value > 1 else ""
    raise InputError(
        f"{name}: the rate at {place} is {shown(value)}, but it must be between 0 and 1.{remedy}",
        column="rates",
        value=float(value),
    )


def _lay_out(table: MortalityTable) -> Floats:
    by_age = np.full(MAX_AGE + _ROW_LENGTH, np.nan)
    by_age[table.first_age : table.last_age + 1] = table.rates
    by_age[table.last_age + 1 :] = 1
    ages = np.arange(MAX_AGE + 1)
    attained = ages[:, None] + np.arange(_ROW_LENGTH)
    rates = by_age[attained]
    rates[table.last_age + 1 :, 0] = np.nan
    if table.select is not None:
        first = table.select_first_age
        select = table.select[: MAX_AGE + 1 - first, :_ROW_LENGTH]
        block = rates[first : first + select.shape[0], : select.shape[1]]
        np.copyto(block, select, where=~np.isnan(select))
        rates[(attained >= MAX_AGE) & ~np.isnan(rates)] = 1
    rates[np.cumsum(rates == 1, axis=1) > 0] = 1
    rates[np.isnan(rates).any(axis=1)] = np.nan
    return frozen(rates)


def makeham(a: float, b: float, c: float, *, constant_below: int = 0) -> MortalityTable:
    """The table whose force of mortality at age x is `a` + `b`·`c`ˣ, from age 0.

    Below age `constant_below`, the force stays at its value there.

    >>> round(float(makeham(0.00022, 2.7e-6, 1.124).rates[60]), 6)
    0.003398
    """
    a, b = number("a", a, -1, 1), number("b", b, 0, 1)
    c = number("c", c, 0.5, 2)
    level_until = whole("constant_below", constant_below, 0, MAX_AGE)
    ages = np.arange(MAX_AGE)
    over_the_year = (c - 1) / math.log(c) if c != 1 else 1.0
    hazard = a + b * np.where(ages < level_until, c**level_until, c**ages * over_the_year)
    # Past this hazard nobody survives the year, to ten places.
    rates = np.where(hazard > 23, 1, -np.expm1(-hazard))
    return MortalityTable(rates, name=f"Makeham({a:g}, {b:g}, {c:g})", source="Makeham's law")
