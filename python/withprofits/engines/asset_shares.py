"""What each policy has earned."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arguments import instance, thread_count
from withprofits._arrays import Flags, Floats, frozen
from withprofits._errors import InputError
from withprofits.assumptions.by import By, mapped
from withprofits.assumptions.experience import Experience
from withprofits.engines import _ages, _layout
from withprofits.engines.history import (
    Dates,
    core_history,
    dates_of,
    mortalities_of,
    surrender_basis_of,
)
from withprofits.engines.kinds import kinds
from withprofits.engines.result import Result
from withprofits.engines.sections import Section, joined, sections
from withprofits.engines.units.history import roll_units
from withprofits.policies.portfolio import Portfolio

# In the order of the core's sources.
MOVEMENT = (
    *("opening", "premiums", "expenses", "investment_return", "tax", "mortality", "surrenders"),
    *("dividends", "shareholders", "guarantee_charge", "benefits"),
)


class AssetShares(Result):
    """Each row's `asset_share`; and, if asked for, the signed items of movement that sum to it.

    `benefits`, which are those paid to the living, are listed only if the book has such a product.
    """

    _path: Floats | None = None
    _last_year: int = 0

    @property
    def notes(self) -> tuple[str, ...]:
        """How many of the shares are negative, and why that happens; if any are."""
        return tuple(negative_notes(int((self["asset_share"] < 0).sum())))

    @property
    def path(self) -> Floats:
        """The asset shares on the valuation date's day in each of `years`, as (rows, years). It is 0 before entry."""
        if self._path is None:
            raise InputError("The path was not kept. Ask for it with asset_shares(..., path=True).")
        return frozen(self._path.T)

    @property
    def years(self) -> range:
        """The calendar years of `path`. Without a valuation year, the last is 0."""
        return range(self._last_year - self.path.shape[1] + 1, self._last_year + 1)


def asset_shares(
    book: Portfolio,
    experience: Experience | By[Experience],
    valuation_year: int | None = None,
    *,
    opening: str | ArrayLike | None = None,
    opening_year: int | None = None,
    movement: bool = False,
    path: bool = False,
    threads: int | None = None,
) -> AssetShares:
    """Rolls the `book` from entry through the `experience`, to just before any premium due today.

    Each year, fund = (share + premium − expenses)(1 + return), and the survivors' share is
    (fund − q·benefit)/(1 − q). A policy earns each calendar year's return for the time that it was in
    force in that year. The valuation date is the book's, or else the end of `valuation_year`, whose
    return is an annual rate. The experience may be a `By`.

    To roll on from known values, give `opening` (a column's name, or one value for a policy of each
    row) and their `opening_year`; they are as at the same day of that year. Policies that entered
    later still start from 0. A with-profits policy that is paid up needs its `paid_up_date`.

    With `movement`, the result also has the items that sum to each share. With `path`, it keeps each
    past year's shares. `threads` is as for `value`.

    >>> from withprofits import Experience, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 3, "duration": 2,
    ...                   "sum_assured": 400, "premium": 100})
    >>> history = Experience(MortalityTable([0, 0, 0]), {2024: 0.10, 2025: 0.0})
    >>> asset_shares(book, history, valuation_year=2025)["asset_share"].round(9)
    array([210.])
    """
    instance("book", book, Portfolio, " Wrap a dataframe in Portfolio(...).")
    opened = with_openings(book, opening, opening_year)
    values = None if opening is None else opened["asset_share"]

    pieces: list[tuple[Section, Rolled]] = []
    for section, own in histories(book, experience):
        dates = dates_of(section.book, own, valuation_year, opening_year)
        with_known_pasts(section.book, dates.years_rolled)
        known = None if values is None else values[section.rows]
        pieces.append(
            (
                section,
                roll(
                    section.book, own, dates, known, movement=movement, path=path, threads=threads
                ),
            )
        )

    shares, sources, by_year, _ = _together(book, pieces)
    settings = {
        "experience": experience,
        "valuation_year": valuation_year or dates.year or None,
        "opening_year": opening_year,
    }
    columns = dict(zip(MOVEMENT, sources, strict=False)) | {"asset_share": shares}
    periodic = (
        movement
        and book._where(lambda p: p._has_income or p._has_units or p._pays("survival")).any()
    )
    result = AssetShares(
        book, columns, settings, names=tuple(n for n in columns if periodic or n != "benefits")
    )
    if path:
        result._path = by_year
    result._last_year = dates.year
    return result


def with_openings(book: Portfolio, opening: str | ArrayLike | None, year: int | None) -> Portfolio:
    """The book, with any opening values as its `asset_share`."""
    if (opening is None) != (year is None):
        raise InputError("Give opening and opening_year together.")
    if opening is None:
        return book
    return book.replace(asset_share=book[opening] if isinstance(opening, str) else opening)


def histories(
    book: Portfolio, experience: Experience | By[Experience]
) -> Iterator[tuple[Any, ...]]:
    """Each section of the book, and its own history."""
    return sections(
        book, mapped(experience, lambda e: instance("experience", e, Experience)._by_group())
    )


class Rolled(NamedTuple):
    """The core's figures: by row; by MOVEMENT and row; by year and row; and the first row's steps."""

    shares: Floats
    sources: Floats
    path: Floats
    trail: Floats  # each has the duration, the share, and the MOVEMENT so far


def roll(
    book: Portfolio,
    experience: Experience,
    dates: Dates,
    opening: Floats | None = None,
    *,
    movement: bool = False,
    path: bool = False,
    trail: bool = False,
    ahead: bool = False,
    threads: int | None = None,
) -> Rolled:
    """Rolls a book through one history; with `ahead`, on to each policy's next anniversary."""
    if not book._is_linear:
        options = {"movement": movement, "path": path, "ahead": ahead, "threads": threads}
        return _by_kind(book, experience, dates, opening, trail, options)
    policies = _layout.core_book_as_issued(book)
    book._require_premiums("an asset share", past=True)
    history, periods = core_history(book, experience, dates, ahead=ahead)
    paid_up, pasts = None, None
    if "paid_up_duration" in book and not np.isnan(book["paid_up_duration"]).all():
        before = (_layout.original_amounts(book, name) for name in ("sum_assured", "premium"))
        paid_up = np.concatenate([book["paid_up_duration"], *before])
    elif (
        not (movement or path or ahead)
        and opening is None
        and 9 * policies.terms.cell_count < 4 * len(book)
    ):
        # Surrender values and the cost of bonus depend on the term.
        key = bool(surrender_basis_of(experience) or experience.valuation_basis), dates.year_run
        pasts = book._prepared(("pasts", *key), lambda _: _core.Pasts(policies.terms, *key))
    with _ages.naming_rows(book, *mortalities_of(experience)):
        return Rolled(
            *_core.asset_shares(
                policies,
                pasts,
                history,
                periods,
                opening,
                paid_up,
                movement,
                path,
                trail,
                thread_count(threads),
            )
        )


def _by_kind(
    book: Portfolio,
    experience: Experience,
    dates: Dates,
    opening: Floats | None,
    trail: bool,
    options: dict[str, Any],
) -> Rolled:
    def own(section: Section) -> tuple[Portfolio, Experience, Dates, Floats | None]:
        return section.book, experience, dates, None if opening is None else opening[section.rows]

    conventional, units, _ = kinds(book)
    pieces = (
        [(conventional, roll(*own(conventional), trail=trail, **options))]
        if len(conventional.book)
        else []
    )
    if units:
        pieces.append((units, Rolled(*roll_units(*own(units), **options)[:4])))
    return _together(book, pieces)


def _together(book: Portfolio, pieces: list[tuple[Section, Rolled]]) -> Rolled:
    years = max(len(rolled.path) for _, rolled in pieces)
    return Rolled(
        joined(book, [(section, rolled.shares) for section, rolled in pieces]),
        joined(book, [(section, rolled.sources) for section, rolled in pieces]),
        joined(book, [(s, np.pad(r.path, ((years - len(r.path), 0), (0, 0)))) for s, r in pieces])
        if years
        else np.zeros((0, len(book))),
        pieces[0][1].trail,
    )


def with_known_pasts(
    book: Portfolio, years: int | None = None, *, strict: bool = False, reject: bool = False
) -> Portfolio:
    """Refuses the with-profits rows whose past cannot be rebuilt, or sets them aside.

    Those that were in force `years` ago have an opening value, and need no past. A policy with a
    premium of 0 is at fault only if `strict`, or if it has a paid-up date.
    """
    if "premium" not in book or not (strict or book._prepared("gaps", _may_lack_a_past)):
        return book
    stopped, strictly = _stopped(book), strict | _has_face_value(book)
    dated = ~np.isnan(book["paid_up_duration"])
    needed = book["with_profits"] & (book["duration"] > 0) & (book["duration"] < (years or np.inf))
    undated = needed & stopped & ~dated
    unpaid = needed & (strictly | dated) & (_layout.original_amounts(book, "premium") == 0)
    uncovered = needed & dated & (book["original_sum_assured"] == 0) & (book["sum_assured"] > 0)
    if not (undated | unpaid | uncovered).any():
        return book
    faults, rule = book._faults(reject=reject), "the asset share of a paid-up policy needs"
    cure = "original_premium and original_sum_assured. Give those, or an opening value"
    no_term = book._codes("premium_term") == 0
    for name, rows in (("premium_term", no_term), ("premium", ~no_term)):
        faults.add(undated & rows, name, f"{rule} its paid_up_date, {cure}")
    zero = unpaid & dated & (book["original_premium"] == 0)
    faults.add(zero, "original_premium", f"{rule} the yearly premium that it used to pay")
    faults.add(uncovered, "original_sum_assured", f"{rule} the sum that it used to assure")
    faults.add(
        unpaid & ~zero & ~undated,
        "premium",
        f"an asset share needs what was paid: if it is paid up, its paid_up_date, {cure}",
    )
    return book._without(faults)


def _stopped(book: Portfolio) -> Flags:
    stopped: Flags = book._codes("premium_term") == 0
    if "original_premium" in book:
        stopped |= (book["original_premium"] > 0) & (book["premium"] == 0)
    return stopped


def _has_face_value(book: Portfolio) -> Flags | bool:
    return "unit_value" in book and book._unitised() & (book["unit_value"] > 0)


def _may_lack_a_past(book: Portfolio) -> bool:
    return bool(_stopped(book).any() or np.any(_has_face_value(book)))


def negative_notes(count: int) -> list[str]:
    """A note for that many negative asset shares, unless there are none."""
    return [
        f"{count:,} asset {'share is' if count == 1 else 'shares are'} negative. That is so while "
        "the expenses of issue, the cost of cover and the benefits paid exceed the premiums with "
        "their interest: in a policy's first years, on term assurance, and at great ages. It is "
        "also so if premium holds an instalment, or a paid-up policy lacks its paid-up date."
    ] * (count > 0)
