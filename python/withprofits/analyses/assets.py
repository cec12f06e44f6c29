"""How a fund's assets change in value when the market rate of interest moves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import floats, instance, rate, settle, whole
from withprofits._arrays import Floats, Ints, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, flat_interest
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.bonus.forms import BonusForm
from withprofits.engines.cash_flows import flows_by_year
from withprofits.engines.cohorts import of_cohort, per_row, reserve_factors
from withprofits.engines.kinds import as_assurances, kinds
from withprofits.engines.sections import by_section, joined, sections
from withprofits.engines.valuation import value
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class Holding:
    """Each row's assets, valued on `basis`, for a book that expects to declare `bonus`."""

    book: Portfolio
    basis: Basis
    bonus: BonusForm | By[Any] | None
    amounts: Floats
    after_premium: bool = False

    @property
    def interest(self) -> float:
        """The market rate now."""
        return flat_interest(self.basis, "This model of the assets")

    def reserves(self, basis: Basis) -> Floats:
        """Each row's bonus reserve on that basis."""
        return value(self.book, basis, bonus=self.bonus, after_premium=self.after_premium)[
            "reserve"
        ]

    def years_to_run(self) -> Ints:
        """Years to maturity, rounded up; for a policy that has none, its expected time in force."""
        book = self.book
        years = book._codes("term") - book["duration"]
        for_life = np.isnan(book["term"]) | book._where(lambda p: p._defers)
        if for_life.any():
            plain = Basis(self.basis.mortality, 0, Expenses(per_policy=1), timing="continuous")
            lives = as_assurances(book)
            expected = of_cohort(lives, reserve_factors(lives, plain).each[:, -1])
            years[for_life] = np.maximum(np.round(expected[for_life]), 1)
        return policy_year(years)


class AssetModel(ABC):
    """The base of the asset models."""

    @abstractmethod
    def revalued(self, holding: Holding, new: Basis) -> Floats:
        """Each row's assets, in money, once the market rate is that of the basis `new`.

        The `holding` has the `book`, its `basis` and `bonus`, and each row's `amounts` before the
        change.
        """


def revalued(
    model: AssetModel,
    book: Portfolio,
    basis: Bases,
    amounts: Floats,
    change: Callable[[Basis], Basis],
    bonus: BonusForm | By[Any] | None = None,
    after_premium: bool = False,
) -> Floats:
    """Each row's assets after that change in interest. The policies on each basis hold their own."""
    instance("asset_model", model, AssetModel)
    pieces = [
        (
            s,
            model.revalued(
                Holding(s.book, own, bonus, amounts[s.rows], after_premium), change(own)
            ),
        )
        for s, own in sections(book, basis)
    ]
    return joined(book, pieces)


class UniformModel(AssetModel):
    """Assets that all change by one factor."""

    @abstractmethod
    def factor(self, old: float, new: float) -> float:
        """Their value at the rate of interest `new`, for each 1 at the rate `old`."""

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        return holding.amounts * self._between(holding.basis.interest, new.interest)

    def _between(self, old: float | YieldCurve, new: float | YieldCurve) -> float:
        return self.factor(self._yield(old), self._yield(new))

    def _yield(self, interest: float | YieldCurve) -> float:
        """The one rate that these assets yield."""
        if isinstance(interest, YieldCurve):
            raise InputError(
                f"{type(self).__name__}.factor needs a flat rate of interest, not a yield curve."
            )
        return interest


@dataclass(frozen=True)
class ShortAssets(UniformModel):
    """Money at call, of zero term: its value never changes."""

    def factor(self, old: float, new: float) -> float:
        return 1.0

    def _yield(self, interest: float | YieldCurve) -> float:
        return float(as_curve(interest).forward_rates[0])


@dataclass(frozen=True)
class Perpetuities(UniformModel):
    """Undated bonds. If `convertible`, the borrower cuts the coupon when rates fall, so they never gain.

    On a curve, their yield is 1 over the value of 1 a year for ever.
    """

    convertible: bool = False

    def _yield(self, interest: float | YieldCurve) -> float:
        if not isinstance(interest, YieldCurve):
            return interest
        forward = interest.forward_rates
        if forward[-1] <= 0:
            return float(forward[-1])
        discount = 1 / np.cumprod(1 + forward)
        return float(1 / (discount.sum() + discount[-1] / forward[-1]))

    def factor(self, old: float, new: float) -> float:
        if self.convertible and new <= old:
            return 1.0
        if min(old, new) <= 0:
            raise InputError(
                f"Perpetuities have no value at {min(old, new):g}: interest must be above 0."
            )
        return old / new


def _bond_prices(terms: Ints, coupons: Floats | float, basis: Basis) -> Floats:
    """The values of 1 nominal, with yearly coupons."""
    discount = as_curve(basis.interest).discount(np.arange(terms.max(initial=0) + 1))
    return np.asarray(coupons * (np.cumsum(discount) - 1)[terms] + discount[terms])


def _par_coupons(terms: Ints, basis: Basis) -> Floats:
    """Those at which bonds are worth their nominal amounts."""
    redemption = _bond_prices(terms, 0, basis)
    return ratio(1 - redemption, _bond_prices(terms, 1, basis) - redemption)


def _in_rotation(holding: Holding, values: Floats, changes: Floats) -> Floats:
    """Allots assets, shortest first, to the policies that are nearest to maturity."""
    years = holding.years_to_run()
    by_term = np.bincount(years, holding.amounts)
    held = np.maximum(by_term, 0)
    if not held.any() or not values.any():
        raise InputError("The fund has no positive reserves to allot its assets to.")
    gained = np.cumsum([0, *(values * changes)]) / values.sum() * holding.amounts.sum()
    reach = np.interp(
        np.cumsum([0, *held]) / held.sum(), np.cumsum([0, *values]) / values.sum(), gained
    )
    return np.asarray(holding.amounts * (1 + ratio(np.diff(reach), held)[years]))


@dataclass(frozen=True)
class MatchedByGroup(AssetModel):
    """Suttie's case I: each policy's assets are bonds at par that mature when it does."""

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        terms = holding.years_to_run()
        return holding.amounts * _bond_prices(terms, _par_coupons(terms, holding.basis), new)


@dataclass(frozen=True)
class CashFlowMatched(AssetModel):
    """Suttie's case II: bonds at par that mature as the closed fund falls, allotted in rotation.

    Their terms are multiples of `every` years.
    """

    every: int = 1

    def __post_init__(self) -> None:
        settle(self, every=whole("every", self.every, 1, 50))

    def schedule(
        self,
        book: Portfolio,
        basis: Basis,
        *,
        bonus: BonusForm | By[Any] | None = None,
        after_premium: bool = False,
    ) -> tuple[Ints, Floats]:
        """The terms in years, and the share of the assets at each.

        They follow the cash flows of the `book` on the `basis`, with that future `bonus`.
        `after_premium` is as for `value`.
        """
        holding = Holding(book, basis, bonus, np.zeros(0), after_premium)
        flows = flows_by_year(book, basis, bonus, discounted=True)
        to_come = np.append(np.cumsum(flows["net_outgo"][::-1])[::-1][1:], 0)
        if holding.after_premium:
            # Each later fund is taken, like today's, just after the premiums then due.
            paid = holding.reserves(basis).sum() - flows["net_outgo"].sum()
            to_come += paid * ratio(
                np.append(flows["premiums"][1:], 0), flows["premiums"][1:2].sum()
            )
        fund = to_come / as_curve(basis.interest).discount(np.arange(len(to_come)))
        terms = np.arange(1, len(fund) // self.every + 2) * self.every
        # While the fund is above any level that it has had, income is carried forward.
        lowest = np.minimum.accumulate([fund[0], *fund.take(terms + self.every // 2, mode="clip")])
        falls = -np.diff(np.maximum(lowest, 0))
        return terms, ratio(falls, falls.sum())

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        terms, shares = self.schedule(
            holding.book, holding.basis, bonus=holding.bonus, after_premium=holding.after_premium
        )
        return _in_rotation(
            holding, shares, _bond_prices(terms, _par_coupons(terms, holding.basis), new) - 1
        )


@dataclass(frozen=True, eq=False)
class Bonds(AssetModel):
    """A schedule of `nominal` amounts, with their `terms` in whole years and yearly `coupons`.

    Only its shape counts: it is scaled to the fund. Without coupons, the bonds stand at par. Every
    policy holds the same mix, unless they are allotted `in_rotation`.
    """

    terms: ArrayLike
    nominal: ArrayLike
    coupons: ArrayLike | None = None
    in_rotation: bool = False

    def __post_init__(self) -> None:
        terms = [whole("a bond's term", term, 0, 200) for term in floats("terms", self.terms)]
        nominal = floats("nominal", self.nominal)
        if len(nominal) != len(terms) or not (nominal >= 0).all() or not 0 < nominal.sum() < np.inf:
            raise InputError("nominal needs an amount of 0 or more for each term, and not all 0.")
        settle(self, terms=np.array(terms), nominal=nominal)
        if self.coupons is not None:
            coupons = [
                rate("a coupon", c, 0) for c in floats("coupons", self.coupons, None).ravel()
            ]
            if len(coupons) not in (1, len(terms)):
                raise InputError("coupons needs one rate, or one for each term.")
            settle(self, coupons=np.broadcast_to(coupons, len(terms)))

    def values(self, basis: Basis, bought_on: Basis | None = None) -> Floats:
        """Each bond's value at the interest of the `basis`. Par coupons are those of the basis `bought_on`."""
        terms, par = np.asarray(self.terms), self.coupons is None
        coupons = _par_coupons(terms, bought_on or basis) if par else np.asarray(self.coupons)
        return np.asarray(np.asarray(self.nominal) * _bond_prices(terms, coupons, basis))

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        before, after = self.values(holding.basis), self.values(new, holding.basis)
        if not self.in_rotation:
            return np.asarray(holding.amounts * (after.sum() / before.sum()))
        order = np.argsort(np.asarray(self.terms), kind="stable")
        return _in_rotation(holding, before[order], ratio(after - before, before)[order])


@dataclass(frozen=True)
class TotalImmunization(AssetModel):
    """Redington's: the assets move as the bonus reserve does, so the bonus is unchanged.

    A policy that has yet to pay its first premium is not immunized.
    """

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        moved = holding.reserves(replace(holding.basis, interest=new.interest))
        started = holding.after_premium | (holding.book["duration"] > 0)
        return np.asarray(holding.amounts + started * (moved - holding.reserves(holding.basis)))


@dataclass(frozen=True)
class PaidUpImmunization(AssetModel):
    """Bayley and Perks's: the assets move as the benefits that past premiums have bought."""

    def revalued(self, holding: Holding, new: Basis) -> Floats:
        moved = _paid_up_change(
            holding.book, holding.basis, new, holding.bonus, holding.after_premium
        )
        return np.asarray(holding.amounts + moved)


@by_section
def _paid_up_change(
    book: Portfolio, basis: Basis, new: Basis, bonus: BonusForm | None, after_premium: bool
) -> Floats:
    if not book._is_linear:
        (conventional, units, _), change = kinds(book), np.zeros(len(book))
        change[conventional.rows] = _paid_up_change(
            conventional.book, basis, new, bonus, after_premium
        )
        if units:
            bought = units.book.replace(premium_term=0, premium=0)
            for sign, interest in ((1, new.interest), (-1, basis.interest)):
                plain = replace(basis, interest=interest, expenses=Expenses())
                change[units.rows] += sign * value(bought, plain, bonus=bonus)["reserve"]
        return change
    before, after = (
        reserve_factors(book, replace(basis, interest=interest), bonus, after_premium=after_premium)
        for interest in (basis.interest, new.interest)
    )
    # Future premiums, less their expenses, buy part of the sum assured on the old basis.
    benefits = before.without("of_premium", "of_policy")
    to_buy = (benefits - before) * ratio(after.of_sum - before.of_sum, before.of_sum)
    return np.asarray(
        per_row(book, after.without("of_premium", "of_policy") - benefits - to_buy)[0]
    )
