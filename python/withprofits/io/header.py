"""Finds the header among a file's first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

from withprofits.io.currencies import LISTED
from withprofits.policies.vocabulary import squashed

# A title may stand on this many lines above the header.
SEARCH_ROWS = 60
# Headings of columns that are only for people to read.
REMARKS = ("name", "note", "notes", "comment", "comments", "remarks")

_NUMBER = re.compile(r"\s*[-+]?\d")
_UNIT = rf"\s*[(\[]\s*({LISTED}|ANB|ALB|(?i:years?|yrs?|p\.?a\.?))\s*[)\]]\s*$"

Known = Callable[[str], bool]


def key(heading: object) -> str:
    """A heading without its case, spacing, or a unit that does not change its scale."""
    text = str(heading)
    if text.rstrip().endswith((")", "]")):
        text = re.sub(_UNIT, "", text)
    return squashed(text.strip(' "*:'))


def find_header(rows: Sequence[Sequence[str]], known: Known) -> tuple[int, int]:
    """The index of the header, and how many of its headings are known.

    It is the row with most known headings, or the first such that is not much the narrower.
    If none has any, it is the first of the usual width, but for a blank corner.
    """
    scores = [sum(known(cell) for cell in row if cell.strip()) for row in rows]
    filled = [[k for k, cell in enumerate(row) if cell.strip()] for row in rows]
    if (best := max(scores, default=0)) > 0:
        tied = [k for k, score in enumerate(scores) if score == best]
        k = next(k for k in tied if 2 * len(filled[k]) > max(len(filled[t]) for t in tied))
        # A name and its figures, under a row of years or ages with a blank corner.
        under = k > 0 and len(filled[k]) > 1 and filled[k - 1] == filled[k][1:]
        if under and all(_NUMBER.match(rows[r][c]) for r in (k - 1, k) for c in filled[k - 1]):
            k -= 1
        return k, best
    for usual, _ in Counter(len(places) for places in filled if places).most_common(1):
        full = next(places for places in filled if len(places) >= usual)
        cornerless = full[1:] or full
        return next(k for k, places in enumerate(filled) if places in (full, cornerless)), 0
    return 0, 0


def headings(cells: Sequence[str]) -> list[str]:
    """Names for the columns: trimmed, and with blanks and repeats numbered."""
    names: list[str] = []
    for place, cell in enumerate(cells, 1):
        name = " ".join(cell.replace("\ufeff", "").split()) or f"column {place}"
        names.append(f"{name} #{place}" if name in names else name)
    return names


def is_unnamed(name: str) -> bool:
    """Whether a column had no heading."""
    return re.fullmatch(r"column \d+", name) is not None


def unnumbered(name: str) -> str:
    """A heading as it stood in the file, before a repeat was numbered."""
    return re.sub(r" #\d+$", "", name)
