"""One part's account in a block of scenarios."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats
from withprofits.bonus.declaration import Declaration
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import (
    ADDS_TO,
    FOR_LEAVERS,
    ITEM_LEVELS,
    LINEAR,
    Accrued,
    Payments,
)


def core_paths(model: Model, market: Market, rows: slice, *declared: Floats) -> _core.Paths:
    """Those rows of the market, with the levels of bonus, the payouts, and who stays and leaves."""
    prices = market.index[rows], market.units[rows], market.deflator[rows]
    return _core.Paths(model.scenarios.antithetic, market.points, *prices, *declared)


def lapse_weights(staying: Floats, leaving: Floats) -> Floats:
    """The share of each class that each item is paid for, on a new axis before the last."""
    return np.where(FOR_LEAVERS[:, None], leaving[..., None, :], staying[..., None, :])


class Account:
    """A step is entered in the year in which it ends. `paid` has the Payments so far, by each of the
    market's measures; `worth`, what a unit of each item has been worth over all the scenarios."""

    def __init__(self, model: Model, part: Part, market: Market) -> None:
        self.part, self.today, self._model, self._market = part, model.today(part), model, market
        self.accrued: Accrued = model.accrued(part)
        self.staying = np.ones((part.lapse_rates.shape[1], 1))
        self.share_units = np.full(market.size, self.today.asset_shares)
        self.paid = np.zeros((len(Payments._fields), len(market.measures), market.size))
        self.worth = np.zeros_like(part.items) if model.accounts_for_rows(part) else None
        self._stepper = _core.Stepper(part.followed, market.size, model.steps_held)
        self._months = slice(None, None, 12 // market.points)
        self._ends = 2 * market.points - np.array(part.runoff.months) * market.points // 12
        self._scale = float(model.scenarios._curve.discount(part.start))
        self._declared: list[tuple[Floats, ...]] = []

    def is_running(self, year: int) -> bool:
        """Whether it has policies in force in that year."""
        return 0 <= year - self.part.start < self.part.years

    def paid_early(self, year: int) -> Floats | float:
        """The units that the step now running had paid out by the year's start."""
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

    def pay(self, year: int, declaration: Declaration) -> tuple[Payments, Floats]:
        """Takes the step that ends in that year. Returns what it paid in units of the fund; and the
        payouts and asset shares of its maturities, in money."""
        part, market, step = self.part, self._market, year - self.part.start
        levels, rows = self.accrued.declare(declaration).rows(), market.window(year)
        leaving = part.leaving(step, self.staying, self._extra_lapses(year, declaration))
        staying = self.staying + np.zeros_like(leaving)
        declared = levels[:-1], self._payouts(year, declaration), staying, leaving
        totals = self._stepper.step(core_paths(self._model, market, rows, *declared), part.threads)

        measures, weights = market.measures[:, rows], lapse_weights(staying, leaving)
        of_items = levels[ITEM_LEVELS]
        linear = self._linear(part.items[step, :, self._months], measures, of_items, weights)
        nonlinear = np.einsum("mts,kms->tks", totals[:, :-2], measures[:, self._ends])
        paid = self._scale * np.concatenate([linear, nonlinear])
        self.paid += paid
        if self.worth is not None:
            self.worth[step, :, self._months] = _worth(market.deflator[rows], of_items, weights)
            self._declared += [declared] * (part.model_points is not None)
        self.staying = staying - leaving
        return Payments(*paid[:, 0]), totals[:, -2:].sum(axis=0)

    @staticmethod
    def _linear(items: Floats, measures: Floats, levels: Floats, weights: Floats) -> Floats:
        """As (LINEAR, measures, scenarios), from items by class and month."""
        if weights.shape[-1] == 1:
            amounts = (items * weights[:, None, :, 0]).sum(axis=0).T @ measures
        else:
            by_class = items.transpose(0, 2, 1).reshape(-1, items.shape[1]) @ measures
            amounts = np.einsum("kcis,cis->kis", by_class.reshape(-1, *weights.shape), weights)
        return np.asarray(ADDS_TO @ (amounts * levels)).transpose(1, 0, 2)

    def _extra_lapses(self, year: int, declaration: Declaration) -> Floats | float:
        law = self.part.basis.lapses and self.part.basis.lapses.dynamic
        return declaration.extra_lapses + (self._market.extra_lapses(law, year) if law else 0.0)

    def _payouts(self, year: int, declaration: Declaration) -> Floats:
        """One row; or, with smoothing, one for each month since the anniversary."""
        payout = np.atleast_2d(np.asarray(declaration.payout, np.float64))
        if declaration.smoothed_return is None:
            return payout
        prices = self._market.prices(year)
        time = np.linspace(0, 1, len(prices))[:, None]
        smoothed = payout * (1 + declaration.smoothed_return) ** time * (prices[0] / prices)
        return np.ascontiguousarray(smoothed[::-1] if self._market.points > 1 else smoothed[1:])

    def sums(self) -> Floats:
        """The core's sums for each policy. If model points stood in for them, they now run alone."""
        part, market = self.part, self._market
        if not (part.with_profits and part.years):
            return np.zeros((len(part.book), 2 + _core.SCRAMBLES))
        if part.model_points is None:
            return self._stepper.sums()
        declared = (_stacked(rows) for rows in zip(*self._declared, strict=True))
        paths = core_paths(self._model, market, market.window(0, part.years), *declared)
        return part.runoff.replay(paths, None, part.threads)[0]


def _worth(deflator: Floats, levels: Floats, weights: Floats) -> Floats:
    """As (classes, months, items), summed over the scenarios."""
    levels = np.broadcast_to(levels, (len(levels), deflator.shape[1]))
    if weights.shape[-1] == 1:
        return np.asarray((deflator @ levels.T) * weights[:, None, :, 0])
    return np.asarray((weights * levels) @ deflator.T).transpose(0, 2, 1)


def _stacked(years: tuple[Floats, ...]) -> Floats:
    return np.concatenate(np.broadcast_arrays(*years))
