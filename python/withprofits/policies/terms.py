"""A policy's term and its time in force, however they were given."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from withprofits._arguments import MAX_AGE
from withprofits._arrays import Flags, Floats
from withprofits._errors import InputError
from withprofits.policies import fields
from withprofits.policies.bounds import any_above, outside, sound_amounts
from withprofits.policies.columns import as_dates, blanks
from withprofits.policies.dates import ANNIVERSARY, years_between
from withprofits.policies.faults import Faults
from withprofits.policies.fields import Bytes
from withprofits.policies.vocabulary import FOR_LIFE, TERM_COLUMNS
from withprofits.products.product import Product

# The rows whose product passes a test.
Where: TypeAlias = Callable[[Callable[[Product], object]], Flags]

_FEW_DAYS = 0.01


def checked_terms(faults: Faults, where: Where, age: Bytes) -> Bytes:
    """Whole years, or FOR_LIFE."""
    for_life, needs_term = where(lambda p: p.for_life), where(lambda p: p.for_life is False)
    given = [name for name in TERM_COLUMNS if name in faults.columns]
    if not given:
        if needs_term.any():
            fields.require(faults, *TERM_COLUMNS)
        return np.full(len(age), FOR_LIFE, np.uint8)

    if "term" in given:
        # Extracts often mark whole life with a term such as 99 or 999.
        term = fields.years(faults, "term", 0, blank=0, high=MAX_AGE if needs_term.all() else 9999)
    else:
        term = np.zeros(len(age), np.int16)
    for name in given["term" in given :]:
        if name == "term_months" or "entry_date" in faults.columns or len(given) == 1:
            term = _filled_from(faults, name, term, for_life)
        else:
            faults.add(
                ~for_life & (term == 0) & _has_date(faults, name),
                name,
                "that gives a term only with an entry_date; add one, or fill in the term",
            )
    if needs_term.all() and term.all() and term.dtype == np.uint8:
        return term

    faults.add(
        for_life & (term > 0) & (age + term < 100),
        given[0],
        "whole life has no term: leave it empty, and put the years of payment in premium_term",
    )
    open_ended = for_life | (~needs_term & ((term == 0) | (term > MAX_AGE)))
    faults.add(
        ~open_ended & ((term == 0) | (term > MAX_AGE)),
        given[0],
        f"this product needs a term from 1 to {MAX_AGE} years",
    )
    terms: Bytes = term.astype(np.uint8) | open_ended.view(np.uint8) * np.uint8(FOR_LIFE)
    return terms


def _has_date(faults: Faults, name: str) -> Flags:
    """A date such as 9999-12-31 stands for none."""
    column = faults.columns[name]
    return ~blanks(column) & ~(as_dates(column) >= np.datetime64("2400-01-01"))


def _filled_from(faults: Faults, name: str, term: NDArray[Any], for_life: Flags) -> NDArray[Any]:
    """The terms so far, with their gaps filled from months or a date. Where both are given they must agree."""
    if name == "term_months":
        exact = fields.optional(faults, name, 0, 999_999) / 12
    else:
        fields.require(faults, "entry_date")
        dated = _has_date(faults, name)
        ends = fields.dates(faults, "entry_date"), fields.dates(faults, name, dated)
        exact = np.where(dated, years_between(*ends), 0)
        faults.add(dated & (exact <= 0), name, "it must be after the entry_date")
    exact = np.nan_to_num(exact).clip(0, 9999)
    faults.add(
        ~for_life & (term > 0) & (exact > 0) & (np.abs(exact - term) > _FEW_DAYS),
        name,
        lambda row: f"that is a term of {exact[row]:.5g} years, and term is {term[row]}",
    )
    faults.add(
        ~for_life & (term == 0) & (exact % 1 > 0) & (exact <= MAX_AGE),
        name,
        lambda row: (
            f"that is a term of {exact[row]:.5g} years, and only a whole number of years can be "
            "valued: the policy must mature on an anniversary"
        ),
    )
    return np.where(term > 0, term, np.ceil(exact).astype(np.int16))


def checked_durations(
    faults: Faults, where: Where, term: Bytes, valuation_date: datetime.date | None
) -> Floats:
    """Years in force."""
    given = faults.columns
    found: dict[str, Floats] = {}
    if "entry_date" in given and valuation_date is not None:
        today = np.array(valuation_date, "M8[D]")
        found["entry_date"] = years_between(fields.dates(faults, "entry_date"), today)
    if "duration_months" in given:
        found["duration_months"] = fields.numbers(faults, "duration_months").astype(np.float64) / 12
    sound = sound_amounts(given["duration"], 0, MAX_AGE) if "duration" in given else None
    if "duration" in given:
        found["duration"] = (
            np.array(fields.numbers(faults, "duration"), np.float64) if sound is None else sound
        )
    if not found:
        raise InputError(
            "The policies have an entry_date and no duration, so they need a valuation_date "
            "(--valuation-date), such as 2025-12-31.",
            column="entry_date",
        )

    (name, duration), *others = found.items()
    faults.add(
        None if duration is sound else outside(duration, 0, MAX_AGE),
        name,
        lambda row: (
            "a policy cannot start after the valuation date, so its time in force must be 0 or more"
            if duration[row] < 0
            else f"the time in force must be from 0 to {MAX_AGE} years"
        ),
    )
    if any_above(duration, term):
        late = (duration > term + ANNIVERSARY) & ~where(lambda p: p._defers)
        faults.add(
            late,
            name,
            lambda row: (
                f"that is past the term of {term[row]} years; "
                "correct it, or remove the matured policy"
            ),
        )
    for other, years in others:
        faults.add(
            np.abs(years - duration) >= 1,
            other,
            lambda row: f"{name} gives {duration[row]:.4g} years in force; keep only one of them",
        )
    return duration
