"""Each policy's dividend by the source of its surplus."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import choice, fund_total, instance, rate
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import by_row, flat_interest, require_static
from withprofits.assumptions.basis import Basis, Mortality, checked_mortality
from withprofits.assumptions.expenses import Expenses
from withprofits.engines.cohorts import assurance_factors, of_cohort, reserve_factors
from withprofits.engines.lives import (
    death_benefits,
    death_rates,
    pays_at_maturity,
    pays_on_death,
    premiums_payable,
    require_lump_sums,
    survival,
    years_of_cover,
)
from withprofits.engines.methods import CRVM, NetPremium
from withprofits.engines.result import Result
from withprofits.engines.valuation import value
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio

METHODS = ("three_factor", "two_factor", "modified", "australian")


@dataclass(frozen=True)
class Appreciation:
    """A change in the assets' value as the market rate moves to `new_interest`.

    Each reserve is taken to be invested until its policy's claim. If the fund's actual gain or
    loss is given as `total`, those shares are scaled to it.
    """

    new_interest: float
    total: float | None = None


def contribution_dividends(
    book: Portfolio,
    basis: Basis,
    *,
    earned: ArrayLike,
    mortality: Mortality | None = None,
    expenses: Expenses | None = None,
    method: str = "three_factor",
    surplus: float | None = None,
    appreciation: Appreciation | None = None,
    new_basis: Basis | None = None,
    no_negatives: bool = False,
    reserves: NetPremium | CRVM | None = None,
    expense_factor: float | None = None,
) -> Result:
    """The dividend of each row of the `book`, by source, for the policy year that is running or ends today.

    `basis` is the net premium basis: i, q, P and V. `earned` (one rate, or one a row), `mortality` and
    `expenses` are the year's i′, q′ and e, and default to the basis's. P′ is the office premium.
    `reserves` is the method for P and V, such as `CRVM()`; by default, the level net premium. With an
    `expense_factor`, the loading is that share of P, as in US practice, and P′ is not needed. The
    `method` is one of these:

    - `"three_factor"` (Homans): (V₀ + P)(i′ − i) + (q − q′)(benefit − V₁) + (P′ − P − e)(1 + i′).
    - `"two_factor"`: the same without the mortality term.
    - `"modified"` (Suttie): V(i′ − i) + (q − q′)(benefit − V) + P′ − P − e, on today's reserve, with
      any `appreciation` and the release on a change to `new_basis`.
    - `"australian"` (Carment): V₀(i′ − i), and the rest of the `surplus` in proportion to P′ − P,
      where that is positive.

    Given the `surplus` to divide, in money, the dividends sum to it. The balance is `miscellaneous`:
    level on the sums assured, as cash or, in the modified method, as reversionary bonus. With
    `no_negatives`, negative dividends are raised to 0 and the others scaled down. `reversionary_bonus`
    is the addition that each `dividend` would buy today. The expenses of the year's claims come out of
    the loading.
    """
    choice("method", method, METHODS)
    interest = flat_interest(basis, "A contribution method")
    instance("basis", basis, Basis)
    instance("book", book, Portfolio)._require_premiums(
        "a contribution method", future=expense_factor is None
    )
    require_lump_sums(book, "a contribution method", book["with_profits"])
    net = reserves or NetPremium()
    actual = checked_mortality(mortality or basis.mortality)
    for tables in (basis.mortality, actual):
        require_static(tables, "A contribution method")
    earned = by_row("earned", earned, book, level=True)
    for extreme in (earned.min(initial=0), earned.max(initial=0)):
        rate("earned", extreme)
    if method != "modified" and (appreciation or new_basis):
        raise InputError("appreciation and new_basis belong to the modified method.")
    if method == "australian" and expense_factor is not None:
        raise InputError(
            "The Australian method has no expense_factor: its loading is what is left."
        )
    if method == "australian" and surplus is None:
        raise InputError("The Australian method needs the surplus to divide.")

    year = _Year(book, basis, instance("expenses", expenses or basis.expenses, Expenses), net)
    excess = earned - interest
    if method == "modified":
        held = closing = value(book, basis, method=net)["reserve"]
    else:
        held = year.opening + (method != "australian") * year.net_premium * year.exposure
        closing = year.closing()
    sources = {"interest": held * excess}
    if method in ("three_factor", "modified"):
        saved = death_rates(book, basis.mortality, year.t) - death_rates(book, actual, year.t)
        sources["mortality"] = saved * (death_benefits(book, year.t) * book["count"] - closing)
    if expense_factor is not None:
        sources["loading"] = rate("expense_factor", expense_factor) * year.net_premium
    elif method != "australian":
        growth = 1 if method == "modified" else 1 + earned * year.exposure
        sources["loading"] = (year.premium - year.net_premium - year.expenses) * growth
        sources["loading"] -= year.first_expenses * (
            0 if method == "modified" else 1 + earned - growth
        )
        sources["loading"] -= year.claim_expenses(actual)
    sources = {name: amount * year.sharing for name, amount in sources.items()}
    if appreciation:
        sources["appreciation"] = _appreciation(book, basis, held, earned, appreciation)
    if new_basis:
        release = held - value(book, new_basis, method=net)["reserve"]
        sources["change_of_basis"] = release * book["with_profits"]

    cost = assurance_factors(book, new_basis or basis)
    if surplus is not None:
        balance = fund_total("surplus", surplus)
        balance -= sum(float(amount.sum()) for amount in sources.values())
        if method == "australian":
            sources["loading"] = _shared(
                balance, np.maximum(year.premium - year.net_premium, 0) * year.sharing, "loading"
            )
        else:
            sums = book["sum_assured"] * book["count"] * year.sharing
            weights = sums * cost if method == "modified" else sums
            sources["miscellaneous"] = _shared(balance, weights, "sum assured")
    dividend = np.sum(list(sources.values()), axis=0)
    if no_negatives and (dividend < 0).any():
        if dividend.sum() < 0:
            raise InputError(
                f"The dividends total {dividend.sum():,.2f}, so some must be negative."
            )
        floored = _shared(float(dividend.sum()), np.maximum(dividend, 0), "surplus")
        sources["adjustment"], dividend = floored - dividend, floored
    columns = sources | {"dividend": dividend, "reversionary_bonus": ratio(dividend, cost)}
    settings = (
        {"basis": basis, "method": method, "earned": earned[:1] if np.ptp(earned) == 0 else earned}
        if len(book)
        else {}
    )
    return Result(
        book, columns, settings | {"mortality": actual, "expenses": expenses, "surplus": surplus}
    )


class _Year:
    """The dividend's policy year, for each row with its `count`."""

    def __init__(
        self, book: Portfolio, basis: Basis, costs: Expenses, method: NetPremium | CRVM
    ) -> None:
        self._method = method
        number = policy_year(book["duration"])
        self._book, self._basis, self.t = book, basis, np.maximum(number - 1, 0)
        self.sharing = book["with_profits"] & (number > 0)
        start = value(book.replace(duration=self.t), basis, method=method)
        self.opening, self.net_premium = start["reserve"], start["net_premium"]
        count, self._per_claim = book["count"], costs.per_claim
        premium = premiums_payable(book, self.t)
        self.premium = premium * count
        # The share of the year for which the average instalment is held.
        frequency = book["frequency"]
        self.exposure = 0.5 + (0 if basis.timing == "continuous" else 0.5 / frequency)
        self.expenses = count * costs._in_year(self.t, premium, book["sum_assured"], book["bonus"])
        # Those of them that fall at the start of the year, whenever the premiums do.
        spread = ("of_premium", *("per_policy", "of_benefit") * (basis.timing == "continuous"))
        first = replace(costs, **dict.fromkeys(spread, 0.0))
        self.first_expenses = count * first._in_year(
            self.t, premium, book["sum_assured"], book["bonus"]
        )

    def claim_expenses(self, mortality: Mortality) -> Floats | float:
        """What the year's deaths and maturities cost to pay, at its end."""
        if not self._per_claim:
            return 0.0
        book, q = self._book, death_rates(self._book, mortality, self.t)
        last = self.t + 1 == book._codes("term")
        claims = q * pays_on_death(book) + (1 - q) * last * pays_at_maturity(book)
        return np.asarray(self._per_claim * book["count"] * claims)

    def closing(self) -> Floats:
        """The reserve as the year ends. Where the table then ends too, it is the benefit."""
        book, cover = self._book, years_of_cover(self._book, self._basis.mortality)
        ended = (self.t + 1 >= cover) & (cover < book._codes("term"))
        later = value(book.replace(duration=self.t + ~ended), self._basis, method=self._method)
        return np.where(ended, death_benefits(book, self.t) * book["count"], later["reserve"])


def _appreciation(
    book: Portfolio, basis: Basis, reserve: Floats, earned: Floats, change: Appreciation
) -> Floats:
    """V (i′ − i″) a″, where a″ is the annuity in arrear to the claim, at the new rate."""
    market = Basis(basis.mortality, change.new_interest, Expenses(per_policy=1))
    yearly = of_cohort(book, reserve_factors(book, market, after_premium=True).each[:, -1])
    running = book._codes("term") - book["duration"]
    ends = (running > 0) & ~np.isnan(book["term"])
    at_maturity = survival(book, market, book["duration"], book["duration"] + ends * running)
    at_maturity *= ends * (1 + change.new_interest) ** -(ends * running)
    gains = reserve * (earned - change.new_interest) * (yearly + at_maturity) * book["with_profits"]
    if change.total is None:
        return np.asarray(gains)
    return _shared(fund_total("total", change.total), gains, "appreciation")


def _shared(amount: float, weights: Floats, name: str) -> Floats:
    total = weights.sum()
    if abs(total) <= 1e-12 * np.abs(weights).sum():
        raise InputError(f"The with-profits policies have no {name} to share {amount:,.2f} by.")
    return np.asarray(weights * (amount / total))
