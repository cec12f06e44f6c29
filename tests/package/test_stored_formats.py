"""Files of format 1 still open. Version 0.1.0 wrote the results in `format_1`, with
`withprofits value --run run.toml --out reserves.csv`, and the same for the other kinds."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from withprofits.io.stored_results import read_result

STORED = Path(__file__).with_name("format_1")
ROWS = pl.read_csv(STORED / "reserves.csv").with_columns(
    policy_id=pl.Series(["007", "-A", "W3", "T4", "P5"])
)


def test_a_run_file_gives_the_figures_that_it_did(run):
    shutil.copytree(STORED, "last year")
    printed = run("value --run", ["last year/run.toml"], "--out today.parquet")
    assert "90% of HM, improving from 2017" in " ".join(printed.split())
    assert_frame_equal(pl.read_parquet("today.parquet"), ROWS, rel_tol=1e-12, abs_tol=0)


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_a_result_opens_whole(kind):
    rows, record = read_result(STORED / f"reserves.{kind}")
    assert_frame_equal(rows, ROWS, rel_tol=1e-14, abs_tol=0)
    written = json.loads((STORED / "reserves.csv.json").read_text())
    for name in ("version", "input", "input_sha256", "valuation_date"):
        assert record[name] == written[name]
