"""The same calls on a Dask cluster, on loopback."""

import json
import operator
import os
import signal
from pathlib import Path

import dask
import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster

import withprofits as wp
from withprofits.analyses.study import Study, _trial
from withprofits.bonus import TargetBuffer, UniformBonus

BOOK = wp.sample_portfolio(2000)
SCENARIOS = wp.Scenarios.generate(3000, 105, 0.035)


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_comparison_is_the_same_on_a_cluster(client, basis):
    strategies = [wp.CompoundBonus(0.02), UniformBonus(wp.CompoundBonus)]
    here, there = (
        wp.compare(BOOK, basis, SCENARIOS, strategies, estate=1e6, client=c) for c in (None, client)
    )
    assert here.table.equals(there.table)


def test_a_search_is_the_same_on_a_cluster(client, basis):
    options = {"over": {"speed": (0.1, 0.9)}, "trials": 8, "estate": 1e6}
    here, there = (
        wp.search(
            BOOK.take(slice(200)), basis, SCENARIOS, wp.bonus.TargetBuffer, client=c, **options
        )
        for c in (None, client)
    )
    assert here.table.equals(there.table)
    assert here.errors["inequity"] == there.errors["inequity"] > 0


def test_a_projection_survives_a_killed_worker(client, basis):
    before = set(client.run(os.getpid).values())

    def kill_one(done, total):
        if done <= 1024:
            assert done < total / 4
            os.kill(min(before), signal.SIGKILL)

    many = wp.Scenarios.generate(6000, 105, 0.035)
    there = wp.project(BOOK, basis, many, bonus=TargetBuffer(), client=client, progress=kill_one)
    here = wp.project(BOOK, basis, many, bonus=TargetBuffer())
    assert all(np.array_equal(here[name], there[name]) for name in here.columns)
    client.wait_for_workers(2)
    assert min(before) not in client.run(os.getpid).values()


def test_a_valuation_is_the_same_on_a_cluster(client, basis):
    book = wp.sample_portfolio(250_000)
    here, there = (
        wp.value(book, basis, bonus=wp.SimpleBonus(0.02), client=c) for c in (None, client)
    )
    assert here.to_polars().equals(there.to_polars())
    with pytest.raises(wp.InputError, match=r"row 250,000: entry_age is 5"):
        wp.value(
            book.replace(entry_age=np.append(book["entry_age"][1:] * 0 + 30, 5)),
            basis,
            client=client,
        )


def test_partitioned_parquet(client, basis, tmp_path):
    frame = BOOK.to_polars().with_columns(branch=pl.int_range(pl.len()) % 3)
    for (branch, sex), part in frame.group_by("branch", "sex"):
        folder = tmp_path / "book" / f"branch={branch}" / f"sex={sex}"
        folder.mkdir(parents=True)
        part.drop("branch", "sex").write_parquet(folder / "0.parquet")
    by_sex = wp.Basis({"M": basis.mortality, "F": wp.load_table("HM")}, 0.03)
    options = {"by": ["branch", "product"], "bonus": wp.SimpleBonus(0.02)}
    there = wp.io.value_partitions(
        tmp_path / "book", by_sex, client=client, out=tmp_path / "out", **options
    )
    assert there.equals(wp.io.value_partitions(tmp_path / "book", by_sex, **options))

    whole = wp.value(wp.Portfolio(frame), by_sex, bonus=options["bonus"])
    assert there["reserve"].to_list() == pytest.approx(
        whole.by("branch", "product")["reserve"].to_list()
    )
    written = pl.read_parquet(tmp_path / "out" / "**" / "*.parquet")
    assert written.sort(pl.col("policy_id").cast(int)).equals(whole.to_polars())
    with pytest.raises(wp.InputError, match="no input is overwritten"):
        wp.io.value_partitions(tmp_path / "book", by_sex, out=tmp_path / "book")


def test_the_command_takes_a_scheduler(client, run):
    arguments = "project --sample 300 --scenarios 600 --rule buffer --json"
    there = json.loads(run(arguments, ["--scheduler", client.scheduler.address]))
    assert there["totals"] == json.loads(run(arguments))["totals"]
    assert not list(Path().iterdir())


def test_a_worker_with_another_version_is_refused(client, basis):
    def pretend(version):
        import withprofits

        withprofits.__version__ = version

    class JoinedLate:
        """No worker answers at the start."""

        submit, nthreads, cancel = client.submit, client.nthreads, client.cancel

        def run(self, *arguments, **options):
            return {}

    worker = min(client.nthreads())
    try:
        client.run(pretend, "0.0.9", workers=[worker])
        with pytest.raises(wp.InputError, match=rf"worker {worker} has withprofits 0\.0\.9, but"):
            wp.value(BOOK, basis, client=client)
        client.run(pretend, "0.0.9")
        with pytest.raises(wp.InputError, match=r"during the run has withprofits 0\.0\.9"):
            wp.value(BOOK, basis, client=JoinedLate())
    finally:
        client.run(pretend, wp.__version__)


def test_a_trial_runs_once_on_a_worker_that_got_the_study_from_another(client, basis):
    pool = Study(BOOK.take(slice(20)), basis, SCENARIOS, None, None, client=client)._pool
    for worker in client.nthreads():
        with dask.annotate(workers=[worker]):
            [is_once] = pool.run(lambda *given: operator.is_(*_trial(*given)), [None])
        assert is_once
