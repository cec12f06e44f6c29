"""Lays a fund's experience out for the core."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from withprofits import _core
from withprofits._arguments import by_year
from withprofits._errors import InputError
from withprofits.assumptions.basis import Lapses, Mortality, SurrenderBasis
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.experience import Experience, in_year
from withprofits.bonus.forms import BonusForm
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
    bases = (experience, surrender_basis_of(experience), experience.valuation_basis)
    return [basis.mortality for basis in bases if basis is not None]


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


def core_history(
    book: Portfolio, e: Experience, last: int, since: int | None = None, *, ahead: bool = False
) -> tuple[_core.History, int]:
    """The years that the book needs, from entry or `since` an opening; and the periods to roll."""
    longest = book._prepared("longest", lambda b: b["duration"].max(initial=0))
    periods = max(1, int(policy_year(longest)))
    needed = periods if e.split_years else max(1, int(whole_years(longest)))
    if since is not None:
        periods, needed = last - since, min(needed, last - since)
    years, known = range(last - needed + 1, last + 1 + ahead), longest > 0 or ahead
    if ahead and (longest == 0 or not (e.split_years or whole_years(longest))):
        years = years[1:]  # nothing has yet earned the valuation year's return
    if known:
        _check_years(book, e, years[::-1])
    sexes, surrender = _layout.sexes_of(book), surrender_basis_of(e)
    lapses = None
    if e.lapses is not None:
        lapses = Lapses(e.lapses.rates if isinstance(e.lapses, Lapses) else 1.0, surrender)
    # A book that is all new business needs no year of the history.
    calendar = [
        _year(e if known else Experience(e.mortality, 0), max(year, years[0]), last)
        for year in range(last - needed + 1, years.stop)
    ]
    history = _core.History(
        _layout.core_tables(e.mortality, sexes),
        np.array(calendar, dtype=np.float64),
        e.timing == "continuous",
        e.claims_at_once,
        e.refund_premium,
        e.dividend_at_death,
        e.split_years,
        ahead,
        _layout.core_lapses(lapses, sexes),
        by_year(surrender.share) if surrender else [0],
        list(e.dividends) if isinstance(e.dividends, tuple) else [1],
        _layout.core_basis(e.valuation_basis, book) if e.valuation_basis else None,
    )
    return history, periods


def _year(e: Experience, year: int, last: int) -> list[object]:
    """One row of the core's history. Scales by policy year are multiplied by the 1 given here."""

    def of(item: object, by_policy_year: float = 1) -> object:
        value = in_year(item, year)
        return value if isinstance(value, float) else 0 if value is None else by_policy_year

    on_sum, on_bonus, floating, vesting = in_year(e.bonus or BonusForm(), year)._scales()
    costs: Expenses = in_year(e.expenses, year)
    # One set of expenses is at today's prices; a year's own are as they were paid.
    dated = isinstance(e.expenses, Mapping)
    inflation, claim_inflation = (0, 0) if dated else (costs.inflation, costs.claim_inflation)
    return [
        *(of(e.returns), of(e.mortality_factor), of(e.lapses), of(e.surrender, 0)),
        *(of(e.surrender_expense), on_sum, on_bonus, floating, vesting == "end", of(e.dividends)),
        *(of(e.tax), of(e.expense_relief), of(e.shareholders), of(e.guarantee_charge)),
        *(costs.initial, costs.initial_of_premium, costs.initial_of_sum_assured),
        *(costs.per_policy * (1 + inflation) ** (year - last), costs.of_premium, costs.of_benefit),
        *(costs.per_claim * (1 + claim_inflation) ** (year - last), inflation, claim_inflation),
    ]
