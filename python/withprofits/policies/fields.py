"""Reads one column as amounts, years, words or dates, and blames the rows that are not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits._arguments import MAX_AGE, MAX_AMOUNT
from withprofits._arrays import Flags, Floats
from withprofits._errors import InputError, suggestion
from withprofits.policies import vocabulary as words
from withprofits.policies.bounds import outside, sound_amounts, sound_years
from withprofits.policies.columns import (
    Labels,
    as_dates,
    as_labels,
    as_numbers,
    blanks,
    is_blank,
    recoded,
)
from withprofits.policies.dates import Dates, years_between
from withprofits.policies.faults import Faults

Bytes = NDArray[np.uint8]


def require(faults: Faults, *choices: str) -> None:
    """Stops unless one of those columns is there."""
    if any(name in faults.columns for name in choices):
        return
    others = [name for name in faults.columns if name not in words.COLUMNS]
    raise InputError(
        f"{faults.origin.name or 'The data'} has no column {' or '.join(choices)}."
        f"{suggestion(choices[0], others)} Its columns are: {', '.join(map(repr, faults.columns))}. "
        "When reading a file, name it in columns= (--column) or fill it with defaults= (--default).",
        column=choices[0],
    )


def numbers(faults: Faults, name: str) -> NDArray[Any]:
    """With NaN for blanks. It may share the caller's memory."""
    values, not_numbers = as_numbers(faults.columns[name])
    faults.add(not_numbers, name, "it must be a number")
    return values


def optional(faults: Faults, name: str, low: float, high: float, remedy: str = "") -> Floats:
    """A private copy, with NaN for blanks, of a column that may be absent."""
    if name not in faults.columns:
        return np.full(faults.count, np.nan)
    values = np.array(numbers(faults, name), dtype=np.float64)
    bad = (values < low) | (values > high)
    faults.add(bad, name, f"it must be between {low:g} and {high:g}{remedy}")
    values[bad] = np.nan
    return values


def amounts(faults: Faults, name: str, may_be_blank: Flags | None = None) -> Floats:
    """A private float64 copy of a column of money, or of counts. A blank that may be is 0."""
    low = -MAX_AMOUNT if name == "asset_share" else 0
    if (copy := sound_amounts(faults.columns[name], low, MAX_AMOUNT)) is not None:
        return copy
    values = np.array(numbers(faults, name), dtype=np.float64)
    if name == "debt" and "debt_term" in faults.columns:
        may_be_blank = ~(as_numbers(faults.columns["debt_term"])[0] > 0)
    if may_be_blank is not None:
        values[np.isnan(values) & may_be_blank] = 0
    faults.add(
        outside(values, low, MAX_AMOUNT),
        name,
        lambda row: (
            "it needs a number; write 0 if there is none"
            if np.isnan(values[row])
            else f"it must be between {low:g} and {MAX_AMOUNT:g}"
            + (", and not negative" if values[row] < 0 == low else "")
        ),
    )
    return values


def years(
    faults: Faults, name: str, low: int, *, blank: int | None = None, high: int = MAX_AGE
) -> NDArray[Any]:
    """Whole years, as bytes; or as 16-bit integers if they can be negative or above 255."""
    if low == 0 and (copy := sound_years(faults.columns[name], MAX_AGE)) is not None:
        return copy if high <= 255 else copy.astype(np.int16)
    values = numbers(faults, name)
    empty = np.isnan(values) if values.dtype.kind == "f" and blank is not None else None
    if empty is not None:
        values = np.fmax(values, 0) + np.fmin(values, 0)  # quicker than `where`
    rule = f"it must be a whole number of years from {low} to {MAX_AGE}"
    bad = outside(values, low, high)
    if bad is not None:
        faults.add(bad, name, rule)
        values = np.where(bad, 0, values)
    whole = values.astype(np.uint8 if low >= 0 and high <= 255 else np.int16)
    if values.dtype.kind == "f":
        faults.add(whole != values, name, rule)
    if empty is not None and blank:
        whole[empty] = blank
    return whole


def coded(
    faults: Faults, name: str, meanings: Mapping[str, int], allowed: tuple[str, ...]
) -> Bytes:
    """The code of each word. A blank has the meaning of '', if there is one."""
    labels = as_labels(faults.columns[name])
    keys = ["" if is_blank(label) else words.squashed(label) for label in labels.names]
    table = [meanings.get(key, 255) for key in keys]
    codes = recoded(labels.codes, table)
    if 255 in table:
        faults.add(codes == 255, name, f"it must be {', '.join(allowed[:-1])} or {allowed[-1]}")
        codes[codes == 255] = 1
    return codes


def says_single(faults: Faults) -> Flags:
    """The rows whose `frequency` is a single premium."""
    labels = as_labels(faults.columns["frequency"])
    table = [words.SINGLE_WORDS.get(words.squashed(label), 0) for label in labels.names]
    return recoded(labels.codes, table).view(bool) if any(table) else np.zeros(faults.count, bool)


def frequencies(faults: Faults, name: str, may_be_blank: Flags | None = None) -> Bytes:
    """Payments a year. Where it may be, a blank, a 0 or a single premium is 1."""
    none = {} if may_be_blank is None else dict.fromkeys(("", "0", *words.SINGLE_WORDS), 0)
    codes = coded(faults, name, words.FREQUENCY_WORDS | none, ("1", "2", "4", "12"))
    if may_be_blank is not None:
        faults.add((codes == 0) & ~may_be_blank, name, "it must be 1, 2, 4 or 12")
        np.maximum(codes, 1, out=codes)
    return codes


def yes_or_no(faults: Faults, name: str, if_blank: Flags) -> Flags:
    """True and false, in their usual spellings."""
    codes = coded(faults, name, words.YES_NO_WORDS | {"": 2}, ("true", "false"))
    answers: Flags = (codes == 1) | ((codes == 2) & if_blank)
    return answers


def sexes(faults: Faults, name: str) -> Labels:
    """Keys to mortality tables."""
    labels = as_labels(faults.columns[name])
    tidy = [words.sex_label(value) for value in labels.names]
    names = sorted(set(tidy), key=lambda value: (value is None, value))
    if len(names) > 256:
        raise InputError(
            f"{name} has {len(names):,} different values, but it is the key to a mortality table "
            "and may have at most 256.",
            column=name,
        )
    return Labels(recoded(labels.codes, [names.index(value) for value in tidy]), (*names,))


def dates(faults: Faults, name: str, needed: Flags | None = None) -> Dates:
    """Days. Rows that are not `needed` may hold anything."""
    days = as_dates(faults.columns[name])
    bad = ~((days >= np.datetime64("1600-01-01")) & (days < np.datetime64("2400-01-01")))
    faults.add(
        bad if needed is None else bad & needed, name, "it must be a date, such as 2020-04-03"
    )
    return np.where(bad, np.datetime64("2000-01-01"), days) if bad.any() else days


def from_entry(
    faults: Faults, name: str, wanted: Flags | bool = True, *, backwards: bool = False
) -> Floats:
    """The years from the entry date to a date that may be blank, or from it to the entry date.

    Rows that are not `wanted` count as blank.
    """
    filled = wanted & ~blanks(faults.columns[name])
    found = np.full(faults.count, np.nan)
    if filled.any():
        require(faults, "entry_date")
        ends = dates(faults, "entry_date")[filled], dates(faults, name, filled)[filled]
        found[filled] = years_between(*(ends[::-1] if backwards else ends))
    return found


def ages_at_entry(faults: Faults, name: str, age_basis: str, wanted: Flags | bool = True) -> Floats:
    """Whole ages from a column of birth dates, with NaN for blanks."""
    exact = from_entry(faults, name, wanted, backwards=True)
    faults.add(exact < 0, name, "it cannot be after the entry_date")
    ages = np.floor(exact + {"last": 0, "nearest": 0.5, "next": 1}[age_basis])
    faults.add(ages > MAX_AGE, name, f"the entry age cannot be above {MAX_AGE}")
    return np.asarray(np.clip(ages, 0, MAX_AGE))
