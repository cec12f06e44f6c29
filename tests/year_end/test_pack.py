"""One year-end of the sample fund: its figures against the library's, its files, and its page."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import withprofits as wp
from withprofits.cli import app

FUND = wp.sample_fund(600, seed=3)
SHARES = wp.asset_shares(FUND.book, FUND.experience)["asset_share"]
FILES = ["policies.parquet", "rejected.csv", "report.html", "workbook.xlsx"]


def edit(path, *pairs):
    text = Path(path).read_text("utf-8")
    for old, new in pairs:
        assert re.search(old, text)
        text = re.sub(old, new, text)
    Path(path).write_text(text, "utf-8")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made") / "fund"
    assert CliRunner().invoke(app, f"init {folder} --sample-fund 600 --seed 3").exit_code == 0
    edit(folder / "year-end.toml", ("scenarios = 1024", "scenarios = 128"))
    return folder


@pytest.fixture(scope="module")
def pack(made):
    return wp.year_end(made / "year-end.toml", made.parent / "pack")


@pytest.fixture
def fund(made, run):
    return Path(shutil.copytree(made, "fund")) / "year-end.toml"


def line(frame, name):
    return frame.row(by_predicate=pl.first() == name)[1]


def test_the_files_give_the_sample_funds_own_figures(pack):
    reserves = wp.value(FUND.book, FUND.basis, bonus=FUND.bonus)["reserve"]
    guaranteed = wp.value(FUND.book, FUND.basis)["reserve"]
    stored = pl.read_parquet(pack.folder / "policies.parquet")
    assert stored.equals(pack.policies)
    for name, expected in (
        ("asset_share", SHARES),
        ("reserve", reserves),
        ("guaranteed_reserve", guaranteed),
    ):
        assert stored[name].to_numpy() == pytest.approx(expected, abs=1e-5)
    today = pack.tables["solvency"].row(0, named=True)
    restricted = wp.analyses.solvency_value(FUND.book, FUND.basis, "restricted").total("reserve")
    assert today["surplus_over_guarantees"] == pytest.approx(today["assets"] - guaranteed.sum())
    assert today["surplus_on_restricted_reserve"] == pytest.approx(today["assets"] - restricted)
    assert sorted(path.name for path in pack.folder.iterdir()) == FILES


def cost_of(rates, series):
    """The value of that series' bonus at the pack's rate, and what its asset shares leave for it."""
    rows = (FUND.book["series"] == series) & FUND.book["with_profits"]
    form = {"old": wp.SimpleBonus, "new": wp.CompoundBonus}[series]
    own = rates.row(by_predicate=pl.col("series") == series, named=True)
    bonus = form(own.get("supported_by_asset_shares", own["can_be_declared"]))
    book = FUND.book.take(rows)
    guaranteed = wp.value(book, FUND.basis).total("reserve")
    return wp.value(book, FUND.basis, bonus=bonus).total("reserve") - guaranteed, rows, guaranteed


@pytest.mark.parametrize("series", ["old", "new"])
def test_the_bonus_uses_up_its_series_asset_shares(pack, series):
    cost, rows, guaranteed = cost_of(pack.tables["bonus"], series)
    assert cost == pytest.approx(SHARES[rows].sum() - guaranteed, rel=1e-7)
    groups = pack.tables["equity_by_product"].filter(series=series)
    assert groups["excess"].sum() == pytest.approx(0, abs=1e-6 * cost)


def test_shareholders_take_a_ninth_of_the_bonus_and_every_deduction_is_listed(fund):
    edit(fund, ("# (tax|expense_relief|shareholders|guarantee_charge) =", r"\1 ="))
    pack = wp.year_end(fund, "pack")
    cost, rows, guaranteed = cost_of(pack.tables["bonus"], "old")
    shares = pack.policies["asset_share"].to_numpy()
    assert cost * (1 + 1 / 9) == pytest.approx(shares[rows].sum() - guaranteed, rel=1e-7)
    assert line(pack.tables["movement"], "transfers to shareholders") < 0
    assert line(pack.tables["balance_sheet"], "tax") > 0
    listed = dict(pack.tables["history"].rows()) | dict(pack.tables["future"].rows())
    assert listed["Tax"] == listed["Future tax"] == "20% of the return"
    assert listed["Shareholders"].startswith("10% of what is distributed")
    assert listed["Guarantee charge"] == "0.5% of the asset share a year"
    assert "2.5% of each premium" in listed["Expenses"]


def test_assets_that_fall_short_cut_the_bonus_to_what_they_support(fund, pack):
    assets = round(0.93 * SHARES.sum())
    edit(fund, (r"assets = \d+", f"assets = {assets}"))
    poor = wp.year_end(fund, "pack")
    costs = sum(cost_of(poor.tables["bonus"], series)[0] for series in ("old", "new"))
    assert costs == pytest.approx(
        assets - wp.value(FUND.book, FUND.basis).total("reserve"), rel=1e-6
    )
    assert "short" in poor.summary[1]


def test_an_insolvent_fund_is_told_so_and_declares_nothing(fund):
    edit(fund, (r"assets = \d+", f"assets = {round(0.7 * SHARES.sum())}"))
    pack = wp.year_end(fund, "pack")
    assert "has a deficit of GBP" in pack.summary[0]
    assert "solvent" not in pack.summary[0]
    assert pack.tables["bonus"]["can_be_declared"].fill_null(0).to_list() == [0, 0]


def test_the_realistic_sheet_adds_up_and_its_guarantees_are_the_policies(pack):
    sheet = pack.tables["balance_sheet"]
    assert sheet["value"][1:].sum() == pytest.approx(sheet["value"][0])
    assert line(sheet, "asset shares") == pytest.approx(SHARES[FUND.book["with_profits"]].sum())
    both = line(sheet, "intrinsic value of guarantees") + line(sheet, "time value of guarantees")
    assert both == pytest.approx(pack.policies["cost_of_guarantees"].sum())


def test_bonds_move_with_interest_and_equities_do_not(pack):
    assets = pack.tables["solvency"]
    spot, today = FUND.basis.interest.spot_rates[9], line(assets, "Today")
    bonds = ((1 + spot) / (1.01 + spot)) ** 10
    assert line(assets, "Interest rises 1 point") == pytest.approx(today * (0.4 + 0.6 * bonds))
    assert line(assets, "Equities fall 30%") == pytest.approx(today * (1 - 0.4 * 0.3))


def test_a_crash_brings_reductions_that_take_units_to_their_asset_shares(fund):
    for name in ("old", "new"):
        edit(f"fund/history-{name}.csv", ("2025,0.07", "2025,-0.3"))
    scale = (
        wp.year_end(fund, "pack").tables["terminal_bonus_unitised"].filter(pl.col("reduction") > 0)
    )
    assert scale.height > 5
    assert (scale["face_value"] * (1 - scale["reduction"])).to_list() == pytest.approx(
        scale["asset_shares"].to_list()
    )


def test_the_command_shows_its_steps_and_json_has_every_table(fund, pack):
    result = CliRunner().invoke(app, f"year-end {fund} --out pack --json")
    assert [text[:6] for text in result.stderr.splitlines()] == [f"{k} of 6" for k in range(1, 7)]
    printed = json.loads(result.stdout)
    assert printed["summary"] == list(pack.summary)
    assert pack.tables.keys() <= printed.keys()


def test_a_failure_leaves_no_folder_and_an_old_pack_whole(fund, pack):
    def interrupt(done, total):
        if done == total:
            raise KeyboardInterrupt

    shutil.copytree(pack.folder, "old")
    edit(fund, (r"assets = \d+", "assets = 30000000"))
    for folder in ("new", "old"):
        with pytest.raises(KeyboardInterrupt):
            wp.year_end(fund, folder, progress=interrupt)
    assert not Path("new").exists()
    assert {p.name: p.read_bytes() for p in Path("old").iterdir()} == {
        name: (pack.folder / name).read_bytes() for name in FILES
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("2025-12-31", "2026-12-31"), "which would be lost"),
        (("Sample With", "Other With"), "which would be lost"),
        ((r"assets = \d+", ""), r"assets under \[fund\]"),
        (("equity_share", "equities_share"), "equity_share"),
        (("scenarios = 128", "scenarios = 0"), "scenarios"),
        (('"GBP"', '"FILL IN"'), "fund.currency"),
        (("payout_target = 1.0", "payout_target = 95"), "payout_target"),
    ],
)
def test_bad_settings(fund, pack, change, message):
    shutil.copytree(pack.folder, "pack")
    edit(fund, change)
    with pytest.raises(wp.InputError, match=message):
        wp.year_end(fund, "pack")


def test_rejected_rows_are_kept_and_the_summary_warns_of_them(fund):
    rows = pl.read_csv("fund/policies.csv", infer_schema=False)
    rows[4, "sum_assured"] = "lots"
    rows.write_csv("fund/policies.csv")
    edit(fund, (r"\[policies\]", '[policies]\non_error = "reject"'))
    assert "1 row of the extract could not be valued" in wp.year_end(fund, "pack").summary[-1]
    assert pl.read_csv("pack/rejected.csv")["sum_assured"].to_list() == ["lots"]


def test_single_premiums_taken_for_yearly_ones_are_caught_and_can_be_named(fund, pack):
    rows = pl.read_csv("fund/policies.csv", infer_schema=False)
    bond = pl.col("product") == "bond"
    rows = rows.with_columns(pl.when(~bond).then(pl.col("premium_term", "original_premium_term")))
    rows.write_csv("fund/policies.csv")
    assert wp.year_end(fund, "pack").summary[0].startswith("Do not rely")
    single = pl.when(bond).then(pl.lit("Single")).otherwise("frequency")
    rows.with_columns(frequency=single).write_csv("fund/policies.csv")
    assert wp.year_end(fund, "pack").policies.equals(pack.policies)
    rows.with_columns(frequency=single, premium_term=5).filter(bond).write_csv("fund/policies.csv")
    with pytest.raises(wp.InputError, match=r"single premium(.|\n)*on_error"):
        wp.year_end(fund, "pack")


def test_only_the_history_says_what_was_last_declared(fund):
    edit(fund, ("rate = 0.025", "rate = 0.01"), ("rate = 0.015", "rate = 0.01"))
    pl.read_csv("fund/history-new.csv").drop("compound_bonus").write_csv("fund/history-new.csv")
    pack = wp.year_end(fund, "pack")
    assert pack.tables["bonus"]["last_declared"].to_list() == [0.025, None]
    assert any("no column of bonus" in note for note in pack.notes)


def test_the_workbook_has_each_table_in_numbers(pack):
    sheets = pl.read_excel(pack.folder / "workbook.xlsx", sheet_id=0, infer_schema_length=None)
    assert len(sheets) == len(pack.tables) + 2
    assert sheets["Products"]["Asset shares"].sum() == pytest.approx(SHARES.sum())
    assert "whole life" in sheets["Products"]["Product"]


def test_other_commands_follow_the_run_files_history_and_assets(fund, pack, run):
    today = pack.tables["solvency"].row(0, named=True)
    sheet = json.loads(run(f"project --run {fund} --scenarios 128 --json"))["balance_sheet"]
    assert sheet[0]["value"] == pytest.approx(today["assets"])
    assert sheet[-2]["value"] + sheet[-1]["value"] == pytest.approx(
        line(pack.tables["balance_sheet"], "estate")
    )
    both = json.loads(run(f"solvency --run {fund} --rates 0.04 --json --out rows.parquet"))
    owed = wp.value(FUND.book, replace(FUND.basis, interest=0.04)).total("reserve")
    assert both["guarantees"][0]["surplus"] == pytest.approx(today["assets"] - owed)
    assert both["totals"][0]["surplus"] < both["guarantees"][0]["surplus"]
    units = ~np.isnan(FUND.book["unit_value"])
    assert pl.read_parquet("rows.parquet")["floating_bonus"].is_null().to_list() == units.tolist()


# Written into a copy of the page, which itself runs no script.
PROBE = """<script>addEventListener("load", () => {
  const all = [...document.querySelectorAll("body *")], width = document.body.getBoundingClientRect().right;
  document.body.textContent = JSON.stringify({
    text: document.body.innerText,
    scrolling: all.filter(e => getComputedStyle(e).overflow != "visible" && e.tagName != "IMG").length,
    wide: all.filter(e => e.getBoundingClientRect().right > width + 1).map(e => e.innerText),
    charts: [...document.images].map(image => image.naturalWidth > 0),
  });
})</script>"""


def in_a_browser(page, folder):
    """As it would be printed across A4, within its margins."""
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        (pytest.fail if "CI_NEEDS_PROGRAMS" in os.environ else pytest.skip)(
            "Chromium is not installed."
        )
    text = re.sub(r"<meta http-equiv.*", "", page.read_text("utf-8")).replace(
        "@media print", "@media all"
    )
    (folder / "probe.html").write_text(
        text + "<style>body { width: 180mm }</style>" + PROBE, "utf-8"
    )
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        "--window-size=1400,900",
    ]
    command = [
        browser,
        *flags,
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
        (folder / "probe.html").as_uri(),
    ]
    shown = subprocess.run(
        command, capture_output=True, check=True, timeout=300, encoding="utf-8"
    ).stdout
    return json.loads(re.search(r"<body>(.*)</body>", shown, re.S)[1])


@pytest.mark.slow
def test_the_page_in_a_browser(pack, tmp_path):
    page = in_a_browser(pack.folder / "report.html", tmp_path)
    assert (page["scrolling"], page["wide"], page["charts"]) == (0, [], [True, True])
    opening = page["text"][:1500]
    for words in (
        "Sample With-Profits Fund",
        "31 December 2025",
        "GBP",
        "The bonus that can be declared",
    ):
        assert words in opening
    text = page["text"].replace(str(pack.folder.parent), "")
    assert re.findall(r"\w+_\w+|\bnan\b|\bNone\b|of premium \d", text) == []


@pytest.mark.slow
def test_a_wide_table_is_printed_in_parts(run, tmp_path):
    run("asset-shares --sample-fund 20000 --movement --tax 0.2 --report page.html")
    page = in_a_browser(tmp_path / "page.html", tmp_path)
    assert (page["scrolling"], page["wide"]) == (0, [])
    assert "20% of the return" in page["text"]
    assert page["text"].count("whole life") > 1
