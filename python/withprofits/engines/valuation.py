"""Reserves, by the bonus-reserve or a net premium method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_AMOUNT, instance, number, thread_count
from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.cluster import in_order
from withprofits.engines.kinds import kinds, option_benefits
from withprofits.engines.methods import CRVM, Method, NetPremium as NetPremium, core_method
from withprofits.engines.result import Result
from withprofits.engines.sections import Section, sections
from withprofits.engines.units.values import UnitValues, reserves_of, yearly_units
from withprofits.policies.portfolio import Portfolio

# In the order of the core's outputs.
OUTPUTS = ("reserve", "guaranteed_benefits", "future_bonus", "expenses", "premiums", "net_premium")
_BONUS_RESERVE_COLUMNS = (*OUTPUTS[1:5], "reserve")
_NET_PREMIUM_COLUMNS = (*_BONUS_RESERVE_COLUMNS, "net_premium")

# Writes the OUTPUTS after the reserve into a table with a row for each, and a place for every policy.
_Others = Callable[[Floats], None]
_Valued = tuple[Floats, _Others]
_Rows = Ints | None  # those of a part of a book; None for the whole of it


class Valuation(Result):
    """Present values: reserve = guaranteed_benefits + future_bonus + expenses − premiums.

    The net premium methods add `net_premium`, the yearly amount now payable.
    """

    _split: _Others

    def _more(self) -> Mapping[str, Floats]:
        table = np.empty((len(self.columns) - 1, len(self)))
        table[4:] = 0  # only some of the methods may have a net premium
        self._split(table)
        return dict(zip(OUTPUTS[1:], table, strict=False))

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
    settings = (basis, bonus, method, bool(after_premium))
    if client is not None:
        reserve, split = _on_cluster(client, book, *settings)
    elif isinstance(basis, By) or isinstance(bonus, By) or isinstance(method, By):
        reserve, split = _by_section(book, *settings, thread_count(threads))
    else:
        reserve, split = _value(book, basis, bonus, method, settings[3], thread_count(threads))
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


def _value(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None,
    method: Method,
    after_premium: bool,
    threads: int,
    whole: Floats | None = None,
    rows: _Rows = None,
) -> _Valued:
    """The `book` may be those `rows` of a larger one, whose reserves go in `whole`."""
    prepared = book._prepared("latest", _nothing_yet) if isinstance(book, Portfolio) else []
    latest = prepared[0] if prepared else None
    if not latest and isinstance(book, Portfolio) and not book._is_linear:
        return _by_kind(
            book,
            instance("basis", basis, Basis),
            bonus,
            method,
            after_premium,
            threads,
            whole,
            rows,
        )
    if not (
        latest
        and latest.basis is basis
        and latest.bonus is bonus
        and latest.method is method
        and latest.after_premium is after_premium
    ):
        latest = _prepare(book, basis, bonus, method, after_premium)
        prepared[:] = [latest]
    job = latest.job
    try:
        reserve, kept = _core.value(*job, whole, rows, threads)
    except InputError:
        _ages.blame_rows(book, *_ages.mortalities(basis))
        raise
    if isinstance(method, CRVM):
        _floor(reserve, rows)
    return reserve, lambda table: _core.value_others(*job, kept, table, rows, threads)


def _floor(reserve: Floats, rows: _Rows) -> None:
    own = slice(None) if rows is None else rows
    reserve[own] = np.maximum(reserve[own], 0)


class _Prepared(NamedTuple):
    """The assumptions that a book was last valued on, and the core's arguments for them. Finding
    those again would take longer than valuing a few policies."""

    basis: Basis
    bonus: BonusForm | None
    method: Method
    after_premium: bool
    job: tuple[_core.Layout, _core.Basis, _core.Bonus, _core.Method]


def _nothing_yet(_: Portfolio) -> list[_Prepared]:
    return []


def _prepare(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, method: Method, after_premium: bool
) -> _Prepared:
    policies = _layout.core_book(book)
    job = (
        _layout.core_basis(basis, book),
        _layout.core_bonus(bonus),
        core_method(method, after_premium),
    )
    book._require_premiums(
        "a bonus-reserve valuation" if method is None else "a return of premiums",
        future=method is None,
    )
    sharing = _core.sharing(*job)
    layout = book._prepared(sharing, lambda _: _core.Layout(policies, *sharing))
    return _Prepared(basis, bonus, method, after_premium, (layout, *job))


def _by_kind(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None,
    method: Method,
    after_premium: bool,
    threads: int,
    whole: Floats | None,
    rows: _Rows,
) -> _Valued:
    def places(kind: Section) -> Ints:
        own = np.asarray(kind.rows)
        if rows is None:
            return own
        # The rows are kept too, so that no others can have their id.
        return kind.book._prepared(("within", id(rows)), lambda _: (rows, rows[own]))[1]

    conventional, units, options = kinds(book)
    settings = basis, bonus, method, after_premium, threads
    whole = np.empty(len(book)) if whole is None else whole
    reserve, others = _value(conventional.book, *settings, whole, places(conventional))
    if method is not None:
        basis, bonus = basis._net(), None
    if units:
        job = UnitValues(units.book, basis, after_premium, net=method is not None)
        values = job.at(bonus).values(threads)
        reserve[places(units)] = reserves_of(values)
    if options:
        benefits = value(
            *option_benefits(options.book, basis), bonus=bonus, threads=threads or None
        )
        added = [benefits[name] for name in OUTPUTS[1:3]]
        reserve[places(options)] += sum(added)
    if isinstance(method, CRVM):
        _floor(reserve, rows)

    def split(table: Floats) -> None:
        others(table)
        if units:
            yearly = [] if method is None else [yearly_units(units.book)]
            for column, own in zip(table, [*values, *yearly], strict=False):
                column[places(units)] = own
        if options:
            table[:2, places(options)] += added

    return reserve, split


def _by_section(
    book: Portfolio, basis: Any, bonus: Any, method: Any, after_premium: bool, threads: int
) -> _Valued:
    found = list(sections(book, basis, bonus, method))
    reserve, pieces = np.empty(len(book)), []
    for section, on, form, how in found:
        rows = None if isinstance(section.rows, slice) else section.rows
        pieces.append(_value(section.book, on, form, how, after_premium, threads, reserve, rows)[1])

    def split(table: Floats) -> None:
        for others in pieces:
            others(table)

    return reserve, split


def _on_cluster(client: Any, book: Portfolio, *settings: Any) -> _Valued:
    _layout.core_book(book.take([]) if isinstance(book, Portfolio) else book)
    size = max(100_000, -(-len(book) // 64))
    parts = (book.take(slice(first, first + size)) for first in range(0, max(len(book), 1), size))
    whole = np.concatenate(list(in_order(client, _value_part, settings, parts)), axis=1)
    return whole[0], lambda table: np.copyto(table, whole[1:])


def _value_part(settings: tuple[Any, ...], book: Portfolio) -> Floats:
    basis, bonus, method, after_premium = settings
    part = value(book, basis, bonus=bonus, method=method, after_premium=after_premium, threads=1)
    return np.array([part[name] for name in OUTPUTS if name in part])
