"""Products and assumptions by group, in run files."""

import json
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp
from withprofits.products import AtMaturity, Income, OnDeath, OnSurvival, Product

BOOK = """policy_id,product,series,entry_age,term,duration,sum_assured,premium,bonus
a,MB20,old,30,20,7.5,100000,5600,9000
b,END,new,40,20,3,50000,2400,2000
c,PEN,new,45,20,12.25,4000,2300,500
d,END,old,35,10,9.5,20000,1900,4000
"""
PRODUCTS = """
[products]
END = "endowment"
[products.MB20]
on_death = { sum_assured = [0.5, 1], bonus = 1 }
on_survival.sum_assured = { 5 = 0.2, 10 = "20%", 15 = 0.2 }
at_maturity = { sum_assured = 0.4, bonus = 1 }
[products.PEN]
surrenders = false
on_death = [{ premiums_paid = 1 }, { sum_assured = 2 }]
income = { sum_assured = 1, bonus = 1, deferred = true, in_arrears = true }
"""
DEFINED = {
    "END": "endowment",
    "MB20": Product(
        OnDeath(sum_assured=[0.5, 1], bonus=1),
        OnSurvival(sum_assured={5: 0.2, 10: 0.2, 15: 0.2}),
        AtMaturity(sum_assured=0.4, bonus=1),
    ),
    "PEN": Product(
        OnDeath(premiums_paid=1),
        OnDeath(sum_assured=2),
        Income(sum_assured=1, bonus=1, deferred=True, in_arrears=True),
        surrenders=False,
    ),
}
PLAIN = '[basis]\ntable = "HM"\ninterest = 0.03\n'
GROUPS = """
[basis]
table = "HM"
interest = 0.03
expenses = { per_policy = 40, of_premium = 0.02 }
by = "product"
groups.PEN = { table = "old-age.csv#per_mille", curve = [0.02, 0.025], expenses.per_policy = 10 }
[bonus]
by = "series"
groups.old = { form = "simple", rate = 0.03 }
groups.new = { form = "compound", rate = "1.5%" }
"""
HM = wp.load_table("HM")
BONUS = wp.By("series", {"old": wp.SimpleBonus(0.03), "new": wp.CompoundBonus(0.015)})


def bases(interest=None, per_policy=None):
    table = wp.load_table("fund/old-age.csv", per_mille=True)
    pensions = wp.Basis(
        table,
        interest or wp.YieldCurve([0.02, 0.025]),
        wp.Expenses(per_policy=per_policy or 10, of_premium=0.02),
    )
    others = wp.Basis(
        HM, interest or 0.03, wp.Expenses(per_policy=per_policy or 40, of_premium=0.02)
    )
    return wp.By("product", {"PEN": pensions}, default=others)


@pytest.fixture
def book(run):
    Path("fund").mkdir()
    Path("fund/book.csv").write_text(BOOK)
    rates = [f"{age},{2 * 1.09 ** (age - 45):.4f}" for age in range(45, 111)]
    Path("fund/old-age.csv").write_text("\n".join(["age,q", *rates]))
    return wp.read_policies("fund/book.csv", products=DEFINED, valuation_date="2025-12-31")


@pytest.fixture
def with_file(run, book):
    def invoke(command, text, flags="", status=0, products=PRODUCTS):
        head = 'format = 1\nvaluation_date = 2025-12-31\npolicies.file = "book.csv"\n'
        Path("fund/run.toml").write_text(head + text + products)
        printed = run(command, "--run fund/run.toml --json", flags, status=status)
        return printed if status else json.loads(printed)

    return invoke


def same(printed, result):
    return printed["totals"] == pytest.approx({"policies": 4, **result.totals()})


def test_products_are_their_payments(with_file, book):
    printed = with_file("value", PLAIN, "--lapses 0.05 --surrender-interest 0.04")
    lapses = wp.Lapses(0.05, wp.SurrenderBasis(HM, 0.04))
    assert same(printed, wp.value(book, wp.Basis(HM, 0.03, lapses=lapses)))
    assert printed["provenance"]["products"]["PEN"]["surrenders"] is False


def test_a_flag_overrides_a_product(with_file):
    book = wp.read_policies("fund/book.csv", products=DEFINED | {"END": "term"})
    printed = with_file("value", PLAIN, "--product end=term")
    assert same(printed, wp.value(book, wp.Basis(HM, 0.03)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("on_survival.", "on_survivl.", "products.MB20 has the unknown key 'on_survivl'. Did you"),
        ("5 = 0.2,", "five = 0.2,", "products.MB20.on_survival.sum_assured has the key 'five'"),
        ("5 = 0.2,", "0 = 0.2,", "products.MB20.on_survival: a policy year"),
        ("sum_assured = 2", "sum_assured = true", "products.PEN.on_death[2].sum_assured has"),
        ("sum_assured = 0.4", "sum_assured = -1", "products.MB20.at_maturity: "),
        ("sum_assured = 0.4", "deferred = true", "at_maturity has the unknown key 'deferred'"),
        ("surrenders = false", "for_life = true", "products.PEN: A product with a maturity"),
        ("surrenders = false", "surrenders = 2", "products.PEN.surrenders is 2"),
        ('"endowment"', '"endowmnet"', "products.END: "),
        ('"endowment"', "{}", "products.END pays nothing"),
    ],
)
def test_a_bad_product_is_refused_by_its_key(with_file, old, new, words):
    assert words in with_file("value", PLAIN, status=2, products=PRODUCTS.replace(old, new, 1))


def test_groups_take_the_rest_from_their_section(with_file, book):
    printed = with_file("value", GROUPS)
    assert same(printed, wp.value(book, bases(), bonus=BONUS))
    assert printed["provenance"]["basis"]["items"]["PEN"]["expenses"]["per_policy"] == 10


def test_a_flag_reaches_every_group(with_file, book):
    flags = "--interest 0.01 --expense per_policy=70 --bonus simple:0.01"
    printed = with_file("value", GROUPS, flags)
    assert same(printed, wp.value(book, bases(0.01, 70), bonus=wp.SimpleBonus(0.01)))
    assert "Applied to every group of [basis]: --interest, --expense." in printed["notes"]


def test_a_groups_file_is_not_overwritten(with_file):
    before = Path("fund/old-age.csv").read_text()
    assert "old-age.csv" in with_file("value", GROUPS, "--out fund/old-age.csv", status=2)
    assert Path("fund/old-age.csv").read_text() == before


def test_a_row_is_judged_by_its_own_table(with_file):
    Path("fund/book.csv").write_text(BOOK + "e,PEN,new,30,20,1,4000,900,0\n")
    printed = with_file("value", GROUPS, "--on-error reject")
    assert [row["row"] for row in printed["first_rejected"]] == [5]


def test_a_group_with_no_policies_is_noted(with_file):
    notes = with_file("value", GROUPS.replace("groups.PEN", "groups.PENS"))["notes"]
    assert "[basis] has a group for product 'PENS', but no policy is in it." in notes


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("groups.new", "groups.newer", "row 2 (line 3): series is 'new'"),
        ('by = "series"', "", "[bonus] needs by and groups together"),
        (", rate = 0.03", "", "In [bonus], for series 'old': [bonus] needs a form and a rate"),
        ("rate = 0.03", "rat = 0.03", "unknown key 'bonus.groups.old.rat'. Did you mean 'rate'?"),
        ('"simple"', '"simpel"', "It must be one of 'simple'"),
    ],
)
def test_bad_groups(with_file, old, new, words):
    assert words in with_file("value", GROUPS.replace(old, new), status=2)


def test_methods_by_group(with_file, book):
    text = PLAIN + '[method]\nname = "net-premium"\nzillmer = 0.02\nby = "product"\n'
    text += 'groups.endowment.name = "CRVM"\n'
    basis = wp.Basis(HM, 0.03)
    method = wp.By("product", {"END": wp.CRVM()}, default=wp.NetPremium(0.02))
    assert same(with_file("value", text), wp.value(book, basis, method=method))
    assert same(with_file("value", text, "--method bonus-reserve"), wp.value(book, basis))
    assert "--zillmer belongs" in with_file("value", text, "--zillmer 0.01", status=2)
    assert "Keep one" in with_file("value", text + '[commands.value]\nmethod = "crvm"', status=2)


def test_histories_by_group(with_file, book):
    years = range(2010, 2026)
    returns = {year: year % 5 / 100 for year in years}
    pl.DataFrame({"year": years, "returns": returns.values(), "simple_bonus": 0.01}).write_csv(
        "fund/old.csv"
    )
    text = PLAIN + GROUPS[GROUPS.index("[bonus]") :]
    text += '[history]\nreturns = 0.06\nby = "series"\ngroups.old.file = "old.csv"\n'
    old = wp.Experience(HM, returns, wp.SimpleBonus(0.01))
    history = wp.By("series", {"old": old}, default=wp.Experience(HM, 0.06, BONUS))
    expected = wp.asset_shares(book, history, movement=True)
    assert same(with_file("asset-shares", text, "--movement"), expected)
    assert expected.total("benefits") == -20_000
    level = wp.asset_shares(book, wp.Experience(HM, 0.02, BONUS))
    assert same(with_file("asset-shares", text, "--returns 0.02"), level)
    assert "series is 'new'" in with_file(
        "asset-shares", text.replace("returns = 0.06", ""), status=2
    )


def test_each_series_gets_back_its_rate(with_file, book):
    assets = wp.value(book, bases(), bonus=BONUS).total("reserve")
    rates = {"old": 0.03, "new": 0.015}
    flags = f"--assets {assets} --sensitivities --report bonus.html"
    assert with_file("bonus", GROUPS, flags)["rate"] == pytest.approx(rates)
    assert with_file("equity", GROUPS, "--report equity.html")["rate"] == pytest.approx(rates)


def test_dearer_expenses_are_each_groups_own(with_file, book):
    assets = wp.value(book, bases(), bonus=BONUS)["reserve"]
    dearer = {
        name: wp.Basis(own.mortality, own.interest, own.expenses.scaled(2))
        for name, own in (("PEN", bases()["PEN"]), ("other", bases().default))
    }
    after = wp.By("product", {"PEN": dearer["PEN"]}, default=dearer["other"])
    expected = wp.supportable_bonus(book, after, assets=assets, form=BONUS).rate
    assert with_file("equity", GROUPS, "--expense-factor 2")["rate"] == pytest.approx(expected)


def test_solvency_on_several_bases(with_file, book):
    printed = with_file(
        "solvency", GROUPS, "--rates 0.01,0.03 --liquidate britt --report s.html --out s.csv"
    )
    expected = wp.analyses.balance_sheet(book, bases(), [0.01, 0.03]).totals
    assert [row["surplus"] for row in printed["totals"]] == pytest.approx(
        expected["surplus"].to_list()
    )


ANALYSE = "--analyse --opening-assets 1 --closing-assets 1 --earned 0.03 --actual-expenses 1"


@pytest.mark.parametrize(
    ("command", "flags"),
    [("dividends", "--earned 0.04"), ("surplus", ANALYSE)],
)
def test_what_cannot_take_them_says_so(with_file, command, flags):
    assert f"but {command} takes one" in with_file(command, GROUPS, flags, status=2)
    rows = BOOK.splitlines()
    Path("fund/book.csv").write_text("\n".join([f"{rows[0]},deaths", f"{rows[3]},0"]))
    assert "book.csv row 1 (line 2): product is 'PEN'" in with_file(command, PLAIN, flags, status=2)
