"""One branch's accounts, and the Appendix's formulas for one of its years."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from withprofits._arguments import MAX_TOTAL, fund_total, number
from withprofits._errors import InputError
from withprofits.analyses.branches.tax import GreaterOf, Tax
from withprofits.policies.columns import is_blank

BALANCES = ("local_assets", "reserve")
FLOWS = ("premiums", "claims", "expenses", "interest")
OPTIONAL = ("investment_profit", "tax", "dividends")
Year = dict[str, Any]


@dataclass(frozen=True)
class Ledger:
    """A branch's rows by year, and their values in the home currency."""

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
        least = 0 if item in ("claims", "expenses", "dividends") else -MAX_TOTAL
        return fund_total(f"{item} of {self.branch} in {year}", given, least) * self.rate(
            at or year
        )


def year_of(
    ledger: Ledger, year: int, fund: float, home: tuple[float, float], tax: Tax | GreaterOf | None
) -> Year:
    """The year from that opening fund, after tax. `home` is the home interest and profit."""
    result = _rolled(ledger, year, fund, home, ledger.home(year, "tax"))
    if tax is None or not is_blank(ledger.years[year].get("tax")):
        return result
    # Tax moves the mean local assets, and so, a little, the surplus that may be taxed.
    for _ in range(50):
        # A gain that arises only in the home currency is not taxed abroad.
        exchange = result["exchange_on_assets"] - result["exchange_on_reserve"]
        bases = result | {
            "interest": ledger.home(year, "interest"),
            "surplus": result["surplus"] + result["tax"] - exchange,
        }
        if (due := tax.on(bases)) == result["tax"]:
            break
        result = _rolled(ledger, year, fund, home, due)
    return result


def _rolled(ledger: Ledger, year: int, F0: float, home: tuple[float, float], T: float) -> Year:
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
