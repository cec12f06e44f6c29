"""Adds up results that come in batches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import polars as pl

from withprofits._arrays import Floats
from withprofits.cli.job import Job
from withprofits.engines.result import Result
from withprofits.report.document import Report, Table
from withprofits.report.figures import count


class Totals:
    """Sends each batch's rows to --out, and keeps its totals by group."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._by_group: list[pl.DataFrame] = []

    def add(self, result: Result, more: Mapping[str, Floats] | None = None) -> None:
        """Takes a batch. `more` are columns for --out alone."""
        self._by_group.append(result.by(self._job.by or "product"))
        if self._job.out:
            self._job.out.add(result.to_polars().with_columns(**(more or {})))

    def show(self, report: Report) -> dict[str, float]:
        """Adds the table of totals to the report, and returns its last row."""
        keys = len(self._job.by) or 1
        groups = added_up(self._by_group, keys)
        totals = {name: float(groups[name].sum()) for name in groups.columns[keys:]}
        report.figures["totals"] = totals
        report.tables.append(Table("groups", "Totals", groups, {"policies": count}, totals))
        return totals


def added_up(frames: Sequence[pl.DataFrame], keys: int) -> pl.DataFrame:
    """The totals by group of several batches, whose first columns are the keys."""
    whole = pl.concat(frames, how="vertical_relaxed")
    names = whole.columns[:keys]
    whole = whole.group_by(names, maintain_order=True).sum()
    # Spare columns are read as text; those that hold numbers still sort as numbers.
    order = [
        key
        for name in names
        for key in (pl.col(name).cast(pl.String).cast(pl.Float64, strict=False), pl.col(name))
    ]
    return whole.sort(order, nulls_last=True)
