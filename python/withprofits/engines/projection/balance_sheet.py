"""The realistic balance sheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from withprofits._arrays import Floats
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.runs import Accounts, whole_fund

if TYPE_CHECKING:
    import polars as pl


def lines_of(model: Model, accounts: Accounts) -> dict[str, Floats | float]:
    """Each line, by scenario. The assets are the sum of the others."""
    certain = model.varied(
        scenarios=model.scenarios.certainty_equivalent(), watched=None, by_policy=False
    )
    certain._prepared("parts", lambda _: model.parts)  # the risk-free rates are the same
    intrinsic = float(whole_fund(certain)[0].with_profits.shortfall[0])

    opening = [(part.with_profits, part.asset_shares) for part in model.parts]
    assets, sharing = model.estate + sum(held for _, held in opening), accounts.with_profits
    others, units, options = accounts.non_profit, model.has_units, model.has_options
    uses: dict[str, Floats | float] = {
        "asset shares": sum(held for with_profits, held in opening if with_profits),
        "intrinsic value of guarantees": intrinsic,
        "time value of guarantees": sharing.shortfall - intrinsic,
        **({"guarantees on death": sharing.death_cost} if units else {}),
        **({"guarantees on surrender": sharing.surrender_cost} if units else {}),
        **({"annuity options": sharing.options + others.options} if options else {}),
        "cost of smoothing": 0 - sharing.released,
        "guarantee charges": 0 - sharing.charges,
        **({"expenses less unit charges": 0 - sharing.margins} if units else {}),
        "non-profit liabilities": others.liability - others.options,
        "shareholder transfers": sharing.estate_transfers(model.deductions),
        "tax": accounts.tax - accounts.tax_on_shares,
        "estate": accounts.closing_estate,
    }
    return {"assets": assets, **uses, "leak": assets - sum(uses.values())}


def balance_sheet(lines: dict[str, Floats | float], scenarios: Scenarios) -> pl.DataFrame:
    """Each line's mean and standard error."""
    import polars as pl

    figures = [
        scenarios.mean_and_error(line) if np.ndim(line) else (line, 0) for line in lines.values()
    ]
    values, errors = np.array(figures, np.float64).T
    return pl.DataFrame({"item": list(lines), "value": values, "standard_error": errors})
