"""The columns of unitised policies, and of annuity options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE, MAX_AMOUNT
from withprofits._arrays import Flags, Floats
from withprofits.policies import fields
from withprofits.policies.catalogue import Catalogue
from withprofits.policies.columns import as_numbers
from withprofits.policies.faults import Faults
from withprofits.policies.terms import Where
from withprofits.policies.vocabulary import FOR_LIFE

# The most of each. None may be negative.
_MOST = {
    "unit_value": MAX_AMOUNT,
    "guaranteed_rate": 0.2,
    "yearly_withdrawal": MAX_AMOUNT,
    "withdrawal_from": MAX_AGE,
    "smoothed_payout": MAX_AMOUNT,
}


def checked_units(faults: Faults, units: Flags, out: Mapping[str, Any]) -> dict[str, Floats]:
    """The columns that unitised policies read, with NaN for blanks. Other rows may hold anything."""
    if not units.any():
        return {}
    fields.require(faults, "unit_value")
    found = {name: _figures(faults, name, units) for name in _MOST if name in faults.columns}
    faults.add(
        units & np.isnan(found["unit_value"]),
        "unit_value",
        "a unitised policy needs the face value of its units; write 0 if it has none yet",
    )
    if "withdrawal_from" in found:
        broken = units & (found["withdrawal_from"] % 1 > 0)
        faults.add(broken, "withdrawal_from", "it must be a policy year, from 1")
    if "with_profits" in out:
        faults.add(units & ~out["with_profits"], "with_profits", "a unitised policy has profits")
    check_unit_amounts(faults, units, out)
    return found


def check_unit_amounts(faults: Faults, units: Flags, out: Mapping[str, Any]) -> None:
    """An amount that a unitised policy would not read is refused, and not passed over."""
    reasons = {
        "bonus": "a unitised policy's bonus is part of its unit_value, so write 0 here",
        "debt": "a unitised policy cannot have a contingent debt",
    }
    for name in (name for name in reasons if name in out and units.any()):
        faults.add(units & (out[name] > 0), name, reasons[name])


def _figures(faults: Faults, name: str, rows: Flags) -> Floats:
    given, not_numbers = as_numbers(faults.columns[name])
    values, most = np.array(given, np.float64), _MOST[name]
    faults.add(None if not_numbers is None else not_numbers & rows, name, "it must be a number")
    remedy = ". It is a decimal: for 3%, write 0.03" if most < 1 else ", and not negative"
    bad = rows & ((values < 0) | (values > most))
    faults.add(bad, name, f"it must be between 0 and {most:g}{remedy}")
    return values


def checked_annuity_rates(
    faults: Faults, where: Where, catalogue: Catalogue, out: Mapping[str, Any]
) -> dict[str, Floats]:
    """The column `guaranteed_annuity_rate`, if it is given."""
    name = "guaranteed_annuity_rate"
    if name not in faults.columns:
        return {}
    remedy = ". It is the yearly income for each 1 of cash: for 1 in 9, write 0.111"
    rates, term = np.nan_to_num(fields.optional(faults, name, 0, 0.5, remedy)), out["term"]
    matures = where(lambda p: p._has_units or (p._pays("maturity") and not p._has_income))
    paid = np.array([product._on("survival").any(axis=0) for product in catalogue.products])
    also_paid = paid[out["product"].codes, np.clip(term, 1, MAX_AGE) - 1]
    faults.add(
        (rates > 0) & (~matures | (term == FOR_LIFE) | also_paid),
        name,
        "the option is on a maturity benefit, so the policy needs a term, and no other payment "
        "to survivors at its end",
    )
    return {name: rates}
