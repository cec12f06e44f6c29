"""Results reach the disk whole, and are private until they do."""

import os
import stat

import polars as pl
import pytest

from withprofits.io import results
from withprofits.io.atomic import Staging


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture
def umask():
    usual = os.umask(0o027)
    yield
    os.umask(usual)


@pytest.mark.usefixtures("umask")
@pytest.mark.parametrize("name", ["out.parquet", "out.csv", "out.xlsx"])
@pytest.mark.parametrize("old", [None, 0o664])
def test_scratch_files_are_private_and_the_result_is_not(tmp_path, monkeypatch, name, old):
    monkeypatch.setattr(results, "_HELD_ROWS", 1)
    if old:
        (tmp_path / name).touch()
        (tmp_path / name).chmod(old)
    with Staging() as staging:
        writer = results.ResultWriter(tmp_path / name, staging)
        writer.add(pl.DataFrame({"reserve": [1.0, 2.0]}))
        writer.finish({})
        assert {mode(path) for path in tmp_path.glob(".*")} == {0o600}
    assert mode(tmp_path / name) == (old or 0o640)
    assert not list(tmp_path.glob(".*"))


def test_the_file_is_flushed_before_it_is_renamed_and_the_folder_after(tmp_path, monkeypatch):
    target, flushed = tmp_path / "out.csv", []
    target.write_text("old")
    monkeypatch.setattr(
        os, "fsync", lambda file: flushed.append((os.fstat(file).st_ino, target.read_text()))
    )
    with Staging() as staging:
        staging.stage(target).write_text("new")
    assert flushed == [(target.stat().st_ino, "old"), (tmp_path.stat().st_ino, "new")]
