"""Takes a model through all its scenarios, and adds up the blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from withprofits._arrays import Floats
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.rules import FixedBonus
from withprofits.engines.cluster import in_order
from withprofits.engines.projection import parts as layout
from withprofits.engines.projection.fund import PATHS, run_block
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import VALUES
from withprofits.engines.projection.today import due_today

COLUMNS = (
    *("guaranteed_benefits", "future_bonus", "terminal_bonus", "expenses", "premiums"),
    *("best_estimate_liability", "shareholder_transfers", "cost_of_guarantees"),
)
Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Whole:
    """Results by row; by scenario, for the book and with new business; and by year."""

    columns: dict[str, Floats]
    guarantee_errors: Floats
    of_book: dict[str, Floats]
    of_fund: dict[str, Floats]
    paths: dict[str, Floats]


def _errors(scenarios: Scenarios, total: Floats, squares: Floats) -> Floats:
    """Standard errors from sums over the scenarios, and of the squares of each draw's sum."""
    size = 2 if scenarios.antithetic else 1
    draws = len(scenarios) // size
    spread = np.maximum(squares - total**2 / draws, 0) / max(draws - 1, 1) * (draws > 1)
    return np.asarray(np.sqrt(spread / draws) / size)


def guarantees_alone(model: Model) -> tuple[Floats, Floats, Floats]:
    """Each row's cost and its error, and each scenario's total."""
    rule, scenarios = model.rule, model.scenarios
    assert isinstance(rule, FixedBonus)
    growth = scenarios._prepared("growth", lambda s: 1 + s.returns)
    cost, errors, totals = (
        np.zeros(len(model.book)),
        np.zeros(len(model.book)),
        np.zeros(len(scenarios)),
    )
    for part in (part for part in model.parts if part.rows is not None):
        accrued, levels = (
            layout.Accrued(part.lagged, model.vests_at_end),
            np.zeros((part.years, layout.ROWS)),
        )
        for year in range(part.years):
            accrued.declare(rule._in_year(year), levels[year])
        sums, by_scenario = part.runoff.fixed_guarantees(
            growth, scenarios.discount, scenarios.antithetic, levels, model.transfer, model.threads
        )
        cost[part.rows], errors[part.rows] = sums[1] / len(scenarios), _errors(scenarios, *sums[1:])
        totals += by_scenario
    if len(model.maturing):
        cost[model.maturing] = due_today(model, rule._in_year(0).floating, 1.0)[3][:, 0]
    return cost, errors, totals + cost[model.maturing].sum()


def run_all(model: Model, client: Any, progress: Progress | None) -> Whole:
    """Every result, from the fund's accounts year by year."""
    blocks, count = model.blocks(), len(model.scenarios)
    in_book = [part for part in model.parts if part.rows is not None]
    values, paths = np.zeros((2, len(VALUES), count)), np.zeros((len(PATHS), count, model.years))
    closing, sums, floating = np.zeros(count), np.zeros((3, len(model.book))), 0.0
    worth = [np.zeros((2, part.years, len(layout.ITEM_ROWS))) for part in in_book]
    # A worker runs several blocks at once, so each keeps to one thread.
    shared = model if client is None else replace(model, threads=1)
    for block, outcome in zip(blocks, in_order(client, run_block, shared, blocks), strict=True):
        these = slice(block.start, block.stop)
        values[..., these], closing[these] = outcome.values, outcome.closing_estate
        paths[:, these] = outcome.paths.transpose(0, 2, 1)
        sums += outcome.sums
        floating += outcome.floating_today
        for total, more in zip(worth, outcome.worth, strict=True):
            total += more
        if progress is not None:
            progress(block.stop, count)

    by_row = np.zeros((len(VALUES), len(model.book)))
    by_row[-2:] = sums[:2] / count
    for part, total in zip(in_book, worth, strict=True):
        by_row[:-3, part.rows] = part.runoff.present_values(total[0] / count, model.threads)
        if total[1].any():
            by_row[-3, part.rows] = part.runoff.present_values(total[1] / count, model.threads).sum(
                axis=0
            )
    if len(model.maturing):
        guarantee, added, _, _ = due_today(model, floating / count, 0.0)
        for name, amount in (
            ("guaranteed_benefits", guarantee),
            ("bonus", added),
            ("floating", added),
        ):
            by_row[VALUES.index(name), model.maturing] = amount[:, 0]
    return Whole(
        _columns(by_row, model.transfer),
        _errors(model.scenarios, *sums[1:]),
        _columns(values[0], model.transfer),
        _columns(values.sum(axis=0), model.transfer) | {"closing_estate": closing},
        dict(zip(PATHS, paths, strict=True)),
    )


def _columns(values: Floats, transfer: float) -> dict[str, Floats]:
    premiums, expenses, declared, guaranteed, bonus, dividends, floating, terminal, shortfall = (
        values
    )
    liability = guaranteed + bonus + dividends + terminal + expenses - premiums
    transfers = transfer * (declared + dividends + floating + terminal)
    figures = (
        guaranteed,
        bonus + dividends,
        terminal,
        expenses,
        premiums,
        liability,
        transfers,
        shortfall,
    )
    return dict(zip(COLUMNS, figures, strict=True))
