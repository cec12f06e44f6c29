"""Lays a fund's experience out for the core."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arguments import whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis, Lapses, Mortality, SurrenderBasis
from withprofits.assumptions.by import leaves
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.experience import Experience, in_year
from withprofits.engines import _layout
from withprofits.policies.dates import policy_year, whole_years
from withprofits.policies.portfolio import Portfolio


def surrender_basis_of(experience: Experience) -> SurrenderBasis | None:
    """The basis of the leavers' values, wherever it was given."""
    if isinstance(experience.surrender, SurrenderBasis):
        return experience.surrender
    return experience.lapses.surrender if isinstance(experience.lapses, Lapses) else None


def mortalities_of(experience: Experience) -> list[Mortality]:
    """Every table that the history uses."""
    bases: tuple[Any, ...] = (
        experience,
        surrender_basis_of(experience),
        experience.valuation_basis,
    )
    return [own.mortality for basis in bases for own in leaves(basis) if own is not None]


def _check_years(book: Portfolio, experience: Experience, years: range) -> None:
    for name, values in experience._dated().items():
        missing = [year for year in years if year not in values]
        if not missing:
            continue
        duration = book._codes("duration")
        row = int(duration.argmax())
        listed = ", ".join(map(str, sorted(missing[:12]))) + (" and earlier" * (len(missing) > 12))
        raise InputError(
            f"The history has no {name} for {listed}. {book._origin.place(row)} has been in force "
            f"for {duration[row]:.4g} years, so it needs every year from {years[-1]} to {years[0]}. "
            "Add the missing years, or start from opening values.",
            row=book._origin.row(row),
            column=name,
            value=missing[0],
        )


@dataclass(frozen=True)
class Dates:
    """The valuation year, and how much of it has passed; and the year of any opening values."""

    year: int
    year_run: float = 1.0
    since: int | None = None

    @property
    def years_rolled(self) -> int | None:
        """Since the opening values, if there are any."""
        return None if self.since is None else self.year - self.since


def dates_of(
    book: Portfolio, e: Experience, valuation_year: int | None, since: object = None
) -> Dates:
    """From the year that was given, and the book's own valuation date."""
    date, run = book.valuation_date, book._year_run
    if valuation_year is None and date is None and (e._dated() or since is not None):
        raise InputError("A history by calendar year, or an opening value, needs a valuation_year.")
    year = date.year if date else 0
    if valuation_year is not None:
        year = whole("valuation_year", valuation_year, 0, 9999)
    if not (e.split_years and e._dated()) or date == datetime.date(min(year + 1, 9999), 1, 1):
        run = 1.0
    elif date and date.year != year:
        raise InputError(
            f"valuation_year is {year}, but the book is valued on {date}. Leave it out, and give "
            f"the history its return for {date.year} so far, as an annual rate.",
            column="valuation_year",
        )
    return Dates(
        year, run, None if since is None else whole("opening_year", since, year - 150, year - 1)
    )


def calendar_of(
    book: Portfolio, e: Experience, dates: Dates, ahead: bool
) -> tuple[int, list[tuple[Experience, int]]]:
    """The periods to roll, from entry or an opening; and where to find each year that they need."""
    longest = float(book._prepared("longest", lambda b: b["duration"].max(initial=0)))
    periods, last = max(1, int(policy_year(np.array(longest)))), dates.year
    if dates.since is not None:
        periods, longest = last - dates.since, min(longest, last - dates.since)
    needed = max(1, int(whole_years(np.array(longest))))
    if e.split_years:
        needed = 1 + max(0, int(np.ceil(longest - dates.year_run - 1e-9)))
    years, known = range(last - needed + 1, last + 1 + ahead), longest > 0 or ahead
    if ahead and dates.year_run == 1 and (longest == 0 or not (e.split_years or longest >= 1)):
        years = years[1:]  # nothing has yet earned the valuation year's return
    if known:
        _check_years(book, e, years[::-1])
    # A book that is all new business needs no year of the history.
    return periods, [
        (e if known else Experience(e.mortality, 0), max(year, years[0]))
        for year in range(last - (needed - 1) * bool(e._dated()), years.stop)
    ]


def core_history(
    book: Portfolio, e: Experience, dates: Dates, *, ahead: bool = False
) -> tuple[_core.History, int]:
    """The years that the book needs, and the periods to roll."""
    periods, calendar = calendar_of(book, e, dates, ahead)
    lapses = None
    if e.lapses is not None:
        lapses = Lapses(
            e.lapses.rates if isinstance(e.lapses, Lapses) else 1.0, surrender_basis_of(e)
        )
    decrements = e._prepared("decrements", lambda _: Basis(e.mortality, 0.0, lapses=lapses))
    history = _core.History(
        _layout.core_basis(decrements, book),
        np.array([own._prepared(year, partial(_year, year=year)) for own, year in calendar]),
        e.timing == "continuous",
        e.claims_at_once,
        e.refund_premium,
        e.dividend_at_death,
        e.split_years,
        dates.year_run,
        ahead,
        list(e.dividends) if isinstance(e.dividends, tuple) else [1],
        _layout.core_basis(e.valuation_basis, book)
        if isinstance(e.valuation_basis, Basis)
        else None,
    )
    return history, periods


def _year(e: Experience, year: int) -> Floats:
    """One row of the core's history. Scales by policy year are multiplied by the 1 given here."""

    def of(item: object, by_policy_year: float = 1) -> object:
        value = in_year(item, year)
        return value if isinstance(value, float) else 0 if value is None else by_policy_year

    on_sum, on_bonus, floating, vesting = in_year(e._declared, year)._scales()
    costs: Expenses = in_year(e.expenses, year)
    # One set of expenses is at today's prices; a year's own are as they were paid.
    dated = isinstance(e.expenses, Mapping)
    inflation, claim_inflation = (0, 0) if dated else (costs.inflation, costs.claim_inflation)
    row = [
        *(of(e.returns), of(e.mortality_factor), of(e.lapses), of(e.surrender, 0)),
        *(of(e.surrender_expense), on_sum, on_bonus, floating, vesting == "end", of(e.dividends)),
        *(of(e.tax), of(e.expense_relief), of(e.shareholders), of(e.guarantee_charge)),
        *(costs.initial, costs.initial_of_premium, costs.initial_of_sum_assured),
        *(costs.per_policy, costs.of_premium, costs.of_benefit),
        *(costs.per_claim, inflation, claim_inflation),
    ]
    return np.array(row, np.float64)
