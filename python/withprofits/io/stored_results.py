"""Opens a result that was written earlier, with its record."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._errors import InputError, printable, shown
from withprofits.io.reader import existing_file
from withprofits.io.results import RESULT_FORMAT


def read_result(path: Path) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The rows, with `policy_id` as text, and how they were made."""
    file, name = existing_file(path), printable(str(path))
    try:
        rows, record = _opened(file)
        version = int(record["format"])
        rows = rows.with_columns(pl.col("policy_id").cast(pl.String))
    # Each library has its own errors for a damaged file.
    except (Exception, pl.exceptions.PanicException) as error:
        reason = printable(str(error).partition("\n")[0])
        raise InputError(
            f"{name} is not a result by policy that withprofits wrote, with its record: {reason}"
        ) from error
    if version != RESULT_FORMAT:
        raise InputError(
            f"{name} has format {shown(version)}, but this version of withprofits reads format "
            f"{RESULT_FORMAT}. A later format needs a later version."
        )
    return rows, record


def read_record(file: Path) -> dict[str, Any]:
    """That of a Parquet file; empty if it has none."""
    try:
        return dict(json.loads(pl.read_parquet_metadata(file)["withprofits"]))
    except (KeyError, ValueError, pl.exceptions.PolarsError):
        return {}


def _opened(file: Path) -> tuple[pl.DataFrame, dict[str, Any]]:
    if file.suffix.lower() == ".xlsx":
        sheets = pl.read_excel(file, sheet_name=["Results", "Run"], infer_schema_length=None)
        return sheets["Results"], dict(sheets["Run"].rows())
    if file.suffix.lower() == ".csv":
        rows = pl.read_csv(
            file, schema_overrides={"policy_id": pl.String}, infer_schema_length=None, glob=False
        )
        # An apostrophe was put before what a spreadsheet would run as a formula.
        ids = pl.col("policy_id").str.replace(r"^'(\s*[-=+@]|[\t\r])", "$1")
        return rows.with_columns(ids), json.loads(Path(f"{file}.json").read_text(encoding="utf-8"))
    return pl.read_parquet(file, glob=False), read_record(file)
