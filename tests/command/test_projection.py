"""withprofits project and compare."""

import json
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp
from withprofits.bonus import TargetBuffer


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
