"""Two year-ends of a fund whose year is worked out by hand."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import withprofits as wp
from withprofits.io.stored_bases import restored, stored

Q, INTEREST, COST, BONUS, ASSETS = 0.01, 0.03, 20, 0.02, 900_000
# Each entered on 31 December, so a policy year is a calendar year.
OPENING = [
    {
        "policy_id": "A",
        "year": 2014,
        "term": 20,
        "sum_assured": 10_000,
        "premium": 520,
        "count": 100,
    },
    {"policy_id": "B", "year": 2021, "term": 10, "sum_assured": 5_000, "premium": 510, "count": 50},
]


def write_year(
    year, rows, assets, *, interest=INTEREST, actual=(0.05, 1, COST), since=2005, more=""
):
    """`actual` is the return, deaths over expected and expenses of 2025."""
    Path("q.csv").write_text("age,q\n" + "".join(f"{age},{Q}\n" for age in range(100)))
    pl.DataFrame(rows).with_columns(
        product=pl.lit("endowment"), entry_age=40, entry_date=pl.date("year", 12, 31)
    ).drop("year").write_csv(f"{year}.csv")
    past = [(y, *(actual if y == 2025 else (0.05, 1, COST))) for y in range(since, year + 1)]
    pl.DataFrame(
        past, ["year", "returns", "mortality_factor", "per_policy"], orient="row"
    ).write_csv(f"history-{year}.csv")
    Path(f"{year}.toml").write_text(f"""
        format = 1
        valuation_date = {year}-12-31
        fund = {{ name = "Test", currency = "EUR", assets = {assets} }}
        policies = {{ file = "{year}.csv", on_error = "reject" }}
        basis = {{ table = "q.csv", interest = {interest}, expenses.per_policy = {COST} }}
        bonus = {{ form = "simple", rate = {BONUS} }}
        history.file = "history-{year}.csv"
        [year_end]
        scenarios = 16
        {more}""")
    return f"{year}.toml"


def with_bonus(rows, year):
    return [row | {"bonus": BONUS * row["sum_assured"] * (year - row["year"])} for row in rows]


def reserve(row, year, interest=INTEREST):
    """For the guarantees of a whole row."""
    benefit = held = row["sum_assured"] + row["bonus"]
    for _ in range(row["year"] + row["term"] - year):
        held = (Q * benefit + (1 - Q) * held) / (1 + interest) - row["premium"] + COST
    return held * row["count"]


def a_year_on(earned, deaths, cost):
    """The survivors, and the assets."""
    rows = with_bonus(OPENING, 2025)
    invested = ASSETS + sum(row["count"] * (row["premium"] - cost) for row in rows)
    claims = sum(row["count"] * Q * deaths * (row["sum_assured"] + row["bonus"]) for row in rows)
    return [row | {"count": row["count"] * (1 - Q * deaths)} for row in rows], invested * (
        1 + earned
    ) - claims


@pytest.fixture
def last(run):
    return wp.year_end(write_year(2024, with_bonus(OPENING, 2024), ASSETS), "last")


def sources(pack):
    return dict(pack.tables["surplus"].select("source", "amount").rows())


def test_each_source_of_surplus(last):
    actual = earned, deaths, cost = 0.08, 0.5, 35
    rows, assets = a_year_on(*actual)
    run_file = write_year(2025, rows, assets, interest=0.025, actual=actual, since=2025)
    found = sources(wp.year_end(run_file, "pack", previous="last"))

    old = with_bonus(OPENING, 2024)
    held = sum(reserve(row, 2024) for row in old)
    flows = sum(row["count"] * (row["premium"] - COST) for row in old)
    undeclared = [row | {"bonus": was["bonus"]} for row, was in zip(rows, old, strict=True)]
    closing = [
        sum(reserve(row, 2025, i) for row in book)
        for book, i in ((undeclared, INTEREST), (rows, INTEREST), (rows, 0.025))
    ]
    on_deaths = sum(row["count"] * Q * deaths * BONUS * row["sum_assured"] for row in old)
    covered = sum(row["count"] * (row["sum_assured"] + row["bonus"]) for row in old)
    at_risk = covered - closing[0] / (1 - Q * deaths)
    interest = (held + flows) * (earned - INTEREST)
    # The extra return is first counted for the survivors that were expected.
    scale = (1 - Q * deaths) / (1 - Q)
    expected = {
        "opening surplus": ASSETS - held,
        "return on opening surplus": (ASSETS - held) * earned,
        "investment return": interest * scale,
        "mortality": Q * (1 - deaths) * at_risk - interest * (scale - 1),
        "expenses": 150 * (COST - cost) * (1 + earned),
        "bonus declared": closing[0] - closing[1] - on_deaths,
        "change of interest": closing[1] - closing[2],
        "closing surplus": assets - closing[2],
    }
    assert found.pop("lapses") is None  # the history has none
    assert found == pytest.approx(dict.fromkeys(found, 0) | expected, abs=1e-5)


def test_money_that_has_gone_astray_is_unexplained(last):
    rows, assets = a_year_on(0.05, 1, COST)
    found = sources(wp.year_end(write_year(2025, rows, assets - 7000), "pack", previous="last"))
    assert found["unexplained"] == pytest.approx(-7000)


def test_a_policy_made_paid_up_leaves_nothing_unexplained(last):
    rows, assets = a_year_on(0.05, 1, COST)
    old = with_bonus(OPENING, 2024)[1]
    rows[1] |= {"sum_assured": 1500, "premium": 0, "bonus": old["bonus"] + BONUS * 1500}
    rows[1] |= {"paid_up_date": "2024-12-31", "original_premium": 510, "original_sum_assured": 5000}
    assets += 50 * (Q * (3500 * (1 + BONUS)) - 510 * 1.05)
    pack = wp.year_end(write_year(2025, rows, assets), "pack", previous="last")
    assert pack.policies["changes"].to_list() == [None, "premium term, sum assured, premium"]
    assert sources(pack)["unexplained"] == pytest.approx(0, abs=1e-5)
    assert sources(pack)["altered policies"] != 0


def test_shares_roll_on_with_one_year_of_history_to_what_they_are_from_entry(run):
    due = {
        "policy_id": "C",
        "year": 2016,
        "term": 10,
        "sum_assured": 900,
        "premium": 95,
        "count": 3,
    }
    last = wp.year_end(write_year(2024, with_bonus([*OPENING, due], 2024), ASSETS), "last")
    rows = with_bonus([due | {"count": 2}, *OPENING], 2025)
    whole = wp.year_end(write_year(2025, rows, ASSETS), "whole")
    rolled = wp.year_end(
        write_year(2025, rows, ASSETS, since=2025, more='previous = "last"'), "rolled"
    )
    assert rolled.policies["asset_share"].to_list() == pytest.approx(
        whole.policies["asset_share"].to_list()
    )
    scales = (
        pack.tables["terminal_bonus_maturity"]["asset_shares"].item() for pack in (rolled, whole)
    )
    assert next(scales) == pytest.approx(next(scales))
    assert (
        rolled.tables["bonus"]["a_year_before"].item()
        == last.tables["bonus"]["can_be_declared"].item()
    )


@pytest.mark.parametrize("vesting", ["start", "end"])
@pytest.mark.parametrize("on_anniversaries", [False, True])
def test_maturities_roll_on_as_from_entry_for_every_product(vesting, on_anniversaries):
    fund = wp.sample_fund(3000)
    book = fund.book.take(
        np.isnan(fund.book["paid_up_duration"]) & np.isnan(fund.book["unit_value"])
    )
    years = np.floor(book["duration"]) if on_anniversaries else book["duration"]
    declared = np.floor(years) if vesting == "end" else np.ceil(years)
    book = book.replace(
        duration=years, bonus=book["sum_assured"] * (1.02**declared - 1) * book["with_profits"]
    )
    bonus = wp.CompoundBonus(0.02, vesting=vesting)
    past = wp.Experience(fund.basis.mortality, fund.experience.returns, bonus, fund.basis.expenses)
    opening = wp.asset_shares(book, past, 2025, path=True).path[:, -2]
    rolled = wp.analyses.maturing(book, past, 2025, opening=opening, opening_year=2024)
    assert len(rolled) > 30
    assert rolled["asset_share"] == pytest.approx(
        wp.analyses.maturing(book, past, 2025)["asset_share"]
    )


def test_unitised_and_paid_up_maturities_roll_on_too():
    fund = wp.sample_fund(3000)
    opening = wp.asset_shares(fund.book, fund.experience, path=True).path[:, -2]
    rolled = wp.analyses.maturing(fund.book, fund.experience, opening=opening, opening_year=2024)
    assert rolled["asset_share"] == pytest.approx(
        wp.analyses.maturing(fund.book, fund.experience)["asset_share"]
    )


def test_every_policy_is_accounted_for(run):
    def policy(name, year=2014, **terms):
        return OPENING[0] | {"policy_id": name, "year": year, "count": 1} | terms

    before = [
        policy("same"),
        policy("raised"),
        policy("matures", term=11),
        policy("leaves"),
        policy("spoilt"),
    ]
    wp.year_end(write_year(2024, with_bonus(before, 2024), 40_000), "last")
    after = [
        policy("new", 2025),
        policy("same"),
        policy("raised", premium=600),
        policy("back"),
        policy("spoilt", premium=-1),
    ]
    pack = wp.year_end(write_year(2025, with_bonus(after, 2025), 30_000), "pack", previous="last")
    assert pack.policies["status"].to_list() == ["new", "unchanged", "changed", "returned"]
    table = pack.tables["reconciliation"]
    assert table.select("rows_then", "rows_now").rows() == [
        (1, 1),
        (1, 1),
        (0, 1),
        (0, 1),
        (1, 0),
        (1, 0),
        (1, 0),
    ]
    shares = pack.policies["asset_share"]
    assert shares[3] == pytest.approx(shares[1])  # from entry, since the last pack lacks it
    assert shares[2] - shares[1] == pytest.approx(80 * 1.05 / (1 - Q))


def test_terminal_bonus_moves_by_no_more_than_the_limit(run):
    def maturing(year):
        return with_bonus(
            [OPENING[0] | {"year": year - 19, "policy_id": str(year)}, OPENING[1]], year
        )

    last = wp.year_end(write_year(2024, maturing(2024), 2e6), "last")
    run_file = write_year(
        2025, maturing(2025), 2e6, actual=(0.3, 1, COST), more="max_change = 0.05"
    )
    scale = wp.year_end(run_file, "pack", previous="last").tables["terminal_bonus_maturity"]
    before = last.tables["terminal_bonus_maturity"]["terminal_bonus"].item()
    assert scale.select("a_year_before", "terminal_bonus").row(0) == pytest.approx(
        (before, before + 0.05)
    )


@pytest.mark.parametrize("kind", ["parquet", "csv", "xlsx"])
def test_shares_roll_on_from_a_stored_result(run, kind):
    rows = [row | {"policy_id": name} for row, name in zip(OPENING, ("007", "-A"), strict=True)]
    run(f"asset-shares --run {write_year(2024, with_bonus(rows, 2024), ASSETS)} --out old.{kind}")
    whole = wp.year_end(write_year(2025, with_bonus(rows, 2025), ASSETS), "whole")
    run_file = write_year(2025, with_bonus(rows, 2025), ASSETS, since=2025)
    rolled = wp.year_end(run_file, "pack", previous=f"old.{kind}")
    assert rolled.policies["asset_share"].to_list() == pytest.approx(
        whole.policies["asset_share"].to_list()
    )
    assert "surplus" not in rolled.tables


def test_a_result_of_format_1_with_no_date(run):
    Path("old.csv").write_text("policy_id,asset_share\nA,700000\nB,80000\n")
    Path("old.csv.json").write_text('{"format": 1, "version": "0.1.0"}')
    rows = with_bonus(OPENING, 2025)
    with pytest.raises(wp.InputError, match="previous_date"):
        wp.year_end(write_year(2025, rows, ASSETS), "pack", previous="old.csv")
    pack = wp.year_end(
        write_year(2025, rows, ASSETS, more="previous_date = 2024-12-31"),
        "pack",
        previous="old.csv",
    )
    assert pack.policies["asset_share"][0] == pytest.approx(
        100 * ((7000 + 500) * 1.05 - Q * 12_200) / (1 - Q)
    )


@pytest.mark.parametrize(
    ("old", "new", "previous", "message"),
    [
        ("2025-12-31", "2025-06-30", "last", "the same day"),
        ("EUR", "GBP", "last", "is in 'EUR'"),
        ('"2025.csv"', '"2025.csv", codes.policy_id = { A = "X", B = "Y" }', "last", "No policy"),
        ("", "", "nowhere", "does not exist"),
        ("", "", "q.csv", "not a result"),
    ],
)
def test_a_pack_that_does_not_fit_is_refused(last, old, new, previous, message):
    file = Path(write_year(2025, with_bonus(OPENING, 2025), ASSETS))
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(wp.InputError, match=message):
        wp.year_end(file, "pack", previous=previous)
    assert not Path("pack").exists()


def test_a_stored_basis_values_as_it_did():
    fund = wp.sample_fund(400)
    tables = {
        sex: t.improved(0.01, base_year=2020, current_year=2026)
        for sex, t in fund.basis.mortality.items()
    }
    other = wp.Basis(
        tables, 0.02, annuity_options=wp.AnnuityOptions(0.5, wp.load_table("A1924-29"))
    )
    basis = wp.By("series", {"old": fund.basis}, default=other)
    again = restored(json.loads(json.dumps(stored(basis))))
    assert np.array_equal(
        wp.value(fund.book, again)["reserve"], wp.value(fund.book, basis)["reserve"]
    )
