"""Reads a policy extract, whole or in batches."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Unpack

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._errors import InputError, shown
from withprofits.io import policy_columns
from withprofits.io.choosing import advising_codes
from withprofits.io.header import is_unnamed
from withprofits.io.policy_headings import look_alikes, other_ways
from withprofits.io.policy_rows import (
    is_bare_total,
    refuse_slips,
    sums_the_file,
    sums_the_rest,
    totals_rows,
)
from withprofits.io.reader import FileOptions, PathLike, Reader, digest_of
from withprofits.io.rows import Batch
from withprofits.io.tally import CONTROLLED, Tally
from withprofits.policies.catalogue import Catalogue, Definitions
from withprofits.policies.checks import Reading
from withprofits.policies.columns import as_numbers
from withprofits.policies.doubts import Doubts
from withprofits.policies.faults import Faults, Origin
from withprofits.policies.frames import columns_of
from withprofits.policies.ids import SeenIds
from withprofits.policies.portfolio import Portfolio, checked_date
from withprofits.policies.vocabulary import AMOUNTS, COLUMNS

_MONEY = (
    *(*AMOUNTS, "instalment_premium", "original_premium", "original_sum_assured"),
    *("unit_value", "yearly_withdrawal", "smoothed_payout"),
)
_RATES = ("escalation", "second_share", "guaranteed_rate", "guaranteed_annuity_rate")
_NUMERIC = (
    *(*_MONEY, *_RATES, "entry_age", "second_entry_age", "age_rating"),
    *("duration", "duration_months", "paid_up_duration", "term", "term_months"),
    *("premium_term", "original_premium_term", "debt_term", "guaranteed_years", "withdrawal_from"),
)
_DATES = ("birth_date", "second_birth_date", "entry_date", "paid_up_date", "maturity_date")
_CODED = ("product", "frequency", "income_frequency", "lives", "with_profits", "debt_decreasing")


class PolicyFile:
    """A policy extract, to be read in batches.

    `path`, `columns`, `defaults`, `valuation_date`, `on_error`, `age_basis`, `duplicates`, `products`
    and `options` are as for `read_policies`. After `batches` has run, `read` tallies the file's policy
    rows and `notes` says what was passed over.
    """

    def __init__(
        self,
        path: PathLike,
        columns: Mapping[str, str] | None = None,
        defaults: Mapping[str, object] | None = None,
        valuation_date: datetime.date | str | None = None,
        on_error: str = "raise",
        *,
        age_basis: str = "last",
        duplicates: str = "error",
        products: Definitions | None = None,
        **options: Unpack[FileOptions],
    ) -> None:
        named, self._defaults = dict(columns or {}), dict(defaults or {})
        policy_columns.check_names("columns", named)
        self._reading = Reading(checked_date(valuation_date), age_basis, Catalogue.of(products))
        self._reject = choice("on_error", on_error, ("raise", "reject")) == "reject"
        self._unique = choice("duplicates", duplicates, ("error", "keep")) == "error"
        self._reader = Reader(path, lambda cell: policy_columns.is_known(cell, named), options)
        self._matched = policy_columns.match_columns(self._reader.name, self._reader.header, named)
        self._reader.named = self._matched
        self._spare = [name for name in self._reader.header if name not in self._matched.values()]
        policy_columns.check_names("defaults", self._defaults)
        self.read = Tally()
        self.notes: list[str] = []

    @property
    def columns(self) -> list[str]:
        """The file's columns, by the names that a book gives them."""
        return [*self._matched, *map(_spare_name, self._spare)]

    def batches(self, size: int | None = None) -> Iterator[Portfolio]:
        """The book in parts of about `size` bytes of file, or in one part."""
        reader, matched = self._reader, self._matched
        self.read, self.notes = Tally(self._reading.catalogue), []
        numeric = [matched[name] for name in _NUMERIC if name in matched]
        dated = [matched[name] for name in _DATES if name in matched]
        rates = [matched[name] for name in _RATES if name in matched]
        dates, digest = reader.dates(self._reading.valuation_date), digest_of(reader.path)
        seen, doubts = SeenIds(), Doubts()

        stated: list[pl.DataFrame] = []
        for batch in reader.batches(numeric, [matched.get("policy_id", "")], size):
            if not self.read.rows:
                self._note_columns(batch.frame)
            reader.refuse_merged([matched[name] for name in _MONEY if name in matched])
            totals = totals_rows(batch.frame, matched, self._reading.catalogue)
            stated += [batch.frame[int(row)] for row in totals]
            line = self._closing_line(batch, totals)
            batch = self._without_totals(batch, totals)
            if reader.has_commas:
                refuse_slips(reader.name, batch, numeric)
            frame = dates.read(
                reader.numbers.read(batch.frame, numeric, rates),
                dated,
                matched.get("maturity_date"),
            )
            batch = Batch(self._in_our_names(frame, infer=size is None), batch.lines)
            if is_bare_total(batch.frame, self.read.sums["sum_assured"]):
                batch = self._without_totals(batch, np.array([batch.frame.height - 1]))
            self._note_doubts(batch)
            frame = self._with_defaults(batch.frame)

            origin = Origin(
                reader.name, self.read.rows + 1, batch.lines, reader.path.resolve(), digest
            )
            self.read.add(frame)
            if line and sums_the_file(stated):
                self._reconcile(line, stated[-1])
            faults = Faults(*columns_of(frame), origin, reject=self._reject)
            if self._unique and "policy_id" in matched:
                seen.check(frame["policy_id"], faults)
            with advising_codes(_CODED):
                book = Portfolio._checked(faults, self._reading)
            del batch, frame, faults
            yield book._with(_notes=(*self.notes, *reader.left_out, *doubts.add(book).notes()))
            del book
        self.notes += [*reader.left_out, *doubts.notes()]

    def _note_columns(self, frame: pl.DataFrame) -> None:
        """What the file holds that is not used, and might have been meant to be."""
        spare = {name: frame[name].head(200) for name in self._spare}
        notes = [*self._reader.notes, *look_alikes(spare, self._matched)]
        for name in self._defaults:
            others = sorted(other_ways(name) & self._matched.keys())
            if others and name not in self._matched:
                notes.append(f"Every row takes the default {name}, though it has {others[0]}.")
        self.notes += [note for note in notes if note not in self.notes]

    def _without_totals(self, batch: Batch, rows: np.ndarray) -> Batch:
        if len(rows):
            lines = ", ".join(f"{batch.line(int(row)):,}" for row in rows[:10])
            more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
            self.notes.append(f"Left out as totals, not policies: line {lines}{more}.")
        return batch.without(rows)

    def _closing_line(self, batch: Batch, totals: np.ndarray) -> int | None:
        """The line of the last totals row, if no policy follows it. A footer may."""
        amounts = self._matched.get("sum_assured")
        if not len(totals) or amounts is None:
            return None
        after = batch.frame[amounts][int(totals[-1]) + 1 :]
        return batch.line(int(totals[-1])) if after.null_count() == len(after) else None

    def _reconcile(self, line: int, totals: pl.DataFrame) -> None:
        """Notes where the file's totals row is not the sum of its policies: some may be lost."""
        for name in (name for name in CONTROLLED if name in self._matched):
            heading, found = self._matched[name], self.read.sums[name]
            with suppress(InputError):
                given = as_numbers(self._reader.numbers.read(totals, [heading])[heading])[0][0]
                if abs(given - found) > 1 + 1e-9 * found:
                    self.notes.append(
                        f"Line {line:,} gives {given:,.2f} as the total of {name}, but the rows "
                        f"read add up to {found:,.2f}."
                    )

    def _note_doubts(self, batch: Batch) -> None:
        """Rows that are kept, but may not be what they seem."""
        frame = batch.frame
        if (
            frame.height > 2
            and "policy_id" not in frame.columns
            and sums_the_rest(frame, self.read.sums["sum_assured"])
        ):
            self.notes.append(
                f"Line {batch.line(frame.height - 1):,} is valued as a policy, but its sum assured "
                "is the total of those above it. If it is a totals row, remove it."
            )
        for name in map(_spare_name, self._spare):
            if frame.schema.get(name) == pl.String:
                for row in frame[name].str.contains("\n", literal=True).arg_true()[:1]:
                    self.notes.append(
                        f"In line {batch.line(row):,}, {shown(name)} runs over several lines. If its "
                        "quotation marks are strays, the policies between them were not read."
                    )

    def _in_our_names(self, frame: pl.DataFrame, *, infer: bool) -> pl.DataFrame:
        columns = {ours: frame[theirs] for ours, theirs in self._matched.items()}
        if "policy_id" in columns and columns["policy_id"].dtype == pl.String:
            ids = columns["policy_id"].str.strip_chars()
            columns["policy_id"] = ids.replace("", None) if (ids == "").any() else ids
        for name in self._spare:
            column = frame[name]
            if infer and is_unnamed(name) and column.null_count() == len(column):
                continue
            if column.dtype == pl.String:
                column = column.str.strip_chars()
                column = _inferred(column) if infer else column
            columns[_spare_name(name)] = column
        return pl.DataFrame(columns)

    def _with_defaults(self, frame: pl.DataFrame) -> pl.DataFrame:
        for name, value in self._defaults.items():
            if name not in frame.columns:
                frame = frame.with_columns(pl.lit(value).alias(name))
            elif (blank := _blanks(frame[name])).any():
                frame = frame.with_columns(frame[name].cast(pl.String).set(blank, str(value)))
        return frame


def _blanks(column: pl.Series) -> pl.Series:
    """Where a column would be taken for empty."""
    if column.dtype.is_float():
        return column.is_nan().fill_null(True)
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        return (column.cast(pl.String).str.strip_chars() == "").fill_null(True)
    return column.is_null()


def _spare_name(heading: str) -> str:
    return f"{heading}_in_file" if heading in COLUMNS else heading


def _inferred(text: pl.Series) -> pl.Series:
    """A spare column as numbers, if they all are, and none is a code such as 007."""
    if len(text) == text.null_count() or not text.head(100).str.contains(r"^-?\d").all():
        return text
    if text.str.contains(r"^(0|-?[1-9]\d{0,14})$").all():
        return text.cast(pl.Int64)
    decimals = text.str.contains(r"^-?(0|[1-9]\d{0,14})(\.\d+)?$").all()
    might_be_thousands = text.str.contains(r"^-?(\d+|[1-9]\d{0,2}\.\d{3})$").all()
    return text.cast(pl.Float64) if decimals and not might_be_thousands else text


def read_policies(
    path: PathLike,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, object] | None = None,
    valuation_date: datetime.date | str | None = None,
    on_error: str = "raise",
    *,
    age_basis: str = "last",
    duplicates: str = "error",
    products: Definitions | None = None,
    **options: Unpack[FileOptions],
) -> Portfolio:
    """Reads a CSV, Excel or Parquet file of policies, at `path`.

    `columns` maps our names to the file's. `defaults` fills absent columns, and the empty cells of
    those that are there. `on_error="reject"` sets bad rows aside in the book's `.rejected`. `products`
    gives each of the file's own codes a `Product`, or the name of a built-in one. `valuation_date` and
    `age_basis` are as for `Portfolio`. A repeated `policy_id` is a fault unless `duplicates="keep"`.
    Among the `options`, `sheet`, `encoding`, `delimiter`, `decimal` and `date_order` settle what the
    file leaves in doubt. `where` chooses rows, as in `{"fund": "WP"}`, and `codes` maps a column's
    values, as in `{"frequency": {"M": 12}}`. `across` names the column whose values run along the top,
    if each policy is a column.
    """
    file = PolicyFile(
        path,
        columns,
        defaults,
        valuation_date,
        on_error,
        age_basis=age_basis,
        duplicates=duplicates,
        products=products,
        **options,
    )
    return next(file.batches())
