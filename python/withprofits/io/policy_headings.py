"""What a heading says of its column: which of ours it may be, and in what units."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Mapping

from withprofits._errors import shown
from withprofits.io.header import key, unnumbered
from withprofits.policies.vocabulary import AGE_COLUMNS, COLUMNS, DURATION_COLUMNS

# Columns that give the same thing in different ways.
_FAMILIES = (
    AGE_COLUMNS,
    DURATION_COLUMNS,
    ("term", "term_months", "maturity_date"),
    ("premium", "instalment_premium"),
    ("second_entry_age", "second_birth_date"),
)
_PAYING = r"prem|\bprm|pay|\bpmt|contrib|beitrag|\bprime"
_PERIOD = r"term|\btrm|period(?!ic)|\bper$|years|\by(ea)?r\b|yrs|dur|months|mths|length|dauer"
_ENDING = r"ceas|cessation|\bend|expir|until|\bto age|stop|limit|\blast\b|final"


def _both(first: str, second: str) -> str:
    return rf"^(?=.*({first}))(?=.*({second}))"


# Patterns over a heading's words. The first that fits is taken.
_CUES = {
    "guaranteed_annuity_rate": r"\bga[or]\b|" + _both("guar|gtee|gtd", "annuity"),
    "guaranteed_rate": _both("guar|gtee|gtd|garantie", "rate|growth|interest|zins"),
    "yearly_withdrawal": r"withdraw",
    "debt_term": _both("debt|lien\\b", _PERIOD),
    "debt_decreasing": _both("debt|lien\\b", "decr|reduc|fall"),
    "debt": r"debt|\blien\b",
    "paid_up_date": r"paid ?up|\bpup\b",
    "premium_term": rf"{_both(_PAYING, f'{_PERIOD}|{_ENDING}')}|\b(ppt|ppp|pt|pup)\b|paid ?up"
    r"|single prem",
    "frequency": r"freq|\bfrq|mode\b|\bmodal|periodicit|instal|billing|zahlweise|"
    + _both(_PAYING, r"interval|cycle|basis|pattern|ments (per|a|p a|pa)\b"),
    "count": r"\bpols|policies|contracts|(?<!ac)(?<!dis)counts?\b|cnt\b|lives|weight|\bwgt|\bqty"
    r"|quantity|multipl|scal(e|ing)|anzahl|\b(number|num|no|nbr?|n) (of|pol|in ?force|if\b)"
    r"|^(n|num|number|nbr|units|in ?force)$|\b(if init|init if|nop)\b",
    "bonus": r"bonus|\b(bon|bns|rb|pua)\b|reversion|additions|dividend|berschuss|"
    + _both("accr|attach|vest|declar", "bon|profit|benefit"),
    "with_profits": r"profit|partic|\b(wp|np|par|nonpar)\b",
    "age_rating": r"\brat(ed|ing)|rat(ed|ing)\b|rate ?up|loading|set ?(back|forward)|substandard|"
    + _both(r"\bage|years|yrs", r"\badd|adj|extra|offset|shift|load|uplift"),
    "asset_share": r"asset ?sh|\bashare",
    "escalation": r"escal|indexation",
    "guaranteed_years": _both("guar|gtee|certain", _PERIOD),
    "second_entry_age": _both("second|spouse|joint|2", r"\bage|birth|dob"),
    "sex": r"\bsex|sex\b|gender|geschlecht|\b(fe)?male",
    "product": r"\bprod|\bplan|\btype\b",
    "premium": r"prem",
    "sum_assured": r"assured|insured|\bsum\b|benefit|cover|\bface",
    "entry_age": r"\bage\b|birth",
    "duration": r"\bdur|in ?force|elapsed",
    "term": r"term\b|maturity",
}
# Whatever its heading, a column that holds only these is likely to be ours.
_VALUES = {
    "frequency": r"(half|semi)?(annual(ly)?|yearly)|quarterly|monthly|single",
    "with_profits": r"(with|without|non)profits?|(non)?par(ticipating)?|wp|np",
    "sex": r"m|f|male|female",
}

_MONTHS = r"months?|mo?n?ths?\b|\b(m|mm|mo|mos|mon|mons)\b|monate?|\bmois\b"
_OTHER_TIMES = {"days": r"days\b|\btage\b", "weeks": r"weeks|\bwks\b", "quarters": "quarters|qtrs"}
_IN_YEARS = ("term", "duration", "premium_term", "debt_term", "guaranteed_years")
_AGES = ("entry_age", "second_entry_age", "age_rating")
_SCALED = (
    *("sum_assured", "premium", "instalment_premium", "bonus", "count", "debt", "asset_share"),
    *("unit_value", "yearly_withdrawal", "smoothed_payout"),
)
_SCALES = {
    "thousands": r"\b(000|1000|k|tsd|teur)\b|thousand",
    "millions": r"\b(m|mm|mn|mio)\b|million",
    "lakhs": r"lakh",
    "pence or cents": r"\b(pence|cents)\b",
}
_YEARLY = r"(?<!semi )(?<!half )\b(annual|year)|\b(yrs?|pa|p a)\b"
_INSTALMENT = rf"{_MONTHS}|week|quarter|half ?year|semi ?annual|instal|modal|\b(pm|pcm|mly|qtr)\b"
_LEFT = r"remain|\brem\b|outstanding|\bo ?s\b|unexpired|residual|\bleft\b|\bto (run|go|maturity)"
_NOW = r"attained|\batt\b|\bcurr|\bnow\b|today|present|\bval(uation|n)?\b"


def _words(heading: str) -> str:
    """A heading in lower case, with a space between its words however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unnumbered(heading)[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def other_ways(name: str) -> set[str]:
    """The other columns that give what this one does."""
    return {other for family in _FAMILIES if name in family for other in family} - {name}


def mismatch(ours: str, heading: str) -> str | None:
    """Why a column with that heading cannot be ours as it stands, and the cure; or None.

    >>> mismatch("premium_term", "PayMonths")
    'it is in months, and premium_term is in years. Convert it'
    """
    words = _words(heading)

    def says(pattern: str) -> bool:
        return re.search(pattern, words) is not None

    def cure(other: str) -> str:
        return f"Give it as {other}" if other in COLUMNS else "Convert it"

    in_months = ours.endswith("_months")
    if in_months or ours in _IN_YEARS or ours in _AGES:
        if ours.endswith(("term", "term_months")) and says(_LEFT):
            return f"it is the time left to run, and {ours} runs from entry. Add the time in force"
        if ours.endswith("entry_age") and says(_NOW):
            return f"it is the age now, and {ours} is the age at entry. Take off the time in force"
        for unit, pattern in _OTHER_TIMES.items():
            if says(pattern):
                return f"it is in {unit}, and {ours} is not. Convert it"
        if in_months and says(r"years|\byrs?\b") and not says(_MONTHS):
            return f"it is in years, and {ours} is in months. {cure(ours.removesuffix('_months'))}"
        # Beside an age, a lone M is as likely to mean male.
        if not in_months and says("months|mths" if ours in _AGES else _MONTHS):
            return f"it is in months, and {ours} is in years. {cure(f'{ours}_months')}"
    if ours == "premium" and says(_INSTALMENT) and not says(rf"{_YEARLY}|\b12 m"):
        return f"it is one instalment, and premium is for a year. {cure('instalment_premium')}"
    if ours == "instalment_premium" and says(_YEARLY) and not says(_INSTALMENT):
        return f"it is for a year, and {ours} is one payment. {cure('premium')}"
    if ours == "bonus" and (says(r"\b(rate|pct|percent|per cent)\b") or "%" in heading):
        return "it is a rate, and bonus is the amount already attaching. Convert it"
    for unit, pattern in _SCALES.items():
        if ours in _SCALED and says(pattern):
            return f"it is in {unit}, and {ours} is not. Convert it"
    return None


def look_alikes(spare: Mapping[str, Iterable[object]], given: Collection[str]) -> list[str]:
    """A note for each spare column that looks like one of ours that is not `given`.

    `spare` has some of each column's values.
    """
    absent = [name for name in COLUMNS if name not in given and other_ways(name).isdisjoint(given)]
    notes = []
    for heading, values in spare.items():
        if ours := _resembled(heading, values, absent):
            fault = mismatch(ours, heading)
            advice = (
                f"It looks like {ours}, but {fault}."
                if fault
                else f"If it is {ours}, say so with columns= (--column)."
            )
            notes.append(f"The column {shown(heading)} is not used. {advice}")
    return notes


def _resembled(heading: str, values: Iterable[object], absent: Collection[str]) -> str | None:
    keys, word, words = {key(name): name for name in absent}, key(heading), _words(heading)
    # A misspelling; but "country" is not one of "count".
    for near in difflib.get_close_matches(word, [k for k in keys if k not in word], 1, 0.8):
        return keys[near]
    for ours, cue in _CUES.items():
        if ours in absent and re.search(cue, words):
            return ours
    held = {key(value) for value in values if isinstance(value, str)} - {""}
    for ours, pattern in _VALUES.items():
        if ours in absent and held and all(re.fullmatch(pattern, value) for value in held):
            return ours
    return next((ours for k, ours in keys.items() if len(k) > 5 and k in word), None)
