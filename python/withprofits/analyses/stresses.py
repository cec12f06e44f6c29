"""Three named stresses, as scenarios that start from today's curve."""

from __future__ import annotations

import numpy as np

from withprofits.assumptions.economy import Economy, HullWhiteCurves
from withprofits.assumptions.scenarios import Scenarios

STRESSES = {
    "fall in interest": "Suttie's: interest falls by half a per cent in the first year, and stays there.",
    "low interest": "Hagstroem's: interest is two per cent lower for ten years, and then recovers.",
    "crash": "Equities lose 40% in the first year, and do not recover.",
}


def stress_scenarios(like: Scenarios) -> Scenarios:
    """One for each of the STRESSES. Apart from it, every asset earns today's forward rates.

    The mix of assets is that of the generator, if it made the scenarios, and otherwise its default.
    Where they have curves, the whole curve moves, and bonds and reserves are revalued on it.
    """
    generated = isinstance(like.curves, HullWhiteCurves)
    economy = like.curves.economy if generated else Economy.of({})
    today, years = like._curve, np.arange(like.years + 1)
    moves = np.zeros((len(STRESSES), len(years)))  # in the force of interest, at each year's start
    moves[0, 1:], moves[1, 1:11] = -0.005, -0.02
    if like.curves is None:  # with no curve to move, the fund earns less at once
        moves = np.roll(moves, -1, axis=1)

    prices = today.discount(years)
    cash = prices[:-1] / prices[1:] * np.exp(moves[:, :-1])
    bonds = cash * np.exp(-np.diff(moves) * (economy.bond_term - 1) * (like.curves is not None))
    equity = cash.copy()
    equity[2, 0] *= 0.6
    in_bonds = 1 - economy.equity_share - economy.cash_share
    growth = economy.equity_share * equity + economy.cash_share * cash + in_bonds * bonds

    curves = None
    if like.curves is not None:
        terms = np.arange(1.0, 151)
        forward = today.discount(years[:-1, None] + terms) / prices[:-1, None]
        curves = np.exp(moves[:, :-1, None]) * forward ** (-1 / terms) - 1
    stressed = Scenarios(
        growth - 1, 1 / np.cumprod(cash, axis=1), equity=equity - 1, bonds=bonds - 1, cash=cash - 1,
        cash_weight=min(economy.cash_share / max(1 - economy.equity_share, 1e-12), 1), curves=curves,
    )  # fmt: skip
    stressed._prepared("curve", lambda _: today)
    return stressed
