"""Units, as a heading or a row under the header gives them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from withprofits.io.currencies import LISTED

# What a rate is out of. The longer spellings come first.
_OUT_OF = {
    100_000: r"per[ _]*100[ ,.]?000",
    10_000: r"per[ _]*10[ ,.]?000|(?<![a-z])(?:bps?|basis[ _]points?)\b",
    1_000: r"per[ _]*(?:1[ ,.]?000|mille?|thousand)|promille|‰|^1,?000[ _*]*(?=q)",
    100: r"%|per[ _]*cent(?:age)?|per[ _]*100\b|(?<![a-z])pct\b",
}
_RATE_UNIT = re.compile(
    rf"[(\[]?\s*(?:\bin\s+)?(?:{'|'.join(_OUT_OF.values())})(?:\s*p\.?\s?a\.?)?\s*[)\]]?", re.I
)
_YEARLY = r"p\.?\s?a\.?|per (?:annum|year)|a year|/\s?(?:year|yr|a)"
_PLAIN = (
    rf"(?:in )?(?:{LISTED}|years?|yrs?|y|jahre|ans|anb|alb|decimals?|fraction|probability|rate|"
    r"factor|ratio|number|no\.?|count|lives|integer|amount|currency|pounds|euros?|dollars|units?|"
    rf"text|code|id|date|[dmy]{{1,4}}(?:[-/.][dmy]{{1,4}}){{2}}|m/f|y/n)?\s*(?:{_YEARLY})?"
)
_MULTIPLES = (
    rf"(?:in )?(?:{LISTED})?\s*(?:['’]?000s?|k|mn?|thousands?|millions?|months?|mths?|days)"
    rf"\s*(?:{LISTED})?|(?:{LISTED})?\s*(?:per |/)month"
)


def out_of(text: str) -> int | None:
    """100 for a text that says per cent, 1,000 for per mille, and so on."""
    return next((n for n, words in _OUT_OF.items() if re.search(words, text, re.I)), None)


def without_rate_unit(heading: str) -> str:
    """The heading without its per cent, per mille or the like."""
    return _RATE_UNIT.sub("", heading).strip(" ,_") or heading


def rate_unit(heading: str) -> str:
    """The part of a heading that `without_rate_unit` removes."""
    found = _RATE_UNIT.search(heading)
    return bare(found[0]) if found else ""


def bare(cell: str) -> str:
    """A unit without its brackets."""
    return " ".join(cell.split()).strip("()[] -–")


def is_plain(unit: str) -> bool:
    """Whether figures in that unit can be taken as they stand."""
    return not unit or re.fullmatch(_PLAIN, unit, re.I) is not None


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether a row has no figures, and at least half of what it says is units. A dash is none."""
    said = [unit for cell in cells if (unit := bare(cell))]
    if any(re.fullmatch(r"[1-9][\d.]*|0(\.\d+)?", unit) for unit in said):
        return False
    others = [
        unit
        for unit in said
        if not (
            is_plain(unit) or _RATE_UNIT.fullmatch(unit) or re.fullmatch(_MULTIPLES, unit, re.I)
        )
    ]
    return (
        bool("".join(cells).strip())
        and 2 * len(others) <= len(said)
        and not re.search(r"\d", "".join(others))
    )
