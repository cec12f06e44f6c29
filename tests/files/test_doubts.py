"""Input that could be misread without a word."""

import pickle
from dataclasses import replace

import pytest
import xlsxwriter

import withprofits as wp

POLICY = {"product": "endowment", "entry_age": 35, "duration": 25, "term": 25, "sum_assured": 1000}
BASIS = wp.Basis(wp.load_table("HM"), 0.03)


def test_a_frame_s_headings_may_have_any_case_and_spacing():
    book = wp.Portfolio(POLICY | {"Premium": 30, "Bonus ": 500, "COUNT": 2})
    assert wp.value(book, BASIS).total("reserve") == pytest.approx(2 * 1500)
    with pytest.raises(wp.InputError, match="Two columns could be bonus"):
        wp.Portfolio(POLICY | {"Bonus": 1, "BONUS": 2})


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("premium,sum_assured\n30,1000\n30,1000\n60,2000\n", "Line 4 is valued as a policy"),
        (
            'premium,sum_assured,name\n30,1000,"a\n30,1000,b\n30,1000,c"\n',
            "runs over several lines",
        ),
        ("premium,sum_assured,Premium Mode\n30,1000,12\n", "If it is frequency"),
    ],
)
def test_what_is_doubtful_gets_a_note(tmp_path, text, note):
    (tmp_path / "book.csv").write_text(text)
    assert note in " ".join(wp.read_policies(tmp_path / "book.csv", defaults=POLICY).notes)


@pytest.mark.parametrize("name", ["table", "curve", "history", "scenarios"])
def test_a_result_overwrites_none_of_its_inputs(tmp_path, name):
    texts = {
        "table": "age,q\n" + "".join(f"{x},0.01\n" for x in range(99)),
        "curve": "term,spot_rate\n1,0.02\n2,0.03\n",
        "history": "year,returns\n2025,0.05\n",
        "scenarios": "scenario,year,returns,discount\n1,1,0.03,0.97\n",
    }
    files = {key: tmp_path / f"{key}.csv" for key in texts}
    for key, text in texts.items():
        files[key].write_text(text)
    book = wp.Portfolio(POLICY | {"premium": 30, "term": 2, "duration": 1, "sex": "M"})
    table = wp.load_table(files["table"]).scaled(0.9)
    basis = wp.Basis({"M": table}, wp.io.read_curve(files["curve"]).shifted(0.01))
    if name == "history":
        result = wp.asset_shares(
            book, replace(wp.io.read_history(files[name], table), tax=0.1), 2025
        )
    else:
        result = wp.project(book, basis, wp.io.read_scenarios(files["scenarios"]))
    for each in (result, pickle.loads(pickle.dumps(result))):
        with pytest.raises(wp.InputError, match="is an input"):
            wp.io.write_result(each, files[name])
    assert files[name].read_text() == texts[name]
    (tmp_path / "out").mkdir()
    wp.io.write_result(result, tmp_path / "out" / files[name].name)


@pytest.mark.parametrize("column", ["premium_term", "with_profits", "bonus"])
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!"])
def test_an_error_in_a_workbook_is_not_an_empty_cell(tmp_path, column, error):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row, cells in enumerate([["premium", column, "remark"], [30.25, 1], [31.5]], 2):
            sheet.write_row(row, 1, cells)
        for row, place in ((4, 2), (3, 3)):
            sheet.write_formula(row, place, "=NA()", None, error)
    book = wp.read_policies(
        tmp_path / "book.xlsx", defaults=POLICY | {"bonus": 0}, on_error="reject"
    )
    assert (list(book["premium"]), list(book[column])) == ([30.25], [1])
    assert f"{column} is '{error}" in book.rejected["reason"].item()


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [("£30", "$40", False), ("30 EUR", "40 USD", False), ("US$30", "A$40", False),
     ("$30 USD", "$40 CAD", False), ("₩30", "USD 40", False), ("RMB 30", "CN¥40", True),
     ("£30", "GBP 40", True), ("$30", "40", True), ("US$30", "40 USD", True)],
)  # fmt: skip
def test_a_column_holds_one_currency(tmp_path, first, second, same):
    (tmp_path / "book.csv").write_text(f"premium,bonus\n{first},0\n{second},0\n", encoding="utf-8")
    if same:
        assert list(wp.read_policies(tmp_path / "book.csv", defaults=POLICY)["premium"]) == [30, 40]
    else:
        with pytest.raises(wp.InputError, match="as one currency"):
            wp.read_policies(tmp_path / "book.csv", defaults=POLICY)


@pytest.mark.parametrize("size", [None, 40])
@pytest.mark.parametrize(("total", "noted"), [('"3,000.00"', False), ("", False), ("4000", True)])
def test_a_totals_row_is_reconciled(tmp_path, total, noted, size):
    rows = "".join(f"P{k},1000\n" for k in range(3))
    (tmp_path / "book.csv").write_text(f"policy_id,sum_assured\n{rows}Total,{total}\n")
    file = wp.io.PolicyFile(tmp_path / "book.csv", defaults=POLICY)
    assert sum(map(len, file.batches(size))) == 3
    note = (
        "Line 5 gives 4,000.00 as the total of sum_assured, but the rows read add up to 3,000.00."
    )
    assert file.notes[1:] == [note] * noted


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_workbook_s_true_numbers_stay_as_they_are_beside_text(tmp_path, decimal):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        cells = ["premium", 125.125, "1.950,50", 480, 1 / 3, 1e-7, "2.000"]
        workbook.add_worksheet().write_column(1, 2, cells)
    book = wp.read_policies(tmp_path / "book.xlsx", defaults=POLICY, decimal=decimal)
    assert list(book["premium"]) == [125.125, 1950.5, 480, 1 / 3, 1e-7, 2000]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"premium,duration\n{value},5"
            for value in ("50 K€", "50 T€", "K$50", "M€ 1.5", "10 PCM")
        ),
        "premium,duration\n50,18 MOS",
        "Premium (TSD),duration\n50,5",
    ],
)
def test_a_scale_or_a_unit_is_not_a_currency(tmp_path, text):
    (tmp_path / "book.csv").write_text(text, encoding="utf-8")
    with pytest.raises(wp.InputError, match=r"must be a number|no column premium"):
        wp.value(wp.read_policies(tmp_path / "book.csv", defaults=POLICY), BASIS)


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (wp.io.read_curve, "term,rate,notes\n1,0,035\n", "part of rate"),
        (wp.io.read_curve, "term,rate\n1,0.5%\n2,0.2\n", "among rates in per cent"),
        (wp.io.read_bonds, "term,nominal,name\n5,1,000\n", "part of nominal"),
        (wp.io.read_bonds, "notes,term,nominal\na,5,100\nTotal bonds,5,100\n", "remove the row"),
    ],
)
def test_a_small_file_s_doubtful_rows(tmp_path, read, text, words):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(wp.InputError, match=words):
        read(tmp_path / "file.csv")


def test_remarks_and_decimals_that_are_in_no_doubt(tmp_path):
    (tmp_path / "bonds.csv").write_text(
        "name,term,nominal,coupon,note\nTotal SA,5,100,0,2030\nb,7,50,0.04,\n"
    )
    assert list(wp.io.read_bonds(tmp_path / "bonds.csv").nominal) == [100, 50]
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.5%\n2,0.025\n")
    assert wp.io.read_curve(tmp_path / "curve.csv").spot_rates == (0.005, 0.025)
    (tmp_path / "book.csv").write_text("Bonus (RMB),Entry age (ANB)\n50,41\n")
    book = wp.read_policies(tmp_path / "book.csv", defaults=POLICY)
    assert (book["bonus"][0], book["entry_age"][0]) == (50, 41)


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        ("a,9 Total_first,9 b,9", False),
        ("a,1 Total_Lima,1 b,5 Total_Rio_Grande,5", False),
        ("a,1 Total,1 b,5 Total,5", False),
        ("a,1 Total_A,1 b,5 Total_B,5 Total,9", True),
    ],
)
def test_only_a_total_of_the_whole_file_is_reconciled(tmp_path, rows, noted):
    lines = [row.replace("_", " ") for row in rows.split()]
    (tmp_path / "book.csv").write_text("\n".join(["policy_id,sum_assured", *lines]))
    book = wp.read_policies(tmp_path / "book.csv", defaults=POLICY)
    assert (len(book), len(book.notes)) == (2, 1 + noted)


def test_a_policy_is_not_taken_for_a_total(tmp_path):
    rows = [
        "policy_id,product,entry_age,duration,sum_assured",
        "SUM-1,,30,5,100",
        "Subtotal,,30,5,100",
    ]
    rows += ["A2,endowment,30,5,50", "Total,,60,10,900"]
    (tmp_path / "book.csv").write_text("\n".join(rows))
    book = wp.read_policies(tmp_path / "book.csv", defaults=POLICY)
    assert list(book["policy_id"]) == ["SUM-1", "A2"]
    assert "Line 5 gives 900.00" in book.notes[-1]


def test_a_bad_figure_names_its_file(tmp_path):
    (tmp_path / "spots.csv").write_text("term,spot_rate\n1,3.5\n")
    with pytest.raises(wp.InputError, match=r"spots\.csv: the spot rate for year 1 is 3\.5"):
        wp.io.read_curve(tmp_path / "spots.csv")


def test_a_run_file_s_bad_word_lists_the_good_ones(run, tmp_path):
    (tmp_path / "run.toml").write_text('format = 1\n[basis]\ntiming = "yearly"\n')
    assert "one of 'annual', 'continuous'" in run(f"value --run {tmp_path}/run.toml", status=2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--per-mille", "not per mille"),
        ("--valuation-date 31/12/2025", "a date such as 2025-12-31"),
        ("--expense per_policy=1,000", "per_policy='1,000', but it must be a number"),
        ("--table A1924-29", "the form SEX=TABLE"),
        ("--part 3", "has one part"),
        ("--vesting end", "needs a bonus"),
        ("--vesting end --bonus floating:0.1", "never vests"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(run, flags, message):
    assert message in run("value --sample 5 --table HM --interest 0.03", flags, status=2)
