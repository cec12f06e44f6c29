"""columns, where, codes, across and a row of units, in every reader."""

import datetime

import numpy as np
import polars as pl
import pytest

import withprofits as wp
from withprofits import io

HM = wp.load_table("HM")
# Each reader, a file with our headings, and a figure from each of its two rows.
READERS = {
    "policies": (
        lambda path, **o: wp.read_policies(path, **o)["sum_assured"],
        ["product,entry_age,duration,term,sum_assured", "term,40,5,20,100", "term,35,8,25,200"],
        ",years,years,(years),GBP",
        [100, 200],
    ),
    "table": (
        lambda path, **o: wp.load_table(path, **o).rates[:2],
        ["age,q", "60,0.01", "61,0.02"],
        "years,probability",
        [0.01, 0.02],
    ),
    "scale": (
        lambda path, **o: io.load_improvement(path, **o).rates[:, 0],
        ["age,q", "60,0.01", "61,0.02"],
        "years,p.a.",
        [0.01, 0.02],
    ),
    "curve": (
        lambda path, **o: io.read_curve(path, **o).spot_rates,
        ["term,spot_rate", "1,0.01", "2,0.02"],
        "[yrs],decimal",
        [0.01, 0.02],
    ),
    "history": (
        lambda path, **o: list(io.read_history(path, HM, **o).returns.values()),
        ["year,returns", "2024,0.01", "2025,0.02"],
        "-,-",
        [0.01, 0.02],
    ),
    "scenarios": (
        lambda path, **o: io.read_scenarios(path, **o).returns[0],
        ["scenario,year,discount,returns", "1,1,0.97,0.01", "1,2,0.94,0.02"],
        "id,years,factor,p.a.",
        [0.01, 0.02],
    ),
    "bonds": (
        lambda path, **o: io.read_bonds(path, **o).nominal,
        ["term,nominal", "5,100", "10,200"],
        "years,€",
        [100, 200],
    ),
    "accounts": (
        lambda path, **o: io.read_accounts(path, **o)["fund"],
        ["branch,year,fund", "Home,2024,100", "Home,2025,200"],
        ",year,USD",
        [100, 200],
    ),
}
each_reader = pytest.mark.parametrize(
    ("read", "lines", "units", "right"), READERS.values(), ids=READERS
)


def cell(text):
    return float(text) if text[:1].isdigit() else text


@pytest.fixture(params=["csv", "xlsx"])
def file(request, saved):
    if request.param == "csv":
        return lambda lines: saved("\n".join(lines))
    return lambda lines: saved({"data": [list(map(cell, line.split(","))) for line in lines]})


@each_reader
def test_columns_can_be_named(file, read, lines, units, right):
    others, _, last = lines[0].rpartition(",")
    path = file([f"{others},Wert", *lines[1:]])
    assert list(read(path, columns={last: "wert"})) == right
    with pytest.raises(wp.InputError, match="no column 'Worth'"):
        read(path, columns={last: "Worth"})
    with pytest.raises(wp.InputError, match="our names"):
        read(path, columns={"Wert": last})


@each_reader
def test_rows_can_be_chosen(file, read, lines, units, right):
    wrong = [f"{line}5,old" for line in lines[1:]]
    path = file([f"{lines[0]},Run", *wrong, *(f"{line},New " for line in lines[1:])])
    assert list(read(path, where={"run": "new"})) == right
    with pytest.raises(wp.InputError, match=r"no row where Run is 'next'\. It has: 'old', 'New'"):
        read(path, where={"run": ["new", "next"]})


@each_reader
def test_codes_can_be_mapped(file, read, lines, units, right):
    path = file([*lines[:2], lines[2].rpartition(",")[0] + ",STD7"])
    codes = {"*7": 0, "std*": right[1]}  # the longer pattern wins
    assert list(read(path, codes={lines[0].rpartition(",")[2]: codes})) == right


@each_reader
def test_a_table_may_run_across(file, read, lines, units, right):
    columns = zip(*(line.split(",") for line in lines), strict=True)
    assert list(read(file(["A title", *map(",".join, columns)]))) == right


@each_reader
def test_a_row_of_units_is_passed_over(file, read, lines, units, right):
    assert list(read(file([lines[0], units, *lines[1:]]))) == right
    with pytest.raises(wp.InputError, match="£000"):
        read(file([lines[0], units.rpartition(",")[0] + ",£000", *lines[1:]]))


@pytest.mark.parametrize("name", ["table", "scale", "curve", "history", "scenarios"])
def test_per_cent_in_a_row_of_units_is_applied(file, name):
    read, lines, units, _ = READERS[name]
    head = [lines[0], units.rpartition(",")[0] + ",%"]
    rows = [line.replace("0.01", "3.1").replace("0.02", "3.2") for line in lines[1:]]
    assert list(read(file([*head, *rows]))) == [0.031, 0.032]
    # A spreadsheet stores 1% as 0.01.
    with pytest.raises(wp.InputError, match="per_cent=False"):
        read(file([*head, *lines[1:]]))
    assert list(read(file([*head, *lines[1:]]), per_cent=False)) == [0.01, 0.02]


def test_months_in_a_row_of_units_are_not_years(saved):
    text = "product,entry_age,duration,term,sum_assured\n,years,months,years,£\nterm,40,18,20,100\n"
    assert wp.read_policies(saved(text))["duration"][0] == 1.5


CODED = """policy_id,plan,entry_age,duration,term,sum_assured,premium,frequency
A1,END20,40,5,20,10000,450,M
A2,END25,35,8,25,20000,700,Q
A3,WL01,45,10,,15000,400,H
A4,END20,30,2,20,5000,220,A
"""
CODES = {
    "product": {"END*": "endowment", "WL*": "whole_life"},
    "frequency": {"M": 12, "Q": 4, "H": 2, "A": 1},
}


def test_an_office_s_own_codes(saved):
    with pytest.raises(wp.InputError, match=r"codes=.*--code product\.END20="):
        wp.read_policies(saved(CODED))
    book = wp.read_policies(saved(CODED), codes=CODES)
    basis = wp.Basis(wp.load_table("A1924-29"), 0.03)
    assert wp.value(book, basis).total("reserve") == pytest.approx(7928.82, abs=0.005)


@pytest.mark.parametrize("wanted", ["endowment", "END*", ["END20", "END25"]])
def test_policies_are_chosen_by_code_or_meaning_and_counted(saved, wanted):
    book = wp.read_policies(saved(CODED), codes=CODES, where={"product": wanted})
    assert list(book["policy_id"]) == ["A1", "A2", "A4"]
    assert "Of the 4 rows of file.csv, the 3 where" in book.notes[-1]


def test_choosing_holds_in_every_batch(saved):
    rows = [f"{k},term,40,5,20,{k + 1},{'AB'[k >= 900]}" for k in range(1000)]
    head = "policy_id,product,entry_age,duration,term,sum_assured,fund\n,,years,years,years,GBP,\n"
    file = io.PolicyFile(saved(head + "\n".join(rows)), where={"fund": "B"})
    sums = np.concatenate([book["sum_assured"] for book in file.batches(2000)])
    assert list(sums) == list(range(901, 1001))
    assert file.notes == ["Of the 1,000 rows of file.csv, the 100 where fund is B are read."]


@pytest.mark.parametrize("date", ["2025-12-31", datetime.date(2025, 12, 31), "31/12/2025"])
def test_a_date_is_matched_however_it_is_spelt(saved, tmp_path, date):
    text = "date,term,spot_rate\n30/12/2025,1,0.01\n31/12/2025,1,0.02\n"
    assert io.read_curve(saved(text), where={"date": date}).spot_rates == (0.02,)
    pl.read_csv(saved(text), try_parse_dates=True).write_parquet(tmp_path / "c.parquet")
    assert io.read_curve(tmp_path / "c.parquet", where={"date": date}).spot_rates == (0.02,)


def test_a_history_with_its_years_across_and_no_corner(saved):
    history = io.read_history(saved(",2024,2025\nReturn,4%,5%\nTax,0.1,0.2\n"), HM)
    assert (history.returns, history.tax) == ({2024: 0.04, 2025: 0.05}, {2024: 0.1, 2025: 0.2})


def test_accounts_with_their_years_across(saved):
    text = "branch,item,2024,2025\nHome,fund,100,\nHome,premiums,,7\nIndia,fund,50,\nIndia,premiums,,3\n"
    accounts = io.read_accounts(saved(text)).sort("branch", "year")
    assert accounts["fund"].to_list() == [100, None, 50, None]
    assert accounts["premiums"].to_list() == [None, 7, None, 3]
