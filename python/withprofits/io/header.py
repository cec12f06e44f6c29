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

Known = Callable[[str], bool]


def key(heading: object) -> str:
    """A heading without its case, spacing, or a unit that does not change its scale."""
    units = rf"\s*[(\[]\s*({LISTED}|ANB|ALB|(?i:years?|yrs?|p\.?a\.?))\s*[)\]]\s*$"
    return squashed(re.sub(units, "", str(heading)).strip(' "*:'))


def find_header(rows: Sequence[Sequence[str]], known: Known) -> tuple[int, int]:
    """The index of the header, and how many of its headings are known.

    It is the row with most known headings or, if none has any, the first of the usual width.
    """
    scores = [sum(known(cell) for cell in row if cell.strip()) for row in rows]
    if max(scores, default=0) > 0:
        return scores.index(max(scores)), max(scores)
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(width for width in widths if width).most_common(1)
    return (next(k for k, width in enumerate(widths) if width >= usual[0][0]) if usual else 0), 0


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
