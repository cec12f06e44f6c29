"""The policies that mature on the valuation date, and so have no year to project."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import Floats
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.engines.lives import pays_at_maturity
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import VALUES


def due_today(model: Model, floating: ByScenario, payout: ByScenario) -> tuple[Floats, ...]:
    """For the rows that mature today: the guarantee, floating bonus, terminal bonus and shortfall.

    Each has the shape (rows, scenarios), or (rows, 1) if the declaration is the same in all.
    """
    rows, book = model.maturing, model.book
    count, sums, sharing = (
        book[name][rows, None] for name in ("count", "sum_assured", "with_profits")
    )
    paid = count * pays_at_maturity(book)[rows, None]
    guarantee, added = (
        paid * (sums + book["bonus"][rows, None]),
        paid * sharing * sums * np.atleast_1d(floating),
    )
    share = count * model.opening[rows, None]
    claim = guarantee + added
    return (
        guarantee,
        added,
        sharing * np.maximum(payout * share - claim, 0),
        np.maximum(claim - share, 0),
    )


def pay_today(model: Model, declaration: Declaration, values: Floats, sums: Floats) -> ByScenario:
    """Records today's maturities. Returns what they cost beyond their guarantees."""
    if not len(model.maturing):
        return 0.0
    shape = (len(model.maturing), values.shape[1])
    guarantee, added, terminal, shortfall = (
        np.broadcast_to(amount, shape)
        for amount in due_today(model, declaration.floating, declaration.payout)
    )
    for name, amount in zip(
        ("guaranteed_benefits", "bonus", *VALUES[-3:]),
        (guarantee, added, added, terminal, shortfall),
        strict=True,
    ):
        values[VALUES.index(name)] += amount.sum(axis=0)
    draws = shortfall[:, ::2] + shortfall[:, 1::2] if model.scenarios.antithetic else shortfall
    sums[:, model.maturing] = terminal.sum(axis=1), shortfall.sum(axis=1), (draws**2).sum(axis=1)
    return np.asarray(((1 + model.transfer) * (added + terminal)).sum(axis=0))
