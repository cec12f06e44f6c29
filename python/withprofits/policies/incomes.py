"""The columns that shape an income, and those of a second life."""

from __future__ import annotations

from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE
from withprofits.policies import fields
from withprofits.policies.columns import Labels
from withprofits.policies.faults import Faults
from withprofits.policies.fields import Bytes
from withprofits.policies.terms import Where
from withprofits.policies.vocabulary import LIVES, LIVES_WORDS, NO_SECOND_LIFE

_NO_INCOME = "its product pays no income"
_DECIMALS = ". It is a decimal: for 50%, write 0.5"


def checked_incomes(faults: Faults, where: Where, term: Bytes) -> dict[str, Any]:
    """The columns `income_frequency`, `guaranteed_years` and `escalation`, if they are given."""
    given, out = faults.columns, dict[str, Any]()
    if given.keys().isdisjoint(("income_frequency", "guaranteed_years", "escalation")):
        return out
    none = ~where(lambda p: p._has_income)
    if "income_frequency" in given:
        out["income_frequency"] = fields.frequencies(faults, "income_frequency", none)
        out["income_frequency"][none] = 1
    if "guaranteed_years" in given:
        years = out["guaranteed_years"] = fields.years(faults, "guaranteed_years", 0, blank=0)
        faults.add(none & (years > 0), "guaranteed_years", _NO_INCOME)
        too_long = where(lambda p: p._defers) & (years.astype(np.int16) + term > MAX_AGE)
        faults.add(too_long, "guaranteed_years", f"it must end within {MAX_AGE} years of entry")
    if "escalation" in given:
        remedy = ". It is a decimal: for 3%, write 0.03"
        out["escalation"] = np.nan_to_num(fields.optional(faults, "escalation", -0.5, 0.5, remedy))
        faults.add(none & (out["escalation"] != 0), "escalation", _NO_INCOME)
    return out


def checked_second_lives(faults: Faults, where: Where, age_basis: str) -> dict[str, Any]:
    """The second life's age and sex, and `lives` and `second_share`, as far as they are given."""
    given, out = faults.columns, dict[str, Any]()
    if "second_entry_age" in given:
        out["second_entry_age"] = fields.years(faults, "second_entry_age", 0, blank=NO_SECOND_LIFE)
    if "second_birth_date" in given:
        stated = out.get("second_entry_age", np.full(faults.count, NO_SECOND_LIFE, np.uint8))
        gaps = stated == NO_SECOND_LIFE
        ages = fields.ages_at_entry(faults, "second_birth_date", age_basis, gaps)
        out["second_entry_age"] = np.where(np.isnan(ages), stated, ages).astype(np.uint8)
    if "second_sex" in given:
        out["second_sex"] = fields.sexes(faults, "second_sex")
    if "lives" not in given and "second_share" not in given:
        return out

    single = out.get("second_entry_age", np.full(faults.count, NO_SECOND_LIFE)) == NO_SECOND_LIFE
    lacking = "the policy has no second_entry_age or second_birth_date"
    if "lives" in given:
        codes = fields.coded(faults, "lives", LIVES_WORDS, LIVES)
        faults.add(single & (codes == LIVES.index("last_survivor")), "lives", lacking)
        faults.add(
            ~single & (codes == LIVES_WORDS["single"]), "lives", "the policy has a second life"
        )
        codes[codes >= len(LIVES)] = 0
        codes[single] = len(LIVES)
        out["lives"] = Labels(codes, (*LIVES, None))
    if "second_share" in given:
        share = out["second_share"] = fields.optional(faults, "second_share", 0, 1, _DECIMALS)
        none = ~where(lambda p: p._has_income)
        faults.add(none & (share > 0), "second_share", _NO_INCOME)
        faults.add(single & (share > 0), "second_share", lacking)
        share[none | single] = np.nan
    return out
