"""Surrender and paid-up values."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import in_years, instance
from withprofits._arrays import ratio
from withprofits.assumptions.basis import SurrenderBasis
from withprofits.engines.forms import Form, per_row, reserve_form
from withprofits.engines.lives import is_maturing
from withprofits.engines.result import Result
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import TERM


def surrender_values(
    book: Portfolio, basis: SurrenderBasis, *, threads: int | None = None
) -> Result:
    """Each row's `surrender_value`, and the `paid_up_value` that it buys.

    The paid-up value is the sum assured and bonus with no more premiums: the surrender value
    divided by the assurance factor of the same basis. On its maturity date a policy has its
    whole benefit.

    >>> from withprofits import MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 4, "duration": 1,
    ...                   "sum_assured": 1000})
    >>> basis = SurrenderBasis(MortalityTable([0] * 4), 0, share=0.9)
    >>> surrender_values(book, basis)["surrender_value"]
    array([225.])
    """
    instance("basis", basis, SurrenderBasis)
    reserve = reserve_form(
        book, basis._basis(), net_premium=True, zillmer=basis.zillmer, threads=threads
    )
    cash = Form.of(np.maximum(reserve.of_sum, 0), reserve.of_bonus)
    values = per_row(book, cash, cash * ratio(np.ones(1), reserve.of_bonus), threads=threads)

    shares = in_years(basis.share, policy_year(book["duration"]) - 1)
    share = np.where(is_maturing(book), 1, shares)
    values *= np.where(book._codes("product") == TERM, 0, share)
    return Result(
        book, {"surrender_value": values[0], "paid_up_value": values[1]}, {"basis": basis}
    )
