"""Keeps the fund's accounts through one block of scenarios, asking the rule each year."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, frozen, ratio, sum_product
from withprofits.assumptions.interest import as_curve
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.bonus.fund import Fund
from withprofits.engines.projection import parts as layout
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import VALUES, Accrued, Part
from withprofits.engines.projection.today import due_today, pay_today

PATHS = (
    "assets",
    "asset_shares",
    "guaranteed",
    "benefits",
    "bonus_rate",
    "payouts",
    "matured_shares",
)


@dataclass
class Outcome:
    """One block's results. Those by policy are sums over its scenarios."""

    values: Floats  # (book or new business, VALUES, scenarios)
    paths: Floats  # (PATHS, years, scenarios)
    closing_estate: Floats  # discounted
    worth: list[Floats]  # for each part of the book: (all or floating bonus alone, years, items)
    sums: Floats  # for each row: terminal bonus, shortfall and its square
    floating_today: float


class _Running:
    """A part in one block."""

    def __init__(self, model: Model, part: Part, scenarios: int) -> None:
        self.part, self.accrued = part, Accrued(part.lagged, model.vests_at_end)
        self._model = model
        self.stepper = _core.Stepper(
            part.points or part.runoff, scenarios, model.scenarios.antithetic, model.transfer
        )
        self.shares: ByScenario = part.asset_shares
        self.worth = np.zeros((2, *part.schedule.shape))
        # Where model points stand in for the book's policies, those need every year's rows later.
        replayed = part.points is not None and part.rows is not None
        self.rows = np.empty((part.years if replayed else 1, layout.ROWS, scenarios))

    def sums(self) -> Floats:
        """For each policy: terminal bonus, shortfall and its square."""
        if self.part.points is None:
            return self.stepper.sums()
        model = self._model
        return self.part.runoff.replay(
            self.rows, model.scenarios.antithetic, model.transfer, model.threads
        )


def run_block(model: Model, block: range) -> Outcome:
    """Projects the fund through those scenarios."""
    n, years, transfer = len(block), model.years, model.transfer
    growth = np.ascontiguousarray(
        1 + model.scenarios.returns[block.start : block.stop, : max(years, 1)].T
    )
    discount = np.ones((years + 1, n))
    discount[1:] = model.scenarios.discount[block.start : block.stop, :years].T
    # In the first year, the idle part of the asset shares earns the risk-free rate.
    risk_free = 1 + model.curve.spot_rates[0]
    idle_gain, earned = risk_free / growth[0] - 1, growth.copy()
    earned[0] *= 1 + model.idle_share * idle_gain
    forwards = as_curve(model.basis.interest).forward_rates
    running = [_Running(model, part, n) for part in model.parts]
    values, paths = np.zeros((2, len(VALUES), n)), np.zeros((len(PATHS), years, n))
    sums = np.zeros((3, len(model.book)))

    assets = np.full(n, model.estate + sum(part.asset_shares for part in model.parts))
    assets += sum_product(model.opening[model.maturing], model.book["count"][model.maturing])
    # The rule sees the fund as it will be once today's maturities have their guarantees.
    assets -= due_today(model, 0.0, 0.0)[0].sum()
    previous, memory, floating_today = None, {}, 0.0  # type: ignore[var-annotated]
    for year in range(max(years, 1)):
        active = [r for r in running if 0 <= year - r.part.start < r.part.years]
        interest = float(forwards[min(year, len(forwards) - 1)])
        last_return = earned[year - 1] - 1 if year else np.full(n, interest)
        fund = _view(active, year, interest, assets, last_return, previous, memory)
        if year == 0:  # today's maturities have this year's floating bonus too
            fund = replace(
                fund, _floating_unit=fund._floating_unit + due_today(model, 1.0, 0.0)[1].sum()
            )
        declaration = previous = model.declare(fund)
        if year == 0:
            paid = pay_today(model, declaration, values[0], sums)
            assets, floating_today = (
                assets - paid,
                float(np.broadcast_to(declaration.floating, n).sum()),
            )
        if not years:
            break

        smoothed = declaration.smoothed_return
        payout = declaration.payout * (1 if smoothed is None else (1 + smoothed) / growth[year])
        income, outgo, dividends = np.zeros((3, n))
        for r in active:
            age = year - r.part.start
            rows = r.rows[age % len(r.rows)]
            rows[layout.GROWTH], rows[layout.DISCOUNT] = 1, discount[year + 1]
            idle = r.part.runoff.idle if year == 0 else 0
            rows[layout.PAYOUT] = payout
            rows[layout.IDLE_PAYOUT] = (
                payout * (growth[0] / risk_free - 1) if idle and smoothed is not None else 0
            )
            r.accrued.declare(declaration, rows)
            amounts = r.part.outputs[age] @ rows
            at_start, at_end = (rows @ discount[year : year + 2].T)[layout.ITEM_ROWS].T
            r.worth[0, age] = np.where(layout.AT_START, at_start, at_end)
            floating: ByScenario = 0.0
            if transfer:
                floating = declaration.floating * r.part.schedule[age, layout.FLOATING_ITEMS].sum()
                r.worth[1, age, layout.FLOATING_ITEMS] = np.sum(
                    declaration.floating * discount[year + 1]
                )
            rows[layout.GROWTH] = growth[year]
            nonlinear = r.stepper.step(rows, model.threads)
            terminal, _, released, payouts, matured = nonlinear
            premiums, expenses, declared, guaranteed, bonus, cash = amounts
            paid_in = premiums - expenses - transfer * declared
            if idle:
                paid_in += idle * idle_gain
            paid_out = guaranteed + bonus + terminal + (1 + transfer) * cash
            r.shares = (r.shares + paid_in) * growth[year] - (
                paid_out + released + matured - payouts
            )
            income += paid_in
            outgo += paid_out + transfer * (terminal + floating)
            dividends += cash
            own = values[int(r.part.rows is None)]
            own[:3] += amounts[:3] * discount[year]
            own[3:6] += amounts[3:] * discount[year + 1]
            own[6] += floating * discount[year + 1]
            own[7:] += nonlinear[:2] * discount[year + 1]
            paths[5:, year] += nonlinear[3:]
        paths[:4, year] = assets, fund.asset_shares, fund.guaranteed, fund.benefits
        # A year in which no declaration can reach a policy has no rate of its own.
        reaches = year == 0 or fund._of_sum.any()
        paths[4, year] = _rate(fund, declaration, dividends) if reaches else paths[4, year - 1]
        assets = (assets + income) * growth[year] - outgo

    in_book = [r for r in running if r.part.rows is not None]
    for r in in_book:
        sums[:, r.part.rows] = r.sums()
    return Outcome(
        values, paths, assets * discount[-1], [r.worth for r in in_book], sums, floating_today
    )


def _view(
    active: list[_Running],
    year: int,
    interest: float,
    assets: Floats,
    last_return: Floats,
    previous: Declaration | None,
    memory: dict[str, object],
) -> Fund:
    """The fund as the rule sees it."""
    shares, guaranteed, benefits, reached = np.zeros((4, len(assets)))
    of_sum = np.zeros(max((r.part.start + r.part.years - year for r in active), default=0))
    floating_unit, attaching = 0.0, []
    for r in active:
        age = year - r.part.start
        by_year = r.part.values[age, :, age:]
        (_, sums, bonuses, _), (outgo, all_sums, all_bonuses, floating) = (
            by_year,
            by_year.sum(axis=1),
        )
        on_sum, on_bonus = r.accrued.guaranteed()
        added = on_sum * all_sums + on_bonus * all_bonuses
        shares += r.shares
        guaranteed += outgo + added
        benefits += (all_sums + all_bonuses) + added
        floating_unit += floating
        # A lagged part's claims this year come before the declaration reaches them.
        sums, bonuses = sums[int(r.part.lagged) :], bonuses[int(r.part.lagged) :]
        of_sum[: len(sums)] += sums
        reached += sums.sum() * on_sum + bonuses.sum() * (1 + on_bonus)
        attaching.append((sums, bonuses, on_sum, on_bonus))

    @functools.cache
    def of_bonus() -> Floats:
        total = np.zeros((len(of_sum), len(assets)))
        for sums, bonuses, on_sum, on_bonus in attaching:
            total[: len(sums)] += sums[:, None] * on_sum + bonuses[:, None] * (1 + on_bonus)
        return total

    return Fund(
        year=year,
        interest=interest,
        assets=frozen(assets.copy()),
        asset_shares=frozen(shares),
        guaranteed=frozen(guaranteed),
        benefits=frozen(benefits),
        last_return=last_return,
        previous=previous,
        memory=memory,
        _of_sum=of_sum,
        _of_bonus=of_bonus,
        _attaching=reached,
        _floating_unit=floating_unit,
    )


def _rate(fund: Fund, declaration: Declaration, dividends: Floats) -> ByScenario:
    """The year's bonus as one rate. A floating bonus counts as the simple rate of the same cost, and
    dividends as the addition to the sums assured that they would buy."""
    rate = declaration.on_sum_assured
    if np.any(declaration.floating):
        rate = rate + ratio(declaration.floating * np.array(fund._floating_unit), fund.cost(1.0))
    return rate + ratio(dividends, fund._of_sum.sum()) if dividends.any() else rate
