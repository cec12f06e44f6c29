"""Margins valued at issue, and the dividend scales that they can pay."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from withprofits._arguments import (
    choice,
    floats,
    fund_total,
    rate,
    settle,
    whole,
)
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses.dividends import graduation

FIRST_YEAR = ("paid", "none", "after_second_premium")


@dataclass(frozen=True, eq=False)
class DividendScale:
    """The `dividends`, in money, at the end of each policy year. `first_year` is as for `Margins.graduate`."""

    dividends: Floats
    first_year: str = "paid"

    def __post_init__(self) -> None:
        settle(self, dividends=_finite("dividends", self.dividends))
        choice("first_year", self.first_year, FIRST_YEAR)

    @property
    def total(self) -> float:
        """The plain sum of the dividends."""
        return float(self.dividends.sum())


@dataclass(frozen=True, eq=False)
class Margins:
    """For each policy year: the persistency and discount `factors` to its start, and its margin
    valued `at_issue`. `Plan.margins` makes them, or they can come from a published table.

    `interest` is one rate, or one for each year. `share_paid` is the cost of a dividend of 1 for each
    policy that starts the year. `closing_factor` is the factor at the end of the last year.

    >>> Margins([1, 0.5], [4, 2], interest=0).graduate("level").dividends
    array([3., 6.])
    """

    factors: Floats
    at_issue: Floats
    interest: ArrayLike
    _: KW_ONLY
    share_paid: ArrayLike = 1.0
    closing_factor: float | None = None

    def __post_init__(self) -> None:
        settle(self, factors=_finite("factors", self.factors))
        for name in ("at_issue", "interest", "share_paid"):
            settle(self, **{name: self._by_year(name, getattr(self, name))})
        for extreme in (np.min(self.interest), np.max(self.interest)):
            rate("interest", extreme)
        if self.factors.min() <= 0 or np.min(self.share_paid) <= 0:
            raise InputError("Every factor must be above 0: someone must be left to pay.")

    def _by_year(self, name: str, values: ArrayLike) -> Floats:
        array = _finite(name, np.atleast_1d(floats(name, values, None)))
        if np.ndim(values) and len(array) != len(self.factors):
            raise InputError(f"{name} has {len(array)} years, but there are {len(self.factors)}.")
        return np.broadcast_to(array, self.factors.shape)

    @property
    def total(self) -> float:
        """The value at issue of all the margins."""
        return float(self.at_issue.sum())

    def weights(self, first_year: str = "paid") -> Floats:
        """The value at issue of a dividend of 1 in each year. `first_year` is as for `graduate`."""
        weights = self.factors * np.asarray(self.share_paid) / np.add(1, self.interest)
        if choice("first_year", first_year, FIRST_YEAR) == "after_second_premium":
            if len(weights) < 2:
                raise InputError("A dividend cannot wait for a second premium in a one-year plan.")
            weights[0] = self.factors[1]
        return np.asarray(weights)

    def crude(self) -> DividendScale:
        """The scale that pays each year's margin as it arises."""
        return DividendScale(self.at_issue / self.weights())

    def value_of_surplus(self, amount: float) -> float:
        """The value at issue of that `amount` for each survivor at the end of the last year."""
        if self.closing_factor is None:
            raise InputError("These margins have no closing_factor, for the end of the last year.")
        return float(self.closing_factor) * fund_total("amount", amount)

    def with_factors(self, factors: ArrayLike) -> Margins:
        """The same margins for each policy in force, under other persistency and discount `factors`.

        That is exact where the fund held is the cash value. Otherwise use `Plan.with_lapses`.
        """
        new = self._by_year("factors", factors)
        return replace(
            self, factors=new, at_issue=self.at_issue * new / self.factors, closing_factor=None
        )

    def graduate(
        self,
        method: str,
        *,
        first_year: str = "paid",
        pin_last: bool | float = False,
        step: float | None = None,
        ratio: float | None = None,
        smoothing: float = 100.0,
        order: int = 2,
        contingency: float = 0.0,
        paid: ArrayLike = (),
    ) -> DividendScale:
        """A smooth scale with the same value at issue as the margins.

        `method` shapes the values at issue: `"level"`, `"arithmetic"` (rising by `step`),
        `"geometric"` (each `ratio` times the next) or `"whittaker_henderson"` (with `smoothing` on
        differences of that `order`). `"arithmetic_dividends"` shapes the dividends themselves.

        `pin_last` keeps the last year at its crude dividend, or at the figure given, and so fixes
        the step or ratio. If that is given too, the first dividend takes up the balance.
        `first_year` is `"paid"`, `"none"` or `"after_second_premium"`. `contingency` is a value at
        issue to keep back, by a level deduction from each dividend. `paid` are the first years'
        dividends, already paid, for a scale that is being revised.
        """
        weights = self.weights(first_year)
        fixed = _finite("paid", paid) if np.size(paid) else np.zeros(int(first_year == "none"))
        if len(fixed) >= len(weights):
            raise InputError("There are no years left to graduate.")
        past, weights = weights[: len(fixed)], weights[len(fixed) :]
        last = None
        if pin_last is not False:
            crude = self.crude().dividends[-1]
            last = weights[-1] * (crude if pin_last is True else fund_total("pin_last", pin_last))
        problem = graduation.Problem(
            self.at_issue[len(fixed) :], weights, self.total - float(past @ fixed), last
        )
        at_issue = graduation.graduate(problem, method, step, ratio, smoothing, order)
        deduction = fund_total("contingency", contingency) / weights.sum()
        return DividendScale(np.append(fixed, at_issue / weights - deduction), first_year)

    def peg(self, scale: DividendScale, level: float, *, from_year: int) -> DividendScale:
        """The `scale` held at the dividend `level` or above, at the same value at issue.

        The peg starts in the policy year `from_year`. A level deduction from the dividends above the
        peg repays what it costs.
        """
        start = whole("from_year", from_year, 1, len(self.factors)) - 1
        start = max(start, int(scale.first_year == "none"))
        weights = self.weights(scale.first_year)[start:]
        later, level = (
            self._by_year("dividends", scale.dividends)[start:],
            fund_total("level", level),
        )

        def excess(deduction: float) -> float:
            return float(weights @ (np.maximum(later - deduction, level) - later))

        most = max(later.max() - level, 0)
        if excess(most) > 1e-12 * abs(level):
            raise InputError(
                f"A peg of {level:g} cannot be repaid: the later dividends are worth a level "
                f"{weights @ later / weights.sum():.4g}."
            )
        deduction = most if excess(most) >= 0 else brentq(excess, 0, most, xtol=1e-14)
        pegged = np.append(scale.dividends[:start], np.maximum(later - deduction, level))
        return DividendScale(pegged, scale.first_year)

    def basic_dividend(
        self, known: ArrayLike, *, first_year: str = "paid", contingency: float = 0.0
    ) -> float:
        """The level amount to add to the `known` part of each dividend, to use up the margins.

        This is Lang's method: the interest (and mortality) returns set the slope of the scale. The
        result equals his interpolation between two trial values. `first_year` and `contingency` are as
        for `graduate`.
        """
        weights = self.weights(first_year)
        if first_year == "none":
            weights[0] = 0
        left = self.total - fund_total("contingency", contingency)
        return float((left - weights @ self._by_year("known", known)) / weights.sum())

    def test(self, scale: DividendScale | ArrayLike) -> pl.DataFrame:
        """Each year's margin after the dividend, valued at issue, and the `cumulative` margin.

        The `scale` is a `DividendScale`, or a dividend for each year. The cumulative margin is the
        discounted excess of the asset share over the fund held. Where it is negative, the dividends or
        the cash values are too high.
        """
        if not isinstance(scale, DividendScale):
            scale = DividendScale(self._by_year("dividends", scale))
        cost = self.weights(scale.first_year) * self._by_year("dividends", scale.dividends)
        return pl.DataFrame(
            {
                "year": np.arange(1, len(cost) + 1),
                "factor": self.factors,
                "crude_dividend": self.crude().dividends,
                "dividend": scale.dividends,
                "dividend_at_issue": cost,
                "margin": self.at_issue - cost,
                "cumulative": np.cumsum(self.at_issue - cost),
            }
        )


def _finite(name: str, values: ArrayLike) -> Floats:
    array = floats(name, values)
    if not np.isfinite(array).all():
        year = int(np.argmin(np.isfinite(array))) + 1
        raise InputError(f"{name} for year {year} is not a number.", column=name)
    return array
