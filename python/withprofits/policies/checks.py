"""Checks a book's columns, and brings them to one form."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE
from withprofits._arrays import Flags, frozen
from withprofits._errors import suggestion
from withprofits.policies import fields, incomes, premiums, terms, units
from withprofits.policies.catalogue import STANDARD, Catalogue
from withprofits.policies.columns import Column, Labels, as_labels, is_blank, recoded, where_coded
from withprofits.policies.faults import Faults
from withprofits.policies.vocabulary import AGE_COLUMNS, AMOUNTS, DURATION_COLUMNS
from withprofits.products.product import Product


@dataclass(frozen=True)
class Reading:
    """What a book's columns need beside them."""

    valuation_date: datetime.date | None = None
    age_basis: str = "last"
    catalogue: Catalogue = STANDARD


def checked_columns(faults: Faults, reading: Reading) -> dict[str, Column]:
    """The policy columns in the form that a Portfolio keeps. Bad rows go to `faults`."""
    given = faults.columns
    for choices in (("product",), AGE_COLUMNS, DURATION_COLUMNS):
        fields.require(faults, *choices)
    product, used = _products(faults, reading.catalogue)

    # Only the products that occur count, so most tests have the same answers as another.
    flags = functools.cache(lambda passes: frozen(where_coded(product.codes, list(passes))))

    def where(test: Callable[[Product], object]) -> Flags:
        return flags(
            tuple(
                code in used and bool(test(p)) for code, p in enumerate(reading.catalogue.products)
            )
        )

    out: dict[str, Any] = {"product": product}
    unitised = where(lambda p: p._has_units)
    if "sum_assured" not in given and not (len(unitised) and unitised.all()):
        fields.require(faults, "sum_assured")
    if "sex" in given:
        out["sex"] = fields.sexes(faults, "sex")
    age = out["entry_age"] = _entry_ages(faults, reading.age_basis)
    term = out["term"] = terms.checked_terms(faults, where, age)
    out["duration"] = terms.checked_durations(faults, where, term, reading.valuation_date)
    out |= premiums.checked_payments(faults, where, age, term)
    if "with_profits" in given:
        usual = where(lambda p: p.with_profits)
        out["with_profits"] = fields.yes_or_no(faults, "with_profits", usual)
    if "age_rating" in given:
        rating = out["age_rating"] = fields.years(faults, "age_rating", -MAX_AGE, blank=0)
        rated = age + rating
        faults.add(
            (rated < 0) | (rated > MAX_AGE),
            "age_rating",
            f"the rated age must be between 0 and {MAX_AGE}",
        )
    if "debt_term" in given:
        out["debt_term"] = fields.years(faults, "debt_term", 0, blank=0)
    if "debt_decreasing" in given:
        out["debt_decreasing"] = fields.yes_or_no(
            faults, "debt_decreasing", np.zeros(len(age), bool)
        )
    out |= incomes.checked_incomes(faults, where, term)
    out |= incomes.checked_second_lives(faults, where, reading.age_basis)

    for name in AMOUNTS:
        if name == "premium":
            out |= premiums.checked_premiums(faults, where, out)
        elif name in given:
            optional = name in ("sum_assured", "bonus") and unitised.any()
            out[name] = fields.amounts(faults, name, unitised if optional else None)
    if "sum_assured" not in out:
        out["sum_assured"] = np.zeros(len(age))
    out |= premiums.checked_paid_up(faults, out)
    check_debts(faults, out)
    out |= units.checked_units(faults, unitised, out)
    out |= units.checked_annuity_rates(faults, where, reading.catalogue, out)
    return out


def check_debts(faults: Faults, out: Mapping[str, Any]) -> None:
    """A debt needs a term, and cannot be more than the sum assured."""
    if "debt" not in out:
        return
    faults.add(out["debt"] > out["sum_assured"], "debt", "it cannot exceed the sum assured")
    no_term = (out["debt"] > 0) & (out.get("debt_term", 0) == 0)
    faults.add(no_term, "debt_term", "a policy with a debt needs the years for which it runs")


def _products(faults: Faults, catalogue: Catalogue) -> tuple[Labels, set[int]]:
    """Each row's place in the catalogue; and the places that may occur."""
    labels, known = as_labels(faults.columns["product"]), catalogue.codes
    places = [None if is_blank(word) else catalogue.place(word) for word in labels.names]
    if None in places:
        listed = ", ".join(known[:20]) + (", …" if len(known) > 20 else "")
        faults.add(
            where_coded(labels.codes, [place is None for place in places]),
            "product",
            lambda row: (
                f"it must be one of {listed}.{suggestion(labels.names[labels.codes[row]], known)} "
                "Define a code of your own with products= (--product, or [products] in a run file)."
            ),
        )
    codes = [1 if place is None else place for place in places]
    return Labels(recoded(labels.codes, codes), known), set(codes)


def _entry_ages(faults: Faults, age_basis: str) -> fields.Bytes:
    if "entry_age" in faults.columns:
        return fields.years(faults, "entry_age", 0)
    fields.require(faults, "entry_date")
    ages = fields.ages_at_entry(faults, "birth_date", age_basis)
    faults.add(np.isnan(ages), "birth_date", "it must be a date, such as 2020-04-03")
    return np.nan_to_num(ages).astype(np.uint8)
