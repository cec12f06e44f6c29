"""Takes a model through all its scenarios, and adds up the blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from withprofits._arrays import Floats
from withprofits.engines.cluster import in_order
from withprofits.engines.projection.fixed import run_fixed
from withprofits.engines.projection.fund import run_block
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.payments import Payments
from withprofits.engines.projection.policies import PolicySums
from withprofits.engines.projection.watch import Watched

Progress = Callable[[int, int], object]
T = TypeVar("T")


@dataclass(frozen=True)
class Accounts:
    """The fund's figures, by scenario. Payments are values today, and `tax` is net of relief."""

    in_force: Payments  # of the book's own policies
    with_profits: Payments  # these two include new business
    non_profit: Payments
    tax: Floats
    tax_on_shares: Floats  # the part that with-profits asset shares bear
    closing_estate: Floats
    closing_units: Floats  # the same, in units of the fund
    paths: dict[str, Floats]
    watched: Watched | None


def _blocks(
    model: Model,
    work: Callable[[Model, slice], T],
    blocks: list[slice],
    client: Any,
    progress: Progress | None,
) -> Iterator[T]:
    # A worker runs several blocks at once, so each keeps to one thread.
    shared = model if client is None else replace(model, threads=1)
    for block, outcome in zip(blocks, in_order(client, work, shared, blocks), strict=True):
        yield outcome
        if progress is not None:
            progress(block.stop, len(model.scenarios))


def _add(totals: dict[int, PolicySums], more: list[PolicySums | None]) -> None:
    for place, sums in enumerate(more):
        if sums is not None and totals.setdefault(place, sums) is not sums:
            totals[place].add(sums)
    more.clear()


def policies_alone(model: Model, client: Any, progress: Progress | None) -> dict[int, PolicySums]:
    """By part, the sums of the policies of a model that is fixed."""
    totals: dict[int, PolicySums] = {}
    for sums in _blocks(model, run_fixed, model.blocks(accounts=False), client, progress):
        _add(totals, sums)
    return totals


def whole_fund(
    model: Model, client: Any = None, progress: Progress | None = None
) -> tuple[Accounts, dict[int, PolicySums]]:
    """The fund's accounts; and by part, the sums of the policies that they follow."""
    outcomes, totals = [], dict[int, PolicySums]()
    for outcome in _blocks(model, run_block, model.blocks(), client, progress):
        _add(totals, outcome.by_policy)
        outcomes.append(outcome)
    left = np.concatenate([outcome.left for outcome in outcomes], axis=-1)
    in_force, sharing, others = np.zeros((3, len(Payments._fields), *left.shape))
    for place, part in enumerate(model.parts):
        paid = np.concatenate([outcome.paid[place] for outcome in outcomes], axis=-1)
        if not part.with_profits:
            paid[Payments._fields.index("shortfall")] = 0
        (sharing if part.with_profits else others)[:] += paid
        in_force += paid * (part.rows is not None)

    # A unit of the fund bears tax until it is paid out.
    rates, fund, shares = model.deductions, Payments(*sharing + others), Payments(*sharing)
    borne = (fund.from_fund(rates) + left)[2:].sum(axis=0)
    by_shares = (shares.from_fund(rates) + shares.to_estate(rates))[2:].sum(axis=0)
    watched = [outcome.watched for outcome in outcomes if outcome.watched]
    accounts = Accounts(
        in_force=Payments(*in_force[:, 1]),
        with_profits=Payments(*sharing[:, 1]),
        non_profit=Payments(*others[:, 1]),
        tax=borne - rates.relief * fund.expenses[1],
        tax_on_shares=by_shares - rates.relief * shares.expenses[1],
        closing_estate=left[1],
        closing_units=left[0],
        watched=Watched._make(map(np.hstack, zip(*watched, strict=True))) if watched else None,
        paths={
            name: np.concatenate([outcome.paths[name].T for outcome in outcomes])
            for name in outcomes[0].paths
        },
    )
    return accounts, totals
