"""Ages and durations: from real dates, and in whole years."""

from __future__ import annotations

import datetime

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arrays import Floats

Dates = NDArray[np.datetime64]
Years = NDArray[np.intp]

# A duration this near an anniversary is on it: sums of twelfths miss by rounding.
ANNIVERSARY = _core.ANNIVERSARY
# An instalment this near a date falls due on it.
DUE = _core.DUE


def year_run(date: datetime.date) -> float:
    """How much of its calendar year has passed by the end of that day."""
    last_year = np.array([f"{date.year - 1:04}-12-31"], "M8[D]")
    return float(years_between(last_year, np.array(date, "M8[D]"))[0])


def years_between(start: Dates, end: Dates) -> Floats:
    """Whole months, and days over the length of the month running, all divided by 12.

    Counting months, and not days, puts each instalment of premium on its true side of `end`.
    A month that is too short for the day of `start` turns on its last day.
    """
    if end.ndim == 0 and len(start) > 100_000:
        first, last = start.min(), start.max()
        by_day = years_between(np.arange(first, last + 1)[:100_000], end)
        if last - first < len(by_day):
            return np.asarray(by_day[(start - first).astype(np.intp)])
    first_month = start.astype("M8[M]")
    day = start - first_month.astype("M8[D]")

    def turn(months: NDArray[np.timedelta64]) -> Dates:
        month = first_month + months
        return np.asarray(np.minimum(month.astype("M8[D]") + day, (month + 1).astype("M8[D]") - 1))

    months = end.astype("M8[M]") - first_month
    months -= (turn(months) > end).astype(np.int64)
    last_turn = turn(months)
    part = (end - last_turn) / (turn(months + 1) - last_turn)
    years: Floats = (months.astype(np.float64) + part) / 12
    return years


def date_after(start: datetime.date, years: Floats) -> Dates:
    """The dates that `years_between` puts that many years after the start."""
    days = np.datetime64(start) + np.arange(int(366 * years.max(initial=0)) + 2)
    run = years_between(np.full(len(days), np.datetime64(start)), days)
    return np.asarray(days[np.searchsorted(run, years - 1 / 730)])


def whole_years(duration: Floats) -> Years:
    """Completed years, as the core counts them."""
    return (duration + ANNIVERSARY).astype(np.intp)


def policy_year(duration: Floats) -> Years:
    """The policy year that is running or ends today, counted from 1; 0 at entry."""
    return np.ceil(duration - ANNIVERSARY).astype(np.intp)
