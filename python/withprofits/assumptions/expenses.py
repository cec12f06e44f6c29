"""What it costs to run a policy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from withprofits._arguments import MAX_AMOUNT, number, rate, settle


@dataclass(frozen=True, kw_only=True)
class Expenses:
    """Expenses in money a policy, or as decimals of an amount.

    At entry: `initial`, `initial_of_premium` (of one year's premium) and
    `initial_of_sum_assured`. Every year, the first included: `per_policy`, `of_premium`, and
    `of_benefit` on the sum assured and bonus. At death or maturity: `per_claim`.
    From the valuation date, `per_policy` grows by `inflation` and `per_claim` by `claim_inflation`.

    >>> Expenses(per_policy=40, of_premium=0.025)
    Expenses(per_policy=40.0, of_premium=0.025)
    """

    initial: float = 0.0
    per_policy: float = 0.0
    of_premium: float = 0.0
    of_benefit: float = 0.0
    per_claim: float = 0.0
    inflation: float = 0.0
    claim_inflation: float = 0.0
    initial_of_premium: float = 0.0
    initial_of_sum_assured: float = 0.0

    def __post_init__(self) -> None:
        for name in ("initial", "per_policy", "per_claim"):
            settle(self, **{name: number(name, getattr(self, name), 0, MAX_AMOUNT)})
        for name in ("of_premium", "of_benefit", "initial_of_sum_assured"):
            settle(self, **{name: rate(name, getattr(self, name), 0)})
        for name in ("inflation", "claim_inflation"):
            settle(self, **{name: rate(name, getattr(self, name))})
        settle(self, initial_of_premium=rate("initial_of_premium", self.initial_of_premium, 0, 3))

    def scaled(self, factor: float) -> Expenses:
        """Every expense multiplied by `factor`, with inflation as it was."""
        factor = number("factor", factor, 0, 100)
        amounts = {n: v * (1 if "inflation" in n else factor) for n, v in vars(self).items()}
        return Expenses(**amounts)

    def _in_year(self, year: Any, premium: Any, sum_assured: Any, bonus: Any) -> Any:
        """One policy's expenses in that policy year, from 0: before inflation, and without claims."""
        initial = (
            self.initial
            + self.initial_of_premium * premium
            + self.initial_of_sum_assured * sum_assured
        )
        yearly = (
            self.per_policy + self.of_premium * premium + self.of_benefit * (sum_assured + bonus)
        )
        return yearly + initial * (year == 0)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in vars(self).items() if value)
        return f"Expenses({given})"
