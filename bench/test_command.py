"""The command from file to file, as a whole process, on the sample fund."""

import compileall
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp

ONE_THREAD = os.environ | {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Has the fund's run file and tables."""
    folder = tmp_path_factory.mktemp("fund")
    python(folder, "-m", "withprofits", "init", ".", "--sample-fund", "10")
    compileall.compile_dir(Path(wp.__file__).parent, quiet=1)  # as pip has done for Polars
    return folder


@pytest.fixture(scope="module")
def extract(fund):
    return fund.book.to_polars().drop("duration")


@pytest.fixture(scope="module")
def reserves(fund):
    return wp.value(fund.book, fund.basis, bonus=fund.bonus)["reserve"]


def python(folder, *arguments, env=ONE_THREAD):
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=env, text=True)


@pytest.mark.quick
def test_csv_to_parquet(race, folder, extract, reserves):
    extract.write_csv(folder / "book.csv")
    command = "-m withprofits value book.csv --run year-end.toml --threads 1 --out results.parquet"
    copy = "import polars; polars.read_csv('book.csv').write_parquet('copy.parquet')"
    race(
        "The sample fund, CSV to Parquet by the command v a Polars copy",
        lambda: python(folder, *command.split()),
        lambda: python(folder, "-c", copy),
        at_most=1.5,
        rounds=7,
    )
    assert (pl.read_parquet(folder / "results.parquet")["reserve"].to_numpy() == reserves).all()
    assert pl.read_parquet(folder / "copy.parquet").height == len(extract)


def test_twenty_million_rows_stream(record, folder, extract, reserves):
    script = (
        "import atexit; from withprofits.cli import main;"
        "atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]));"
        "main()"
    )
    for copies in (2, 20):
        with (folder / f"{copies}.csv").open("wb") as file:
            for k in range(copies):
                part = extract.with_columns(policy_id=f"P{k}-" + pl.col("policy_id"))
                part.write_csv(file, include_header=k == 0)
    seconds, gigabytes = {2: math.inf, 20: math.inf}, 0.0
    for copies in (2, 20) * 3:
        (folder / "results.parquet").unlink(missing_ok=True)
        command = f"value {copies}.csv --run year-end.toml --out results.parquet"
        start = time.perf_counter()
        kibibytes = python(folder, "-c", script, *command.split(), env=None).split()[-1]
        seconds[copies] = min(seconds[copies], time.perf_counter() - start)
        gigabytes = max(gigabytes, int(kibibytes) * 1024 / 1e9)
    record(
        f"Twenty million rows of the fund by the command: {seconds[20]:.0f} s, peak {gigabytes:.2f} GB "
        f"(ceiling 1), {seconds[20] / seconds[2]:.1f} times two million (ceiling 11)"
    )
    total = pl.scan_parquet(folder / "results.parquet").select(pl.col("reserve").sum()).collect()
    for name in ("2.csv", "20.csv", "results.parquet"):
        (folder / name).unlink()
    assert total.item() == pytest.approx(20 * reserves.sum(), rel=1e-12)
    assert gigabytes < 1
    assert seconds[20] <= 11 * seconds[2]
