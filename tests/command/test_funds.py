"""withprofits bonus, equity, solvency and surplus give what the library does."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import withprofits as wp
from withprofits import analyses

FLAGS = "book.csv --table 256 --interest 0.035 --bonus compound:0.02"
BASIS, BONUS = wp.Basis(wp.load_table(256), 0.035), wp.CompoundBonus(0.02)


@pytest.fixture
def book(run):
    book = wp.sample_portfolio(400)
    book = book.replace(
        Held=wp.value(book, BASIS, bonus=wp.CompoundBonus(0.025))["reserve"],
        branch=["a", "b"] * 200,
    )
    book.to_polars().write_csv("book.csv")
    return book


def test_bonus(run, book):
    printed = json.loads(
        run(f"bonus {FLAGS} --assets held --by sex --sensitivities --json --out groups.csv")
    )
    assert [printed["rate"], *pl.read_csv("groups.csv")["rate"]] == pytest.approx([0.025] * 3)
    assert len(printed["sensitivities"]) == 7
    assert "£2 10s 0d" in run(f"bonus {FLAGS} --assets {book['Held'].sum()} --lsd")
    assert "--assets" in run(f"bonus {FLAGS}", status=2)
    assert json.loads(run(f"bonus {FLAGS} --earning-power --json"))["rate"] == pytest.approx(
        analyses.bonus_earning_power(book, BASIS, form=BONUS).rate
    )


def test_equity(run, book):
    Path("bonds.csv").write_text("Term;Nominal;Coupon\n5;1.000,00;4%\n20;3.000,00;3,5%\n")
    flags = "--market-interest -0.005 --new-table 253 --bonds bonds.csv --by term --chart c.png --report r.html"
    printed = json.loads(run(f"equity {FLAGS} {flags} --json"))
    shock = analyses.Shock(market_interest=-0.005, mortality=wp.load_table("HM"))
    bonds = analyses.Bonds([5, 20], [1, 3], [0.04, 0.035])
    test = analyses.equity_test(book, BASIS, bonus=BONUS, by="term", shock=shock, asset_model=bonds)
    assert [group["ratio"] for group in printed["groups"]] == pytest.approx(
        test.groups["ratio"].to_list()
    )
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    assert "Uniform bonus" in Path("r.html").read_text()


def test_solvency(run, book):
    flags = "--rates 0.005,0.02,0.04 --asset-model convertible --liquidate britt --postpone 1000"
    flags += " --spell 5 --new-business"
    printed = json.loads(
        run(f"solvency {FLAGS} {flags} --equivalents --out out.parquet --report r.html --json")
    )
    sheet = analyses.balance_sheet(
        book, BASIS, [0.005, 0.02, 0.04], asset_model=analyses.Perpetuities(True)
    )
    assert [row["surplus"] for row in printed["totals"]] == pytest.approx(
        sheet.totals["surplus"].to_list()
    )
    assert sum(g["reserve"] for g in printed["liquidation"]) + printed[
        "surplus_after_cut"
    ] == pytest.approx(sheet.totals["assets"][0])
    assert pl.read_parquet("out.parquet")["floating_bonus"].to_numpy() == pytest.approx(
        wp.floating_bonus(book, BASIS)
    )
    assert Path("r.html").read_text().count("<img") == 3


@pytest.mark.parametrize(
    "command", ["bonus --by product", "equity --net-interest -0.005", "solvency"]
)
def test_the_sample_needs_no_other_input(run, command):
    assert "500 rows read" in run(f"{command} --sample 500")


def test_branch_surplus(run, book):
    Path("accounts.csv").write_text(
        "Branch,Year,Currency,Exchange rate,Fund,Local assets,Reserve,Premiums,Claims,Expenses,Interest\n"
        "a,2024,CAD,0.5,8e6,7e6,6e6,,,,\na,2025,CAD,0.55,,7.5e6,6.3e6,7e5,5e5,4e4,3e5\n"
        "b,2024,GBP,,7e6,7e6,6e6,,,,\nb,2025,GBP,,,7.4e6,6.2e6,7e5,5e5,4e4,2e5\n"
    )
    accounts = (
        "--accounts accounts.csv --home-interest 0.03 --tax a=premiums:2% --tax a=interest:1%"
    )
    assert "no exchange rate for GBP" in run(f"surplus {accounts}", status=2)
    accounts += " --home-currency GBP"
    assert json.loads(run(f"surplus {accounts} --json"))["branches"][0]["tax"] == pytest.approx(
        0.02 * 7e5 * 0.55
    )
    printed = json.loads(
        run(f"surplus {FLAGS} {accounts} --branch a --opening-file book.csv --json")
    )
    assert (len(printed["statement"]), len(printed["exhibits"])) == (11, 13)
    assert printed["statement"][0]["amount"] == pytest.approx(
        printed["branches"][0]["business_surplus"] / 0.55
    )
    assert sum(row["subsidy"] for row in printed["subsidies"]) == pytest.approx(0, abs=1e-5)
    assert any("but the policies' is" in note for note in printed["notes"])


def test_branch_analysis_of_surplus(run, book):
    deaths = (np.arange(400) % 97 == 0) * 1
    book.replace(deaths=deaths).to_polars().write_csv("book.csv")
    flags = "--opening-assets 15e6 --closing-assets 16e6 --earned 5% --actual-expenses 2e4 --closing-interest 3%"
    printed = json.loads(run(f"surplus {FLAGS} --analyse {flags} --json"))
    frame = analyses.analysis_of_surplus(
        book, BASIS, bonus=BONUS, opening_assets=15e6, closing_assets=16e6, earned=0.05, deaths=deaths,
        expenses=2e4, closing_basis=replace(BASIS, interest=0.03),
    )  # fmt: skip
    assert [row["amount"] for row in printed["sources"]] == pytest.approx(frame["amount"].to_list())
