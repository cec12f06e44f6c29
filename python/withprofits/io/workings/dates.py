"""The dates that have a row, and what falls due on each."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from withprofits._arrays import Floats
from withprofits.io.workings.model import Model, Sheet
from withprofits.io.workings.terms import Terms
from withprofits.policies.columns import as_dates
from withprofits.policies.dates import DUE, date_after

# Gauss's rule: three moments of a period, and the share of it that each stands for.
_MOMENTS = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))
_SAME = 1e-9  # years


class Rows:
    """Durations from `start` to `stop`: those two, the anniversaries, the `cuts` and the instalments.

    If `sampled`, each period between anniversaries and cuts also has three rows, whose weights
    integrate what is paid continuously. Premiums are among that unless they are `dated`.
    """

    def __init__(
        self,
        terms: Terms,
        start: float,
        stop: float,
        paying_until: float,
        *,
        cuts: Iterable[float] = (),
        sampled: bool = False,
        dated: bool = True,
    ) -> None:
        self._terms, self._start, self._stop = terms, start, stop
        self.ends = self._with([start], [stop, *range(math.ceil(start), math.floor(stop) + 1)], 0)
        self.ends = self._with(self.ends, cuts, _SAME)
        dated = dated or terms.single_premium
        premiums = _instalments(0, min(paying_until, stop + 1), terms.frequency) if dated else []
        incomes = _instalments(terms.income_from, stop + 1, terms.of("income_frequency"))
        # An instalment just before the start is due on it, unless it fell on an anniversary.
        premiums, incomes = ([t for t in due if t >= start or t % 1] for due in (premiums, incomes))
        moments = {
            a + at * (b - a): share * (b - a)
            for a, b in (pairwise(self.ends) if sampled else ())
            for at, share in _MOMENTS
        }
        dates = self._with(self.ends, [*premiums, *incomes], DUE)
        self.times = np.array(self._with(dates, moments, _SAME))
        self.anniversary = self.times % 1 == 0
        self.weight = np.zeros(len(self.times))
        for time, weight in moments.items():
            self.weight[np.abs(self.times - time).argmin()] += weight
        self.income_due = self.on(incomes, DUE)
        continuous = self.weight * (self.times < paying_until)
        self.premium_due = self.on(premiums, DUE) / terms.frequency if dated else continuous

    def _with(self, times: list[float], others: Iterable[float], near: float) -> list[float]:
        """The times, and those of the others that are in range and are not near one."""
        times = list(times)
        for time in others:
            inside = self._start <= time <= self._stop
            if inside and all(abs(time - known) > near for known in times):
                times.append(float(time))
        return sorted(times)

    def on(self, times: Iterable[float], near: float = _SAME) -> Floats:
        """1 in the row of each of those times, and 0 elsewhere."""
        flags = np.zeros(len(self.times))
        for time in times:
            gaps = np.abs(self.times - time)
            flags[gaps.argmin()] += gaps.min() <= near
        return np.minimum(flags, 1)

    def sheet(self, model: Model, key: str, title: str, note: str) -> Sheet:
        """A sheet of these rows, with the columns that say when each is."""
        sheet, policy = model.sheet(key, title, note, len(self.times)), self._terms.policy
        if policy.valuation_date is not None and "entry_date" in policy:
            entry = as_dates(policy._column("entry_date"))[0].item()
            days = map(str, date_after(entry, self.times))
            sheet.given("date", "Date", "text", days, "fixed", shown=True)
        sheet.given("duration", "Years from entry", "years", self.times, "fixed", shown=True)
        sheet.given("anniversary", "Anniversary", "whole", self.anniversary, "fixed")
        flag(sheet, "weight", "Years that the row stands for", self.weight)
        flag(sheet, "premium_due", "Share of a year's premium due", self.premium_due)
        flag(sheet, "income_due", "Income due", self.income_due)
        sheet.formula("year", "Policy year from this date", "whole", "INT(duration) + 1")
        sheet.formula("ended", "Policy year up to this date", "whole", "MAX(year - anniversary, 1)")
        at_entry = "0" if self._start == 0 else None
        sheet.formula("year_ends", "A policy year ends", "whole", "anniversary", first=at_entry)
        return sheet


def flag(sheet: Sheet, name: str, label: str, values: Floats) -> None:
    """A column that follows from the dates, unless it is 0 throughout."""
    if values.any():
        sheet.given(name, label, "years" if (values % 1).any() else "whole", values, "fixed")
    else:
        sheet.same(name, 0)


def _instalments(start: int, stop: float, frequency: int) -> list[float]:
    count = math.ceil((stop - DUE) * frequency)
    return [k / frequency for k in range(start * frequency, count)]
