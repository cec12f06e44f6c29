"""The account of a part's unitised policies, in a block of scenarios."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, ratio
from withprofits.bonus.declaration import Declaration
from withprofits.engines.projection.accounts import Account, Held, core_paths, stacked
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.payments import OWN_TOTALS, UnitTotals
from withprofits.engines.projection.policies import PolicySums
from withprofits.engines.projection.unit_parts import UnitPart

_NONE = np.zeros((0, 1))


def unit_levels(declaration: Declaration, extra_lapses: Floats | float) -> Floats:
    """The core's rows for one year, with a column for each scenario or one for them all."""
    rate = declaration.on_sum_assured + declaration.interest_dividend
    return np.array(
        np.broadcast_arrays(
            *np.atleast_1d(np.clip(rate, -0.99, 0.99), declaration.floating, extra_lapses)
        )
    )


def replayed(
    model: Model, part: UnitPart, market: Market, levels: Floats, payouts: Floats
) -> PolicySums:
    """Runs each policy alone, under those declarations."""
    paths = core_paths(
        model, part, market, market.window(0, part.years), levels, payouts, _NONE, _NONE
    )
    return _by_policy(part.runoff.replay(paths, part.threads))


def _by_policy(sums: Floats) -> PolicySums:
    return PolicySums(sums[:, OWN_TOTALS:], 0.0, unit_totals=sums[:, :OWN_TOTALS])


class UnitAccount(Account):
    """Each policy has its own face value in each scenario, so every payment comes from the core."""

    part: UnitPart

    def __init__(self, model: Model, part: UnitPart, market: Market) -> None:
        super().__init__(model, part, market, part.asset_shares)
        self._runoff, reserves = part.followed.runoff, part.reserves
        self._stepper = _core.UnitStepper(
            part.followed.reserving, market.size, model.watched is not None
        )
        opening = reserves.faces, reserves.least, reserves.worth(0), reserves.worth(0)
        self._faces, self._least, self._worth, self._least_worth = np.outer(
            opening, np.ones(market.size)
        )
        self._declared: list[tuple[Floats, Floats]] = []

    def held(self, year: int, repricing: Floats | None) -> Held:
        step, reserves = year - self.part.start, self.part.reserves
        if step >= self._runoff.years:  # its model points have gone, but not all its policies
            return Held()
        planned, worth = np.array(reserves.worth(step)), self._worth
        timing = reserves.timing(step, repricing)
        per_unit, staying = timing.sum(axis=0), ratio(self._least_worth, planned, 1.0)
        outgo = staying * reserves.outgo(step, repricing) + (worth - self._least_worth) * per_unit

        def by_declaration() -> tuple[Floats, Floats]:
            sums = timing * worth + reserves.later_units(step)[:, None] * staying
            return sums, 0 * sums

        return Held(
            guaranteed=outgo + self._options(step, repricing) * ratio(worth, planned),
            **dict.fromkeys(("benefits", "sums", "floating"), worth * per_unit),
            unit_values=self._faces,
            least_growth=self._least,
            by_declaration=by_declaration,
        )

    def pay(self, year: int, declaration: Declaration) -> tuple[Floats, Floats]:
        part, market = self.part, self._market
        declared = (
            unit_levels(declaration, self._extra_lapses(year, declaration)),
            self._payouts(year, declaration),
        )
        self._declared += [declared] * (part.model_points is not None)
        if year - part.start >= self._runoff.years:
            return np.zeros_like(self.paid), np.zeros((2, market.size))
        paths = core_paths(
            self._model, part.followed, market, market.window(year), *declared, _NONE, _NONE
        )
        measured, money = self._stepper.step(paths, part.threads)
        self._faces, self._least, self._worth, self._least_worth = money[2:]
        paid = UnitTotals(*measured).payments(part.basis.expenses.of_premium, part.deductions)
        return self._enter(np.array(paid)), money[:2]

    def gains(self) -> Floats:
        return np.asarray(self._stepper.gains[:, : self._market.size])

    def by_policy(self, first: Declaration) -> PolicySums:
        if self.part.model_points is None:
            return _by_policy(self._stepper.sums())
        levels, payouts = (stacked(rows) for rows in zip(*self._declared, strict=True))
        return replayed(self._model, self.part, self._market, levels, payouts)
