"""Economic scenarios."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import Rates, floats, in_years, rates, settle, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits._prepared import Preparable
from withprofits._sources import Noted
from withprofits.assumptions.economy import Economy
from withprofits.assumptions.interest import YieldCurve

if TYPE_CHECKING:
    import polars as pl

MAX_SCENARIOS = 100_000
MAX_YEARS = 300


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Preparable, Noted):
    """Arrays of shape (scenarios, years): each year's return on the fund, and the discount factor
    from the valuation date to that year's end. One row of discount factors may serve them all.

    With `antithetic`, rows 0 and 1, 2 and 3, … are pairs, and standard errors allow for that.

    >>> Scenarios([[0.10, -0.02], [0.0, 0.08]], [0.97, 0.94])
    <2 scenarios of 2 years>
    """

    returns: Floats
    discount: Floats
    antithetic: bool = field(default=False, kw_only=True)
    _file: Path | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        shape = np.shape(self.returns) if hasattr(self.returns, "shape") else ()
        if len(shape) == 2:
            _check_size(*shape)
        returns = floats("returns", self.returns, 2)
        _check_size(*returns.shape)
        discount = floats("discount", self.discount, None)
        if discount.shape not in (returns.shape, returns.shape[1:], (1, returns.shape[1])):
            raise InputError(
                f"discount has shape {discount.shape}, but returns has {returns.shape}."
            )
        discount = floats("discount", np.broadcast_to(discount, returns.shape), 2)
        _check("returns", returns, (returns > -1) & (returns <= 1000), "a decimal above -1")
        _check("discount", discount, (discount > 0) & (discount <= 1e30), "a factor above 0")
        if np.median(returns) > 0.9:
            raise InputError(
                f"The median return is {np.median(returns):.3g}. Returns are decimals: for 5%, "
                "write 0.05, not 5 or 1.05."
            )
        if np.median(discount[:, 0]) < 0.4:
            raise InputError(
                f"The first year's discount is about {np.median(discount[:, 0]):.3g}, but it must "
                "be a factor such as 0.97, not a rate."
            )
        if self.antithetic and len(returns) % 2:
            raise InputError(f"Antithetic scenarios come in pairs, but there are {len(returns):,}.")
        settle(self, returns=returns, discount=discount)

    def __len__(self) -> int:
        return len(self.returns)

    def __repr__(self) -> str:
        return f"<{len(self):,} {'antithetic ' * self.antithetic}scenarios of {self.years} years>"

    @property
    def years(self) -> int:
        """The length of each scenario."""
        return int(self.returns.shape[1])

    @classmethod
    def deterministic(cls, returns: Rates, years: int = 150) -> Scenarios:
        """One scenario that earns, and discounts at, those yearly rates; the last goes on.

        Hagstroem's ten years at 2% is `Scenarios.deterministic([0.02] * 10 + [0.04])`.
        """
        path = rates("the return", returns, -0.99)
        each = in_years(path, np.arange(whole("years", years, 1, MAX_YEARS)))[None]
        return cls(each, 1 / np.cumprod(1 + each, axis=1))

    @classmethod
    def generate(
        cls,
        count: int,
        years: int,
        curve: float | YieldCurve,
        *,
        seed: int = 0,
        antithetic: bool = True,
        **economy: float,
    ) -> Scenarios:
        """Lognormal equities and Hull-White interest fitted to `curve`, in a mix rebalanced yearly.

        The other keywords, with their defaults, are `equity_share` (0.4), `cash_share` (0),
        `bond_term` (10), `equity_volatility` (0.18), `rate_volatility` (0.008), `mean_reversion`
        (0.1) and `correlation` (0). They are risk-neutral unless there is an `equity_premium` or a
        `bond_premium`. Discount factors follow the short rate in either case.

        >>> Scenarios.generate(1000, 30, 0.03, equity_share=0.5).is_risk_neutral()
        True
        """
        count, years = whole("count", count, 1, MAX_SCENARIOS), whole("years", years, 1, MAX_YEARS)
        if antithetic and count % 2:
            raise InputError(f"count is {count:,}, but antithetic scenarios come in pairs.")
        paths = Economy.of(economy).simulate(
            count, years, curve, whole("seed", seed, 0, 2**53), antithetic
        )
        return cls(*paths, antithetic=antithetic)

    def _curve(self) -> YieldCurve:
        """The risk-free rates that the mean discount factors imply, kept within a curve's bounds."""
        forces = -np.diff(np.log(self.discount.mean(axis=0)), prepend=0).clip(-0.68, 0.68)
        return YieldCurve(np.expm1(np.cumsum(forces) / np.arange(1, self.years + 1)))

    def mean_and_error(self, values: ArrayLike) -> tuple[Floats, Floats]:
        """The mean over scenarios (the first axis) and its standard error, which is 0 for one path."""
        draws = np.asarray(values, dtype=np.float64)
        draws = (draws[::2] + draws[1::2]) / 2 if self.antithetic else draws
        spread = draws.std(axis=0, ddof=int(len(draws) > 1))
        return draws.mean(axis=0), spread / np.sqrt(len(draws))

    def martingale_test(self) -> pl.DataFrame:
        """For each `year`, the `mean` discounted value of 1 invested today, and its `error`.

        Under risk-neutral scenarios the mean is 1. It `passes` if it is within four errors.
        """
        import polars as pl

        mean, error = self.mean_and_error(self.discount * np.cumprod(1 + self.returns, axis=1))
        passes = np.abs(mean - 1) <= 4 * error + 1e-9
        return pl.DataFrame(
            {"year": np.arange(1, self.years + 1), "mean": mean, "error": error, "passes": passes}
        )

    def is_risk_neutral(self) -> bool:
        """Whether every year passes the martingale test."""
        return bool(self.martingale_test()["passes"].all())


def _check_size(count: int, years: int) -> None:
    if count > MAX_SCENARIOS or years > MAX_YEARS:
        raise InputError(
            f"There are {count:,} scenarios of {years:,} years, but the limits are "
            f"{MAX_SCENARIOS:,} and {MAX_YEARS}. Each row is a scenario, and each column a year."
        )


def _check(name: str, values: Floats, good: np.ndarray, allowed: str) -> None:
    if good.all():
        return
    scenario, year = np.argwhere(~good)[0]
    value = values[scenario, year]
    remedy = " For -5%, write -0.05." if name == "returns" and -100 < value <= -1 else ""
    raise InputError(
        f"scenario {scenario + 1:,}, year {year + 1}: {name} is {shown(value)}, but it must be {allowed}.{remedy}",
        row=int(scenario) + 1,
        column=name,
        value=float(value),
    )
