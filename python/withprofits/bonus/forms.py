"""The ways in which future bonus is added to a policy.

Each rate is a decimal: one for all years, or one for each declaration in turn, the last going on
for ever. `vesting` says when in the policy year a reversionary bonus attaches: at its `"start"`,
at its `"end"`, or evenly through it (`"continuous"`).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from withprofits._arguments import Rates, choice, rates, settle
from withprofits._prepared import Preparable

VESTINGS = ("start", "end", "continuous")


class Scales(NamedTuple):
    """Any form, as its rates on sum assured and on bonus, its floating addition, and its vesting."""

    on_sum: Rates = 0.0
    on_bonus: Rates = 0.0
    floating: Rates = 0.0
    vesting: str = "start"


@dataclass(frozen=True)
class BonusForm(Preparable):
    """The base of the four forms."""

    def _scales(self) -> Scales:
        return Scales()


@dataclass(frozen=True)
class _OneRate(BonusForm):
    rate: Rates
    vesting: str = field(default="start", kw_only=True)

    def __post_init__(self) -> None:
        settle(self, rate=rates("the bonus rate", self.rate, -0.99))
        choice("vesting", self.vesting, VESTINGS)


@dataclass(frozen=True)
class SimpleBonus(_OneRate):
    """Each year adds `rate` × the sum assured: a claim in year j gets S + B + j·b·S.

    `rate` is a decimal, or a list with one for each declaration in turn; the last goes on. `vesting`
    says when in the policy year the bonus attaches: at its `"start"`, at its `"end"`, or evenly through
    it (`"continuous"`).

    >>> SimpleBonus([0.03, 0.02]).rate
    (0.03, 0.02)
    """

    def _scales(self) -> Scales:
        return Scales(self.rate, vesting=self.vesting)


@dataclass(frozen=True)
class CompoundBonus(_OneRate):
    """Each year adds `rate` × the sum assured and bonus: a claim in year j gets (S + B)(1 + b)ʲ.

    `rate` and `vesting` are as for `SimpleBonus`.

    >>> CompoundBonus(0.02)
    CompoundBonus(rate=0.02, vesting='start')
    """

    def _scales(self) -> Scales:
        return Scales(self.rate, self.rate, vesting=self.vesting)


@dataclass(frozen=True)
class SuperCompoundBonus(BonusForm):
    """Each year turns the bonus B into B(1 + `on_bonus`) + S·`on_sum_assured`.

    Each rate, and `vesting`, is as for `SimpleBonus`.

    >>> SuperCompoundBonus(0.015, 0.03).on_bonus
    0.03
    """

    on_sum_assured: Rates
    on_bonus: Rates
    vesting: str = field(default="start", kw_only=True)

    def __post_init__(self) -> None:
        for name in ("on_sum_assured", "on_bonus"):
            settle(self, **{name: rates(name, getattr(self, name), -0.99)})
        choice("vesting", self.vesting, VESTINGS)

    def _scales(self) -> Scales:
        return Scales(self.on_sum_assured, self.on_bonus, vesting=self.vesting)


@dataclass(frozen=True)
class FloatingBonus(BonusForm):
    """A death or maturity is paid S(1 + `rate`) + B. Nothing vests, so the rate may fall later.

    Rates by year start with the policy year now running.

    >>> FloatingBonus(0.1).rate
    0.1
    """

    rate: Rates

    def __post_init__(self) -> None:
        settle(self, rate=rates("the floating bonus", self.rate, -1, 10))

    def _scales(self) -> Scales:
        return Scales(floating=self.rate)
