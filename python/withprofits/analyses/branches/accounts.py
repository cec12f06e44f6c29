"""The assets ear-marked to each branch, year by year (the Appendix to Skerman)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from withprofits._arguments import number, rate, whole
from withprofits._errors import InputError, shown, suggestion
from withprofits.analyses._text import frame_text
from withprofits.analyses.branches.tax import GreaterOf, Tax
from withprofits.assumptions.experience import Yearly
from withprofits.policies.columns import as_series, is_blank
from withprofits.policies.frames import columns_of

BALANCES = ("local_assets", "reserve")
FLOWS = ("premiums", "claims", "expenses", "interest")
OPTIONAL = ("investment_profit", "tax", "dividends")
COLUMNS = ("branch", "year", "currency", "exchange_rate", "fund", *BALANCES, *FLOWS, *OPTIONAL)
_NOT_MONEY = ("branch", "currency", "case", "exchange_rate", "earned_rate", "profit_rate")

Year = dict[str, Any]


@dataclass(frozen=True)
class EarmarkedFunds:
    """One row for each branch in each of its `years`, and their `consolidated` sums by year.

    All money is in the home currency.
    """

    years: pl.DataFrame
    consolidated: pl.DataFrame

    def year(self, branch: str, year: int) -> Year:
        """One branch's year."""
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

    Each year end needs the home value of one local unit: an `exchange_rate` column, or
    `exchange_rates` by currency and year. Any part of the fund that local assets do not cover earns
    `home_interest` and `home_profit`. `tax`, for all or by branch, is worked out where none is given.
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
        ledger = _Ledger(branch, years, exchange_rates or {}, home_currency)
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
                _taxed(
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


@dataclass(frozen=True)
class _Ledger:
    branch: str
    years: Mapping[int, Year]
    rates: Mapping[str, Mapping[int, float]]
    home_currency: str | None

    @property
    def currency(self) -> str:
        named = {
            row["currency"] for row in self.years.values() if not is_blank(row.get("currency"))
        }
        if len(named) > 1:
            raise InputError(f"{self.branch} has several currencies: {', '.join(sorted(named))}.")
        return str(named.pop()) if named else self.branch

    def rate(self, year: int) -> float:
        given = self.years[year].get("exchange_rate")
        if is_blank(given):
            given = (
                1
                if self.currency == self.home_currency
                else self.rates.get(self.currency, {}).get(year)
            )
        if given is None:
            raise InputError(
                f"There is no exchange rate for {self.currency} at the end of {year}, which "
                f"{self.branch} needs. Give the home value of one unit, or name the home currency."
            )
        return number(f"the exchange rate for {self.currency} in {year}", given, 1e-12, 1e12)

    def home(self, year: int, item: str, at: int | None = None) -> float:
        """An item in the home currency, at that year's closing rate or another's."""
        given = self.years[year].get(item)
        if is_blank(given) and item in OPTIONAL:
            return 0.0
        # Outgo written as a negative figure would be added to the fund.
        least = 0 if item in ("claims", "expenses", "dividends") else -1e18
        return number(f"{item} of {self.branch} in {year}", given, least, 1e18) * self.rate(
            at or year
        )


def _taxed(
    ledger: _Ledger, year: int, fund: float, home: tuple[float, float], tax: Tax | GreaterOf | None
) -> Year:
    result = _rolled(ledger, year, fund, home, ledger.home(year, "tax"))
    if tax is None or not is_blank(ledger.years[year].get("tax")):
        return result
    # Tax moves the mean local assets, and so, a little, the surplus that may be taxed.
    for _ in range(50):
        bases = result | {
            "interest": ledger.home(year, "interest"),
            "surplus": result["surplus"] + result["tax"],
        }
        if (due := tax.on(bases)) == result["tax"]:
            break
        result = _rolled(ledger, year, fund, home, due)
    return result


def _rolled(ledger: _Ledger, year: int, F0: float, home: tuple[float, float], T: float) -> Year:
    """One year, in the Appendix's symbols."""
    A0, V0 = (ledger.home(year - 1, item) for item in BALANCES)
    A1, V1 = (ledger.home(year, item) for item in BALANCES)
    dEA, dEV = (
        ledger.home(year - 1, "local_assets", year) - A0,
        ledger.home(year - 1, "reserve", year) - V0,
    )
    P, C, E, IA = (ledger.home(year, item) for item in FLOWS)
    RA, D = ledger.home(year, "investment_profit"), ledger.home(year, "dividends")
    cash = P - C - E

    MF, MV = F0 + dEA + cash / 2, V0 + dEV + cash / 2
    MA, MS = (A0 + dEA + A1 - IA + T) / 2, F0 - V0 + dEA - dEV
    if 1e-12 * (abs(F0) + abs(cash)) >= MF:
        raise InputError(
            f"The mean fund of {ledger.branch} in {year} is {MF:,.2f}, so it has no rate of "
            "interest. A mean fund must be above zero: check the opening fund."
        )
    if MA <= 0 and (IA or RA):
        raise InputError(
            f"{ledger.branch} has income in {year}, but its mean local assets are {MA:,.2f}."
        )
    if MA > MF:
        IF, RF = IA / MA * MF, RA / MA * MF
    else:
        IF, RF = IA + home[0] * (MF - MA), RA + home[1] * (MF - MA)
    iF, rF = IF / MF, RF / MF
    F1 = F0 + dEA + cash + IF - T + RF - D
    return {
        "branch": ledger.branch,
        "year": year,
        "currency": ledger.currency,
        "exchange_rate": ledger.rate(year),
        "opening_fund": F0,
        "exchange_on_assets": dEA,
        "premiums": P,
        "claims": C,
        "expenses": E,
        "interest": IF,
        "investment_profit": RF,
        "tax": T,
        "dividends": D,
        "fund": F1,
        "opening_reserve": V0,
        "exchange_on_reserve": dEV,
        "reserve": V1,
        "estate": F1 - V1,
        "mean_fund": MF,
        "mean_local_assets": MA,
        "mean_reserve": MV,
        "mean_estate": MS,
        "case": "all local" if MA > MF else "part at home",
        "earned_rate": iF,
        "profit_rate": rF,
        "estate_interest": iF * MS,
        "business_surplus": V0 + dEV + cash + (iF + rF) * MV - T - V1,
        "estate_surplus": (iF + rF) * MS + dEA - dEV,
        "surplus": V0 + dEA + cash + IF - T + RF - V1,
    }
