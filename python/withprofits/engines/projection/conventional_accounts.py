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
from withprofits.engines.projection.payments import (
    ADDS_TO,
    FOR_LEAVERS,
    ITEM_LEVELS,
    LINEAR,
    Accrued,
    Payments,
)
from withprofits.engines.projection.policies import SUMS, PolicySums
from withprofits.engines.projection.reserves import Values


def lapse_weights(staying: Floats, leaving: Floats) -> Floats:
    """The share of each class that each item is paid for, on a new axis before the last."""
    return np.where(FOR_LEAVERS[:, None], leaving[..., None, :], staying[..., None, :])


class ConventionalAccount(Account):
    """`worth` is what a unit of each linear item has been worth, over all the scenarios."""

    part: ConventionalPart

    def __init__(self, model: Model, part: ConventionalPart, market: Market) -> None:
        super().__init__(model, part, market, part.today.asset_shares)
        self.due_today, self.floating_today = part.today.benefits.sum(), part.today.unit.sum()
        self.accrued: Accrued = model.accrued(part)
        self.staying = np.ones((part.lapse_rates.shape[1], 1))
        self.worth = np.zeros_like(part.items) if model.accounts_for_rows(part) else None
        self._stepper = _core.Stepper(
            part.followed, market.size, model.steps_held, model.watched is not None
        )
        self._months = slice(None, None, 12 // market.points)
        self._ends = 2 * market.points - np.array(part.runoff.months) * market.points // 12
        self._declared: list[tuple[Floats, ...]] = []

    def held(self, year: int, repricing: Floats | None) -> Held:
        step, reserves = year - self.part.start, self.part.reserves
        staying, levels = self.staying, self.accrued.guaranteed()
        whole, reached = reserves.at(step, staying, repricing)
        added = levels.vested_sum * whole.sums + levels.vested_bonus * whole.bonuses
        benefits = whole.sums + whole.bonuses + added

        def attaching(values: Values) -> Floats:
            return levels.vested_sum * values.sums + (1 + levels.vested_bonus) * values.bonuses

        def by_declaration() -> tuple[Floats, Floats]:
            values = reserves.by_declaration(step, staying, repricing)
            return values.sums, attaching(values)

        options = self._options(step, repricing)
        if self.part.has_options:
            options = options * ratio(benefits, benefits - added, 1.0)
        return Held(
            guaranteed=whole.outgo + added + options,
            benefits=benefits,
            sums=reached.sums,
            attaching=attaching(reached),
            floating=whole.floating,
            early=self._paid_early(year),
            by_declaration=by_declaration,
        )

    def pay_today(self, declaration: Declaration) -> Payments:
        paid = self.part.today.payments(declaration, self._market.size)
        self.share_units[:] = self.part.today.shares_left(declaration)
        self.paid[:, :2] += np.array(paid)[:, None]
        return paid

    def _paid_early(self, year: int) -> Floats | float:
        step, points = year - self.part.start, self._market.points
        if not (self.part.between and step and points > 1):
            return 0.0
        early = self._linear(
            self.part.items[step, :, :12],
            self._market.units[None, year * points : (year + 1) * points],
            self.accrued.guaranteed().rows()[ITEM_LEVELS],
            lapse_weights(self.staying, 0 * self.staying),
        )
        nonlinear = np.zeros(len(Payments._fields) - LINEAR)
        return Payments(*early[:, 0], *nonlinear).from_fund(self.part.deductions)

    def pay(self, year: int, declaration: Declaration) -> tuple[Floats, Floats]:
        part, market, step = self.part, self._market, year - self.part.start
        levels, rows = self.accrued.declare(declaration).rows(), market.window(year)
        leaving = part.leaving(step, self.staying, self._extra_lapses(year, declaration))
        staying = self.staying + np.zeros_like(leaving)
        declared = levels[:-1], self._payouts(year, declaration), staying, leaving
        totals = self._stepper.step(
            core_paths(self._model, part, market, rows, *declared), part.threads
        )

        measures, weights = market.measures[:, rows], lapse_weights(staying, leaving)
        of_items = levels[ITEM_LEVELS]
        linear = self._linear(part.items[step, :, self._months], measures, of_items, weights)
        nonlinear = np.einsum("mts,kms->tks", totals[:, :-2], measures[:, self._ends])
        paid = np.zeros_like(self.paid)
        paid[: LINEAR + len(nonlinear)] = self._scale * np.concatenate([linear, nonlinear])
        self.paid += paid
        if self.worth is not None:
            self.worth[step, :, self._months] = _worth(market.deflator[rows], of_items, weights)
            self._declared += [declared] * (part.model_points is not None)
        self.staying = staying - leaving
        return paid, totals[:, -2:].sum(axis=0)

    @staticmethod
    def _linear(items: Floats, measures: Floats, levels: Floats, weights: Floats) -> Floats:
        """As (LINEAR, measures, scenarios), from items by class and month."""
        if weights.shape[-1] == 1:
            amounts = (items * weights[:, None, :, 0]).sum(axis=0).T @ measures
        else:
            by_class = items.transpose(0, 2, 1).reshape(-1, items.shape[1]) @ measures
            amounts = np.einsum("kcis,cis->kis", by_class.reshape(-1, *weights.shape), weights)
        return np.asarray(ADDS_TO @ (amounts * levels)).transpose(1, 0, 2)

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
            sums = part.runoff.replay(paths, None, part.threads)[0]
        return PolicySums.of(self._model, part, first, market.size, sums, worth=self.worth)


def _worth(deflator: Floats, levels: Floats, weights: Floats) -> Floats:
    """As (classes, months, items), summed over the scenarios."""
    levels = np.broadcast_to(levels, (len(levels), deflator.shape[1]))
    if weights.shape[-1] == 1:
        return np.asarray((deflator @ levels.T) * weights[:, None, :, 0])
    return np.asarray((weights * levels) @ deflator.T).transpose(0, 2, 1)
