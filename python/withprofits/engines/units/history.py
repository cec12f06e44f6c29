"""Rolls unitised policies through a history."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from withprofits._arguments import thread_count
from withprofits._arrays import Floats
from withprofits.assumptions.experience import Experience, in_year
from withprofits.engines.history import Dates, calendar_of
from withprofits.engines.units.layout import unit_book
from withprofits.policies.portfolio import Portfolio


class RolledUnits(NamedTuple):
    """As for conventional policies, and then the face value that one policy of each row has reached."""

    shares: Floats
    sources: Floats
    path: Floats
    trail: Floats
    faces: Floats


def roll_units(
    book: Portfolio,
    experience: Experience,
    dates: Dates,
    opening: Floats | None = None,
    *,
    movement: bool = False,
    path: bool = False,
    ahead: bool = False,
    threads: int | None = None,
) -> RolledUnits:
    """With `ahead`, it goes on from today's `unit_value` to each policy's next anniversary."""
    book._require_premiums("an asset share", past=True)
    if opening is not None:
        book._faults().add(
            (book["unit_value"] == 0) & (book["yearly_withdrawal"] > 0) & (opening != 0),
            "unit_value",
            "withdrawals have used it up, so its opening face value is not known; roll it from entry",
        )
    periods, calendar = calendar_of(book, experience, dates, ahead)
    years = np.array([_year(*each) for each in calendar])
    history = years, len(years) - ahead - 1 + dates.year_run, experience.split_years, periods
    policies, count, workers = (
        unit_book(book, experience.mortality),
        book["count"],
        thread_count(threads),
    )
    found = policies.roll(*history, opening, False, movement, path, workers)
    if ahead:
        found = policies.roll(*history, found[0], True, False, False, workers)
    shares, sources, by_year, trail, faces = found
    return RolledUnits(shares * count, sources * count, by_year * count, trail, faces)


def _year(e: Experience, year: int) -> list[float]:
    """In the order of the core's UnitExperience."""
    earned, share = in_year(e.returns, year), in_year(e.shareholders, year)
    declared, _, floating, _ = in_year(e._declared, year)._scales()
    return [
        *np.log1p(np.array([earned, earned * (1 - in_year(e.tax, year)), declared])),
        *(
            in_year(e.mortality_factor, year),
            share / (1 - share),
            in_year(e.guarantee_charge, year),
        ),
        float(np.asarray(floating)),
    ]
