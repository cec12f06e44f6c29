"""What a fund's management does, beside declaring bonus."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from withprofits._arguments import rate, settle
from withprofits._errors import InputError
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import FixedBonus, Rule


@dataclass(frozen=True)
class SellEquities(Rule):
    """Declares what `rule` does, and sells equities as the fund's solvency falls.

    `rule` is a bonus form, a rule or a function. Solvency is (assets − guaranteed) / assets. At the
    start of each year the equity share is `most` if solvency is above `comfortable`, `least` if it
    is below `critical`, and on a straight line between. The scenarios need the returns of each class.
    """

    rule: BonusForm | Rule | Callable[[Fund], Declaration] | None = None
    _: KW_ONLY
    most: float = 0.4
    least: float = 0.1
    comfortable: float = 0.25
    critical: float = 0.05

    def __post_init__(self) -> None:
        rule = self.rule
        if rule is None or isinstance(rule, BonusForm):
            settle(self, rule=FixedBonus(rule or BonusForm()))
        elif isinstance(rule, type) or not (isinstance(rule, Rule) or callable(rule)):
            raise InputError(
                f"rule is {rule!r}, but it must be a bonus form, a rule or a function."
            )
        for name in ("most", "least", "comfortable", "critical"):
            settle(self, **{name: rate(name, getattr(self, name), -1 * (name == "critical"), 1)})
        if self.least > self.most or self.critical >= self.comfortable:
            raise InputError("least cannot be above most, and critical must be below comfortable.")

    @property
    def pays_dividends(self) -> bool:  # type: ignore[override]
        """Whether its rule may."""
        return getattr(self.rule, "pays_dividends", True)

    @property
    def _vests_at_end(self) -> bool:
        return getattr(self.rule, "_vests_at_end", False)

    def declare(self, fund: Fund) -> Declaration:
        ask = getattr(self.rule, "declare", self.rule)
        share = np.interp(fund.solvency, [self.critical, self.comfortable], [self.least, self.most])
        declaration = ask(fund)  # type: ignore[misc,operator]
        if not isinstance(declaration, Declaration):
            return declaration  # type: ignore[no-any-return]  # the projection refuses it
        return replace(declaration, equity_share=share)
