"""`codes` and `where`: a file's own words for its values, and which of its rows are wanted."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from withprofits._errors import InputError, shown
from withprofits.io.dates import DateReader
from withprofits.io.rows import Batch
from withprofits.policies.vocabulary import sex_label

_ISO = r"\d{4}-\d\d-\d\d"
_ORDERS = ("dmy", "mdy")
_SEXES = {"males": "M", "men": "M", "females": "F", "women": "F"}


def spelling(value: object) -> str:
    """One text for all the ways to write a value: 2024 and 2024.0, or F and female."""
    text = " ".join(("" if value is None else str(value)).split()).casefold()
    if number := re.fullmatch(r"(-?\d+)[.,]0{1,2}", text):
        return number[1]
    text = re.sub(r"(?<=\d)[t ]00:00:00(\.0+)?$", "", text)
    return (_SEXES.get(text) or sex_label(text) or "").casefold()


def listed(values: Iterable[object], most: int = 20) -> str:
    """Choices, as a message gives them."""
    texts = [shown(typed(value)) for value in values]
    if len(texts) > most:
        texts = [*texts[: most - 3], f"… ({len(texts) - most:,} more) …", *texts[-3:]]
    return ", ".join(texts)


def typed(value: object) -> str:
    """A cell as a user would type it."""
    return re.sub(
        r"(?<=\d)(\.0| 00:00:00(\.0+)?)$", "", "" if value is None else str(value).strip()
    )


def _dates_in(value: object) -> set[str]:
    """The dates that a text may be, in either order of day and month."""
    cell = pl.DataFrame({"date": [typed(value)]})
    read = (DateReader("", order, datetime.date.today()).read(cell, ["date"]) for order in _ORDERS)
    return {day for frame in read if re.fullmatch(_ISO, day := str(frame["date"][0]))}


def is_date(value: object) -> bool:
    """Whether a cell or a heading is a date."""
    return not re.fullmatch(r"\d{1,4}([.,]\d+)?", typed(value)) and bool(_dates_in(value))


def _as_iso(value: object) -> object:
    """A date that is spelt out, and can be read only one way, as 2025-12-31."""
    spelt = re.fullmatch(r"\w+[-/. ]+\w+[-/., ]+\d{4}", typed(value))
    days = _dates_in(value) if spelt else set()
    return days.pop() if len(days) == 1 else value


@contextmanager
def advising_codes(columns: Collection[str]) -> Iterator[None]:
    """Adds the remedy to an error for an unknown word in one of those columns."""
    try:
        yield
    except InputError as error:
        if error.column in columns and isinstance(error.value, str) and error.value.strip():
            name, code = error.column, error.value.strip()[:40]
            error.args = (
                f"{error} If it is a code, give its meaning with codes={{{name!r}: "
                f"{{{code!r}: …}}}} (--code {name}.{code}=…). A * in a code stands for any text.",
            )
        raise


def _matches(pattern: str, text: str) -> bool:
    """Both are spellings. A * in the pattern stands for any text."""
    if "*" not in pattern:
        return pattern == text
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), text) is not None


def _mapping(name: str, given: object, example: str) -> Mapping[object, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} is {shown(given)}, but it must be a mapping such as {example}.")
    return given or {}


class Chooser:
    """Applies `codes` and `where` to the batches of one pass over a file."""

    def __init__(
        self,
        file: str,
        where: object,
        codes: object,
        heading_of: Callable[[str, str], str],
        dates: DateReader,
    ) -> None:
        self._file, self._dates = file, dates
        self._codes: dict[str, dict[str, str | None]] = {}
        for name, given in _mapping("codes", codes, "{'frequency': {'M': 12}}").items():
            meanings = self._codes.setdefault(heading_of("codes", str(name)), {})
            for code, meaning in _mapping(f"codes for {name}", given, "{'M': 12}").items():
                text = None if meaning in (None, "") else str(meaning)
                if meanings.setdefault(spelling(code), text) != text:
                    raise InputError(
                        f"codes gives {shown(code)} two meanings in {name}. Case does not count."
                    )
        self._wanted: dict[str, list[object]] = {}
        for name, given in _mapping("where", where, "{'sex': 'F'}").items():
            several = isinstance(given, Collection) and not isinstance(given, str)
            values = self._wanted.setdefault(heading_of("where", str(name)), [])
            values += map(_as_iso, given if several else [given])
        self._unmet = {name: set(map(spelling, values)) for name, values in self._wanted.items()}
        self._seen: dict[str, dict[object, None]] = {name: {} for name in self._wanted}
        self._kept = self._left_out = 0

    def __call__(self, batch: Batch) -> Batch:
        """The wanted rows, decoded. `where` may give a code or its meaning."""
        if not self._codes and not self._wanted:
            return batch
        frame = batch.frame
        kept = np.ones(frame.height, bool)
        for name in self._wanted:
            kept &= self._chosen(frame[name])
        self._kept += int(kept.sum())
        self._left_out += int((~kept).sum())
        decoded = frame.with_columns(self._decoded(frame[name]) for name in self._codes)
        return Batch(decoded, batch.lines).without(np.flatnonzero(~kept))

    def finish(self) -> list[str]:
        """Stops if `where` asked for what the file does not have. Otherwise, a note on it."""
        for name, unmet in self._unmet.items():
            for value in (value for value in self._wanted[name] if spelling(value) in unmet):
                raise InputError(
                    f"{self._file} has no row where {name} is {shown(typed(value))}. "
                    f"It has: {listed(self._seen[name]) or 'no rows'}.",
                    column=name,
                    value=value,
                )
        terms = " and ".join(
            f"{n} is {' or '.join(map(typed, v))}" for n, v in self._wanted.items()
        )
        if self._wanted and not self._kept:
            raise InputError(f"{self._file} has no row where {terms}.")
        if not self._left_out:
            return []
        total = self._kept + self._left_out
        return [
            f"Of the {total:,} rows of {self._file}, the {self._kept:,} where {terms} are read."
        ]

    def _meaning(self, name: str, value: object) -> object:
        """By the code itself or, failing that, by the longest pattern that fits."""
        codes, text = self._codes.get(name, {}), spelling(value)
        if text in codes:
            return codes[text]
        fitting = [code for code in codes if text and _matches(code, text)]
        return codes[max(fitting, key=len)] if fitting else value

    def _decoded(self, column: pl.Series) -> pl.Series:
        text = column.cast(pl.String)
        meanings = {value: self._meaning(column.name, value) for value in text.unique()}
        changed = {value: meaning for value, meaning in meanings.items() if meaning != value}
        return text.replace(changed) if changed else column

    def _chosen(self, column: pl.Series) -> np.ndarray:
        name, text = column.name, column.cast(pl.String).fill_null("")
        patterns = set(map(spelling, self._wanted[name]))
        values = text.unique(maintain_order=True)
        read = values
        if any(re.fullmatch(_ISO, p) for p in patterns):
            read = self._dates.read(values.to_frame(), [name])[name]
        chosen = []
        for value, tidy in zip(values, read, strict=True):
            texts = {spelling(value), spelling(tidy), spelling(self._meaning(name, value))}
            if met := {p for p in patterns if any(_matches(p, each) for each in texts)}:
                self._unmet[name] -= met
                chosen.append(value)
        if self._unmet[name]:
            self._seen[name] |= dict.fromkeys(values[:10_000])
        return text.is_in(chosen).to_numpy()
