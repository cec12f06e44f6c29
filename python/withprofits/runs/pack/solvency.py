"""The surplus on each measure, today and after a change in markets."""

from __future__ import annotations

import polars as pl

from withprofits.analyses.solvency.reserves import solvency_value
from withprofits.assumptions.by import mapped
from withprofits.engines.valuation import value
from withprofits.report.document import Chapter, Table
from withprofits.report.solvency import meanings, surplus_chart
from withprofits.runs.pack.position import Position

# The change in every rate of interest, and in the price of equities.
_STRESSES = {
    "Today": (0.0, 0.0),
    "Interest falls 2 points": (-0.02, 0.0),
    "Interest falls 1 point": (-0.01, 0.0),
    "Interest rises 1 point": (0.01, 0.0),
    "Interest rises 2 points": (0.02, 0.0),
    "Equities fall 30%": (0.0, -0.3),
    "Equities fall 30% and interest falls 1 point": (-0.01, -0.3),
}


def _reserves(position: Position, change: float) -> dict[str, float]:
    """For each measure of surplus, after that change in interest."""
    book, threads = position.read, position.threads
    bases = mapped(position.bases, lambda own: own.with_interest_change(change))
    results = {
        "surplus_over_guarantees": value(book, bases, threads=threads),
        "surplus_with_future_bonus": value(book, bases, bonus=position.bonus, threads=threads),
        "surplus_on_restricted_reserve": solvency_value(book, bases, "restricted"),
    }
    return {name: found.total("reserve") for name, found in results.items()}


def surpluses(position: Position) -> pl.DataFrame:
    """The assets, and the surplus on each measure, in each of the stresses."""
    owed = {change: _reserves(position, change) for change in dict(_STRESSES.values())}
    rows = []
    for name, (change, fall) in _STRESSES.items():
        assets = position.assets_after(change, fall)
        left = {measure: assets - reserve for measure, reserve in owed[change].items()}
        rows.append({"markets": name, "assets": assets} | left)
    return pl.DataFrame(rows)


def solvency(position: Position, frame: pl.DataFrame) -> Chapter:
    """Those surpluses, and what each means."""
    mix, declared = position.economy, bool(position.read["bonus"].any())
    bonds = 1 - mix.equity_share - mix.cash_share
    words = (
        f"The assets are taken to be {mix.equity_share:.0%} equities, {mix.cash_share:.0%} cash and "
        f"{bonds:.0%} bonds of {mix.bond_term:g} years. A negative surplus is a deficit."
    )
    words += " Each reserve is for a policy that runs its course, and may be less than its surrender value."
    if (negative := -position.guaranteed.clip(max=0).sum()) > 0:
        words += (
            f" Negative reserves add {position.amount(negative)} to the surplus over guarantees."
        )
    said = meanings(declared=declared)
    measures = {
        "Over guarantees": said["guaranteed"],
        "With future bonus": "The same, and the bonus that the reserves assume in every future year. A "
        "deficit here means that this bonus must come down, not that the fund cannot pay what it owes.",
        "On the restricted reserve": said["restricted"],
    }
    table = Table("solvency", "Surplus on three measures", frame, explanation=words)
    return Chapter("Is the fund solvent?", [table, measures, lambda: surplus_chart(frame)])
