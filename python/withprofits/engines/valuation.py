"""Reserves, by the bonus-reserve or the net premium method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_AMOUNT, instance, number, rate, settle, thread_count
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.cluster import in_order
from withprofits.engines.result import Result
from withprofits.policies.portfolio import Portfolio

# In the order of the core's outputs.
OUTPUTS = ("reserve", "guaranteed_benefits", "future_bonus", "expenses", "premiums", "net_premium")
_BONUS_RESERVE_COLUMNS = (*OUTPUTS[1:5], "reserve")
_NET_PREMIUM_COLUMNS = (*_BONUS_RESERVE_COLUMNS, "net_premium")


@dataclass(frozen=True)
class NetPremium(Preparable):
    """The net premium method. It values attaching bonus, and no future bonus, expenses or lapses.

    The premium is found at entry, on the valuation basis, for the sum assured less any debt.
    `zillmer` adds that share of the sum assured to what the premiums must buy. Under
    `full_preliminary_term`, the first year's premium buys only that year's cover.

    >>> NetPremium(zillmer=0.03)
    NetPremium(zillmer=0.03, full_preliminary_term=False)
    """

    zillmer: float = 0.0
    full_preliminary_term: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        settle(self, zillmer=rate("zillmer", self.zillmer, 0))
        instance("full_preliminary_term", self.full_preliminary_term, bool)
        if self.zillmer and self.full_preliminary_term:
            raise InputError("Give zillmer or full_preliminary_term, not both.")


class Valuation(Result):
    """Present values: reserve = guaranteed_benefits + future_bonus + expenses − premiums.

    The net premium method adds `net_premium`, the yearly amount now payable.
    """

    _split: Callable[[], Floats]  # works out every output

    def _more(self) -> Mapping[str, Floats]:
        return dict(zip(OUTPUTS, self._split(), strict=False))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_split": None}


_BONUS_RESERVE = Preparable()


def core_method(method: NetPremium | None, after_premium: bool, split: bool) -> _core.Method:
    """The method as the core takes it."""

    def make(_: object) -> _core.Method:
        return _core.Method(
            net_premium=method is not None,
            zillmer=method.zillmer if method else 0,
            preliminary_term=method.full_preliminary_term if method else False,
            after_premium=after_premium,
            split=split,
        )

    return (method or _BONUS_RESERVE)._prepared((after_premium, split), make)


def value(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm | None = None,
    method: NetPremium | None = None,
    after_premium: bool = False,
    floor: float | None = None,
    threads: int | None = None,
    client: Any = None,
) -> Valuation:
    """Each policy's reserve: its future benefits, bonus and expenses, less its premiums.

    The valuation falls just before any premium due that day; with `after_premium`, that premium
    and its expenses are past, but its bonus is still to be declared. `floor` is the least reserve
    for a policy, such as 0. `threads` defaults to the CPUs available, and never changes a figure.
    With a `dask.distributed` `client`, its workers each value part of the book.

    >>> from withprofits import Basis, CompoundBonus, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 1000, "premium": 480})
    >>> value(book, Basis(MortalityTable([0.01, 0.01]), 0.02), bonus=CompoundBonus(0.02))["reserve"]
    array([520.])
    """
    policies = _layout.core_book(book)
    assumptions, scale = _layout.core_basis(basis, book), _layout.core_bonus(bonus)
    count = thread_count(threads)
    if method is None:
        book._require_premiums("a bonus-reserve valuation")
    else:
        instance("method", method, NetPremium, " Leave it out for a bonus-reserve valuation.")

    def run(split: bool) -> Floats:
        how = core_method(method, bool(after_premium), split)
        return _core.value(policies, assumptions, scale, how, count)

    if client is not None:
        columns = _on_cluster(client, book, basis, bonus, method, after_premium)
    else:
        try:
            columns = {"reserve": run(split=False)[0]}
        except InputError:
            _ages.blame_rows(book, *_ages.mortalities(basis))
            raise
    if floor is not None:
        least = number("floor", floor, -MAX_AMOUNT, MAX_AMOUNT)
        columns["reserve"] = np.maximum(columns["reserve"], least * book["count"])
    valuation = Valuation(
        book,
        columns,
        {
            "basis": basis,
            "bonus": None if method else bonus,
            "method": method or "bonus reserve",
            "after_premium": after_premium,
            "floor": floor,
        },
        names=_NET_PREMIUM_COLUMNS if method else _BONUS_RESERVE_COLUMNS,
    )
    valuation._split = lambda: run(split=True)
    return valuation


def _on_cluster(client: Any, book: Portfolio, *settings: Any) -> dict[str, Floats]:
    size = max(100_000, -(-len(book) // 64))
    parts = (book.take(slice(first, first + size)) for first in range(0, max(len(book), 1), size))
    results = list(in_order(client, _value_part, settings, parts))
    return {name: np.concatenate([part[name] for part in results]) for name in results[0]}


def _value_part(settings: tuple[Any, ...], book: Portfolio) -> dict[str, Floats]:
    basis, bonus, method, after_premium = settings
    part = value(book, basis, bonus=bonus, method=method, after_premium=after_premium, threads=1)
    return {name: part[name] for name in part.columns}
