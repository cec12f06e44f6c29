"""What each unitised policy would be paid today."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import instance, rate
from withprofits._arrays import ratio
from withprofits.analyses._inputs import ByRow, by_row
from withprofits.engines.result import Result
from withprofits.engines.units.values import payouts
from withprofits.policies.portfolio import Portfolio


def unit_payouts(
    book: Portfolio,
    asset_shares: ByRow = "asset_share",
    *,
    target: float = 1.0,
    previous: ByRow | None = None,
) -> Result:
    """The terminal bonus or market value reduction of each row of a unitised `book`, and its values today.

    The `smoothed_payout` S is `target` × the asset share A. Under a product's smoothing, it is first
    held within the yearly limit of the `previous` year's, with the premiums and withdrawal since; or
    if those are not given, it is the book's own `smoothed_payout`. Either is then kept in the corridor.
    `asset_shares` and `previous` are each one figure a row, or a column of amounts for one policy.

    With face value F, the `terminal_bonus` is max(S − F, 0), and the `market_value_reduction` is the
    smaller of F − S and F − A, and not below 0. The `surrender_value` and the `guarantee_date_value`
    are after the surrender charge; the second has no reduction.

    >>> from withprofits import Portfolio
    >>> book = Portfolio({"product": "unitised", "entry_age": 50, "duration": 3,
    ...                   "unit_value": 1000, "asset_share": 900})
    >>> unit_payouts(book)["market_value_reduction"]
    array([100.])
    """
    instance("book", book, Portfolio)._faults().add(
        ~book._unitised(),
        "product",
        "only a unitised policy has these; leave the row out with take()",
    )
    count, shares = book["count"], by_row("asset_shares", asset_shares, book)
    last = None if previous is None else ratio(by_row("previous", previous, book), count)
    found = payouts(book, ratio(shares, count), rate("target", target, 0, 3), last)
    face, smoothed = book["unit_value"] * count, found.smoothed * count
    columns = {
        "unit_value": face,
        "asset_share": shares.copy(),
        "smoothed_payout": smoothed,
        "terminal_bonus": np.maximum(smoothed - face, 0),
        "market_value_reduction": np.maximum(face - np.maximum(smoothed, shares), 0),
        "surrender_value": found.surrender * count,
        "guarantee_date_value": found.guarantee_date * count,
        "death_benefit": found.death * count,
    }
    return Result(book, columns, {"target": target})
