"""Checks a book's columns, and brings them to one form."""

from __future__ import annotations

import datetime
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
    Column,
    Labels,
    as_dates,
    as_labels,
    as_numbers,
    is_blank,
    recoded,
)
from withprofits.policies.dates import ANNIVERSARY, Dates, years_between
from withprofits.policies.faults import Faults
from withprofits.policies.vocabulary import (
    AGE_COLUMNS,
    AMOUNTS,
    COLUMNS,
    DURATION_COLUMNS,
    FOR_LIFE,
)

Bytes = NDArray[np.uint8]


def checked_columns(
    faults: Faults, valuation_date: datetime.date | None, age_basis: str
) -> dict[str, Column]:
    """The policy columns in the form that a Portfolio keeps. Bad rows go to `faults`."""
    given = faults.columns
    for choices in (("product",), AGE_COLUMNS, DURATION_COLUMNS, ("sum_assured",)):
        _require(faults, *choices)

    product = _coded(faults, "product", words.PRODUCT_WORDS, words.PRODUCTS)
    out: dict[str, Any] = {"product": Labels(product, words.PRODUCTS)}
    if "sex" in given:
        out["sex"] = _sexes(given["sex"])
    age = out["entry_age"] = _entry_ages(faults, age_basis)
    term = out["term"] = _terms(faults, product, age)
    out["duration"] = _durations(faults, term, valuation_date)
    if "premium_term" in given:
        out["premium_term"] = _premium_terms(faults, term, age)
    if "frequency" in given:
        out["frequency"] = _coded(faults, "frequency", words.FREQUENCY_WORDS, ("1", "2", "4", "12"))
    if "with_profits" in given:
        out["with_profits"] = _yes_or_no(faults, "with_profits", product != words.TERM)
    if "age_rating" in given:
        rating = out["age_rating"] = _years(faults, "age_rating", -MAX_AGE, blank=0)
        rated = age + rating
        faults.add(
            (rated < 0) | (rated > MAX_AGE),
            "age_rating",
            f"the rated age must be between 0 and {MAX_AGE}",
        )
    if "debt_term" in given:
        out["debt_term"] = _years(faults, "debt_term", 0, blank=0)
    if "debt_decreasing" in given:
        out["debt_decreasing"] = _yes_or_no(faults, "debt_decreasing", np.zeros(len(age), bool))
    out |= {name: checked_amount(faults, name) for name in AMOUNTS if name in given}
    check_debts(faults, out)
    return out


def _require(faults: Faults, *choices: str) -> None:
    if any(name in faults.columns for name in choices):
        return
    others = [name for name in faults.columns if name not in COLUMNS]
    raise InputError(
        f"{faults.origin.name or 'The data'} has no column {' or '.join(choices)}."
        f"{suggestion(choices[0], others)} Its columns are: {', '.join(map(repr, faults.columns))}. "
        "When reading a file, name it in columns= (--column) or fill it with defaults= (--default).",
        column=choices[0],
    )


def _numbers(faults: Faults, name: str) -> NDArray[Any]:
    values, not_numbers = as_numbers(faults.columns[name])
    faults.add(not_numbers, name, "it must be a number")
    return values


def checked_amount(faults: Faults, name: str) -> Floats:
    """A private float64 copy of a column of money, or of counts."""
    low = -MAX_AMOUNT if name == "asset_share" else 0
    if (copy := sound_amounts(faults.columns[name], low, MAX_AMOUNT)) is not None:
        return copy
    values = np.array(_numbers(faults, name), dtype=np.float64)
    if name == "debt" and "debt_term" in faults.columns:
        values[np.isnan(values) & ~(as_numbers(faults.columns["debt_term"])[0] > 0)] = 0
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


def check_debts(faults: Faults, out: Mapping[str, Any]) -> None:
    """A debt needs a term, and cannot be more than the sum assured."""
    if "debt" not in out:
        return
    faults.add(out["debt"] > out["sum_assured"], "debt", "it cannot exceed the sum assured")
    no_term = (out["debt"] > 0) & (out.get("debt_term", 0) == 0)
    faults.add(no_term, "debt_term", "a policy with a debt needs the years for which it runs")


def _years(
    faults: Faults, name: str, low: int, *, blank: int | None = None, high: int = MAX_AGE
) -> NDArray[Any]:
    """Whole years, as bytes; or as 16-bit integers if they can be negative or above 255."""
    if low == 0 and (copy := sound_years(faults.columns[name], MAX_AGE)) is not None:
        return copy if high <= 255 else copy.astype(np.int16)
    values = _numbers(faults, name)
    if values.dtype.kind == "f" and blank is not None:
        values = np.where(np.isnan(values), blank, values)
    rule = f"it must be a whole number of years from {low} to {MAX_AGE}"
    bad = outside(values, low, high)
    if bad is not None:
        faults.add(bad, name, rule)
        values = np.where(bad, 0, values)
    years = values.astype(np.uint8 if low >= 0 and high <= 255 else np.int16)
    if values.dtype.kind == "f":
        faults.add(years != values, name, rule)
    return years


def _coded(
    faults: Faults, name: str, meanings: Mapping[str, int], allowed: tuple[str, ...]
) -> Bytes:
    """The code of each word. A blank has the meaning of '', if there is one."""
    labels = as_labels(faults.columns[name])
    keys = ["" if is_blank(label) else words.squashed(label) for label in labels.names]
    table = [meanings.get(key, 255) for key in keys]
    codes = recoded(labels.codes, table)
    if 255 in table:
        faults.add(
            codes == 255,
            name,
            lambda row: (
                f"it must be {', '.join(allowed[:-1])} or {allowed[-1]}."
                + suggestion(labels.names[labels.codes[row]], allowed if name == "product" else ())
            ),
        )
        codes[codes == 255] = 1
    return codes


def _yes_or_no(faults: Faults, name: str, if_blank: Flags) -> Flags:
    codes = _coded(faults, name, words.YES_NO_WORDS | {"": 2}, ("true", "false"))
    answers: Flags = (codes == 1) | ((codes == 2) & if_blank)
    return answers


def _sexes(column: Column) -> Labels:
    labels = as_labels(column)
    tidy = [words.sex_label(name) for name in labels.names]
    names = sorted(set(tidy), key=lambda name: (name is None, name))
    if len(names) > 256:
        raise InputError(
            f"sex has {len(names):,} different values, but it is the key to a mortality table "
            "and may have at most 256.",
            column="sex",
        )
    return Labels(recoded(labels.codes, [names.index(name) for name in tidy]), (*names,))


def _dates(faults: Faults, name: str) -> Dates:
    dates = as_dates(faults.columns[name])
    bad = ~((dates >= np.datetime64("1600-01-01")) & (dates < np.datetime64("2400-01-01")))
    faults.add(bad, name, "it must be a date, such as 2020-04-03")
    return np.where(bad, np.datetime64("2000-01-01"), dates)


def _entry_ages(faults: Faults, age_basis: str) -> Bytes:
    if "entry_age" in faults.columns:
        return _years(faults, "entry_age", 0)
    _require(faults, "entry_date")
    exact = years_between(_dates(faults, "birth_date"), _dates(faults, "entry_date"))
    faults.add(exact < 0, "birth_date", "it cannot be after the entry_date")
    ages = np.floor(exact + {"last": 0, "nearest": 0.5, "next": 1}[age_basis])
    faults.add(ages > MAX_AGE, "birth_date", f"the entry age cannot be above {MAX_AGE}")
    return np.clip(ages, 0, MAX_AGE).astype(np.uint8)


def _terms(faults: Faults, product: Bytes, age: Bytes) -> Bytes:
    for_life = product == words.WHOLE_LIFE
    if "term" not in faults.columns:
        if not for_life.all():
            _require(faults, "term")
        return np.full(len(product), FOR_LIFE, np.uint8)
    # Extracts often mark whole life with a term such as 99 or 999.
    term = _years(faults, "term", 0, blank=0, high=9999 if for_life.any() else MAX_AGE)
    if for_life.any():
        faults.add(
            for_life & (term > 0) & (age + term < 100),
            "term",
            "whole life has no term: leave it empty, and put the years of payment in premium_term",
        )
    elif term.all():
        return term
    faults.add(
        ~for_life & ((term == 0) | (term > MAX_AGE)),
        "term",
        f"this product needs a term from 1 to {MAX_AGE} years",
    )
    terms: Bytes = term.astype(np.uint8) | for_life.view(np.uint8) * np.uint8(FOR_LIFE)
    return terms


def _premium_terms(faults: Faults, term: Bytes, age: Bytes) -> Bytes:
    years = _years(faults, "premium_term", 0, blank=9999, high=9999)
    blank = np.isnan(as_numbers(faults.columns["premium_term"])[0])
    throughout = blank | ((term == FOR_LIFE) & (age + years > MAX_AGE))
    faults.add(
        ~throughout & (years > term),
        "premium_term",
        lambda row: f"premiums cannot go on past the term of {term[row]}",
    )
    return np.where(throughout, term, years.astype(np.uint8))


def _durations(faults: Faults, term: Bytes, valuation_date: datetime.date | None) -> Floats | Bytes:
    """Years in force; as bytes if they came as int64."""
    given = faults.columns
    found: dict[str, NDArray[Any]] = {}
    if "entry_date" in given and valuation_date is not None:
        today = np.array(valuation_date, "M8[D]")
        found["entry_date"] = years_between(_dates(faults, "entry_date"), today)
    if "duration_months" in given:
        found["duration_months"] = _numbers(faults, "duration_months").astype(np.float64) / 12
    if "duration" in given:
        whole = sound_years(given["duration"], MAX_AGE)
        found["duration"] = (
            np.array(_numbers(faults, "duration"), np.float64) if whole is None else whole
        )
    if not found:
        raise InputError(
            "The policies have an entry_date and no duration, so they need a valuation_date "
            "(--valuation-date), such as 2025-12-31.",
            column="entry_date",
        )

    (name, duration), *others = found.items()
    faults.add(
        None if duration.dtype == np.uint8 else outside(duration, 0, MAX_AGE),
        name,
        lambda row: (
            "a policy cannot start after the valuation date, so its time in force must be 0 or more"
            if duration[row] < 0
            else f"the time in force must be from 0 to {MAX_AGE} years"
        ),
    )
    late = duration > term
    if late.any():
        late &= duration > term + ANNIVERSARY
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
