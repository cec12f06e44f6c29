"""In a forked child, a call gives what it gives in the parent, or fails at once. None hangs."""

import multiprocessing
import subprocess
import sys

import polars as pl
import pytest

import withprofits as wp
from withprofits import analyses

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")

BASIS = wp.Basis(wp.load_table("A1924-29"), 0.03)
SCENARIOS = wp.Scenarios.generate(8, 105, 0.03)
FRAME = wp.sample_portfolio(5000).to_polars().with_columns(branch=pl.col("policy_id").str.tail(1))


def in_child(call):
    def work():
        try:
            theirs.send(call())
        except Exception as error:
            theirs.send(str(error))

    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=work)
    child.start()
    try:
        assert ours.poll(30), "the child hangs"
        return ours.recv()
    finally:
        child.kill()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("forks") / "book.parquet"
    FRAME.write_parquet(path)
    return path


WORKING = {
    "value": lambda book: wp.value(book, BASIS).totals(),
    "take": lambda book: wp.value(book.take(slice(9)), BASIS).to_polars().rows(),
    "by product": lambda book: wp.value(book, BASIS).by("product").rows(),
    "cash flows": lambda book: wp.cash_flows(book, BASIS).rows(),
    "project": lambda book: wp.project(book, BASIS, SCENARIOS).totals(),
}
IN_DOUBT = {
    "frame": lambda book, file: len(wp.Portfolio(FRAME)),
    "by branch": lambda book, file: wp.value(book, BASIS).by("branch").rows(),
    "rejects": lambda book, file: len(
        wp.Portfolio(
            {n: book[n] for n in book.columns} | {"count": book["duration"] - 9}, on_error="reject"
        )
    ),
    "compare": lambda book, file: repr(wp.compare(book, BASIS, SCENARIOS, [wp.SimpleBonus(0.01)])),
    "cut": lambda book, file: repr(analyses.postponed_cut(book, BASIS, surplus=0)),
    "read": lambda book, file: len(wp.read_policies(file)),
    "write": lambda book, file: wp.io.write_result(wp.value(book, BASIS), file.with_name("r.csv")),
    "partitions": lambda book, file: wp.io.value_partitions([file], BASIS).rows(),
}


@pytest.mark.parametrize("name", WORKING)
def test_a_prepared_book_is_valued_in_a_child(file, name):
    book = wp.read_policies(file)
    assert in_child(lambda: WORKING[name](book)) == WORKING[name](book)


@pytest.mark.parametrize("name", IN_DOUBT)
def test_what_needs_the_threads_of_polars_does_not_hang(file, name):
    book = wp.read_policies(file)
    found = in_child(lambda: IN_DOUBT[name](book, file))
    assert "get_context('spawn')" in str(found) or found == IN_DOUBT[name](book, file)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether Polars has started")
def test_a_child_reads_files_if_its_parent_has_not(file):
    script = (
        "import os, sys, withprofits as wp; read = wp.read_policies;"
        "os.wait() if os.fork() else print(len(read(sys.argv[1])))"
    )
    done = subprocess.run([sys.executable, "-c", script, file], capture_output=True, timeout=60)
    assert done.stdout == b"5000\n"
