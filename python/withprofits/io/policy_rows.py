"""Rows of a policy file that are not sound new policies: totals and slips."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from withprofits._arrays import Ints
from withprofits._errors import InputError, shown
from withprofits.io.header import is_unnamed
from withprofits.io.rows import Batch
from withprofits.policies.catalogue import Catalogue
from withprofits.policies.columns import as_labels, is_blank, where_coded
from withprofits.policies.vocabulary import AGE_COLUMNS, DURATION_COLUMNS

_TOTAL = re.compile(r"\W*((grand|sub)\W*)?(totals?|sum|summe|gesamt)\b.*|.*\btotals?\W*", re.I)
_TOTAL_ALONE = re.compile(r"\W*((grand|sub)\W*)?(totals?|sum|summe|gesamt)\W*", re.I)
_IDENTIFYING = ("product", "entry_age", "birth_date", "entry_date")


def totals_rows(frame: pl.DataFrame, matched: Mapping[str, str], catalogue: Catalogue) -> Ints:
    """The rows that say "total" and describe no policy."""
    suspect = np.full(frame.height, not any(name in matched for name in _IDENTIFYING))
    suspect[-3:] = True
    for column in (frame[matched[name]] for name in _IDENTIFYING if name in matched):
        if column.has_nulls():
            suspect |= column.is_null().to_numpy()
    if "product" in matched and frame.schema[matched["product"]] == pl.String:
        labels = as_labels(frame[matched["product"]])
        suspect |= where_coded(labels.codes, [bool(_TOTAL.fullmatch(str(n))) for n in labels.names])

    rows = np.flatnonzero(suspect)
    text = frame[rows].select(pl.col(pl.String))
    if text.width == 0:
        return rows[:0]
    mentions = text.select(pl.any_horizontal(pl.all().str.contains("(?i)total|sum|gesamt")))
    rows = rows[mentions.to_series().fill_null(False).to_numpy()]
    return np.asarray(
        rows[
            np.array(
                [_is_total(frame.row(int(r), named=True), matched, catalogue) for r in rows], bool
            )
        ]
    )


def _is_total(row: dict[str, object], matched: Mapping[str, str], catalogue: Catalogue) -> bool:
    label = next((value for value in row.values() if not is_blank(value)), "")
    if not (isinstance(label, str) and _TOTAL.fullmatch(label[:200])):
        return False
    if all(
        any(not is_blank(row[matched[name]]) for name in family if name in matched)
        for family in (AGE_COLUMNS, DURATION_COLUMNS)
    ):
        # A totals row may add up the ages too, but then it says nothing else.
        words = (label, row[matched["product"]] if "product" in matched else None)
        return all(is_blank(word) or _TOTAL_ALONE.fullmatch(str(word)) for word in words)
    if "product" in matched:
        return catalogue.place(row[matched["product"]]) is None
    return not re.search(r"\d", label)


def sums_the_file(totals: Sequence[pl.DataFrame]) -> bool:
    """Whether the last of a file's totals rows is for the whole, and not for a section."""
    labels = [str(next(value for value in row.row(0) if not is_blank(value))) for row in totals]
    plain = [bool(_TOTAL_ALONE.fullmatch(label)) and "sub" not in label.lower() for label in labels]
    if re.match(r"\W*grand\W*total", labels[-1], re.I) or (plain[-1] and sum(plain) == 1):
        return True
    return len(labels) == 1 and "sub" not in labels[0].lower()


def is_bare_total(frame: pl.DataFrame, earlier_sum: float) -> bool:
    """Whether the last row has no id, product or age, and a sum assured equal to all the others."""
    names = [name for name in ("policy_id", *_IDENTIFYING) if name in frame.columns]
    if frame.height == 0 or not names or not all(is_blank(frame[name][-1]) for name in names):
        return False
    return sums_the_rest(frame, earlier_sum)


def sums_the_rest(frame: pl.DataFrame, earlier_sum: float) -> bool:
    """Whether the last row's sum assured is that of all the others."""
    if "sum_assured" not in frame.columns:
        return False
    sums = frame["sum_assured"].cast(pl.Float64, strict=False)
    return sums[-1] is not None and abs(earlier_sum + float(sums[:-1].sum()) - sums[-1]) <= 1


def refuse_slips(file: str, batch: Batch, numeric: Collection[str]) -> None:
    """Stops at a row that a comma in a number may have pushed past the last heading."""
    frame = batch.frame
    last = max((k for k, name in enumerate(frame.columns) if not is_unnamed(name)), default=0)

    def is_number(column: pl.Series) -> pl.Series:
        return column.cast(pl.String).str.contains(r"^[^\pL]*\d[^\pL]*$")

    for beyond in frame[:, last + 1 :]:
        # A remark may stand there. A value that was pushed along leaves a number out of place.
        slipped = is_number(beyond)
        if frame.columns[last] not in numeric:
            slipped |= is_number(frame[:, last]) & (beyond.str.strip_chars() != "")
        for row in slipped.arg_true()[:1]:
            raise InputError(
                f"{file} line {batch.line(row):,} has {shown(beyond[row])} beyond the last heading. "
                "Put quotes round any value with ',' in it or, if there is none, head that column."
            )
