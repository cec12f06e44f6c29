"""withprofits asset-shares and dividends, and history files."""

import json
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp

TABLE = wp.load_table("A1924-29")
YEARS = range(1980, 2026)


@pytest.fixture
def book(run):
    book = wp.sample_portfolio(300)
    book.to_polars().write_csv("book.csv")
    rows = [f"{year};{year % 7},5%;2%;{year - 1970};3%;0,9" for year in YEARS]
    header = "Fund history\nYear;Return;Compound Bonus;Per policy;Lapse rate;Surrender"
    Path("history.csv").write_text("\n".join([header, *rows]), encoding="utf-16")
    return book


def test_a_history_file_gives_the_same_as_a_dict(run, book):
    history = wp.Experience(
        TABLE,
        {year: (year % 7 + 0.5) / 100 for year in YEARS},
        wp.CompoundBonus(0.02),
        {year: wp.Expenses(per_policy=year - 1970, of_premium=0.02) for year in YEARS},
        lapses=0.03,
        surrender=0.9,
        shareholders=0.1,
        valuation_basis=wp.Basis(TABLE, 0.03),
    )
    expected = wp.asset_shares(book, history, 2025, movement=True, path=True)
    printed = run(
        "asset-shares book.csv --table A1924-29 --history history.csv --valuation-date 2025-12-31",
        "--expense of_premium=2% --shareholders 0.1 --interest 0.03 --movement --path --out out.parquet",
        "--terminal-bonus 1 --json",
    )
    assert json.loads(printed)["totals"] == pytest.approx({"policies": 300, **expected.totals()})
    scale = wp.analyses.terminal_bonus(wp.analyses.maturing(book, history, 2025), by="term").scale
    assert [g["rate"] for g in json.loads(printed)["terminal_bonus"]] == pytest.approx(
        scale["rate"].to_list()
    )
    assert pl.read_parquet("out.parquet")["asset_share_2024"].to_numpy() == pytest.approx(
        expected.path[:, -2]
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2019;3,5%", "2019;", "no returns for 2019"),
        ("2019;3,5%", "2019;3,5", "history.csv: returns for 2019 is 3.5"),
        ("2019;", "2018;", "line 42: Year is '2018'"),
        ("Per policy", "Per polcy", "Did you mean 'per_policy'?"),
    ],
)
def test_a_bad_history(run, book, old, new, words):
    path = Path("history.csv")
    path.write_text(path.read_text("utf-16").replace(old, new))
    assert words in run(
        "asset-shares book.csv --table 256 --history history.csv --valuation-year 2025", status=2
    )


def test_asset_shares_of_the_sample(run):
    assert "Payouts within" in run("asset-shares --sample 2000 --returns 0.05 --terminal-bonus 1")


@pytest.mark.parametrize("method", ["three-factor", "two-factor", "modified", "australian"])
def test_dividends_sum_to_the_surplus(run, book, method):
    flags = f"--table 256 --interest 0.025 --earned 0.04 --surplus 50000 --method {method}"
    totals = json.loads(run(f"dividends book.csv {flags} --take premium-reduction --json"))[
        "totals"
    ]
    assert (
        totals["dividend"] == pytest.approx(50000) == totals["cash"] + totals["premium_reduction"]
    )


def test_a_scale_by_present_values(run):
    Path("plan.csv").write_text(
        "product,entry_age,duration,sum_assured,premium\nwhole life,35,0,1000,30\n"
    )
    flags = "--table 256 --interest 0.025 --earned 0.03 --lapses 0.05 --surrender-interest 0.03"
    scale = json.loads(
        run(f"dividends plan.csv {flags} --method present-value --first-year none --json")
    )["scale"]
    assert (len(scale), scale[0]["dividend"]) == (20, 0)
    assert scale[-1]["dividend"] == pytest.approx(scale[-1]["crude_dividend"])
    assert scale[-1]["cumulative"] == pytest.approx(0, abs=1e-9)
