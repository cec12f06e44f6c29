"""withprofits project and compare."""

import json
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp
from withprofits.bonus import SellEquities, TargetBuffer


def test_project_from_files(run):
    book, basis = wp.sample_portfolio(200), wp.Basis(wp.load_table("HM"), 0.03)
    book = book.replace(asset_share=wp.value(book, basis, bonus=wp.SimpleBonus(0.02))["reserve"])
    scenarios = wp.Scenarios.generate(20, 80, 0.03)
    book.to_polars().write_csv("book.csv")
    wp.io.write_scenarios(scenarios, "paths.csv")
    flags = "project book.csv --table HM --interest 0.03 --scenarios paths.csv"
    flags += " --antithetic --estate 5% --shareholders 0.1"
    printed = json.loads(
        run(flags, "--rule buffer,target=0.05 --out out.parquet --report r.html --json")
    )
    expected = wp.project(
        book,
        basis,
        scenarios,
        bonus=TargetBuffer(0.05),
        estate=0.05 * book["asset_share"].sum(),
        shareholders=0.1,
    )
    assert printed["totals"] == pytest.approx({"policies": 200, **expected.totals()})
    assert pl.read_parquet("out.parquet")["cost_of_guarantees_error"].to_numpy() == pytest.approx(
        expected.guarantee_errors
    )
    assert "is an input" in run(flags, "--out paths.csv", status=2)
    assert "Did you mean 'buffer'?" in run(flags, "--rule bufer", status=2)


def test_compare_needs_no_other_input(run):
    printed = json.loads(
        run(
            "compare --sample 500 --scenarios 40 --new-business 2 --report r.html --out t.xlsx --json"
        )
    )
    assert len(printed["strategies"]) == pl.read_excel("t.xlsx").height == 9
    assert all(value is not None for row in printed["strategies"] for value in row.values())
    assert Path("r.html").read_text().count("<img") == 3
    assert "simple:0.03" in run(
        "compare --sample 200 --scenarios 10 --rule simple:0.03 --rule smoothed"
    )


def test_model_points_are_declared_with_their_error(run):
    command = "project --sample 2000 --scenarios 20 --rule buffer --json"
    alone, grouped = (json.loads(run(command, extra)) for extra in ("", "--model-points 300"))
    assert "grouping_error" not in alone
    gap = abs(grouped["totals"]["cost_of_guarantees"] - alone["totals"]["cost_of_guarantees"])
    assert 0 < gap < grouped["grouping_error"]["cost_of_guarantees"]


def test_the_command_is_its_library_calls(run):
    flags = "--scenarios 16 --new-business 2 --estate 1e6 --tax 0.1 --guarantee-charge 0.002"
    printed = json.loads(
        run(
            "project --sample-fund 300 --rule old=simple:0.01/new=buffer --sell-equities --json --report r.html",
            flags,
        )
    )
    fund = wp.sample_fund(300)
    new = wp.analyses.new_business(fund.book)
    years = wp.analyses.projection_years(fund.book, fund.basis, new, 2)
    scenarios = wp.Scenarios.generate(
        16, years, fund.basis.interest, steps_per_year=12, sampling="sobol"
    )
    rules = {"old": SellEquities(wp.SimpleBonus(0.01)), "new": SellEquities(TargetBuffer())}
    expected = wp.project(
        fund.book,
        fund.basis,
        scenarios,
        bonus=wp.By("series", rules),
        experience=fund.experience,
        estate=1e6,
        new_business=new,
        new_business_years=2,
        tax=0.1,
        guarantee_charge=0.002,
    ).balance_sheet()
    assert [line["item"] for line in printed["balance_sheet"]] == expected["item"].to_list()
    assert [line["value"] for line in printed["balance_sheet"]] == pytest.approx(
        expected["value"].to_list()
    )
    assert "Realistic balance sheet" in Path("r.html").read_text()
    assert "no bonus series 'older'" in run("project --sample-fund 9 --rule older=buffer", status=2)


def test_dynamic_lapses_in_a_run_file(run):
    settings = 'format = 1\n[basis]\ntable = "HM"\ninterest = 0.03\n'
    law = "dynamic_lapses = {alpha = 0.5, beta = 0.6, gamma = 0.7, delta = 0.8, rc_min = 0, rc_max = 0.1}"
    Path("law.toml").write_text(f"{settings}lapses = 0.02\n{law}")
    Path("level.toml").write_text(f"{settings}lapses = 0.12")
    wp.sample_portfolio(50).replace(asset_share=1e4).to_polars().write_csv("book.csv")
    reacting, level = (
        json.loads(run(f"project book.csv --scenarios 8 --json --run {name}.toml"))["totals"]
        for name in ("law", "level")
    )
    assert reacting == pytest.approx(level)
