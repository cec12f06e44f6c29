"""Values a book in pieces, each on its own assumptions, and puts the figures in the book's order.

Policies that stream write straight into the results. The rest leave records in the slots of one table,
which is gathered in a single pass.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import instance
from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.kinds import Kinds, kinds, option_benefits
from withprofits.engines.methods import CRVM, Method, core_method
from withprofits.engines.sections import Section, sections
from withprofits.engines.units.values import UnitValues, yearly_units
from withprofits.policies.portfolio import Portfolio

# Fills a table whose rows are the four parts of the reserve, and then perhaps the net premium.
# They may be longer than the book.
Split = Callable[[Floats], object]
Valued = tuple[Floats, Split]
_PARTS = 4


class _Prepared(NamedTuple):
    """Assumptions, and the core's arguments for a book's conventional policies on them."""

    basis: Basis
    bonus: BonusForm | None
    method: Method
    after_premium: bool
    job: tuple[_core.Layout, _core.Basis, _core.Bonus, _core.Method]

    def run(self, book: Portfolio, step: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return step(*self.job, *arguments)
        except InputError:
            _ages.blame_rows(book, *_ages.mortalities(self.basis))
            raise

    def guaranteeing(self) -> tuple[Basis, BonusForm | None]:
        """What units and options are valued on."""
        return (self.basis, self.bonus) if self.method is None else (self.basis._net(), None)


class _Piece(NamedTuple):
    section: Section
    kinds: Kinds
    on: _Prepared

    def run(self, step: Callable[..., Any], *arguments: Any) -> None:
        self.on.run(self.kinds.conventional.book, step, *arguments)


class _Places(NamedTuple):
    """The rows of the whole book that a piece's kinds of policy have, and their slots."""

    conventional: Ints | None  # None for all
    options: Ints | None
    slots: slice
    unit_slots: slice


def reserves(
    book: Portfolio, basis: Any, bonus: Any, method: Any, after_premium: bool, threads: int
) -> Valued:
    """Each row's reserve, and a way to find its parts. Any of the assumptions may be a `By`."""
    # A book that only streams keeps its latest arguments, since finding those again would take longer
    # than valuing a few policies.
    latest = book._prepared("latest", _nothing_yet) if isinstance(book, Portfolio) else []
    known = latest[0] if latest else None
    if not (
        known
        and known.basis is basis
        and known.bonus is bonus
        and known.method is method
        and known.after_premium is after_premium
    ):
        pieces = [
            _piece(section, on, form, how, after_premium)
            for section, on, form, how in sections(book, basis, bonus, method)
        ]
        known = pieces[0].on
        if len(pieces) > 1 or known.job[0].slot_count or not book._is_linear:
            return _in_pieces(book, pieces, threads)
        latest[:] = [known]
    job, reserve = known.job, known.run(book, _core.stream, None, None, threads)

    def split(table: Floats) -> None:
        table[_PARTS:] = 0
        _core.stream(*job, table, None, threads)

    return np.maximum(reserve, 0) if isinstance(known.method, CRVM) else reserve, split


def _nothing_yet(_: Portfolio) -> list[_Prepared]:
    return []


def _piece(
    section: Section, basis: Basis, bonus: BonusForm | None, method: Method, after_premium: bool
) -> _Piece:
    own = kinds(section.book)
    book = own.conventional.book
    policies = _layout.core_book(book)
    job = (
        _layout.core_basis(instance("basis", basis, Basis), book),
        _layout.core_bonus(bonus),
        core_method(method, after_premium),
    )
    book._require_premiums(
        "a bonus-reserve valuation" if method is None else "a return of premiums",
        future=method is None,
    )
    sharing = _core.sharing(*job)
    layout = book._prepared(sharing, lambda _: _core.Layout(policies, *sharing))
    return _Piece(section, own, _Prepared(basis, bonus, method, after_premium, (layout, *job)))


def _arranged(pieces: Sequence[_Piece], length: int) -> tuple[list[_Places], NDArray[np.int32]]:
    """Each piece's places, and each row's slot. A row that streams may have any slot."""
    found, slots, end = [], np.zeros(length, np.int32), 0
    for piece in pieces:
        outer = piece.section.rows
        rows, units, options = (_within(outer, kind.rows) if kind else None for kind in piece.kinds)
        first, middle = end, end + piece.on.job[0].slot_count
        end = middle + (0 if units is None else len(units))
        if middle > first:
            slots[slice(None) if rows is None else rows] = piece.on.job[0].slots() + first
        if units is not None:
            slots[units] = np.arange(middle, end)
        found.append(_Places(rows, options, slice(first, middle), slice(middle, end)))
    return found, slots


def _within(outer: Ints | slice, inner: Ints | slice) -> Ints | None:
    if isinstance(outer, slice):
        return None if isinstance(inner, slice) else inner
    return outer[inner]


def _in_pieces(book: Portfolio, pieces: Sequence[_Piece], threads: int) -> Valued:
    layouts = tuple(piece.on.job[0] for piece in pieces)
    places, slots = book._prepared(layouts, lambda _: _arranged(pieces, len(book)))
    placed, count = list(zip(pieces, places, strict=True)), places[-1].unit_slots.stop
    records, kept = _core.empty((count, _PARTS)), _core.empty((count,))
    net_premiums = np.zeros(count * any(piece.on.method is not None for piece in pieces))
    for piece, own in placed:
        piece.run(
            _core.fill_slots, *(each[own.slots] for each in (records, kept, net_premiums)), threads
        )
        if units := piece.kinds.units:
            (basis, bonus), net = piece.on.guaranteeing(), piece.on.method is not None
            job = UnitValues(units.book, basis, piece.on.after_premium, net=net).at(bonus)
            job.fill(records[own.unit_slots], kept[own.unit_slots], threads)
            if net:
                net_premiums[own.unit_slots] = yearly_units(units.book)
    options = [
        (own.options, _options(piece, threads)) for piece, own in placed if piece.kinds.options
    ]

    def fill(table: Floats, source: Floats) -> Floats:
        if count:
            _core.gather(source, slots, table, threads)
        for piece, own in placed:
            piece.run(_core.stream, table, own.conventional, threads)
        return table

    def split(table: Floats) -> None:
        table[_PARTS:, : len(book)] = net_premiums[slots] if len(net_premiums) else 0
        fill(table, records)
        for rows, benefits in options:
            table[:2, rows] += benefits

    reserve = fill(_core.empty((len(book),)), kept)
    floored = [piece.section.rows for piece in pieces if isinstance(piece.on.method, CRVM)]
    for rows in floored:
        reserve[rows] = np.maximum(reserve[rows], 0)
    for own_rows, benefits in options:
        reserve[own_rows] += benefits.sum(axis=0)
    return reserve, split


def _options(piece: _Piece, threads: int) -> Floats:
    """What its conventional policies' options add to their guaranteed benefits and future bonus."""
    assert piece.kinds.options
    basis, bonus = piece.on.guaranteeing()
    book, plain = option_benefits(piece.kinds.options.book, basis)
    table = np.empty((_PARTS, len(book)))
    reserves(book, plain, bonus, None, False, threads)[1](table)
    return table[:2]
