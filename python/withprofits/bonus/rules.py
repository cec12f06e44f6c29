"""Declaration rules that react to the fund. The classic ones pay no terminal bonus by default."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from withprofits._arguments import in_years, instance, rate, settle
from withprofits._errors import InputError
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import BonusForm, CompoundBonus, FloatingBonus, SimpleBonus
from withprofits.bonus.fund import Fund

# The least and the most of each parameter.
_RANGES = {
    "payout": (0, 2),
    "keep": (-0.99, 2),
    "target": (0, 5),
    "maximum": (0, 10),
    "share": (0, 10),
}
_RANGES |= dict.fromkeys(("speed", "weight"), (0, 1))


class Rule(ABC):
    """The base of declaration rules. A plain function from Fund to Declaration also serves."""

    # Whether it may pay dividends, which need each policy's net premium reserves.
    pays_dividends: ClassVar[bool] = True

    @abstractmethod
    def declare(self, fund: Fund) -> Declaration:
        """This year's bonus in each scenario, given the `fund`. Scenarios must not influence one another."""


@dataclass(frozen=True)
class _BuiltIn(Rule):
    pays_dividends: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name, value in vars(self).copy().items():
            if name == "form":
                if Family.of(value).vesting != "start":
                    raise InputError("A rule's bonus vests at the start of the policy year.")
            elif value is not None:
                settle(self, **{name: rate(name, value, *_RANGES.get(name, (-0.5, 0.99)))})


@dataclass(frozen=True)
class FixedBonus(Rule):
    """The same `bonus` whatever happens. Claims get `payout` × their asset share, if that is more.

    A bonus form given in place of a rule means this, with a payout of 1.
    """

    pays_dividends: ClassVar[bool] = False
    bonus: BonusForm
    payout: float = 1.0

    def __post_init__(self) -> None:
        if instance("bonus", self.bonus, BonusForm)._scales().vesting == "continuous":
            raise InputError("A projected bonus vests at the 'start' or the 'end' of the year.")
        settle(self, payout=rate("payout", self.payout, 0, 2))

    @property
    def _vests_at_end(self) -> bool:
        return self.bonus._scales().vesting == "end"

    def declare(self, fund: Fund) -> Declaration:
        return self._in_year(fund.year)

    def _in_years(self, years: int) -> list[Declaration]:
        changing = max(
            1 if isinstance(scale, float) else len(scale) for scale in self.bonus._scales()[:3]
        )
        first = [self._in_year(year) for year in range(min(changing, years))]
        return first + first[-1:] * (years - len(first))

    def _in_year(self, year: int) -> Declaration:
        on_sum, on_bonus, floating = (
            scale if isinstance(scale, float) else float(in_years(scale, year))
            for scale in self.bonus._scales()[:3]
        )
        return Declaration(
            on_sum_assured=on_sum, on_bonus=on_bonus, floating=floating, payout=self.payout
        )


@dataclass(frozen=True)
class UniformBonus(_BuiltIn):
    """Each year, the rate that the fund supports: level (method D), or before `future_rate` (method A).

    `keep` is the share of the asset shares that is held back as estate. The rate makes no allowance
    for shareholders' transfers, which the next year's rate then bears.

    The rate is of that `form` of bonus, and is kept between 0 and `maximum`. Claims get `payout` ×
    their asset share, if that is more than their benefit; 0 means no terminal bonus.
    """

    form: FormLike = SimpleBonus
    future_rate: float | None = None
    _: KW_ONLY
    keep: float = 0.0
    maximum: float = 0.1
    payout: float = 0.0

    def declare(self, fund: Fund) -> Declaration:
        assets = fund.assets - self.keep * np.maximum(fund.asset_shares, 0)
        supported = fund.supportable(
            self.form, future_rate=self.future_rate, assets=assets, maximum=self.maximum
        )
        return Declaration.of(self.form, supported, self.payout)


@dataclass(frozen=True, kw_only=True)
class ResetFloatingBonus(_BuiltIn):
    """Hagstroem's: each year, the level addition to claims that the fund supports. Nothing vests.

    The addition is at most `maximum` × the sum assured. `keep` and shareholders' transfers are as for
    `UniformBonus`.
    """

    keep: float = 0.0
    maximum: float = 10.0

    def declare(self, fund: Fund) -> Declaration:
        assets = fund.assets - self.keep * np.maximum(fund.asset_shares, 0)
        return Declaration(
            floating=fund.supportable(FloatingBonus, assets=assets, maximum=self.maximum),
            payout=0.0,
        )


@dataclass(frozen=True, kw_only=True)
class ContributionDividends(_BuiltIn):
    """Cash dividends: `share` of each policy's loading, and of the excess interest on its reserve.

    The rate credited moves `speed` of the way to each year's return. Nothing is paid while the
    assets are below the guarantees.
    """

    pays_dividends: ClassVar[bool] = True
    share: float = 1.0
    speed: float = 0.3

    def declare(self, fund: Fund) -> Declaration:
        credited = fund.memory.get("credited", fund.last_return)
        credited = fund.memory["credited"] = credited + self.speed * (fund.last_return - credited)
        paying = np.where(fund.assets > fund.guaranteed, self.share, 0.0)
        excess = np.clip(paying * (credited - fund.interest), 0, 1)
        return Declaration(interest_dividend=excess, loading_dividend=paying, payout=0.0)


@dataclass(frozen=True)
class StabilisedInterest(_BuiltIn):
    """Skerman's: the bonus that the year would have earned at `average` + `weight` × (return − `average`).

    That is `base_rate`, which the premiums earn at the valuation rate, and the bonus that the rest of
    the stabilised interest on the bonus reserve buys. `average` is the long-term return, and `weight`
    is from 0 to 1. `form`, `maximum` and `payout` are as for `UniformBonus`.
    """

    base_rate: float
    average: float
    _: KW_ONLY
    weight: float = 0.25
    form: FormLike = CompoundBonus
    maximum: float = 0.1
    payout: float = 0.0

    def declare(self, fund: Fund) -> Declaration:
        stabilised = self.average + self.weight * (fund.last_return - self.average)
        reserve = fund.guaranteed + fund.cost(self.base_rate, self.form)
        extra = fund._rate_bought((stabilised - fund.interest) * reserve, self.form)
        return Declaration.of(
            self.form, np.clip(self.base_rate + extra, 0, self.maximum), self.payout
        )


@dataclass(frozen=True)
class SmoothedTerminalBonus(_BuiltIn):
    """A low reversionary `rate`, and claims paid `target` × a smoothed asset share.

    The rate is of that `form` of bonus. The smoothed share earns `expected_return`, by default the
    valuation rate, and each year closes `speed` of its gap to the true one.
    """

    rate: float = 0.005
    _: KW_ONLY
    form: FormLike = CompoundBonus
    target: float = 1.0
    speed: float = 0.3
    expected_return: float | None = None

    def declare(self, fund: Fund) -> Declaration:
        # The ratio of the smoothed share to the true one, as last year ended.
        ratio = (
            fund.memory["ratio"] / (1 + fund.last_return)
            if fund.year
            else np.ones_like(fund.assets)
        )
        ratio = np.clip(1 + (1 - self.speed) * (ratio - 1), 0.1, 10)
        expected = fund.interest if self.expected_return is None else self.expected_return
        fund.memory["ratio"] = ratio * (1 + expected)
        bonus = Declaration.of(self.form, self.rate)
        return Declaration(
            on_sum_assured=bonus.on_sum_assured,
            on_bonus=bonus.on_bonus,
            floating=bonus.floating,
            payout=self.target * ratio,
            smoothed_return=expected,
        )


@dataclass(frozen=True)
class TargetBuffer(_BuiltIn):
    """Each year's bonus costs `speed` of the assets above a buffer over the guaranteed reserve.

    The buffer is `target` × the value of the with-profits benefits, with their bonus so far. `form`,
    `maximum` and `payout` are as for `UniformBonus`.
    """

    target: float = 0.15
    _: KW_ONLY
    speed: float = 0.15
    form: FormLike = CompoundBonus
    maximum: float = 0.1
    payout: float = 1.0

    def declare(self, fund: Fund) -> Declaration:
        excess = fund.assets - fund.guaranteed - self.target * fund.benefits
        declared = fund._rate_bought(self.speed * excess, self.form)
        return Declaration.of(self.form, declared.clip(0, self.maximum), self.payout)


@dataclass(frozen=True)
class CompiledRule:
    """A rule written in Cython, which runs without the GIL.

    `source` is a module-level function that returns `as_rule(...)`; see capi.pxd. It is a function,
    and not the pointer, so that the rule can go to a cluster. The rule is given the `parameters`.
    """

    source: Callable[[], object]
    parameters: Sequence[float] = ()
