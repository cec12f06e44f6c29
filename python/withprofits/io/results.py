"""Writes results as Parquet, CSV or a workbook, with a record of how they were made."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._arguments import instance
from withprofits._errors import InputError, printable
from withprofits._forks import require_polars
from withprofits.engines.result import Result
from withprofits.io.atomic import Staging

RESULT_FORMAT = 1
SHEET_ROWS = 1_048_575
# Rows held in memory before they go to a scratch file.
_HELD_ROWS = 1_500_000
_KINDS = {".parquet": "parquet", ".pq": "parquet", ".csv": "csv", ".xlsx": "xlsx"}


class ResultWriter:
    """Takes a result's rows in batches. The file appears when `staging` ends."""

    def __init__(self, path: str | os.PathLike[str], staging: Staging, *, record: bool = True):
        require_polars()
        self._name = printable(str(path))
        self._kind = _KINDS.get(Path(path).suffix.lower())
        if self._kind is None:
            raise InputError(f"{self._name} must end in .parquet, .csv or .xlsx.")
        self._staging = staging
        self._file = staging.stage(path)
        self._record = staging.stage(f"{path}.json") if record and self._kind == "csv" else None
        self._held: list[pl.DataFrame] = []
        self._parts: list[Path] = []
        self.rows = 0
        self.started = False
        self.is_workbook = self._kind == "xlsx"
        # Is given the XlsxWriter workbook, to add sheets after the others.
        self.more_sheets: Callable[[Any], None] | None = None

    def add(self, frame: pl.DataFrame) -> None:
        """Appends rows."""
        if self._kind == "csv":
            with self._writing(), self._file.open("ab") as file:
                _inert(frame).write_csv(file, include_header=file.tell() == 0)
        else:
            self._held.append(frame)
        self.rows += frame.height
        self.started = True
        if self._kind == "xlsx" and self.rows > SHEET_ROWS:
            raise InputError(
                f"{self._name} cannot hold more than {SHEET_ROWS:,} rows. Write .parquet or .csv."
            )
        if self._kind == "parquet" and sum(map(len, self._held)) > _HELD_ROWS:
            self._spill()

    def finish(
        self, provenance: Mapping[str, Any], summaries: Mapping[str, pl.DataFrame] | None = None
    ) -> None:
        """Completes the file. A workbook also gets a sheet for each summary."""
        record = {"format": RESULT_FORMAT, **provenance}
        text = json.dumps(record, indent=2)
        if self._parts and self._held:
            self._spill()
        with self._writing():
            if self._record is not None:
                self._record.write_text(text + "\n", encoding="utf-8")
            elif self._kind == "xlsx":
                from withprofits.io.result_workbook import write_workbook

                sheets = {"Results": pl.concat(self._held), **(summaries or {})}
                write_workbook(self._file, sheets, record, self.more_sheets)
            elif self._kind == "parquet":
                rows = (
                    pl.scan_parquet(self._parts, glob=False, low_memory=True)
                    if self._parts
                    else pl.concat(self._held).lazy()
                )
                rows.sink_parquet(self._file, compression="snappy", metadata={"withprofits": text})

    def _spill(self) -> None:
        self._parts.append(self._staging.scratch(self._file))
        with self._writing():
            pl.concat(self._held).write_parquet(self._parts[-1], compression="uncompressed")
        self._held = []

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, OSError) as error:
            reason = str(error).partition("\n")[0]
            raise OSError(f"{self._name} was not written: {reason}") from error


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    text = pl.col(pl.String)
    formula = text.str.contains(r"^\s*[-=+@]|^[\t\r]") & ~text.str.contains(r"^[-+]?[\d.,]*$")
    frame = frame.with_columns(pl.when(formula).then("'" + text).otherwise(text).name.keep())
    return frame.rename({name: f"'{name}" for name in frame.columns if name[:1] in "-=+@"})


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Writes `policy_id` and the columns of the `result` to `path`: a .parquet, .csv or .xlsx file.

    A failure leaves any old file whole, and the files that the result was made from are never
    overwritten. Its `provenance` goes in the Parquet metadata, in a sheet, or in `<path>.json`.
    """
    with Staging(instance("result", result, Result)._files()) as staging:
        writer = ResultWriter(path, staging)
        writer.add(result.to_polars())
        writer.finish(result.provenance)
