"""What each policy has earned."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arguments import by_year, instance, thread_count, whole
from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError
from withprofits.assumptions.basis import Lapses, Mortality, SurrenderBasis
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.experience import Experience, in_year
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.result import Result
from withprofits.policies.dates import policy_year, whole_years
from withprofits.policies.portfolio import Portfolio

# In the order of the core's sources.
MOVEMENT = (
    *("opening", "premiums", "expenses", "investment_return", "tax", "mortality", "surrenders"),
    *("dividends", "shareholders", "guarantee_charge"),
)


class AssetShares(Result):
    """Each row's `asset_share`; and, if asked for, the signed items of movement that sum to it."""

    _path: Floats | None = None
    _last_year: int = 0

    @property
    def path(self) -> Floats:
        """The asset shares at the end of each of `years`, as (rows, years). It is 0 before entry."""
        if self._path is None:
            raise InputError("The path was not kept. Ask for it with asset_shares(..., path=True).")
        return frozen(self._path.T)

    @property
    def years(self) -> range:
        """The calendar years of `path`. Without a valuation year, the last is 0."""
        return range(self._last_year - self.path.shape[1] + 1, self._last_year + 1)


def asset_shares(
    book: Portfolio,
    experience: Experience,
    valuation_year: int | None = None,
    *,
    opening: str | ArrayLike | None = None,
    opening_year: int | None = None,
    movement: bool = False,
    path: bool = False,
    threads: int | None = None,
) -> AssetShares:
    """Rolls each policy from entry through the history, to just before any premium due today.

    Each year, fund = (share + premium − expenses)(1 + return), and the survivors' share is
    (fund − q·benefit)/(1 − q). The last completed policy year earns the return of `valuation_year`.

    To roll on from known values, give `opening` (a column's name, or one value for a policy of each
    row) and their `opening_year`. Policies that entered later still start from 0.

    >>> from withprofits import Experience, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 3, "duration": 2,
    ...                   "sum_assured": 400, "premium": 100})
    >>> history = Experience(MortalityTable([0, 0, 0]), {2024: 0.10, 2025: 0.0})
    >>> asset_shares(book, history, valuation_year=2025)["asset_share"].round(9)
    array([210.])
    """
    policies = _layout.core_book(book)
    instance("experience", experience, Experience)
    _layout.require_premiums(book, "an asset share")
    if valuation_year is None and (experience._dated() or opening is not None):
        raise InputError("A history by calendar year, or an opening value, needs a valuation_year.")
    last = 0 if valuation_year is None else whole("valuation_year", valuation_year, 0, 9999)
    if (opening is None) != (opening_year is None):
        raise InputError("Give opening and opening_year together.")

    longest = book._prepared("longest", lambda b: b["duration"].max(initial=0))
    periods = max(1, int(policy_year(longest)))
    needed = periods if experience.split_years else max(1, int(whole_years(longest)))
    values = None
    if opening is not None:
        periods = last - whole("opening_year", opening_year, last - 150, last - 1)
        needed = min(needed, periods)
        values = book.replace(asset_share=book[opening] if isinstance(opening, str) else opening)
    if longest > 0:
        _check_years(book, experience, range(last, last - needed, -1))

    history = _history(book, experience, range(last - needed + 1, last + 1), known=bool(longest))
    with _ages.naming_rows(book, *mortalities_of(experience)):
        shares, sources, by_period = _core.asset_shares(
            policies,
            history,
            periods,
            None if values is None else values._codes("asset_share"),
            movement,
            path,
            thread_count(threads),
        )
    settings = {
        "experience": experience,
        "valuation_year": valuation_year,
        "opening_year": opening_year,
    }
    result = AssetShares(
        book, dict(zip(MOVEMENT, sources, strict=False)) | {"asset_share": shares}, settings
    )
    result._path, result._last_year = by_period if path else None, last
    return result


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


def _history(book: Portfolio, e: Experience, years: range, *, known: bool) -> _core.History:
    sexes, surrender = _layout.sexes_of(book), surrender_basis_of(e)
    lapses = None
    if e.lapses is not None:
        lapses = Lapses(e.lapses.rates if isinstance(e.lapses, Lapses) else 1.0, surrender)
    # A book that is all new business needs no year of the history.
    calendar = [
        _year(e if known else Experience(e.mortality, 0), year, years[-1]) for year in years
    ]
    return _core.History(
        _layout.core_tables(e.mortality, sexes),
        np.array(calendar, dtype=np.float64),
        e.timing == "continuous",
        e.claims_at_once,
        e.refund_premium,
        e.dividend_at_death,
        e.split_years,
        _layout.core_lapses(lapses, sexes),
        by_year(surrender.share) if surrender else [0],
        list(e.dividends) if isinstance(e.dividends, tuple) else [1],
        _layout.core_basis(e.valuation_basis, book) if e.valuation_basis else None,
    )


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
