"""The bases on which life business is taxed (Skerman, §2.5)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from withprofits._arguments import choice, instance, rate, settle

BASES = ("premiums", "interest", "interest_less_expenses", "surplus")


@dataclass(frozen=True)
class Tax:
    """A `rate` on a `base`: `"premiums"`, `"interest"`, `"interest_less_expenses"` or `"surplus"` before tax.

    `free_interest` exempts that rate on the mean reserve. `share` is the part of the base that is
    taxed, such as the shareholders' tenth of surplus. A negative base earns no refund. Surplus
    leaves out exchange gains, which arise only in the home currency.

    >>> Tax("interest_less_expenses", 0.25).on({"interest": 100, "expenses": 20, "mean_reserve": 0})
    20.0
    """

    base: str
    rate: float
    free_interest: float = 0.0
    share: float = 1.0

    def __post_init__(self) -> None:
        choice("base", self.base, BASES)
        settle(self, rate=rate("the tax rate", self.rate, 0), share=rate("share", self.share, 0, 1))
        settle(self, free_interest=rate("free_interest", self.free_interest, 0))

    def on(self, year: Mapping[str, float]) -> float:
        """The tax on a `year`: a dict of its `premiums`, `interest`, `expenses`, `surplus` and `mean_reserve`."""
        if self.base in ("premiums", "surplus"):
            taxable = year[self.base]
        else:
            taxable = year["interest"] - self.free_interest * year["mean_reserve"]
            taxable -= year["expenses"] if self.base == "interest_less_expenses" else 0
        return self.rate * self.share * max(taxable, 0.0)


@dataclass(frozen=True)
class GreaterOf:
    """Whichever of two taxes, `first` and `second`, is more."""

    first: Tax
    second: Tax

    def __post_init__(self) -> None:
        instance("first", self.first, Tax)
        instance("second", self.second, Tax)

    def on(self, year: Mapping[str, float]) -> float:
        """The greater tax on a `year`, which is as for `Tax.on`."""
        return max(self.first.on(year), self.second.on(year))
