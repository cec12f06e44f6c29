"""The assets ear-marked to each branch, year by year (the Appendix to Skerman)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from withprofits._arguments import rate, whole
from withprofits._errors import InputError, shown, suggestion
from withprofits.analyses._text import frame_text
from withprofits.analyses.branches.ledger import BALANCES, FLOWS, OPTIONAL, Ledger, Year, year_of
from withprofits.analyses.branches.tax import GreaterOf, Tax
from withprofits.assumptions.experience import Yearly
from withprofits.policies.columns import as_series, is_blank
from withprofits.policies.frames import columns_of

COLUMNS = ("branch", "year", "currency", "exchange_rate", "fund", *BALANCES, *FLOWS, *OPTIONAL)
_NOT_MONEY = ("branch", "currency", "case", "exchange_rate", "earned_rate", "profit_rate")


@dataclass(frozen=True)
class EarmarkedFunds:
    """One row for each branch in each of its `years`, and their `consolidated` sums by year.

    All money is in the home currency.
    """

    years: pl.DataFrame
    consolidated: pl.DataFrame

    def year(self, branch: str, year: int) -> Year:
        """The row of `years` for one `branch` and calendar `year`, as a dict."""
        found = self.years.filter(branch=str(branch), year=year)
        if found.height != 1:
            raise InputError(f"There are no results for the branch {shown(branch)} in {year}.")
        return found.row(0, named=True)

    def __repr__(self) -> str:
        return f"Ear-marked funds\n{frame_text(self.consolidated)}"


def earmarked_funds(
    accounts: object,
    exchange_rates: Mapping[str, Mapping[int, float]] | None = None,
    *,
    home_interest: Yearly[float],
    home_profit: Yearly[float] = 0.0,
    home_currency: str | None = None,
    tax: Tax | GreaterOf | Mapping[str, Tax | GreaterOf] | None = None,
) -> EarmarkedFunds:
    """Rolls each branch's fund forward, and splits its surplus between the business and the estate.

    `accounts` is a table with a row for each `branch` and `year`, in the branch's own `currency`.
    Every row has the year-end `local_assets` and `reserve`. A branch's first row is its opening
    position, with the ear-marked `fund`. Its later rows have `premiums`, `claims`, `expenses` and
    the `interest` on local assets, and may have `investment_profit`, `tax` and `dividends`.

    Each year end needs the home value of one local unit: an `exchange_rate` column, or `exchange_rates`
    by currency and year. A branch in the `home_currency`, such as `"GBP"`, needs neither. Any part of
    the fund that local assets do not cover earns the yearly rates `home_interest` and `home_profit`:
    each one figure, or a dict by year. `tax`, for all or by branch, is worked out where none is given.
    """
    columns, _ = columns_of(accounts)
    for name in columns.keys() - set(COLUMNS):
        raise InputError(
            f"The accounts have the unknown column {shown(name)}.{suggestion(name, COLUMNS)}"
        )
    rows = pl.DataFrame([as_series(name, column) for name, column in columns.items()]).to_dicts()
    by_branch: dict[str, dict[int, Year]] = {}
    for place, row in enumerate(rows, 1):
        branch = str(row.get("branch") or "branch")
        year = whole(f"row {place}: year", row.get("year"), 0, 9999)
        if by_branch.setdefault(branch, {}).setdefault(year, row) is not row:
            raise InputError(f"The accounts have two rows for {branch} in {year}.")
    if isinstance(tax, Mapping):
        for name in tax.keys() - by_branch.keys():
            raise InputError(
                f"tax names the unknown branch {shown(name)}.{suggestion(name, by_branch)}"
            )

    results = []
    for branch, years in by_branch.items():
        first, last = min(years), max(years)
        if gaps := [year for year in range(first, max(last, first + 1) + 1) if year not in years]:
            raise InputError(f"The accounts have no row for {branch} in {gaps[0]}.")
        ledger = Ledger(branch, years, exchange_rates or {}, home_currency)
        fund = ledger.home(first, "fund")
        for year in range(first + 1, last + 1):
            if not is_blank(years[year].get("fund")):
                raise InputError(
                    f"{branch} in {year} has a fund, but only its first row may: the rest follow."
                )
            home = (
                _home_rate("home_interest", home_interest, year),
                _home_rate("home_profit", home_profit, year),
            )
            results.append(
                year_of(
                    ledger, year, fund, home, tax.get(branch) if isinstance(tax, Mapping) else tax
                )
            )
            fund = results[-1]["fund"]
    if not results:
        raise InputError("The accounts have no rows.")
    frame = pl.DataFrame(results)
    totals = frame.drop(_NOT_MONEY).group_by("year").sum().sort("year")
    return EarmarkedFunds(
        frame, totals.with_columns(earned_rate=pl.col("interest") / pl.col("mean_fund"))
    )


def _home_rate(name: str, rates: Yearly[float], year: int) -> float:
    if isinstance(rates, Mapping) and year not in rates:
        raise InputError(f"{name} has no rate for {year}.")
    return rate(name, rates[year] if isinstance(rates, Mapping) else rates)
