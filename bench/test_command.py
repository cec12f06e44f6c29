"""The command from file to file, as a whole process."""

import compileall
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp

FLAGS = "--table A1924-29 --interest 0.035 --bonus compound:0.02"
ONE_THREAD = os.environ | {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="module")
def sample():
    return wp.sample_portfolio(1_000_000)


@pytest.fixture(scope="module")
def reserves(sample):
    basis = wp.Basis(wp.load_table("A1924-29"), 0.035)
    return wp.value(sample, basis, bonus=wp.CompoundBonus(0.02))["reserve"]


def python(folder, *arguments, env=ONE_THREAD):
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=env, text=True)


def test_csv_to_parquet(race, tmp_path, sample, reserves):
    sample.to_polars().write_csv(tmp_path / "book.csv")
    compileall.compile_dir(Path(wp.__file__).parent, quiet=1)  # as pip has done for Polars
    command = f"-m withprofits value book.csv {FLAGS} --threads 1 --out results.parquet"
    copy = "import polars; polars.read_csv('book.csv').write_parquet('copy.parquet')"
    race(
        "CSV to Parquet by the command v a Polars copy",
        lambda: python(tmp_path, *command.split()),
        lambda: python(tmp_path, "-c", copy),
        at_most=2,
        rounds=11,
    )
    assert (pl.read_parquet(tmp_path / "results.parquet")["reserve"].to_numpy() == reserves).all()
    assert pl.read_parquet(tmp_path / "copy.parquet").height == len(sample)


def test_twenty_million_rows_stream(record, tmp_path, sample, reserves):
    frame = sample.to_polars()
    with (tmp_path / "book.csv").open("wb") as file:
        for k in range(20):
            part = frame.with_columns(policy_id=f"P{k}-" + pl.col("policy_id"))
            part.write_csv(file, include_header=k == 0)
    script = (
        "import sys; from withprofits.cli import app; app(sys.argv[1:], standalone_mode=False);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    words = f"value book.csv {FLAGS} --out results.parquet".split()
    gigabytes = int(python(tmp_path, "-c", script, *words, env=None).split()[-1]) * 1024 / 1e9
    record(f"Twenty million rows by the command: peak {gigabytes:.2f} GB (ceiling 1)")
    total = pl.scan_parquet(tmp_path / "results.parquet").select(pl.col("reserve").sum()).collect()
    for name in ("book.csv", "results.parquet"):
        (tmp_path / name).unlink()
    assert total.item() == pytest.approx(20 * reserves.sum(), rel=1e-12)
    assert gigabytes < 1
