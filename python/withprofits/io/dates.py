"""Dates as people write them."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection

import polars as pl

from withprofits._errors import InputError, shown

_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"[T ]\s*\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)?\s*([ap]m|z|utc|[-+]\d\d:?\d\d)?$", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.I)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]+)(\d{1,2})[-/. ]+(\d{4}|\d{2})")
EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)


class DateReader:
    """Reads the date columns of one file. Its dates must all put day and month in one order."""

    def __init__(
        self,
        name: str,
        order: str | None,
        latest: datetime.date,
        day_zero: datetime.date = EXCEL_DAY_ZERO,
    ) -> None:
        self._name = name
        self._day_zero = day_zero  # from which serial numbers count
        self._order = order
        self._latest = latest
        self._last_year = latest.year  # a two-digit year is the last one that is not after this

    def read(
        self, frame: pl.DataFrame, names: Collection[str], future: str | None = None
    ) -> pl.DataFrame:
        """The frame with those columns as dates; or, if some are bad, as text with the rest ISO.

        Two-digit years in the column `future` are taken to lie ahead.
        """
        spelled: dict[str, pl.Series] = {}
        for name in names:
            if frame.schema[name].is_temporal():
                continue
            text = frame[name].cast(pl.String)
            if (dates := _iso_dates(text)) is not None:
                frame = frame.with_columns(dates)
            else:
                spelled[name] = text
        distinct = {name: text.drop_nulls().unique().sort() for name, text in spelled.items()}
        self._learn([_bare(value) for values in distinct.values() for value in values])
        for name, text in spelled.items():
            self._last_year = self._latest.year + (90 if name == future else 0)
            tidy = [str(self._date(name, _bare(value)) or value) for value in distinct[name]]
            frame = frame.with_columns(
                text.replace(distinct[name], pl.Series(tidy, dtype=pl.String))
            )
        return frame

    def _learn(self, values: list[str]) -> None:
        pairs = [(int(m[1]), int(m[3])) for v in values if (m := _YEAR_LAST.fullmatch(v))]
        day_first = any(first > 12 >= second for first, second in pairs)
        month_first = any(second > 12 >= first for first, second in pairs)
        if self._order is None and day_first != month_first:
            self._order = "dmy" if day_first else "mdy"

    def _date(self, column: str, text: str) -> datetime.date | None:
        try:
            if m := re.fullmatch(r"(\d{4})([-/. ])(\d{1,2})\2(\d{1,2})", text):
                return datetime.date(int(m[1]), int(m[3]), int(m[4]))
            if m := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\.0)?", text):
                return datetime.date(int(m[1]), int(m[2]), int(m[3]))
            # A serial number with four digits might be a year alone, so it is refused near ours.
            if m := re.fullmatch(r"(\d{3,5})([.,]\d+)?", text):
                serial = int(m[1])
                return (
                    None if 1800 <= serial <= 2200 else self._day_zero + datetime.timedelta(serial)
                )
            if m := _YEAR_LAST.fullmatch(text):
                return self._year_last(column, text, m)
            return self._named_month(text)
        except InputError:
            raise
        except ValueError:
            return None

    def _year_last(self, column: str, text: str, m: re.Match[str]) -> datetime.date:
        first, second = int(m[1]), int(m[3])
        order = self._order or ("dmy" if m[2].startswith(".") or first == second else None)
        if order is None:
            raise InputError(
                f"{self._name}: {column} has {shown(text)}, which is ambiguous: the file's dates "
                "do not show whether the day or the month comes first. Say which with "
                "date_order='dmy' or 'mdy' (--date-order).",
                column=column,
                value=text,
            )
        return self._whole(m[4], *((second, first) if order == "dmy" else (first, second)))

    def _named_month(self, text: str) -> datetime.date | None:
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b| of\b", "", text.lower())
        words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
        if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
            return None
        months = [k for k, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])]
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return self._whole(year, months[0], int(day)) if months and len(year) in (2, 4) else None

    def _whole(self, year: str, month: int, day: int) -> datetime.date:
        full = int(year)
        if len(year) == 2:
            full = self._last_year - (self._last_year - full) % 100
        return datetime.date(full, month, day)


def _iso_dates(text: pl.Series) -> pl.Series | None:
    """The dates, if every one is sound, and starts with a year of four digits."""
    like_iso = text.head(100).str.contains(r"^\d{4}-\d\d-\d\d$").all()
    if not like_iso or (text.str.len_bytes() != 10).any():
        return None
    dates = text.str.to_date("%Y-%m-%d", strict=False, cache=False)
    in_range = dates.is_between(datetime.date(1000, 1, 1), datetime.date.max).all()
    return dates if in_range and dates.null_count() == text.null_count() else None


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(text[:80].split()))).strip(" ,")
