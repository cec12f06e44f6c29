"""Each policy's results where every declaration is known beforehand. They need no accounts."""

from __future__ import annotations

import numpy as np

from withprofits.bonus.rules import FixedBonus
from withprofits.engines.projection.accounts import core_paths
from withprofits.engines.projection.conventional_parts import ConventionalPart
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import by_years
from withprofits.engines.projection.policies import PolicySums
from withprofits.engines.projection.unit_accounts import replayed, unit_levels
from withprofits.engines.projection.unit_parts import UnitPart


def run_fixed(model: Model, block: slice) -> list[PolicySums | None]:
    """For each part of the book, in those scenarios."""
    market = Market(model.scenarios, block, max(model.years, 1), model.points, model.tax)
    steps = max(model.years, 1) * model.scenarios.steps_per_year
    market.invest(0, model.scenarios._by_time("returns")[:steps, block])
    return [None if part.rows is None else _run(model, part, market) for part in model.parts]


def _run(model: Model, part: Part, market: Market) -> PolicySums:
    rule, accrued, years = model.rules[part.series], model.accrued(part), part.years
    assert isinstance(rule, FixedBonus)
    declarations = rule._in_years(years or 1)
    if isinstance(part, UnitPart):
        rows = unit_levels(by_years(declarations), 0.0)
        return replayed(
            model, part, market, rows.T.reshape(-1, 1), np.full((years, 1), rule.payout)
        )
    assert isinstance(part, ConventionalPart)
    levels = accrued.in_years(declarations)[:years]
    rates = part.own_lapses
    staying = np.cumprod(np.vstack([np.ones(rates.shape[1]), 1 - rates]), axis=0)[:-1, :, None]
    leaving = staying * rates[..., None]

    declared = (levels, np.full(years, rule.payout), staying, leaving)
    paths = core_paths(
        model, part, market, market.window(0, years), *(a.reshape(-1, 1) for a in declared)
    )
    sums, worth = part.runoff.replay(paths, part.threads), part.runoff.worth(paths)
    return PolicySums.of(model, part, declarations[0], market.size, sums, worth)
