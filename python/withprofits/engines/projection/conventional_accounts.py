"""The account of a part's conventional policies, in a block of scenarios."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, Ints, ratio
from withprofits.bonus.declaration import Declaration
from withprofits.engines.projection.accounts import Account, Held, core_paths, stacked
from withprofits.engines.projection.conventional_parts import ConventionalPart
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.payments import LINEAR, Accrued, Payments
from withprofits.engines.projection.policies import SUMS, PolicySums


class ConventionalAccount(Account):
    """Its linear payments come from the part's ledger, and the rest from each policy that it follows."""

    part: ConventionalPart

    def __init__(self, model: Model, part: ConventionalPart, market: Market) -> None:
        super().__init__(model, part, market, part.today.asset_shares)
        self.due_today, self.floating_today = part.today.benefits.sum(), part.today.unit.sum()
        self.accrued: Accrued = model.accrued(part)
        self.staying = np.ones((part.lapse_rates.shape[1], 1))
        wanted = model.watched is not None, model.accounts_for_rows(part)
        prices = market.outlook(part.start, part.years) if part.followed.may_wait() else None
        self._stepper = _core.Stepper(
            part.followed, part.ledger, market.size, *wanted, prices, model.scenarios.antithetic
        )
        self._declared: list[tuple[Floats, ...]] = []

    def held(self, year: int, repricing: Floats | None) -> Held:
        part, step = self.part, year - self.part.start
        position = step, self._market.size, self.staying, repricing
        on_sum, on_bonus = self.accrued.promised()
        outgo, sums, bonuses, floating = part.reserves.at(*position, False)
        added = on_sum * sums + on_bonus * bonuses
        benefits, guaranteed = sums + bonuses + added, outgo + added
        if part.has_options:
            guaranteed += self._options(step, repricing) * ratio(benefits, benefits - added, 1.0)

        # Between anniversaries, a declaration does not reach the step that is running.
        if part.between:
            _, sums, bonuses, _ = part.reserves.at(*position, True)

        def attaching(sums: Floats, bonuses: Floats) -> Floats:
            return on_sum * sums + (1 + on_bonus) * bonuses

        def by_declaration() -> tuple[Floats, Floats]:
            sums, bonuses = part.reserves.by_step(*position)[:, int(part.between) :]
            return sums, attaching(sums, bonuses)

        return Held(
            guaranteed=guaranteed,
            benefits=benefits,
            sums=sums,
            attaching=attaching(sums, bonuses),
            floating=floating,
            early=self._paid_early(year),
            by_declaration=by_declaration,
        )

    def pay_today(self, declaration: Declaration) -> Payments:
        paid = self.part.today.payments(declaration, self._market.size)
        self.share_units[:] = self.part.today.shares_left(declaration)
        self.paid[:, :2] += np.array(paid)[:, None]
        return paid

    def _paid_early(self, year: int) -> Floats | float:
        part, market, step = self.part, self._market, year - self.part.start
        if not (part.between and step and market.points > 1):
            return 0.0
        declared = self.accrued.guaranteed().rows(), np.ones((1, 1)), self.staying, 0 * self.staying
        paths = core_paths(self._model, part, market, market.window(year), *declared)
        paid = part.ledger.paid_early(step, paths)
        return _core.product(part.deductions.flows[:1, :LINEAR], paid).ravel()

    def pay(self, year: int, declaration: Declaration) -> tuple[Floats, Floats]:
        part, market, step = self.part, self._market, year - self.part.start
        levels = self.accrued.declare(declaration).rows()
        staying = self.staying
        leaving = staying * part.lapsing(step, self._extra_lapses(year, declaration))
        if leaving.shape != staying.shape:
            staying = staying + np.zeros_like(leaving)
        declared = levels, self._payouts(year, declaration), staying, leaving
        paths = core_paths(self._model, part, market, market.window(year), *declared)
        paid, matured = self._stepper.step(paths, part.threads)
        if part.model_points is not None and self._model.accounts_for_rows(part):
            self._declared.append(declared)
        self.staying = staying - leaving
        return self._enter(paid), matured

    def gains(self) -> Floats:
        return np.asarray(self._stepper.gains[:, : self._market.size])

    def gains_today(self, declaration: Declaration) -> tuple[Ints, Floats]:
        return self.part.today.gains(declaration, self._market.size)

    def by_policy(self, first: Declaration) -> PolicySums:
        part, market = self.part, self._market
        if not (part.years and (part.with_profits or part.has_options)):
            sums = np.zeros((len(part.book), SUMS))
        elif part.model_points is None:
            sums = self._stepper.sums()
        else:
            declared = (stacked(rows) for rows in zip(*self._declared, strict=True))
            paths = core_paths(self._model, part, market, market.window(0, part.years), *declared)
            sums = part.runoff.replay(paths, part.threads)
        return PolicySums.of(self._model, part, first, market.size, sums, self._stepper.worth)
