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
    figures = pl.DataFrame(printed["strategies"]).drop("first_insolvency")
    assert not figures.null_count().to_numpy().any()
    assert all(row["reached"] for row in printed["settings"])
    assert "same closing estate" in printed["summary"][0]
    assert Path("r.html").read_text().count("<img") == 3
    assert "simple:0.03" in run(
        "compare --sample 200 --scenarios 10 --rule simple:0.03 --rule smoothed"
    )


def test_named_rules_are_run_as_given_unless_asked(run):
    command = "compare --sample-fund 100 --scenarios 16 --rule simple:0.01 --rule floating --json"
    given, even, run_off = (
        json.loads(run(command, more))
        for more in ("", "--calibrate", "--calibrate --closing-estate run-off")
    )
    assert not given["settings"]
    assert "not set to be equally generous" in given["summary"][0]
    estates = [[row["closing_estate"] for row in each["strategies"]] for each in (even, run_off)]
    assert estates[0][0] > 5e5
    assert estates == [pytest.approx([estates[0][1]] * 2, abs=3e4), pytest.approx([0, 0], abs=3e4)]
    alone = json.loads(run(command, "--economy equity_premium=0 --economy bond_premium=0"))
    assert "do not support" in alone["summary"][1]


def test_a_search_bounds_the_closing_estate(run):
    command = "search --sample-fund 100 --scenarios 16 --steps-per-year 1 --estate 5e5 --trials 30"
    found = json.loads(run(command, "--rule smoothed --over speed=0.1:0.9 --report r.html --json"))
    assert found["feasible"]
    assert set(found["parameters"]) == {"speed", "multiple"}
    assert found["trials"][0]["closing_estate"] == pytest.approx(5e5, abs=5e4)
    assert "The frontier" in Path("r.html").read_text()
    assert "Did you mean 'speed'?" in run(command, "--over sped=0:1", status=2)
    assert "must be a range" in run(command, "--over speed=0.5", status=2)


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
