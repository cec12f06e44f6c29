"""What a branch may distribute (Skerman, §4.14 and §4.15)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import fund_total, instance, number, rate
from withprofits._arrays import sum_product
from withprofits._errors import InputError
from withprofits.analyses._inputs import flat_interest, shared_by_reserves
from withprofits.analyses.assets import AssetModel, Holding, ShortAssets, UniformModel
from withprofits.analyses.supportable import bonus_earning_power, supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm, FloatingBonus
from withprofits.engines.cohorts import assurance_factors
from withprofits.engines.valuation import NetPremium, value
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class Branch:
    """A branch's year: its `opening` and `closing` books, and that year's `accounts`.

    The closing book is before this year's bonus. `accounts` comes from `EarmarkedFunds.year`. Its
    reserves should be those of `basis` and `method`. `bonus` is the form declared, at its usual rate.
    Results are in the branch's own currency, and as rates of that bonus.
    """

    opening: Portfolio
    closing: Portfolio
    basis: Basis
    bonus: BonusForm
    accounts: Mapping[str, Any]
    _: KW_ONLY
    method: NetPremium = field(default_factory=NetPremium)

    def __post_init__(self) -> None:
        instance("accounts", self.accounts, Mapping, " Use EarmarkedFunds.year(branch, year).")
        flat_interest(self.basis, "A branch's passive valuation")
        if not isinstance(self.bonus, BonusForm) or isinstance(self.bonus, FloatingBonus):
            raise InputError("A branch needs a reversionary bonus, such as SimpleBonus(0.02).")

    def _local(self, item: str) -> float:
        return float(self.accounts[item] / self.accounts["exchange_rate"])

    def _strain(self, change: float) -> tuple[float, float]:
        """What adding `change` to the valuation rate adds to the opening and closing reserves."""

        def strain(book: Portfolio) -> float:
            moved = value(book, self.basis.with_interest_change(change), method=self.method)
            return moved.total("reserve") - value(book, self.basis, method=self.method).total(
                "reserve"
            )

        return strain(self.opening), strain(self.closing)

    def cost_of_bonus(self) -> float:
        """The cost of declaring a rate of 1 on the closing book."""
        book, weight = self.closing, Family.of(self.bonus).ratio
        base = (book["sum_assured"] + weight * book["bonus"]) * book["count"] * book["with_profits"]
        cost = sum_product(base, assurance_factors(book, self.basis))
        if cost <= 0:
            raise InputError("The branch has no with-profits policies to declare a bonus on.")
        return cost

    def exhibits(
        self,
        *,
        abnormal: float = 0.0,
        change: float = 0.005,
        new_business: Portfolio | None = None,
        market_interest: float | None = None,
        asset_model: AssetModel | None = None,
    ) -> pl.DataFrame:
        """The five exhibits of §4.14, each `item` with its `amount` and its `bonus_rate`.

        (a) The business's own earnings, and the effect of adding `change` to the earned and valuation
        rates. (b) The `abnormal` items, in money. (c) Interest on the estate, and the same effects. (d)
        Bonus reserves and assets at `market_interest` (by default the earned rate) and after the
        change, with the bonus that those assets support. They are short, unless an `asset_model` is
        given. (e) The earning power of `new_business`, which defaults to the closing policies of a year
        or less.
        """
        change, earned = rate("change", change), self.accounts["earned_rate"]
        opening, closing = self._strain(change)
        income = earned + self.accounts["profit_rate"]
        moved = f"rate {change:+.2%}"
        amounts = [
            ("a", "earnings of the business", self._local("business_surplus")),
            ("a", f"effect of earned {moved}", change * self._local("mean_reserve")),
            ("a", f"effect of valuation {moved}", opening * (1 + income) - closing),
            ("b", "abnormal items", fund_total("abnormal", abnormal)),
            ("c", "interest on the estate", self._local("estate_interest")),
            ("c", f"effect of earned {moved}", change * self._local("mean_estate")),
            ("c", f"effect of valuation {moved}", -earned * opening),
        ]
        cost = self.cost_of_bonus()
        rows: list[tuple[str, str, float | None, float | None]] = [
            (*row, row[2] / cost) for row in amounts
        ]

        book = self.closing
        market = replace(
            self.basis,
            interest=earned
            if market_interest is None
            else rate("market_interest", market_interest),
        )
        model, weights = asset_model or ShortAssets(), np.ones(len(book))
        if not isinstance(model, UniformModel):  # else it makes no difference who holds what
            weights = value(book, market, bonus=self.bonus)["reserve"]
        shares = shared_by_reserves(self._local("fund"), weights)
        bases = (market, market.with_interest_change(change))
        for basis in bases:
            assets = float(model.revalued(Holding(book, market, self.bonus, shares), basis).sum())
            supported = supportable_bonus(book, basis, assets=assets, form=self.bonus).rate
            reserve = value(book, basis, bonus=self.bonus).total("reserve")
            rows.append(("d", f"bonus reserve at {basis.interest:.2%}", reserve, None))
            rows.append(("d", f"ear-marked assets at {basis.interest:.2%}", assets, supported))

        new = book.take(book["duration"] <= 1) if new_business is None else new_business
        for basis in bases:
            power = (
                bonus_earning_power(new, basis, form=self.bonus).rate
                if new["with_profits"].any()
                else None
            )
            rows.append(("e", f"new business at {basis.interest:.2%}", None, power))
        schema = {
            "exhibit": pl.String,
            "item": pl.String,
            "amount": pl.Float64,
            "bonus_rate": pl.Float64,
        }
        return pl.DataFrame(rows, schema=schema, orient="row")

    def stabilised_rate(
        self, average: float, weight: float, *, yield_transfer: float = 0.0
    ) -> float:
        """`average` + `weight` × (earned − `average`), the earned rate being after the `yield_transfer`.

        `average` is the long-term rate of interest, `weight` is from 0 to 1, and `yield_transfer` is
        money.
        """
        average = rate("average", average)
        return average + number("weight", weight, 0, 1) * (self._earned(yield_transfer) - average)

    def _earned(self, yield_transfer: float) -> float:
        return float(self.accounts["earned_rate"]) - fund_total(
            "yield_transfer", yield_transfer
        ) / self._local("mean_fund")

    def statement(
        self,
        average: float,
        weight: float,
        *,
        abnormal: float = 0.0,
        yield_transfer: float = 0.0,
        strengthening: float = 0.0,
        move_valuation_rate: bool = True,
    ) -> pl.DataFrame:
        """The eleven lines of §4.15, each with its `amount` and its `bonus_rate`.

        `abnormal` is line 2, `yield_transfer` line 5 and `strengthening` line 10, all in money. Line 6
        brings interest to the `stabilised_rate` for that `average` and `weight`, and moves the
        valuation rate by as much unless `move_valuation_rate` is false.
        """
        stable = self.stabilised_rate(average, weight, yield_transfer=yield_transfer)
        change = stable - self._earned(yield_transfer)
        opening, closing = self._strain(change if move_valuation_rate else 0)
        earned, estate = self._local("business_surplus"), self._local("estate_interest")
        ordinary = earned - fund_total("abnormal", abnormal)
        stabilising = -change * self._local("mean_fund") + closing - opening
        stabilised = ordinary + estate - yield_transfer - stabilising
        of_estate = stable * (self._local("mean_estate") - opening)
        lines = {
            "Surplus of the business in its own right": earned,
            "Abnormal items, to the estate": abnormal,
            "Ordinary surplus (1 − 2)": ordinary,
            "Interest on the estate": estate,
            "For redemption yield and default, to the estate": yield_transfer,
            "For stabilising interest, to the estate": stabilising,
            "Stabilised surplus (3 + 4 − 5 − 6)": stabilised,
            "Of which interest on the estate": of_estate,
            "Of which the business's own (7 − 8)": stabilised - of_estate,
            "To strengthen the estate": fund_total("strengthening", strengthening),
            "Distributable surplus (7 − 10)": stabilised - strengthening,
        }
        amounts = np.array(list(lines.values()), dtype=np.float64)
        return pl.DataFrame(
            {
                "line": range(1, 12),
                "item": list(lines),
                "amount": amounts,
                "bonus_rate": amounts / self.cost_of_bonus(),
            }
        )
