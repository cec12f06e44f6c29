"""A policy's workbook of formulas, recalculated in LibreOffice and set against the kernels."""

import csv
import os
import random
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

import withprofits as wp
from products import random_cases as conventional
from units import test_against_reference as unitised
from withprofits.assumptions.interest import curve_of
from withprofits.io.workings import build

TOLERANCE = 1e-8  # of the policy's money
# The third sheet, in UTF-8, with its figures in full and not as they are shown.
CHECK_AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,false,false,false,false,3"
FUND = wp.sample_fund(1500, seed=2)
METHODS = [None] * 5 + [wp.NetPremium(0.02), wp.NetPremium(full_preliminary_term=True), wp.CRVM()]


def sample_policies():
    """One of each product, and one with each feature that changes the formulas."""
    book = FUND.book
    kinds = {name: book["product"] == name for name in sorted(set(book["product"]))}
    kinds |= {
        "first_death": (book["lives"] == "first_death") & kinds["endowment"],
        "last_survivor": book["lives"] == "last_survivor",
        "spouse": (book["second_share"] > 0) & (book["guaranteed_years"] > book["duration"]),
        "escalating": (book["escalation"] > 0) & (book["duration"] > book["term"]),
        "paid_up": (book["paid_up_duration"] > 0) & kinds["endowment"],
        "withdrawals": book["yearly_withdrawal"] > 0,
        "annuity_option": book["guaranteed_annuity_rate"] > 0.07,
    }
    # Monthly payments for life make long sheets, so those come last, and the oldest first.
    monthly = np.maximum(book["frequency"], book["income_frequency"]) == 12
    order = np.lexsort((-book["entry_age"], monthly & ~(book["term"] <= 20)))
    usable = {name: (rows & (book["duration"] > 3))[order] for name, rows in kinds.items()}
    return {name: book.take(order[rows][:1]) for name, rows in usable.items()}


POLICIES = sample_policies()


def a_case(seed):
    """A random policy and assumptions, with every option of a history."""
    rng = random.Random(seed)
    maker, date = unitised if seed % 4 == 0 else conventional, conventional.a_date(rng)
    policy = maker.a_policy(rng, maker.a_contract(rng))
    book = maker.book_of([policy], date).replace(count=rng.choice([1, 2.5]))
    basis, past = maker.a_basis(rng), conventional.an_experience(rng)

    def yearly(low, high):
        return rng.choice(
            [rng.uniform(low, high), {y: rng.uniform(low, high) for y in conventional.YEARS}]
        )

    options = {name: yearly(0, 0.2) for name in ("tax", "expense_relief", "shareholders")} | {
        "mortality_factor": yearly(0.6, 1.2),
        "guarantee_charge": yearly(0, 0.01),
        "surrender_expense": yearly(0, 0.5),
        "dividends": rng.choice([yearly(0, 0.02), [0, 0.01, 0.02]]),
        "dividend_at_death": rng.choice(["none", "pro_rata"]),
        "timing": "continuous",
        "claims_at_once": True,
        "refund_premium": True,
    }
    options = {name: value for name, value in options.items() if rng.random() < 0.35}
    if past.lapses is None and rng.random() < 0.5:
        options |= {"lapses": yearly(0, 0.1), "surrender": yearly(0.5, 1)}
    return book, {
        "basis": basis,
        "bonus": conventional.a_bonus(rng),
        "method": rng.choice(METHODS),
        "after_premium": rng.random() < 0.3,
        "experience": replace(past, valuation_basis=wp.Basis(past.mortality, 0.03), **options),
    }


def by_kernels(policy, experience, **options):
    return {
        "Reserve": wp.value(policy, **options).total("reserve"),
        "Asset share": wp.asset_shares(policy, experience).total("asset_share"),
    }


def totals(path):
    """Those that are stored in the file, with their verdicts."""
    sheet = openpyxl.load_workbook(path, data_only=True, read_only=True)["Check"]
    rows = sheet.iter_rows(min_row=4, max_row=8, values_only=True)
    return {row[0]: (row[1], row[4]) for row in rows if row[0] in ("Reserve", "Asset share")}


def change(workbook, name, new):
    """Applies `new` to each cell of that name, if the policy has any."""
    if name in workbook.defined_names:
        ((title, place),) = workbook.defined_names[name].destinations
        cells = workbook[title][place]
        for cell in [row[0] for row in cells] if isinstance(cells, tuple) else [cells]:
            cell.value = new(cell.value)


def changed(workbook, policy):
    """Changes the inputs, and returns the policy and assumptions that are changed alike."""
    amounts = {"sum_assured": 1.2, "premium": 0.9, "bonus": 1.5, "unit_value": 1.1}
    amounts |= {"original_sum_assured": 1.3, "original_premium": 0.8}
    for name, factor in amounts.items():
        cell = "attaching_bonus" if name == "bonus" else name
        change(workbook, cell, lambda old, factor=factor: old * factor)
    policy = policy.replace(**{name: policy[name] * factor for name, factor in amounts.items()})

    for name in ("first_q", "second_q", "past_first_q", "past_second_q"):
        change(workbook, name, lambda q: q if q == 1 else 0.8 * q)
    for name in ("interest_rates", "lapse_rates", "past_lapse_rates", "past_returns"):
        change(workbook, name, lambda rate: rate - 0.01)
    for prefix in ("", "past_"):
        change(workbook, f"{prefix}expense_per_policy", lambda _: 70)
        change(workbook, f"{prefix}bonus_rate", lambda _: 0.03)
    change(workbook, "expense_per_claim", lambda _: 200)

    old = FUND.basis
    tables = {sex: table.scaled(0.8) for sex, table in old.mortality.items()}
    lapses = replace(old.lapses, rates=[rate - 0.01 for rate in old.lapses.rates])
    costs, curve = replace(old.expenses, per_policy=70), curve_of(old.interest.forward_rates - 0.01)
    bonus = wp.By("series", {"old": wp.SimpleBonus(0.03), "new": wp.CompoundBonus(0.03)})
    returns = {year: rate - 0.01 for year, rate in FUND.experience.returns.items()}
    options = wp.AnnuityOptions(mortality=old.mortality)
    basis = wp.Basis(tables, curve, replace(costs, per_claim=200), "annual", lapses, options)
    history = wp.Experience(tables, returns, bonus, costs, lapses=lapses)
    return policy, {"basis": basis, "bonus": bonus, "experience": history}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """By case: LibreOffice's totals, the kernels', and the limit to their difference."""
    if shutil.which("soffice") is None:
        stop = pytest.fail if "CI_NEEDS_PROGRAMS" in os.environ else pytest.skip
        stop("LibreOffice (soffice) is not installed, so nothing can recalculate the workbooks.")
    folder, cases = tmp_path_factory.mktemp("workings"), {}

    def written(policy, options):
        path = folder / "written.xlsx"
        wp.io.write_workings(policy, policy_id=policy["policy_id"][0], path=path, **options)
        return openpyxl.load_workbook(path)

    def save(name, workbook, policy, options):
        workbook.save(folder / f"{name}.xlsx")  # openpyxl stores no value with a formula
        expected = by_kernels(policy, **options)
        money = max(policy["sum_assured"][0], *map(abs, expected.values()))
        cases[name] = expected, TOLERANCE * money

    usual = {"basis": FUND.basis, "bonus": FUND.bonus, "experience": FUND.experience}
    for name, policy in POLICIES.items():
        save(name, workbook := written(policy, usual), policy, usual)
        save(f"{name}-changed", workbook, *changed(workbook, policy))
    for seed in range(10):
        save(f"random-{seed}", written(*a_case(seed)), *a_case(seed))
    assert totals(folder / "endowment.xlsx")["Reserve"] == (None, None)

    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", CHECK_AS_CSV]
    files = [f"{name}.xlsx" for name in cases]
    subprocess.run([*command, *files], cwd=folder, check=True, capture_output=True, timeout=600)

    def found(name):
        rows = csv.reader((folder / f"{name}-Check.csv").read_text("utf-8").splitlines())
        return {row[0]: (float(row[1]), row[4]) for row in rows if row[0] in cases[name][0]}

    return {name: (found(name), *cases[name]) for name in cases}


def check(case, verdict):
    found, expected, limit = case
    assert found == {
        name: (pytest.approx(figure, rel=0, abs=limit), verdict)
        for name, figure in expected.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", [*POLICIES, *(f"random-{seed}" for seed in range(10))])
def test_recalculated_totals_are_the_kernels(recalculated, name):
    check(recalculated[name], "Agrees")


@pytest.mark.slow
@pytest.mark.parametrize("name", POLICIES)
def test_changed_inputs_move_the_totals_as_they_move_the_kernels(recalculated, name):
    check(recalculated[f"{name}-changed"], "DIFFERS")


def test_stored_values_are_the_kernels_for_random_policies():
    # The last three are annuities: two for one year, and one that rises, under a preliminary term.
    seeds = [*range(120), 335, 1091, 773]
    models = (build.workings(book, **options) for book, options in map(a_case, seeds))
    assert [doubt for model in models for doubt in build.doubts(model)] == []


def test_the_command_adds_its_formulas_after_the_plain_sheets(run):
    run("explain --sample-fund 100 --policy 7 --out workings.xlsx")
    run("explain --sample-fund 100 --policy 7 --out workings.parquet")
    names = openpyxl.load_workbook("workings.xlsx").sheetnames
    assert (names[:2], names[4:7]) == (["Results", "Terms"], ["Run", "Check", "Inputs"])
    plain, frame = pl.read_excel("workings.xlsx"), pl.read_parquet("workings.parquet")
    assert (plain.columns, plain.height) == (frame.columns, frame.height)
    assert totals("workings.xlsx") == {
        "Reserve": (pytest.approx(frame["present_value"].sum()), "Agrees"),
        "Asset share": (pytest.approx(frame["asset_share"].drop_nulls()[-1]), "Agrees"),
    }


@pytest.fixture
def policy():
    return {
        "product": "endowment",
        "entry_age": 30,
        "term": 10,
        "duration": 4,
        "sum_assured": 1000,
        "premium": 90,
    }


@pytest.mark.parametrize(
    "terms",
    [*({"duration": years} for years in (0, 4, 4.0000001, 10)), {"guaranteed_annuity_rate": 0.12}],
    ids=str,
)
def test_a_book_and_a_history_with_no_dates(basis, policy, terms):
    history = wp.Experience(basis.mortality, 0.05, wp.CompoundBonus(0.02))
    model = build.workings(wp.Portfolio(policy | terms), basis, experience=history)
    assert build.doubts(model) == []


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "@SUM(A1)"])
def test_text_is_never_a_formula(tmp_path, basis, policy, text):
    book = wp.Portfolio(policy | {"policy_id": text, "product": text}, products={text: "endowment"})
    wp.io.write_workings(book, basis, text, tmp_path / "w.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "w.xlsx")["Inputs"] for cell in row]
    assert [cell.data_type for cell in cells if cell.value == text] == ["s", "s"]


def test_a_total_that_differs_as_written_is_not_silent(tmp_path, basis, policy, monkeypatch):
    monkeypatch.setattr(
        build,
        "add_expenses",
        lambda inputs, *_, net, add=build.add_expenses: add(inputs, basis, net=True),
    )
    with pytest.warns(UserWarning, match="differ from the kernels"):
        wp.io.write_workings(wp.Portfolio(policy), basis, 1, tmp_path / "w.xlsx")
    assert totals(tmp_path / "w.xlsx")["Reserve"][1] == "DIFFERS"
    lines = [row[0].value or "" for row in openpyxl.load_workbook(tmp_path / "w.xlsx")["Check"]]
    assert any(line.startswith("Reserve: the workbook's formulas differ") for line in lines)


def test_a_failure_leaves_the_old_file(tmp_path, basis, policy):
    path, book = Path(tmp_path, "w.xlsx"), wp.Portfolio(policy)
    path.write_text("old")
    short = wp.Experience(basis.mortality, {2025: 0.05})
    with pytest.raises(wp.InputError, match="history has no returns"):
        wp.io.write_workings(book, basis, 1, path, experience=short, valuation_year=2025)
    with pytest.raises(wp.InputError, match=r"must end in \.xlsx"):
        wp.io.write_workings(book, basis, 1, tmp_path / "w.csv")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("w.xlsx", "old")]
