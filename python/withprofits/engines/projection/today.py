"""What a part pays on the valuation date, for policy years that have just ended."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, Ints
from withprofits.assumptions.basis import Basis
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.engines.annuity_options import uplift
from withprofits.engines.projection.payments import LINEAR, Payments
from withprofits.policies.portfolio import Portfolio


class Today:
    """By row: the guaranteed `benefits`, what a floating bonus of 1 adds, and any deficit of an asset
    share that is already `spent`. The policies that go on then have `asset_shares` in all."""

    def __init__(
        self, book: Portfolio, opening: Floats, due: Floats, with_profits: bool, basis: Basis
    ) -> None:
        self.benefits, self.unit, self.spent = due.T
        shares, ends = opening * book["count"], book._ends_today()
        self._ending, self._with_profits = np.flatnonzero(ends), with_profits
        added = uplift(book.take(ends), basis) if "guaranteed_annuity_rate" in book else None
        self._uplift = np.zeros(len(self._ending)) if added is None else added
        self._shares, self.opening = shares[ends, None], float(shares.sum())
        self.asset_shares = float((shares - self.benefits + self.spent)[~ends].sum())

    def _settled(self, declaration: Declaration, scenarios: int) -> tuple[Floats, Floats, Floats]:
        """As (the rows that end, scenarios): their claims, terminal bonus and shortfalls."""
        floating = declaration.floating + np.zeros(scenarios)
        claims = self.benefits[self._ending, None] + self.unit[self._ending, None] * floating
        terminal = np.maximum(declaration.payout * self._shares - claims, 0) * self._with_profits
        return claims, terminal, np.maximum(claims - self._shares, 0)

    def shares_left(self, declaration: Declaration) -> ByScenario:
        """The `asset_shares`, once they have paid any floating bonus on today's benefits."""
        going_on = self.unit.sum() - self.unit[self._ending].sum()
        return self.asset_shares - declaration.floating * float(going_on)

    def payments(self, declaration: Declaration, scenarios: int) -> Payments:
        """By scenario."""
        claims, terminal, lacking = self._settled(declaration, scenarios)
        options = (self._uplift[:, None] * (claims + terminal)).sum(axis=0)
        terminal, lacking = terminal.sum(axis=0), lacking.sum(axis=0)
        none, floating = np.zeros(scenarios), declaration.floating * self.unit.sum()
        shortfall = lacking + self.spent.sum()
        paid = self.benefits.sum() + floating + terminal
        return Payments(*[none] * len(Payments._fields))._replace(
            guaranteed=none + self.benefits.sum(),
            bonus=none + floating,
            floating=none + floating,
            terminal=terminal,
            shortfall=shortfall,
            options=options,
            released=self.opening + shortfall - paid - self.shares_left(declaration),
        )

    def gains(self, declaration: Declaration, scenarios: int) -> tuple[Ints, Floats]:
        """The rows that the estate pays or gains from, and by scenario what it pays to each."""
        claims, terminal, _ = self._settled(declaration, scenarios)
        gains, spent = (
            (claims + terminal) * (1 + self._uplift[:, None]) - self._shares,
            np.flatnonzero(self.spent),
        )
        return np.append(self._ending, spent), np.vstack(
            [gains, np.outer(self.spent[spent], np.ones(scenarios))]
        )

    def add_sums(
        self, sums: Floats, declaration: Declaration, scenarios: int, antithetic: bool
    ) -> None:
        """Adds to the core's sums by policy: terminal bonus, squared costs, costs by scramble, and options."""
        if not len(self._ending):
            return
        claims, terminal, costs = self._settled(declaration, scenarios)
        draws = costs[:, ::2] + costs[:, 1::2] if antithetic else costs
        by_scramble = (costs[:, k :: _core.SCRAMBLES].sum(axis=1) for k in range(_core.SCRAMBLES))
        sums[self._ending] += np.column_stack(
            [
                terminal.sum(axis=1),
                (draws**2).sum(axis=1),
                *by_scramble,
                self._uplift * (claims + terminal).sum(axis=1),
            ]
        )

    def add_linear(self, linear: Floats, floating: float) -> None:
        """Adds to each row's linear payments, given the mean floating bonus."""
        for name, amounts in (
            ("guaranteed", self.benefits),
            ("bonus", floating * self.unit),
            ("floating", floating * self.unit),
        ):
            linear[Payments._fields[:LINEAR].index(name)] += amounts
