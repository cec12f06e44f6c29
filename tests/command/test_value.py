"""withprofits value, with its run files and outputs."""

import hashlib
import json
import os
import resource
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp
from withprofits.cli import job

FLAGS = "--table A1924-29 --interest 0.035 --bonus compound:0.02"
RUN_FILE = """
format = 1
valuation_date = 2025-12-31
[policies]
file = "book.csv"
[basis]
table = { M = 3287, F = "2017 CSO female" }
scale = 0.9
curve = [0.02, 0.03]
lapses = [0.1, 0.05]
expenses = { per_policy = 40, inflation = 0.02 }
surrender = { interest = 0.04, share = 0.9 }
improvement = { rate = 0.01, base_year = 2017 }
[bonus]
form = "super-compound"
rate = [0.02, 0.01]
on_bonus = 0.03
[commands.value]
by = "sex"
floor = 0
"""


@pytest.fixture
def book(run):
    book = wp.sample_portfolio(300, seed=2)
    book.to_polars().write_csv("book.csv")
    return book


@pytest.fixture
def expected(book):
    return wp.value(book, wp.Basis(wp.load_table("A1924-29"), 0.035), bonus=wp.CompoundBonus(0.02))


@pytest.mark.parametrize("kind", ["parquet", "csv", "xlsx"])
def test_results_are_written_with_their_record(run, expected, kind):
    printed = run(f"value book.csv {FLAGS} --out out.{kind}")
    assert f"{expected.total('reserve'):,.0f}" in printed
    assert "300 rows read = 300 valued + 0 rejected" in printed
    written = {"parquet": pl.read_parquet, "csv": pl.read_csv, "xlsx": pl.read_excel}[kind](
        f"out.{kind}"
    )
    assert written.columns == ["policy_id", *expected.columns]
    assert written["reserve"].to_numpy() == pytest.approx(expected["reserve"], rel=1e-14)

    if kind == "xlsx":
        record = dict(pl.read_excel("out.xlsx", sheet_name="Run").rows())
        assert record["basis.interest"] == "0.035"
    else:
        text = (
            Path("out.csv.json").read_text()
            if kind == "csv"
            else pl.read_parquet_metadata("out.parquet")["withprofits"]
        )
        record = json.loads(text)
        assert (record["format"], record["basis"]["mortality"]["name"]) == (1, "A1924-29")
    assert record["version"] == wp.__version__
    assert record["input_sha256"] == hashlib.sha256(Path("book.csv").read_bytes()).hexdigest()


def test_batches_add_up_to_the_whole(run, expected, monkeypatch):
    monkeypatch.setattr(job.Job.batches, "__defaults__", (None, 2000))
    monkeypatch.setattr("withprofits.io.results._HELD_ROWS", 70)
    printed = json.loads(
        run(f"value book.csv {FLAGS} --by Term,sex --cash-flows --json --out out.parquet")
    )
    assert pl.read_parquet("out.parquet").equals(expected.to_polars())
    groups = expected.by("term", "sex")
    assert [(g["term"], g["sex"]) for g in printed["groups"]] == groups.select("term", "sex").rows()
    assert [g["reserve"] for g in printed["groups"]] == pytest.approx(groups["reserve"].to_list())
    assert printed["cash_flows"][0]["year"] == 1
    assert sorted(p.name for p in Path().iterdir()) == ["book.csv", "out.parquet"]


def test_a_run_file_gives_the_same_as_the_library(run, book, tmp_path, monkeypatch):
    Path("run.toml").write_text(RUN_FILE, encoding="utf-8-sig")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    tables = {"M": wp.load_table(3287).scaled(0.9), "F": wp.load_table(3288).scaled(0.9)}
    improving = {
        sex: t.improved(0.01, base_year=2017, current_year=2026) for sex, t in tables.items()
    }
    lapses = wp.Lapses([0.1, 0.05], wp.SurrenderBasis(tables, 0.04, share=0.9))
    for flags, interest in (("", wp.YieldCurve([0.02, 0.03])), ("--interest 4%", 0.04)):
        basis = wp.Basis(
            improving, interest, wp.Expenses(per_policy=40, inflation=0.02), lapses=lapses
        )
        valuation = wp.value(book, basis, bonus=wp.SuperCompoundBonus([0.02, 0.01], 0.03), floor=0)
        printed = json.loads(run(f"value --run ../run.toml --json {flags}"))
        assert [g["reserve"] for g in printed["groups"]] == pytest.approx(
            valuation.by("sex")["reserve"].to_list()
        )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("scale =", "scael =", "unknown key 'basis.scael'. Did you mean 'scale'?"),
        ("valuation_date", "interest", "Did you mean 'basis.interest'?"),
        ("floor", "flor", "Did you mean 'floor'?"),
        ("commands.value", "commands.valeu", "Did you mean 'value'?"),
        ("format = 1", "", "format = 1"),
        ("format = 1", "format = 2", "needs a later version"),
        ("scale = 0.9", 'scale = "high"', "basis.scale"),
        ("[bonus]", "[bonus", "not valid TOML"),
    ],
)
def test_a_bad_run_file(run, book, old, new, words):
    Path("run.toml").write_text(RUN_FILE.replace(old, new))
    assert words in run("value --run run.toml", status=2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("book.csv --table A1924-29 --interest 3.5", "for 3.5%, write 0.035"),
        ("book.csv --interest 0.03", "--table"),
        (f"bok.csv {FLAGS}", "Did you mean 'book.csv'?"),
        (FLAGS, "--sample"),
        (f"book.csv {FLAGS} --by prodct", "Did you mean 'product'?"),
        (f"book.csv {FLAGS} --expense perpolicy=4", "Did you mean 'per_policy'?"),
        (f"book.csv {FLAGS} --out ./book.csv", "is an input"),
        (f"book.csv {FLAGS} --report link.csv", "is an input"),
        (f"book.csv {FLAGS} --out a.csv --rejects a.csv", "two outputs"),
        (f"book.csv {FLAGS} --out a.txt", "must end in"),
        (f"book.csv {FLAGS} --out no/a.csv", "folder does not exist"),
    ],
)
def test_bad_arguments(run, book, arguments, words):
    Path("link.csv").symlink_to("book.csv")
    assert words in run(f"value {arguments}", status=2)
    assert len(wp.read_policies("book.csv")) == 300
    assert len(list(Path().iterdir())) == 2


def test_every_row_is_accounted_for(run):
    rows = ["a,term,30,20,5,100,1", "b,term,9,20,5,20,1", "c,term,30,20,25,3,1", "Total,,,,,123,3"]
    Path("book.csv").write_text(
        "\n".join(["id,product,entry_age,term,duration,sum_assured,premium", *rows])
    )
    printed = json.loads(run(f"value book.csv {FLAGS} --on-error reject --rejects bad.csv --json"))
    assert [(t["rows"], t["sum_assured"]) for t in printed["control_totals"]] == [
        (3, 123),
        (1, 100),
        (2, 23),
    ]
    rejected = pl.read_csv("bad.csv")
    assert rejected["policy_id"].to_list() == ["b", "c"]
    assert "starts at age 10" in rejected["reason"][0]
    assert "row 3 (line 4): duration is 25" in run(f"value book.csv {FLAGS}", status=2)


def test_users_text_stays_text(run, book):
    nasty = ["=1+1", "{=A1}", "<script>x</script>", "[red]\x1b[2J", "$\\frac$"]
    book.to_polars()[:5].with_columns(policy_id=pl.Series(nasty), tag=pl.Series(nasty)).write_csv(
        "book.csv"
    )
    printed = run(f"value book.csv {FLAGS} --by tag --out out.xlsx --report page.html")
    assert "[red]\\x1b[2J" in printed
    page = Path("page.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert page.count("<img") == page.count('src="data:') == 2
    with zipfile.ZipFile("out.xlsx") as archive:
        assert not any(
            b"<f>" in archive.read(n) or b"<f " in archive.read(n) for n in archive.namelist()
        )
    run(f"value book.csv {FLAGS} --out out.csv")
    assert pl.read_csv("out.csv")["policy_id"].to_list() == ["'=1+1", *nasty[1:]]


def command(arguments, **options):
    words = [sys.executable, "-m", "withprofits", *arguments.split()]
    return subprocess.Popen(
        words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.mark.parametrize("kind", ["parquet", "csv", "xlsx"])
def test_a_full_disk_leaves_the_old_file(run, kind):
    old = Path(f"out.{kind}")
    old.write_text("old")
    process = command(
        f"value --sample 20000 --out {old}",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert "No output file was changed" in process.communicate()[1]
    assert (process.returncode, old.read_text(), list(Path().iterdir())) == (1, "old", [old])


@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file(run, interrupt):
    old = Path("out.xlsx")
    old.write_text("old")
    process = command(
        f"value --sample 500000 --out {old}",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(os.listdir()) == 1 and process.poll() is None:  # noqa: PTH208
        time.sleep(0.01)
    time.sleep(0.1)
    process.send_signal(interrupt)
    assert "Interrupted" in process.communicate()[1]
    assert (process.returncode, old.read_text(), list(Path().iterdir())) == (130, "old", [old])


def test_write_result_spares_its_input(book, basis):
    valuation = wp.value(wp.read_policies("book.csv"), basis)
    with pytest.raises(wp.InputError, match="is an input"):
        wp.io.write_result(valuation, "book.csv")
    wp.io.write_result(valuation, "out.parquet")
    assert pl.read_parquet("out.parquet").equals(valuation.to_polars())


def test_the_sample_needs_no_other_input(run):
    assert json.loads(run("value --sample 500 --json"))["totals"]["future_bonus"] > 0
    assert "Zillmer 2%" in run("value --sample 500 --zillmer 0.02")


def test_tables_are_searched_and_shown(run):
    found = json.loads(run("tables 2017 cso composite female --json"))["tables"]
    assert 3288 in [table["soa_id"] for table in found]
    assert 3288 not in [
        t["soa_id"] for t in json.loads(run("tables 2017 composite male --json"))["tables"]
    ]
    assert json.loads(run("tables --show 256 --json"))["ultimate"][0] == {"age": 13, "q": 0.00186}
    assert "100000" in run("tables --show HM --interest 4%")
    assert "lapse table" in run("tables --show 750", status=2)
