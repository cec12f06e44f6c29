"""What each policy has earned."""

from __future__ import annotations

from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arguments import instance, thread_count, whole
from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError
from withprofits.assumptions.experience import Experience
from withprofits.engines import _ages, _layout
from withprofits.engines.history import core_history, mortalities_of
from withprofits.engines.result import Result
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
    book._require_premiums("an asset share")
    if valuation_year is None and (experience._dated() or opening is not None):
        raise InputError("A history by calendar year, or an opening value, needs a valuation_year.")
    last = 0 if valuation_year is None else whole("valuation_year", valuation_year, 0, 9999)
    if (opening is None) != (opening_year is None):
        raise InputError("Give opening and opening_year together.")

    values, since = None, None
    if opening is not None:
        since = whole("opening_year", opening_year, last - 150, last - 1)
        given = book[opening] if isinstance(opening, str) else opening
        values = book.replace(asset_share=given)["asset_share"]
    history, periods = core_history(book, experience, last, since)
    with _ages.naming_rows(book, *mortalities_of(experience)):
        shares, sources, by_period = _core.asset_shares(
            policies, history, periods, values, movement, path, thread_count(threads)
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


def at_next_anniversary(book: Portfolio, experience: Experience, valuation_year: int) -> Floats:
    """Each row's asset share as its policy year ends. The history must have the coming year."""
    history, periods = core_history(book, experience, valuation_year, ahead=True)
    with _ages.naming_rows(book, *mortalities_of(experience)):
        return _core.asset_shares(_layout.core_book(book), history, periods, None, False, False, 0)[
            0
        ]
