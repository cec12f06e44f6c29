"""Reserves, by the bonus-reserve or a net premium method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_AMOUNT, number, thread_count
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _layout
from withprofits.engines.cluster import in_order
from withprofits.engines.methods import CRVM as CRVM, Method, NetPremium as NetPremium
from withprofits.engines.reserves import Split, Valued, reserves
from withprofits.engines.result import Result
from withprofits.policies.portfolio import Portfolio

# In the order of the core's outputs.
OUTPUTS = ("reserve", "guaranteed_benefits", "future_bonus", "expenses", "premiums", "net_premium")
_BONUS_RESERVE_COLUMNS = (*OUTPUTS[1:5], "reserve")
_NET_PREMIUM_COLUMNS = (*_BONUS_RESERVE_COLUMNS, "net_premium")


class Valuation(Result):
    """Present values: reserve = guaranteed_benefits + future_bonus + expenses − premiums.

    The net premium methods add `net_premium`, the yearly amount now payable.
    """

    _split: Split

    def _more(self) -> Mapping[str, Floats]:
        width = -(-len(self) // 8) * 8  # so that each column starts on a cache line
        table = _core.empty((len(self.columns) - 1, width))
        self._split(table)
        return dict(zip(OUTPUTS[1:], table[:, : len(self)], strict=False))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_split": None}


def value(
    book: Portfolio,
    basis: Basis | By[Basis],
    *,
    bonus: BonusForm | By[Any] | None = None,
    method: Method | By[Any] = None,
    after_premium: bool = False,
    floor: float | None = None,
    threads: int | None = None,
    client: Any = None,
) -> Valuation:
    """The reserve of each row of the `book`: its future benefits, bonus and expenses, less its premiums.

    The `basis` has the assumptions. `bonus` is the future bonus, such as `CompoundBonus(0.02)`; by
    default there is none. It is a bonus-reserve valuation, unless the `method` is `NetPremium()` or
    `CRVM()`, which value no future bonus.

    The valuation falls just before any payment due that day; with `after_premium`, that premium and its
    expenses are past, but its bonus is still to be declared. `floor` is the least reserve for a policy,
    such as 0. `threads` defaults to the CPUs available, and never changes a figure. With a
    `dask.distributed` `client`, its workers each value part of the book. The basis, the bonus and the
    method may each be a `By`.

    >>> from withprofits import Basis, CompoundBonus, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 1000, "premium": 480})
    >>> value(book, Basis(MortalityTable([0.01, 0.01]), 0.02), bonus=CompoundBonus(0.02))["reserve"]
    array([520.])
    """
    if client is None:
        reserve, split = reserves(
            book, basis, bonus, method, bool(after_premium), thread_count(threads)
        )
    else:
        reserve, split = _on_cluster(client, book, basis, bonus, method, bool(after_premium))
    if floor is not None:
        reserve = np.maximum(
            reserve, number("floor", floor, -MAX_AMOUNT, MAX_AMOUNT) * book["count"]
        )
    net = any(leaves(method)) if isinstance(method, By) else method is not None
    valuation = Valuation(
        book,
        {"reserve": reserve},
        {
            "basis": basis,
            "bonus": None if net and not isinstance(method, By) else bonus,
            "method": method or "bonus reserve",
            "after_premium": after_premium,
            "floor": floor,
        },
        names=_NET_PREMIUM_COLUMNS if net else _BONUS_RESERVE_COLUMNS,
    )
    valuation._split = split
    return valuation


def _on_cluster(client: Any, book: Portfolio, *settings: Any) -> Valued:
    _layout.core_book(book.take([]) if isinstance(book, Portfolio) else book)
    size = max(100_000, -(-len(book) // 64))
    parts = (book.take(slice(first, first + size)) for first in range(0, max(len(book), 1), size))
    whole = np.concatenate(list(in_order(client, _value_part, settings, parts)), axis=1)
    return whole[0], lambda table: np.copyto(table, whole[1:])


def _value_part(settings: tuple[Any, ...], book: Portfolio) -> Floats:
    basis, bonus, method, after_premium = settings
    part = value(book, basis, bonus=bonus, method=method, after_premium=after_premium, threads=1)
    return np.array([part[name] for name in OUTPUTS if name in part])
