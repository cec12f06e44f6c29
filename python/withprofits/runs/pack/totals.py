"""The reserves and asset shares, and how the shares moved."""

from __future__ import annotations

import polars as pl

from withprofits.engines.asset_shares import MOVEMENT
from withprofits.engines.result import Result
from withprofits.report.document import Chapter, Table
from withprofits.report.figures import count
from withprofits.runs.pack.position import Position

_ITEMS = {
    "opening": "asset shares in the last pack",
    "mortality": "what deaths left behind, less the cost of cover",
    "surrenders": "what leavers left behind",
    "shareholders": "transfers to shareholders",
    "benefits": "incomes, withdrawals and other benefits paid",
}


def totals(position: Position, statutory: Result | None) -> Chapter:
    """By product, with any reserves on the run's own `[method]`."""
    book, shares = position.read, position.shares
    columns = {
        "asset_shares": shares["asset_share"],
        "reserve_for_guarantees": position.guaranteed,
        "reserve_with_future_bonus": position.reserves["reserve"],
        **({"reserve_on_own_method": statutory["reserve"]} if statutory else {}),
    }
    frame = Result(book, columns, {}).by("product")
    words = (
        "An asset share is what a policy's premiums have earned, after its costs. A reserve is what its "
        "future payments are worth today, less its future premiums."
    )
    if (frame["reserve_for_guarantees"] < 0).any():
        words += " It is negative where those premiums are worth more than what is guaranteed."
    total = frame.drop("product").sum().row(0, named=True)
    by_product = Table("products", "By product", frame, {"policies": count}, total, words)

    moved = {_ITEMS.get(name, name.replace("_", " ")): shares.total(name) for name in MOVEMENT}
    moved = {name: amount for name, amount in moved.items() if amount}
    since = (
        position.previous.date if position.previous and position.previous.opening_year else "entry"
    )
    movement = Table(
        "movement",
        f"How today's policies came by their asset shares, since {since}",
        pl.DataFrame({"item": list(moved), "amount": list(moved.values())}),
        total={"amount": shares.total("asset_share")},
    )
    return Chapter("Reserves and asset shares", [by_product, movement])
