"""What a fund's management does, beside declaring bonus."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from withprofits._arguments import fund_total, instance, rate, settle
from withprofits._errors import InputError
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import FixedBonus, Rule


@dataclass(frozen=True)
class _Around(Rule):
    """A rule that asks another."""

    rule: BonusForm | Rule | Callable[[Fund], Declaration] | None = None

    def __post_init__(self) -> None:
        rule = self.rule
        if rule is None or isinstance(rule, BonusForm):
            settle(self, rule=FixedBonus(rule or BonusForm()))
        elif isinstance(rule, type) or not (isinstance(rule, Rule) or callable(rule)):
            raise InputError(
                f"rule is {rule!r}, but it must be a bonus form, a rule or a function."
            )

    @property
    def pays_dividends(self) -> bool:  # type: ignore[override]
        """Whether its rule may."""
        return getattr(self.rule, "pays_dividends", True)

    @property
    def maximum(self) -> float:
        """The most that its rule declares, if that says."""
        return getattr(self.rule, "maximum", np.inf)

    @property
    def _vests_at_end(self) -> bool:
        return getattr(self.rule, "_vests_at_end", False)

    def _asked(self, fund: Fund) -> Declaration:
        answer = getattr(self.rule, "declare", self.rule)(fund)  # type: ignore[misc,operator]
        return instance("the rule's answer", answer, Declaration)


@dataclass(frozen=True)
class SellEquities(_Around):
    """Declares what `rule` does, and sells equities as the fund's solvency falls.

    `rule` is a bonus form, a rule or a function. Solvency is (assets − guaranteed) / assets. At the
    start of each year the equity share is `most` if solvency is above `comfortable`, `least` if it
    is below `critical`, and on a straight line between. The scenarios need the returns of each class.
    """

    _: KW_ONLY
    most: float = 0.4
    least: float = 0.1
    comfortable: float = 0.25
    critical: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("most", "least", "comfortable", "critical"):
            settle(self, **{name: rate(name, getattr(self, name), -1 * (name == "critical"), 1)})
        if self.least > self.most or self.critical >= self.comfortable:
            raise InputError("least cannot be above most, and critical must be below comfortable.")

    def declare(self, fund: Fund) -> Declaration:
        share = np.interp(fund.solvency, [self.critical, self.comfortable], [self.least, self.most])
        return replace(self._asked(fund), equity_share=share)


@dataclass(frozen=True)
class HeldBack(_Around):
    """Declares what `rule` would if the assets were less by `amount` today, with its return since.

    So a rule that shares out all that it sees leaves about that much. A negative amount is shared out
    though it is not there. Under a `By`, each series holds back its share of the amount.
    """

    amount: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, amount=fund_total("amount", self.amount))

    def declare(self, fund: Fund) -> Declaration:
        held = fund.memory["held back"] * (1 + fund.last_return) if fund.year else self.amount
        fund.memory["held back"] = held
        return self._asked(replace(fund, assets=fund.assets - fund._share * held))


@dataclass(frozen=True)
class Scaled(_Around):
    """Declares a `multiple` of the rates, the dividends and the payout that `rule` does."""

    multiple: float = 1.0

    def declare(self, fund: Fund) -> Declaration:
        previous = fund.memory.get("unscaled")
        own = fund.memory["unscaled"] = self._asked(replace(fund, previous=previous))
        names = (
            "on_sum_assured",
            "on_bonus",
            "floating",
            "interest_dividend",
            "loading_dividend",
            "payout",
        )
        return replace(own, **{name: self.multiple * getattr(own, name) for name in names})
