"""Guesses what an administration system's abbreviated headings and codes stand for."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence

from withprofits.io.policy_headings import _words, mismatch, other_ways

# Each idea, and the ways in which it is written.
_IDEAS = {
    "policy": "policy pol plcy poli contract cont contr ctrt cntr cert certificate",
    "number": "number no nbr num nr id ref reference key",
    "product": "product prod prd plan pln tariff tarif",
    "code": "code cd cde type typ tp ind indicator flag flg",
    "sex": "sex gender gndr gend sx",
    "birth": "birth brth bth born",
    "birth date": "dob",
    "date": "date dt dte dat",
    "entry": "entry ent issue iss start strt comm commence commencement cmnc incep inception incp "
    "eff effective",
    "entry date": "doc rcd doe doi",
    "age": "age",
    "entry age": "aae",
    "maturity": "maturity mat matur mty expiry exp",
    "maturity date": "dom",
    "term": "term trm period prd per",
    "years": "years year yrs yr",
    "months": "months month mths mth mos mo",
    "duration": "duration dur durn inforce",
    "sum": "sum face basic",
    "assured": "assured ass assd asrd insured ins",
    "sum assured": "sa bsa si",
    "amount": "amount amt value val",
    "premium": "premium prem prm prmm",
    "pay": "pay paying payment pmt pymt bill billing",
    "premium term": "ppt ppp",
    "annual": "annual ann annl annualised annualized yearly pa",
    "annual premium": "ap ape api aprm aprem",
    "instalment": "instalment installment inst instl modal mod",
    "frequency": "frequency freq frq mode",
    "bonus": "bonus bonuses bon bns rb",
    "attaching": "attaching att accrued acc accr vested vest declared decl reversionary rev total tot",
    "series": "series ser srs class cls group grp scale",
    "profits": "profits profit wp par participating partic",
    "paidup": "paidup pup pu",
    "paid": "paid pd",
    "up": "up",
    "original": "original orig",
    "unit": "unit units unt fund",
    "second": "second 2nd 2 joint jnt spouse sps",
    "life": "life lf la l 1 first",
    "count": "count cnt",
    "status": "status stat sts",
    "escalation": "escalation esc escal",
    "guarantee": "guarantee guaranteed guar gtee gtd",
    "annuity": "annuity anty income",
    "rate": "rate rt",
    "of": "of at in for cur curr current gross office risk",
}
_MEANINGS = {
    word: tuple(idea.split()) for idea, words in reversed(_IDEAS.items()) for word in words.split()
}
_IGNORED = {"of", "life", "code"}
# A heading must have all the ideas of one way, and no others but those after the colon.
_WAYS = {
    "policy_id": ("policy number:", "policy:"),
    "product": ("product: policy number", "policy:"),
    "sex": ("sex: policy assured",),
    "second_sex": ("second sex: assured",),
    "birth_date": ("birth: date assured",),
    "second_birth_date": ("second birth: date assured",),
    "entry_date": ("entry date: policy", "policy date:"),
    "entry_age": ("entry age: assured",),
    "second_entry_age": ("second entry age: assured",),
    "duration_months": ("duration months: policy",),
    "duration": ("duration: years policy",),
    "term_months": ("term months: policy",),
    "term": ("term: years policy",),
    "maturity_date": ("maturity date: policy",),
    "premium_term": ("premium term: pay years", "pay term: years", "premium years: pay"),
    "frequency": ("frequency: premium pay instalment",),
    "income_frequency": ("annuity frequency: pay",),
    "sum_assured": ("sum assured: amount", "sum: amount", "assured amount:"),
    "original_sum_assured": ("original sum: assured amount",),
    "original_premium": ("original premium: annual amount",),
    "instalment_premium": (
        "instalment premium: amount",
        "instalment amount:",
        "months premium: amount",
    ),
    "premium": ("premium: annual amount",),
    "bonus": ("bonus: attaching amount",),
    "series": ("bonus series:", "series:"),
    "status": ("status: policy",),
    "with_profits": ("profits:",),
    "paid_up_date": ("paidup date:", "paid up date:"),
    "unit_value": ("unit amount: sum",),
    "count": ("count: policy",),
    "escalation": ("escalation: rate annuity",),
    "guaranteed_annuity_rate": ("guarantee annuity rate:",),
    "guaranteed_years": ("guarantee term: years annuity", "guarantee years: annuity"),
    "guaranteed_rate": ("guarantee rate:",),
}
_PRODUCTS = {
    "deferred_annuity": r"def.*ann|^da(?![a-z])",
    "unitised": r"uwp|unit|bond",
    "pure_endowment": r"pure|^pe(?![a-z])",
    "endowment": r"end|^ea?(?![a-z])|^en(?![a-z])",
    "whole_life": r"^wo?l|whole",
    "term": r"te?rm|^l?ta?(?![a-z])",
    "annuity": r"ann|^ia(?![a-z])",
}
_CODES: dict[str, dict[str, object]] = {
    "frequency": {
        "m": 12,
        "mly": 12,
        "mth": 12,
        "q": 4,
        "qly": 4,
        "h": 2,
        "hy": 2,
        "hly": 2,
        "a": 1,
        "y": 1,
        "yly": 1,
    },
    "with_profits": {"w": True, "p": True},
}


@functools.cache
def _ideas(word: str) -> tuple[str, ...] | None:
    """The ideas in a word that may be several run together; None if some of it is unknown."""
    if word in _MEANINGS or not word:
        return _MEANINGS.get(word, ())
    for cut in range(len(word) - 2, 1, -1):
        if word[:cut] in _MEANINGS and (rest := _ideas(word[cut:])) is not None:
            return (*_MEANINGS[word[:cut]], *rest)
    return None


def guessed_columns(headings: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """A heading for each of our columns that is not `taken`, and for `series` and `status`, where just one fits.

    >>> guessed_columns(["POLNO", "PLN_CD", "SUM_ASSD", "PremTrm", "AGENT"], ())
    {'policy_id': 'POLNO', 'product': 'PLN_CD', 'sum_assured': 'SUM_ASSD', 'premium_term': 'PremTrm'}
    """
    found: dict[str, list[str]] = {}
    for heading in headings:
        parts = [_ideas(word) for word in _words(heading).split()]
        if None in parts:
            continue
        ideas = {idea for part in parts for idea in part or ()}
        names = [
            name
            for name, ways in _WAYS.items()
            if any(_fits(ideas - _IGNORED, way) for way in ways)
        ]
        if names == ["policy_id", "product"]:  # a policy's number, or its type
            names = names[1:] if "code" in ideas else names
        if names and not mismatch(names[0], heading):
            found.setdefault(names[0], []).append(heading)
    guesses: dict[str, str] = {}
    for name, (first, *others) in found.items():
        if not others and name not in taken and other_ways(name).isdisjoint({*taken, *guesses}):
            guesses[name] = first
    return guesses


def _fits(ideas: set[str], way: str) -> bool:
    needed, allowed = (set(words.split()) for words in way.split(":"))
    return needed <= ideas <= needed | allowed


def guessed_product(code: str) -> str | None:
    """The built-in product that a code hints at."""
    return next((name for name, cue in _PRODUCTS.items() if re.search(cue, code.lower())), None)


def guessed_code(column: str, code: str) -> object | None:
    """What one of the office's codes is likely to mean."""
    if column.endswith("frequency") and code.lstrip("0") in ("1", "2", "4", "12"):
        return int(code)
    return _CODES.get(column.removeprefix("income_"), {}).get(code.strip().lower())
