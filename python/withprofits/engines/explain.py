"""One policy's workings, date by date."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits._arguments import instance
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError, shown
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience
from withprofits.bonus.forms import BonusForm
from withprofits.engines.ageing import escalated
from withprofits.engines.asset_shares import MOVEMENT, histories, roll, with_known_pasts
from withprofits.engines.cash_flows import FLOWS, OUTGO, flow_table
from withprofits.engines.history import dates_of
from withprofits.engines.methods import Method
from withprofits.engines.sections import sections
from withprofits.engines.units.values import UnitValues
from withprofits.engines.valuation import value
from withprofits.policies.columns import as_dates
from withprofits.policies.dates import date_after, whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import label

if TYPE_CHECKING:
    import polars as pl


def explain(
    book: Portfolio,
    basis: Basis | By[Basis],
    policy_id: object,
    *,
    bonus: BonusForm | By[Any] | None = None,
    method: Method | By[Any] = None,
    after_premium: bool = False,
    experience: Experience | By[Experience] | None = None,
    valuation_year: int | None = None,
) -> pl.DataFrame:
    """One policy's expected payments, with a row for each date. `present_value` sums to its reserve.

    `time` is in years from the valuation date and `duration` from entry; there is a `date` too, if
    the book has dates. The amounts are those of `cash_flows`, each already multiplied by its chance
    and by the row's `count`; `present_value` is `net_outgo` times `discount`. Under a net premium
    method the premiums are net premiums, and a `floor` column has what lifts a CRVM reserve to 0.
    Continuous payments stand at the end of their policy year.

    With an `experience`, earlier rows lead up to the valuation date, one for each anniversary and
    calendar year's end. They have the `asset_share` then, and its movement since the row before, in
    columns named `share_premiums`, `share_expenses` and so on.

    The policy is the row of the `book` with that `policy_id`. `basis`, `bonus`, `method` and
    `after_premium` are as for `value`, and `valuation_year` is as for `asset_shares`.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 1000, "premium": 480})
    >>> explain(book, Basis(MortalityTable([0, 0]), 0.25), 1)["present_value"].round(9).to_list()
    [-480.0, 800.0]
    """
    import polars as pl

    policy = _one_policy(book, policy_id)
    ((_, *own),) = sections(policy, basis, bonus, method)
    frame = _future(policy, *own, after_premium=bool(after_premium))
    if experience is not None:
        past = _past(policy, experience, valuation_year)
        frame = pl.concat([past, frame], how="diagonal").select(*frame.columns, *past.columns[1:])
        frame = frame.with_columns(pl.exclude("discount", "asset_share").fill_null(0.0))
    duration = frame["duration"].to_numpy()
    time = duration - policy["duration"][0]
    when = {"time": np.where(np.abs(time) < 1e-9, 0, time)}
    if policy.valuation_date is not None and "entry_date" in policy:
        entry: datetime.date = as_dates(policy._column("entry_date"))[0].item()
        when = {"date": date_after(entry, duration), **when}
    return pl.DataFrame(when).hstack(frame)


def _one_policy(book: Portfolio, policy_id: object) -> Portfolio:
    ids = instance("book", book, Portfolio)._series("policy_id")
    rows = (ids == label(policy_id)).arg_true()
    if len(rows) != 1:
        raise InputError(
            f"The book has {len(rows) or 'no'} {'rows' if len(rows) else 'row'} with the policy_id "
            f"{shown(policy_id)}."
            + (f" Its first is {shown(ids[0])}." if len(ids) and not len(rows) else ""),
            column="policy_id",
            value=policy_id,
        )
    return book.take(rows.to_numpy())


def _future(
    policy: Portfolio, basis: Basis, bonus: BonusForm | None, method: Method, *, after_premium: bool
) -> pl.DataFrame:
    import polars as pl

    reserve = value(policy, basis, bonus=bonus, method=method, after_premium=after_premium)
    completed = int(whole_years(policy["duration"])[0])
    if method is not None:
        basis, bonus = basis._net(), None
        policy = policy if "premium" in policy else policy.replace(premium=0)

    def flows(discounted: bool) -> dict[str, Floats]:
        options: dict[str, Any] = {"after_premium": after_premium, "discounted": discounted}
        table = _by_month(lambda month: flow_table(policy, basis, bonus, month=month, **options))
        if method is not None and policy._unitised()[0]:
            job = UnitValues(policy, basis, after_premium, net=True).at(None)
            table = _by_month(lambda month: job.flows(discounted, month))
        elif method is not None:
            of_one = policy.replace(premium=1)
            unit = _by_month(lambda month: flow_table(of_one, basis, None, month=month, **options))[
                0
            ]
            year = (
                completed + (np.arange(len(unit)) - basis.timing.count("continuous")).clip(0) // 12
            )
            table[0] = unit * _net_premiums(policy, basis, method).take(year, mode="clip")
        named = dict(zip(FLOWS, table, strict=True))
        return named | {"net_outgo": sum(named[name] for name in OUTGO) - named["premiums"]}

    amounts, values = flows(discounted=False), flows(discounted=True)
    gross = [np.abs([figures[name] for name in FLOWS]).sum(axis=0) for figures in (values, amounts)]
    columns = {
        "duration": completed + np.arange(len(gross[0])) / 12,
        **amounts,
        "discount": ratio(*gross),
        "present_value": values["net_outgo"],
    }
    frame = pl.DataFrame(columns).filter(gross[1] > 0)
    lift = reserve.total("reserve") - (
        reserve.total("guaranteed_benefits") - reserve.total("premiums")
    )
    if method is not None and reserve.total("reserve") == 0 and lift > 0:
        today = pl.DataFrame(
            {"duration": policy["duration"], "present_value": [lift], "floor": [lift]}
        )
        frame = pl.concat([frame, today], how="diagonal").fill_null(0.0).sort("duration")
    return frame


def _by_month(of_month: Callable[[int], Floats]) -> Floats:
    """By FLOWS, and by month from the last anniversary."""
    tables = [of_month(month) for month in range(13)]
    years = tables[0].shape[1] - 1
    flows = np.zeros((len(FLOWS), 12 * years + 1))
    flows[:, 0] = tables[12][:, 0]
    for month, table in enumerate(tables):
        flows[:, month::12][:, :years] += table[:, 1:]
    return flows


def _net_premiums(policy: Portfolio, basis: Basis, method: Method) -> Floats:
    """For one policy: in the first policy year, and in the later ones."""
    both = policy.take([0, 0]).replace(count=1)
    if policy["duration"][0] < 1:
        both = escalated(both.replace(duration=[policy["duration"][0], 1]), np.zeros(2, int))
    return value(both, basis, method=method)["net_premium"]


def _past(
    policy: Portfolio, experience: Experience | By[Experience], year: int | None
) -> pl.DataFrame:
    import polars as pl

    ((_, own),) = histories(with_known_pasts(policy), experience)
    trail = roll(policy, own, dates_of(policy, own, year), movement=True, trail=True).trail
    steps = np.diff(trail[:, 2:], axis=0, prepend=0) * policy["count"]
    moved = {
        f"share_{name}": step
        for name, step in zip(MOVEMENT, steps.T, strict=True)
        if name != "opening"
    }
    return pl.DataFrame(
        {"duration": trail[:, 0], **moved, "asset_share": trail[:, 1] * policy["count"]}
    )
