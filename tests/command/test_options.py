"""Each option counts, or the report says that it did not."""

import json
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp

BOOK = wp.sample_portfolio(40)
BASIS, FLAGS = wp.Basis(wp.load_table("HM"), 0.03), "book.csv --table HM --interest 0.03"


@pytest.fixture
def printed(run):
    BOOK.to_polars().write_csv("book.csv")
    return lambda command, flags: json.loads(run(command, FLAGS, flags, "--json"))


def test_vesting_holds_for_a_form_and_for_a_rule(printed):
    late = wp.CompoundBonus(0.02, vesting="end")
    assets = wp.value(BOOK, BASIS, bonus=late).total("reserve")
    flags = "--bonus compound:0.02 --vesting end"
    assert printed("bonus", f"{flags} --form compound --assets {assets}")["rate"] == pytest.approx(
        0.02
    )
    plain, named = (
        printed("project", f"{flags} --scenarios 8 {r}") for r in ("", "--rule compound:0.02")
    )
    assert plain["totals"] == named["totals"]


@pytest.mark.parametrize(
    ("rule", "bonus"),
    [
        ("compound:0.02", wp.CompoundBonus(0.02)),
        ("buffer", wp.bonus.TargetBuffer()),
        ("none:1", None),
    ],
)
def test_a_book_with_no_asset_shares_opens_as_in_the_library(printed, rule, bonus):
    scenarios = wp.Scenarios.generate(8, 80, 0.03)
    wp.io.write_scenarios(scenarios, "paths.parquet")
    totals = printed("project", f"--scenarios paths.parquet --rule {rule}")["totals"]
    expected = wp.project(BOOK, BASIS, scenarios, bonus=bonus).totals()
    assert totals == pytest.approx({"policies": 40, **expected})


@pytest.mark.parametrize(
    ("command", "flags", "unused"),
    [
        ("dividends", "--earned 0.04 --years 5", "--years"),
        ("dividends", "--earned 0.04 --method present-value --surplus 9", "--surplus"),
        ("bonus", "--earning-power --after-premium", "--after-premium"),
        ("asset-shares", "--previous 0.1", "--previous"),
        ("asset-shares", "--history past.csv --valuation-year 2025 --tax 0.3", "--tax"),
        ("solvency", "--reversionary", "--reversionary"),
        ("dividends", "--earned 0.04 --surplus 9", None),
    ],
)
def test_an_option_with_no_effect_gets_a_note(printed, command, flags, unused):
    pl.DataFrame({"year": range(1970, 2026), "returns": 0.04, "tax": 0.1}).write_csv("past.csv")
    notes = [note for note in printed(command, flags)["notes"] if note.startswith("Not used")]
    assert [note.rpartition(": ")[2] for note in notes] == ([f"{unused}."] if unused else [])


def test_a_run_file_s_tables_come_from_its_own_folder(run):
    Path("sub").mkdir()
    BOOK.to_polars().write_csv("sub/book.csv")
    for name, q in (("t.csv", 0.05), ("sub/t.csv", 0.01)):
        pl.DataFrame({"age": range(110), "q": q}).write_csv(name)
    Path("sub/run.toml").write_text(
        'format = 1\nvaluation_date = 2025-06-30\npolicies = { file = "book.csv" }\n'
        'bonus = { form = "simple", rate = 0.02 }\n'
        '[basis]\ntable = "t.csv#q"\ninterest = 0.03\nimprovement = { base_year = 2025, rate = 0.02 }\n'
        '[commands.equity]\nnew_table = ["M=t.csv", "F=t.csv"]\n'
    )
    table = wp.MortalityTable([0.01] * 110).improved(0.02, base_year=2025, current_year=2025)
    expected = wp.value(BOOK, wp.Basis(table, 0.03), bonus=wp.SimpleBonus(0.02)).total("reserve")
    totals = json.loads(run("value --run sub/run.toml --json"))["totals"]
    assert totals["reserve"] == pytest.approx(expected)
    assert json.loads(run("equity --run sub/run.toml --json"))["rate"] == pytest.approx(0.02)
    Path("sub/t.csv").unlink()
    assert "is not a bundled name" in run("value --run sub/run.toml", status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"value {FLAGS} --out ~nobody-at-all/a.csv", "folder does not exist"),
        (f"bonus {FLAGS} --assets 1,000", "a plain number"),
        (f"project {FLAGS} --scenarios 0", "--scenarios is 0"),
        (
            f"asset-shares {FLAGS} --history book.csv --surrender-interest 0.04 --leavers-get 1",
            "not both",
        ),
        ("value nested.parquet --table HM --interest 0.03", "not be nested"),
    ],
)
def test_bad_input_gets_a_clear_error(run, printed, words, message):
    BOOK.to_polars().with_columns(premium=pl.concat_list("premium")).write_parquet("nested.parquet")
    assert message in run(words, status=2)


def test_policies_outside_the_accounts_branches_get_a_note(run):
    year = {"premiums": 0, "claims": 0, "expenses": 0, "interest": 30, "year": 2025}
    held = {"local_assets": 1000, "reserve": 900, "exchange_rate": 1}
    rows = [
        held | {"branch": b} | part for b in "AB" for part in ({"year": 2024, "fund": 1000}, year)
    ]
    pl.DataFrame(rows).write_csv("accounts.csv")
    policy = {"product": "endowment", "entry_age": 30, "term": 10, "duration": 5, "premium": 0}
    columns = {"branch": ["A", "a", "B", "C"], "sum_assured": [500, 500, 1000, 1]}
    pl.DataFrame(policy | columns).write_csv("book.csv")
    printed = json.loads(
        run("surplus", FLAGS, "--accounts accounts.csv --home-interest 0.03 --json")
    )
    assert [row["subsidy"] for row in printed["subsidies"]] == pytest.approx([0, 0], abs=1e-9)
    assert "no branch 'c'" in printed["notes"][-1]
