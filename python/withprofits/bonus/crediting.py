"""Rules that credit savings accounts. The formulas are as commonly stated, and have not been checked
against their papers."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from withprofits._arguments import rate, settle
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.forms import CompoundBonus
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import Rule


@dataclass(frozen=True)
class BufferShare(Rule):
    """Grosen and Jørgensen's: the rate is `share` × (buffer / accounts − `target`), up to `maximum`.

    The buffer is the assets less the accounts' face value. Each policy gets its guaranteed rate if that
    is more. Claims get `payout` × the asset share if that is more than face value.

    >>> BufferShare(0.25, target=0.15).share
    0.25
    """

    pays_dividends: ClassVar[bool] = False
    share: float = 0.25
    _: KW_ONLY
    target: float = 0.1
    maximum: float = 0.5
    payout: float = 0.0

    def __post_init__(self) -> None:
        _check(self, share=1, target=5, maximum=0.99, payout=2)

    def declare(self, fund: Fund) -> Declaration:
        return _credit(self, self.share * (_cover(self, fund) - 1 - self.target))


@dataclass(frozen=True)
class LegalShare(Rule):
    """Bauer, Kiesel, Kling and Ruß's: a legal least share of earnings, and a target rate.

    With accounts L, assets A and last year's gain G, the least rate is `share` × `book_share` × G / L.
    With no `target_rate`, that is the rate. Otherwise it is the target, moved as far as is needed to
    keep the reserve quota within the `corridor`, and never less than the least. The rate that leaves
    the quota at x is g + (A / L − (1 + x)(1 + g)) / (1 + x + `dividend`), where g is the guaranteed rate.

    `dividend` is what shareholders get for each 1 above g; for them to be paid it, give `project`
    `shareholders=dividend / (1 + dividend)`. What they would pay in shows as a deficit. `maximum` and
    `payout` are as for `BufferShare`.

    >>> LegalShare(0.9, target_rate=0.04).corridor
    (0.05, 0.3)
    """

    pays_dividends: ClassVar[bool] = False
    share: float = 0.9
    _: KW_ONLY
    book_share: float = 0.5
    target_rate: float | None = None
    corridor: tuple[float, float] = (0.05, 0.3)
    dividend: float = 0.0
    maximum: float = 0.5
    payout: float = 0.0

    def __post_init__(self) -> None:
        _check(self, share=1, book_share=1, target_rate=0.5, dividend=2, maximum=0.99, payout=2)
        if np.shape(self.corridor) != (2,):
            raise InputError("corridor must be the least and the most quota, such as (0.05, 0.3).")
        low = rate("the corridor's least quota", self.corridor[0], 0, 5)
        settle(self, corridor=(low, rate("the corridor's most quota", self.corridor[1], low, 5)))

    def declare(self, fund: Fund) -> Declaration:
        cover, least = _cover(self, fund), fund.guaranteed_rate
        legal = self.share * self.book_share * cover * fund.last_return / (1 + fund.last_return)
        if self.target_rate is None:
            return _credit(self, legal)
        most, fewest = (
            least + (cover - (1 + quota) * (1 + least)) / (1 + quota + self.dividend)
            for quota in self.corridor
        )
        return _credit(self, np.maximum(np.clip(self.target_rate, fewest, most), legal))


def _check(rule: Rule, **most: float) -> None:
    for name, high in most.items():
        if (value := getattr(rule, name)) is not None:
            settle(rule, **{name: rate(name, value, 0, high)})


def _cover(rule: Rule, fund: Fund) -> Floats:
    """The assets, after the non-profit reserves, for each 1 of face value."""
    if fund._has_sums_assured:
        raise InputError(
            f"{type(rule).__name__} credits unitised accounts, but its policies include conventional "
            "ones with profits. Give those a rule of their own, with By."
        )
    return ratio(fund.assets - fund._other_reserves, fund.unit_values)


def _credit(rule: BufferShare | LegalShare, rates: Floats) -> Declaration:
    return Declaration.of(CompoundBonus, np.clip(rates, 0, rule.maximum), rule.payout)
