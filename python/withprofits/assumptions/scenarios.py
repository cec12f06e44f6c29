"""Economic scenarios."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import (
    Rates,
    choice,
    floats,
    in_years,
    number,
    rate,
    rates,
    settle,
    whole,
)
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits._prepared import Preparable
from withprofits._sources import Noted
from withprofits.assumptions.economy import REAL_WORLD, Economy, HullWhiteCurves
from withprofits.assumptions.interest import YieldCurve, as_curve, curve_of
from withprofits.assumptions.market_curves import Curves, SpotCurves
from withprofits.assumptions.sampling import SCRAMBLES, random_shocks, sobol_shocks

if TYPE_CHECKING:
    import polars as pl

MAX_SCENARIOS = 100_000
MAX_YEARS = 300
ASSETS = ("equity", "bonds", "cash")
_STEPS = {1: "year", 4: "quarter", 12: "month"}


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Preparable, Noted):
    """Arrays of shape (scenarios, steps): each step's `returns` on the fund, and the `discount` factor
    from the valuation date to that step's end. One row of discount factors may serve them all.
    There are 1, 4 or 12 `steps_per_year`, and within a step both move at constant force.

    The returns of `equity` and `bonds`, in the same shape, let a rule change the mix. What it does
    not hold in equity is in bonds, but for a `cash_weight` of that in `cash`.

    `curves` are the annual spot rates at the start of each year: an array of (scenarios, years,
    terms) for the terms 1, 2, …, or a dict of (scenarios, years) by term.

    Standard errors allow for how the scenarios were drawn. With `antithetic`, rows 0 and 1, 2 and
    3, … are pairs. If `scrambled`, row s belongs to the (s % 8)th of eight independent sets.

    >>> Scenarios([[0.10, -0.02], [0.0, 0.08]], [0.97, 0.94])
    <2 scenarios of 2 years>
    """

    returns: Floats
    discount: Floats
    steps_per_year: int = 1
    _: KW_ONLY
    antithetic: bool = False
    scrambled: bool = False
    equity: Floats | None = None
    bonds: Floats | None = None
    cash: Floats | None = None
    cash_weight: float = 0.0
    curves: Any = None
    _file: Path | None = None

    def __post_init__(self) -> None:
        settle(self, steps_per_year=_checked_steps(self.steps_per_year))
        shape = np.shape(self.returns) if hasattr(self.returns, "shape") else ()
        if len(shape) == 2:
            _check_size(shape[0], shape[1], self.steps_per_year)
        returns = self._checked_returns("returns")
        _check_size(len(returns), returns.shape[1], self.steps_per_year)
        discount = floats("discount", self.discount, None)
        if discount.shape not in (returns.shape, returns.shape[1:], (1, returns.shape[1])):
            raise InputError(
                f"discount has shape {discount.shape}, but returns has {returns.shape}."
            )
        discount = floats("discount", np.broadcast_to(discount, returns.shape), 2)
        self._check("discount", discount, (discount > 0) & (discount <= 1e30), "a factor above 0")
        if np.median(discount[:, 0]) < 0.4:
            raise InputError(
                f"The first {_STEPS[self.steps_per_year]}'s discount is about "
                f"{np.median(discount[:, 0]):.3g}, but it must be a factor such as 0.97, not a rate."
            )
        if self.antithetic and len(returns) % 2:
            raise InputError(f"Antithetic scenarios come in pairs, but there are {len(returns):,}.")
        if self.antithetic and self.scrambled:
            raise InputError("Scenarios are antithetic or scrambled, not both.")
        settle(self, returns=returns, discount=discount)
        self._check_markets()

    def _check_markets(self) -> None:
        given = [name for name in ASSETS if getattr(self, name) is not None]
        for name in given:
            settle(self, **{name: self._checked_returns(name)})
            if (shape := getattr(self, name).shape) != self.returns.shape:
                raise InputError(f"{name} has shape {shape}, but returns has {self.returns.shape}.")
        settle(self, cash_weight=rate("cash_weight", self.cash_weight, 0, 1))
        if given and given[:2] != ["equity", "bonds"]:
            raise InputError("Give the returns of both equity and bonds, or of no class of asset.")
        if self.cash_weight and self.cash is None:
            raise InputError("A cash_weight needs the returns of cash.")
        if not (self.curves is None or isinstance(self.curves, Curves)):
            settle(self, curves=SpotCurves.of(self.curves, len(self), self.years))

    def _checked_returns(self, name: str) -> Floats:
        returns = floats(name, getattr(self, name), 2)
        self._check(name, returns, (returns > -1) & (returns <= 1000), "a decimal above -1")
        if (usual := np.median(returns[:: 1 + len(returns) // 200])) > 0.9 / self.steps_per_year:
            raise InputError(
                f"The median return is {usual:.3g}. Returns are decimals, each for its own step: "
                "for 5%, write 0.05, not 5 or 1.05."
            )
        return returns

    def _check(self, name: str, values: Floats, good: np.ndarray, allowed: str) -> None:
        if good.all():
            return
        scenario, step = np.argwhere(~good)[0]
        value = values[scenario, step]
        remedy = " For -5%, write -0.05." if name != "discount" and -100 < value <= -1 else ""
        raise InputError(
            f"scenario {scenario + 1:,}, {_STEPS[self.steps_per_year]} {step + 1}: {name} is "
            f"{shown(value)}, but it must be {allowed}.{remedy}",
            row=int(scenario) + 1,
            column=name,
            value=float(value),
        )

    def __len__(self) -> int:
        return len(self.returns)

    def __repr__(self) -> str:
        drawn = "antithetic " * self.antithetic + "scrambled " * self.scrambled
        steps = f", by {_STEPS[self.steps_per_year]}" * (self.steps_per_year > 1)
        return f"<{len(self):,} {drawn}scenarios of {self.years} years{steps}>"

    @property
    def years(self) -> int:
        """The length of each scenario."""
        return int(self.returns.shape[1]) // self.steps_per_year

    @classmethod
    def deterministic(cls, returns: Rates, years: int = 150) -> Scenarios:
        """One scenario of that many `years`, which earns and discounts at the yearly `returns`; the last goes on.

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
        steps_per_year: int = 1,
        sampling: str = "random",
        real_world: bool = False,
        **economy: float,
    ) -> Scenarios:
        """Lognormal equities and Hull-White interest fitted to `curve`, in a mix rebalanced each step.

        There are `count` scenarios of that many `years`, with 1, 4 or 12 `steps_per_year`. With
        `antithetic`, they come in pairs whose random numbers have opposite signs.

        The keywords of the `economy`, with their defaults, are `equity_share` (0.4), `cash_share` (0),
        `bond_term` (10), `equity_volatility` (0.18), `rate_volatility` (0.008), `mean_reversion` (0.1)
        and `correlation` (0). They are risk-neutral unless there is an `equity_premium` or a
        `bond_premium`; with `real_world`, those default to 0.04 and 0.005. Discount factors follow the
        short rate in either case, and one `seed` gives both the same random numbers. They carry each
        class's returns, and each year's curve.

        `sampling="sobol"` gives eight scrambles of low-discrepancy paths, in place of antithetic
        pairs. It does best when `count` is a power of two.

        >>> Scenarios.generate(1000, 30, 0.03, equity_share=0.5).is_risk_neutral()
        True
        """
        count, years = whole("count", count, 1, MAX_SCENARIOS), whole("years", years, 1, MAX_YEARS)
        per_year, seed = _checked_steps(steps_per_year), whole("seed", seed, 0, 2**53)
        _check_size(count, years * per_year, per_year)
        scrambled = choice("sampling", sampling, ("random", "sobol")) == "sobol"
        antithetic = antithetic and not scrambled
        if antithetic and count % 2:
            raise InputError(f"count is {count:,}, but antithetic scenarios come in pairs.")
        model, today = Economy.of(REAL_WORLD | economy if real_world else economy), as_curve(curve)
        if scrambled:
            shocks = sobol_shocks(
                count,
                years * per_year,
                seed,
                replace(model, equity_premium=0, bond_premium=0).effects(years, today),
            )
        else:
            shocks = random_shocks(count, years * per_year, seed, antithetic)
        paths = model.simulate(shocks, (count, years * per_year), per_year, today)
        made = cls(**paths, steps_per_year=per_year, antithetic=antithetic, scrambled=scrambled)
        made.__dict__["_seed"] = seed
        return made

    @property
    def _recipe(self) -> dict[str, Any] | None:
        """The keywords that generated them, if they are just as generated."""
        if "_seed" not in self.__dict__:
            return None
        drawn = {"antithetic": self.antithetic, "sampling": "sobol" if self.scrambled else "random"}
        steps = {"steps_per_year": self.steps_per_year, "seed": self.__dict__["_seed"]}
        return {**drawn, **steps, **vars(self.curves.economy)}

    def _redrawn(self) -> Scenarios:
        """Generated scenarios, again with other random numbers."""
        recipe = self._recipe or {}
        recipe["seed"] = (recipe["seed"] + 1_000_003) % 2**53
        return self.generate(len(self), self.years, self._curve, **recipe)

    def _some(self, rows: slice) -> Scenarios:
        """Those of them, with the same risk-free rates today."""
        arrays = {
            n: getattr(self, n)[rows]
            for n in ("returns", "discount", *ASSETS)
            if getattr(self, n) is not None
        }
        curves = self.curves
        if isinstance(curves, HullWhiteCurves):
            curves = replace(curves, states=curves.states[rows])
        elif curves is not None:
            curves = replace(curves, rates=curves.rates[rows])
        some = replace(self, **arrays, curves=curves)
        some._prepared("curve", lambda _: self._curve)
        return some

    @property
    def _has_no_premiums(self) -> bool:
        """Whether they are risk-neutral: as generated, or else by the martingale test."""
        if recipe := self._recipe:
            return not (recipe["equity_premium"] or recipe["bond_premium"])
        return self.is_risk_neutral()

    def certainty_equivalent(self) -> Scenarios:
        """The one scenario in which every asset earns today's forward rates, and the curve follows them.

        Those are the first year's curve's; without curves, those that the mean discount implies.
        """
        today, times = self._curve, np.arange(self.years + 1)
        discount = today.discount(times)[None]
        returns = discount[:, :-1] / discount[:, 1:] - 1
        markets: dict[str, Any] = {
            name: returns for name in ASSETS if getattr(self, name) is not None
        }
        if self.curves is not None:
            markets["curves"] = HullWhiteCurves(
                Economy.of({"rate_volatility": 0}), today, 0 * returns
            )
        return Scenarios(returns, discount[:, 1:], **markets)

    def spot_rates(self, term: float) -> Floats:
        """The annual spot rate of that `term`, in years, at the start of each year, as (scenarios, years)."""
        return np.column_stack([self._spot_rates(year, term) for year in range(self.years)])

    def _spot_rates(self, year: int, term: float, block: slice = slice(None)) -> Floats:
        term = number("term", term, 1 / 12, 1000)
        if self.curves is not None:
            prices = self.curves.discount(year, np.array([term]), block)[0]
        elif self._prepared("one curve", lambda s: (s.discount == s.discount[0]).all()):
            prices = np.full(len(self), np.divide(*self._curve.discount([year + term, year])))[
                block
            ]
        else:
            raise InputError(
                "A market rate of interest is needed, but the scenarios have no yield curves."
            )
        return np.asarray(prices ** (-1 / term) - 1)

    @property
    def _curve(self) -> YieldCurve:
        """Today's risk-free rates, kept within a curve's bounds."""

        def make(s: Scenarios) -> YieldCurve:
            if isinstance(s.curves, HullWhiteCurves):
                return s.curves.today
            discount = s.discount[:, s.steps_per_year - 1 :: s.steps_per_year].T
            if s.curves is not None:
                discount = s.curves.discount(0, np.arange(1.0, s.years + 1))
            forces = -np.diff(np.log(discount.mean(axis=1)), prepend=0).clip(-0.68, 0.68)
            return curve_of(np.expm1(forces))

        return self._prepared("curve", make)

    @property
    def _is_certain(self) -> bool:
        return self._prepared("certain", lambda s: bool((s.returns == s.returns[0]).all()))

    def _by_time(self, name: str) -> Floats:
        """As (steps, scenarios): the `returns`, or those of `equity` or the `rest`; or the `discount`,
        from time 0."""

        def make(s: Any) -> Floats:
            if name == "discount":
                return np.vstack([np.ones(len(s)), s.discount.T]).copy()
            if name == "rest":
                cash = s.bonds if s.cash is None else s.cash
                return np.ascontiguousarray((s.bonds + s.cash_weight * (cash - s.bonds)).T)
            return np.ascontiguousarray(getattr(s, name).T)

        return self._prepared(name, make)

    def mean_and_error(self, values: ArrayLike) -> tuple[Floats, Floats]:
        """The mean of `values` over scenarios (the first axis) and its standard error, which is 0 for one path."""
        draws = each = np.asarray(values, dtype=np.float64)
        if self.antithetic:
            draws = each = (each[::2] + each[1::2]) / 2
        if self.scrambled:
            draws = np.array(
                [each[k::SCRAMBLES].mean(axis=0) for k in range(SCRAMBLES)[: len(each)]]
            )
        spread = draws.std(axis=0, ddof=int(len(draws) > 1))
        return each.mean(axis=0), spread / np.sqrt(len(draws))

    def martingale_test(self) -> pl.DataFrame:
        """For each `year`, the `mean` discounted value of 1 invested today, and its `error`.

        Under risk-neutral scenarios the mean is 1. It `passes` if it is within four errors; for
        scrambled ones, whose error is from only eight draws, within the 8.5 that are as rare.
        """
        import polars as pl

        values = self.discount * np.cumprod(1 + self.returns, axis=1)
        mean, error = self.mean_and_error(values[:, self.steps_per_year - 1 :: self.steps_per_year])
        passes = np.abs(mean - 1) <= (8.5 if self.scrambled else 4) * error + 1e-9
        return pl.DataFrame(
            {"year": np.arange(1, self.years + 1), "mean": mean, "error": error, "passes": passes}
        )

    def is_risk_neutral(self) -> bool:
        """Whether every year passes the martingale test."""
        return bool(self.martingale_test()["passes"].all())


def _checked_steps(given: object) -> int:
    if (steps := whole("steps_per_year", given, 1, 12)) not in _STEPS:
        raise InputError(f"steps_per_year is {steps}, but it must be 1, 4 or 12.")
    return steps


def _check_size(count: int, steps: int, per_year: int) -> None:
    years, spare = divmod(steps, per_year)
    if count > MAX_SCENARIOS or years > MAX_YEARS:
        raise InputError(
            f"There are {count:,} scenarios of {years:,} years, but the limits are "
            f"{MAX_SCENARIOS:,} and {MAX_YEARS}. Each row is a scenario, and each column a "
            f"{_STEPS[per_year]}."
        )
    if count * steps > MAX_SCENARIOS * MAX_YEARS:
        raise InputError(
            f"There are {count:,} scenarios of {steps:,} steps, but there may be only "
            f"{MAX_SCENARIOS * MAX_YEARS:,} steps in all."
        )
    if spare:
        raise InputError(f"There are {steps} {_STEPS[per_year]}s, but they must make whole years.")
