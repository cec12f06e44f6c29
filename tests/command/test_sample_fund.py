"""--sample-fund, withprofits explain, and US methods."""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp

FUND = wp.sample_fund(200, seed=3)
SAMPLE = "--sample-fund 200 --seed 3"
RESERVES = wp.value(FUND.book, FUND.basis, bonus=FUND.bonus)
SHARES = wp.asset_shares(FUND.book, FUND.experience)


@pytest.fixture
def printed(run):
    return lambda command, flags="": json.loads(run(command, SAMPLE, flags, "--json"))


def test_the_fund_brings_its_own_assumptions(printed):
    valued = printed("value", "--cash-flows --report v.html")
    assert valued["totals"] == pytest.approx({"policies": 200, **RESERVES.totals()})
    flows = wp.cash_flows(FUND.book, FUND.basis, bonus=FUND.bonus)
    for name in ("income", "survival_benefits"):
        assert [year[name] for year in valued["cash_flows"]] == pytest.approx(flows[name].to_list())
    assert printed("asset-shares")["totals"]["asset_share"] == pytest.approx(
        SHARES.total("asset_share")
    )


def test_a_flag_changes_only_its_own_part(printed):
    costs = replace(FUND.basis.expenses, per_policy=9)
    basis = replace(FUND.basis, interest=0.02, expenses=costs)
    totals = printed("value", "--interest 0.02 --expense per_policy=9 --bonus none")["totals"]
    assert totals["reserve"] == pytest.approx(wp.value(FUND.book, basis).total("reserve"))


def test_the_funds_assets_are_its_asset_shares(printed):
    assets = SHARES["asset_share"]
    rates = wp.supportable_bonus(FUND.book, FUND.basis, assets=assets, form=FUND.bonus).rate
    assert printed("bonus", "--by product --chart b.png")["rate"] == pytest.approx(rates)
    assert printed("equity", "--by product --chart e.png")["rate"] == pytest.approx(rates)
    sheet = printed("solvency")["totals"][0]
    guaranteed = wp.value(FUND.book, replace(FUND.basis, interest=sheet["interest"])).total(
        "reserve"
    )
    assert (sheet["assets"], sheet["liabilities"]) == pytest.approx((assets.sum(), guaranteed))
    assert any(
        "counted twice" in note for note in printed("solvency", "--kind restricted")["notes"]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("value --sample 5", "not both"),
        ("value book.csv", "not both"),
        ("value --valuation-date 2024-12-31", "is valued on 2025-12-31"),
        ("value --cash-values 0.04", "it pays an income"),
        ("explain --policy 201", "No row has the policy_id '201'"),
    ],
)
def test_refusals(run, arguments, words):
    assert words in run(arguments, SAMPLE, status=2)


@pytest.mark.parametrize("product", ["money_back", "whole_life", "annuity", "deferred_annuity"])
def test_the_workings_add_up(printed, product):
    row = FUND.book["product"].tolist().index(product)
    shown = printed("explain", f"--policy {row + 1} --out rows.parquet")
    reserve, share = RESERVES["reserve"][row], SHARES["asset_share"][row]
    assert (shown["reserve"], shown["asset_share"]) == pytest.approx((reserve, share))
    future, past = pl.DataFrame(shown["future"]), pl.DataFrame(shown["past"])
    assert future["present_value"].sum() == pytest.approx(reserve)
    moved = past.drop("date", "duration", "dates", "asset_share", strict=False)
    assert moved.to_numpy().sum() == pytest.approx(share)
    assert future.height < 70
    assert "tax" not in past.columns
    whole = wp.explain(FUND.book, FUND.basis, row + 1, bonus=FUND.bonus, experience=FUND.experience)
    assert pl.read_parquet("rows.parquet").height == len(shown["workings"]) == whole.height


LIFE = """policy_id,product,entry_age,duration,term,premium_term,sum_assured,premium
L1,whole_life,35,10,,,1000,18
L2,endowment,35,4,20,10,1000,70
"""
STATUTORY, US = wp.Basis(wp.load_table("HM"), 0.04), "life.csv --table HM --interest 0.04"


@pytest.fixture
def life(run):
    Path("life.csv").write_text(LIFE)
    return wp.read_policies("life.csv")


def test_crvm_and_minimum_cash_values(run, life):
    run("value", US, "--method crvm --cash-values 5% --out out.csv")
    rows, reserves = pl.read_csv("out.csv"), wp.value(life, STATUTORY, method=wp.CRVM())["reserve"]
    least = wp.minimum_cash_values(life, replace(STATUTORY, interest=0.05))
    assert rows["reserve"].to_numpy() == pytest.approx(reserves)
    assert rows["cash_value"].to_numpy() == pytest.approx(least["cash_value"])
    assert f"Reserve  {reserves[1]:,.2f}" in run("explain", US, "--method crvm --policy L2")


def test_dividends_on_crvm_reserves(run, life):
    flags = "--earned 0.05 --reserves crvm --expense-factor 0.1 --json"
    expected = wp.analyses.contribution_dividends(
        life, STATUTORY, earned=0.05, reserves=wp.CRVM(), expense_factor=0.1
    )
    totals = json.loads(run("dividends", US, flags))["totals"]
    assert totals == pytest.approx({"policies": 2, **expected.totals()})


def test_explain_says_why_a_policy_is_not_there(run, life):
    Path("life.csv").write_text(LIFE.replace("35,4,20", "35,40,20"))
    assert "'L2' was rejected. Row 2" in run(
        "explain", US, "--policy L2 --on-error reject", status=2
    )
    Path("life.csv").write_text(LIFE.replace("L2", "L1"))
    assert "Several rows" in run("explain", US, "--policy L1 --duplicates keep", status=2)
