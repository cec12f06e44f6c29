"""Last year's pack, or an earlier result by policy."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._errors import InputError, printable, shown
from withprofits.io.stored_results import read_result

POLICIES = "policies.parquet"
PACK_FORMAT = 1


@dataclass(frozen=True)
class Previous:
    """Its `rows`, which are `years` old. `pack` is what a pack records besides, or else empty."""

    file: Path
    rows: pl.DataFrame
    date: datetime.date
    years: int
    pack: dict[str, Any]
    source: str

    @classmethod
    def read(cls, path: Path, today: datetime.date, stated: datetime.date | None) -> Previous:
        """`stated` is its date, for a result that does not record one."""
        file = path / POLICIES if path.is_dir() else path
        (rows, record), name = read_result(file), printable(str(path))
        pack = record.get("year_end", {})
        if pack.get("format", PACK_FORMAT) != PACK_FORMAT:
            raise InputError(f"{name} is a pack of a later format, which needs a later version.")
        own = record.get("valuation_date")
        date = datetime.date.fromisoformat(own) if own else stated
        if date is None:
            raise InputError(f"{name} records no date. Give previous_date under [year_end].")
        if stated not in (None, date):
            raise InputError(f"{name} is for {date}, but previous_date is {stated}.")
        if date.year >= today.year or _day(date) != _day(today):
            raise InputError(
                f"{name} is for {date}, but it must be for the same day of a year before {today}."
            )
        for repeated in rows.filter(pl.col("policy_id").is_duplicated())["policy_id"][:1]:
            raise InputError(f"{name} has policy {shown(repeated)} twice, so it cannot be matched.")
        for column in {"asset_share", "reserve"} & set(rows.columns):
            if not rows[column].dtype.is_numeric() or rows[column].fill_nan(None).null_count():
                raise InputError(f"{name} must have a number for each policy's {column}.")
        return cls(file, rows, date, today.year - date.year, pack, name)

    @property
    def opening_year(self) -> int | None:
        """The year from which asset shares roll on, if it has any."""
        return self.date.year if "asset_share" in self.rows.columns else None


def _day(date: datetime.date) -> tuple[int, int]:
    return date.month, min(date.day, 28) if date.month == 2 else date.day
