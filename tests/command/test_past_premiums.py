"""Asset shares and control totals from the dates and premiums of real extracts."""

import json
from pathlib import Path

import polars as pl
import pytest

from withprofits.cli.job import Job

SHARES = "asset-shares book.csv --table A1924-29 --valuation-date 2025-12-31 --history history.csv"
HEADER = "policy_id,product,entry_age,entry_date,term,sum_assured,premium,premium_term"
PAID_UP = f"""{HEADER},paid_up_date
paid up,endowment,35,2001-06-01,25,6000,400,0,2016-06-01
fifteen premiums,endowment,35,2001-06-01,25,6000,400,15,
"""


@pytest.fixture
def shares(run):
    years = [f"{year},0.04" for year in range(2001, 2024)]
    Path("history.csv").write_text("\n".join(["year,returns", *years, "2024,-0.20", "2025,0.20"]))

    def invoke(book, flags=""):
        Path("book.csv").write_text(book)
        printed = json.loads(run(SHARES, flags, "--out shares.csv --json"))
        return pl.read_csv("shares.csv"), printed

    return invoke


def test_entry_a_day_later_earns_much_the_same(shares):
    book = f"""{HEADER}
December,pure_endowment,20,2023-12-31,10,1000,1000,1
January,pure_endowment,20,2024-01-01,10,1000,1000,1
"""
    for flag, later in (("", 961), ("--split-years", 961), ("--no-split-years", 1439)):
        rows, _ = shares(book, f"--scale 0.0001 {flag}")
        assert rows["asset_share"].round().to_list() == [960, later]


def test_a_paid_up_policy_has_the_share_of_its_premiums(shares):
    paid_up, limited = shares(PAID_UP)[0]["asset_share"]
    assert paid_up == pytest.approx(limited)
    assert limited > 6000


@pytest.mark.parametrize("unknown", ["400,0,", "0,,", "0,0,2016-06-01"])
def test_an_unknown_past_enters_no_scale(run, shares, unknown):
    book = PAID_UP.replace("400,0,2016-06-01", unknown)
    rows, printed = shares(book, "--on-error reject --terminal-bonus 1 --rejects bad.csv")
    assert rows["policy_id"].to_list() == ["fifteen premiums"]
    assert (printed["rows_rejected"], printed["terminal_bonus"][0]["policies"]) == (1, 1)
    assert "paid_up_date" in pl.read_csv("bad.csv")["reason"].item()
    assert "book.csv row 1 (line 2)" in run(SHARES, status=2)


def test_batches_share_their_columns_and_their_count(shares, monkeypatch):
    cover = [f"{n},term,60,2020-03-01,10,90000,1,10" for n in range(3000)]
    due = ["e,END,30,2016-03-01,10,1000,100,10", "a,annuity,60,2020-03-01,,1000,20000,1"]
    book = "\n".join([HEADER, "f,END,30,2016-03-01,10,1000,100,10", *cover, *due])
    flags = "--movement --terminal-bonus 1 --product END=endowment"
    whole, at_once = shares(book, flags)
    monkeypatch.setattr(Job.batches, "__defaults__", (None, 20_000))
    rows, printed = shares(book, flags)
    assert rows["benefits"].to_list() == whole["benefits"].to_list() != [0] * len(rows)
    assert printed["terminal_bonus"] == at_once["terminal_bonus"]
    assert any(note.startswith("3,000 asset shares are negative") for note in printed["notes"])


INSTALMENTS = """Policy No,Product,Issue Age,Duration,Term,Sum Assured,Premium,Frequency
1,endowment,34,5,10,10000,87.33,Monthly
2,endowment,44,11,25,10000,35.83,Monthly
3,endowment,39,2,20,25000,109.10,Monthly
"""
VALUE = "value book.csv --table A1924-29 --interest 0.03 --json"


def test_instalments_read_as_yearly_premiums_are_noted(run):
    Path("book.csv").write_text(INSTALMENTS)
    assert any("instalment_premium" in note for note in json.loads(run(VALUE))["notes"])


def test_control_totals_are_of_yearly_premiums(run):
    Path("book.csv").write_text(INSTALMENTS + "4,endowment,39,30,20,25000,100,Quarterly\n")
    printed = json.loads(run(VALUE, "--column instalment_premium=Premium --on-error reject"))
    valued = 12 * (87.33 + 35.83 + 109.10)
    premiums = [row["premium"] for row in printed["control_totals"]]
    assert premiums == pytest.approx([valued + 400, valued, 400])
