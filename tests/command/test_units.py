"""Unitised policies from an extract and a run file."""

import json
from pathlib import Path

import pytest

import withprofits as wp
from withprofits.products import Smoothing, Unitised

EXTRACT = """Policy;Product;Entry Age;Entry Date;Term;Premium;Premium Term;Unit Value;Guaranteed Rate;GAR
B1;BOND;58;2019-03-14;;25.000,00;1;28.603,50;;
P1;unitised;40;2021-11-02;25;1.200,00;;6.300,00;1,5%;9%
"""
RUN = """format = 1
valuation_date = 2025-12-31
[policies]
file = "units.csv"
[products.BOND.unitised]
management_charge = "1%"
surrender_charges = [0.05, 0.03]
guarantee_dates = [10]
smoothing = { limit = 0.05 }
[basis]
table = "HM"
interest = 0.03
lapses = 0.04
lapses_on_guarantee_dates = 0.2
annuity_options = { take_up = 0.7, table = "A1924-29", frequency = 12 }
[bonus]
form = "compound"
rate = 0.02
"""
BOND = Unitised(
    management_charge=0.01, surrender_charges=[0.05, 0.03], guarantee_dates=[10], smoothing=Smoothing(0.05)
)  # fmt: skip


@pytest.fixture
def printed(run):
    Path("units.csv").write_text(EXTRACT)
    Path("units.toml").write_text(RUN)
    return lambda command: json.loads(run(command, "--run units.toml --json"))


def test_the_run_file_is_the_library(printed):
    book = wp.read_policies("units.csv", valuation_date="2025-12-31", products={"BOND": BOND})
    assert (book["unit_value"][0], book["guaranteed_annuity_rate"][1]) == (28603.5, 0.09)
    options = wp.AnnuityOptions(0.7, wp.load_table("A1924-29"), frequency=12)
    lapses = wp.Lapses(0.04, on_guarantee_dates=0.2)
    basis = wp.Basis(wp.load_table("HM"), 0.03, lapses=lapses, annuity_options=options)
    reserves = wp.value(book, basis, bonus=wp.CompoundBonus(0.02))
    assert printed("value")["totals"] == pytest.approx({"policies": 2, **reserves.totals()})
    assert printed("explain --policy B1 --returns 0.05")["reserve"] == pytest.approx(
        reserves["reserve"][0]
    )


def test_reductions_and_costs(printed):
    scale = printed("asset-shares --returns 0 --terminal-bonus 1 --claim surrender")[
        "terminal_bonus"
    ]
    assert [(row["entry_year"], row["rate"]) for row in scale] == [(2019, 0), (2021, 0)]
    assert scale[1]["reduction"] == pytest.approx(1 - 5 * 1200 / 6300)
    sheet = printed("project --scenarios 64 --rule buffer-share,target=0.05")["balance_sheet"]
    assert {"guarantees on surrender", "annuity options"} < {row["item"] for row in sheet}


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("units.csv", "28.603,50", "", "needs the face value"),
        ("units.csv", "28.603,50", "-1,00", "not negative"),
        ("units.toml", "management_charge", "managment_charge", "Did you mean 'management_charge'"),
        ("units.toml", "limit = 0.05", "limit = 5", "products.BOND.unitised.smoothing"),
    ],
)
def test_bad_input(printed, run, file, old, new, words):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert words in run("value --run units.toml", status=2)
