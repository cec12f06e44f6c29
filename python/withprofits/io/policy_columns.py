"""Matches a file's headings to the policy columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from withprofits._errors import InputError, shown, suggestion
from withprofits.io.header import key, unnumbered
from withprofits.io.policy_headings import mismatch
from withprofits.policies.vocabulary import AGE_COLUMNS, COLUMNS, DURATION_COLUMNS

# Only names with one meaning are here. "Age", say, might be the age now.
_SYNONYMS = {
    "policy_id": "id policy policyno policynumber policyref policyreference contractid contractno",
    "product": "plan producttype plantype policytype",
    "sex": "gender",
    "entry_age": "issueage ageatentry ageatissue ageatinception",
    "birth_date": "dateofbirth dob birthday",
    "duration": "durationyears yearsinforce policyduration",
    "duration_months": "durationmth durationmths monthsinforce duration(months) durationinmonths "
    "duration(mth) duration(mths)",
    "entry_date": "issuedate dateofentry dateofissue startdate commencementdate inceptiondate",
    "term": "policyterm termyears benefitterm",
    "term_months": "termmths termmth terminmonths policytermmonths term(months) term(mths)",
    "maturity_date": "dateofmaturity",
    "instalment_premium": "installmentpremium premiuminstalment premiuminstallment modalpremium",
    "paid_up_date": "datepaidup datemadepaidup pupdate",
    "original_premium": "premiumbeforepaidup",
    "original_sum_assured": "sumassuredbeforepaidup originalfaceamount",
    "second_entry_age": "secondissueage secondlifeentryage secondageatentry",
    "second_birth_date": "seconddob seconddateofbirth secondlifedob",
    "second_sex": "secondgender secondlifesex",
    "guaranteed_years": "guaranteeperiod guaranteedperiod guaranteeyears",
    "escalation": "escalationrate",
    "sum_assured": "faceamount facevalue suminsured basicsumassured sa",
    "premium": "annualpremium officepremium grosspremium yearlypremium annualisedpremium "
    "annualizedpremium",
    "premium_term": "premiumpayingterm premiumpaymentterm paymentterm premterm",
    "frequency": "premiumfrequency paymentfrequency freq premfreq",
    "bonus": "bonuses attachingbonus accruedbonus reversionarybonus declaredbonus vestedbonus",
    "with_profits": "withprofit participating par",
    "count": "policycount policies numberofpolicies",
    "age_rating": "yearsrated",
    "unit_value": "unitsvalue valueofunits",
    "guaranteed_annuity_rate": "gar",
    "debt": "contingentdebt",
}
_EXACT = {key(name): name for name in COLUMNS}
_SIMILAR = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


def check_names(option: str, names: Iterable[str]) -> None:
    """Stops at a name that is not a policy column."""
    for name in names:
        if name not in COLUMNS:
            raise InputError(
                f"{option} has {shown(name)}, which is not a policy column."
                f"{suggestion(name, COLUMNS)} It takes our names as keys: {', '.join(COLUMNS)}.",
                column=name,
            )


def is_known(heading: str, columns: Mapping[str, str]) -> bool:
    """Whether a cell reads as a heading."""
    word = key(heading)
    return word in _EXACT or word in _SIMILAR or any(word == key(c) for c in columns.values())


def match_columns(file: str, header: Sequence[str], columns: Mapping[str, str]) -> dict[str, str]:
    """Our name for each heading that has one: by `columns`, by its own name, or by a synonym."""
    matched: dict[str, str] = {}
    for ours, theirs in columns.items():
        found = [name for name in header if name == theirs] or [
            name for name in header if key(name) == key(theirs)
        ]
        if len(found) != 1:
            raise InputError(
                f"{file} has {'several columns like' if found else 'no column'} {shown(theirs)} "
                f"for {ours}.{suggestion(theirs, header)} It has: {', '.join(map(shown, header))}.",
                column=ours,
            )
        if fault := mismatch(ours, found[0]):
            raise InputError(
                f"{file}: {shown(found[0])} cannot be {ours}. By its heading, {fault} or, if the "
                "heading misleads, change it.",
                column=ours,
            )
        matched[ours] = found[0]

    settled = set(matched)
    for family in (AGE_COLUMNS, DURATION_COLUMNS[:2]):
        settled |= set(family) if settled & set(family) else set()
    for meanings in (_EXACT, _SIMILAR):
        free = [name for name in header if name not in matched.values()]
        for heading in free:
            ours = meanings.get(key(unnumbered(heading)), "")
            if ours and ours not in settled and matched.setdefault(ours, heading) != heading:
                raise InputError(
                    f"{file} has both {shown(matched[ours])} and {shown(heading)} for {ours}. "
                    "Choose one with columns= (--column).",
                    column=ours,
                )
        settled |= set(matched)
    return matched
