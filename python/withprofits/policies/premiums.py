"""How much a policy pays, how often and for how long; and what it paid before it was made paid up."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE, MAX_AMOUNT
from withprofits._errors import InputError
from withprofits.policies import fields
from withprofits.policies.dates import DUE
from withprofits.policies.faults import Faults
from withprofits.policies.fields import Bytes
from withprofits.policies.terms import Where
from withprofits.policies.vocabulary import FOR_LIFE

# Instalments may add up to this much more than the yearly premium, for the cost of paying so.
_MODAL_LOADING = 0.15


def checked_payments(faults: Faults, where: Where, age: Bytes, term: Bytes) -> dict[str, Bytes]:
    """The columns `premium_term` and `frequency`, where they are not their defaults."""
    out: dict[str, Bytes] = {}
    single = where(lambda p: p._is_immediate_annuity)
    said = fields.says_single(faults) if "frequency" in faults.columns else np.False_
    if "premium_term" in faults.columns:
        out["premium_term"] = _premium_terms(faults, "premium_term", term, age)
        stated = fields.numbers(faults, "premium_term")
        single = single & np.isnan(stated)
        if said.any():
            faults.add(
                said & (stated > 1), "premium_term", "a single premium has a premium_term of 1"
            )
    if said.any():
        single = single | said
    if "frequency" in faults.columns:
        out["frequency"] = fields.frequencies(faults, "frequency", single if single.any() else None)
        out["frequency"][single] = 1
    if single.any():
        out["premium_term"] = np.where(single, np.uint8(1), out.get("premium_term", term))
    if "original_premium_term" in faults.columns:
        out["original_premium_term"] = _premium_terms(faults, "original_premium_term", term, age)
    return out


def _premium_terms(faults: Faults, name: str, term: Bytes, age: Bytes) -> Bytes:
    years = fields.years(faults, name, 0, blank=-1, high=9999)
    throughout = (years < 0) | ((term == FOR_LIFE) & (age + years > MAX_AGE))
    faults.add(
        ~throughout & (years > term),
        name,
        lambda row: f"premiums cannot go on past the term of {term[row]}",
    )
    return np.where(throughout, term, years.astype(np.uint8))


def checked_premiums(faults: Faults, where: Where, out: Mapping[str, Any]) -> dict[str, Any]:
    """The yearly `premium`, from itself or from an instalment; or nothing, if neither is given."""
    given, bought = faults.columns, where(lambda p: p._is_immediate_annuity)
    if "instalment_premium" not in given:
        return {"premium": fields.amounts(faults, "premium", bought)} if "premium" in given else {}
    if "frequency" not in given:
        raise InputError(
            "The policies have an instalment_premium, so they need a frequency: the number of "
            "instalments a year. Name its column, or fill it with defaults= (--default frequency=12).",
            column="frequency",
        )
    yearly = fields.optional(faults, "premium", 0, MAX_AMOUNT)
    instalments = fields.amounts(faults, "instalment_premium", bought | ~np.isnan(yearly))
    total = instalments * out["frequency"]
    faults.add(
        (instalments > 0) & (np.abs(total - yearly) > _MODAL_LOADING * yearly + 0.1),
        "instalment_premium",
        lambda row: (
            f"that is {total[row]:,.2f} a year, and premium is {yearly[row]:,.2f}; "
            "keep only the one that is right"
        ),
    )
    return {"premium": np.where(np.isnan(yearly), total, yearly)}


def checked_paid_up(faults: Faults, out: Mapping[str, Any]) -> dict[str, Any]:
    """When each policy was made paid up, if it was, and its amounts before. It has no more premiums."""
    given = faults.columns
    originals = {
        name: fields.optional(faults, name, 0, MAX_AMOUNT)
        for name in ("original_premium", "original_sum_assured")
        if name in given
    }
    if "paid_up_duration" not in given and "paid_up_date" not in given:
        return originals
    when = fields.optional(faults, "paid_up_duration", 0, MAX_AGE)
    found = {"paid_up_duration": when}
    if "paid_up_date" in given:
        found["paid_up_date"] = fields.from_entry(faults, "paid_up_date", np.isnan(when))
        when = np.fmax(when, found["paid_up_date"])
    for name, years in found.items():
        faults.add(
            years <= 0, name, "it must be after entry; leave it empty if the policy is not paid up"
        )
        faults.add(years > out["duration"] + DUE, name, "it cannot be after the valuation date")

    paid_up, stated = when > 0, out.get("premium_term", out["term"])
    original = out.get("original_premium_term", np.where(stated > 0, stated, out["term"]))
    return originals | {
        "paid_up_duration": when,
        "premium_term": np.where(paid_up, np.uint8(0), stated),
        "original_premium_term": np.where(paid_up, original, stated),
    }
