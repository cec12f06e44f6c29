"""What a workbook shows is what is read, in every format; or it is refused."""

import datetime
import re
import zipfile

import pytest
import xlsxwriter

import withprofits as wp
from files.workbooks import FORMATS, Error

HEADER = ["policy_id", "product", "entry_age", "duration", "term", "sum_assured", "premium"]
FIRST = ["A1", "endowment", 40, 5, 20, 10000, 450]
SECOND = ["A2", "endowment", 35, 8, 25, 20000, 700]
TOP, LEFT = 3, 2  # the header starts at C4, so premium_term is column J


def with_terms(first, second):
    return [[*HEADER, "premium_term"], [*FIRST, first], [*SECOND, second]]


def reserve(path, **options):
    book = wp.read_policies(path, **options)
    return round(wp.value(book, wp.Basis(wp.load_table("A1924-29"), 0.03)).total("reserve"), 2)


def writer(kind, folder):
    def write(rows, merged=(), mac=False, hidden=False):
        spans = [(TOP + a, TOP + b, LEFT + c, LEFT + d) for a, b, c, d in merged]
        FORMATS[kind](folder / f"book.{kind}", rows, TOP, LEFT, spans, mac, hidden)
        return folder / f"book.{kind}"

    return write


@pytest.fixture(params=FORMATS)
def write(request, tmp_path):
    return writer(request.param, tmp_path)


def test_a_sound_workbook(write):
    assert reserve(write(with_terms(10, 15))) == 12_544.05
    assert reserve(write(with_terms(10, "N/A"))) == 7_935.39


@pytest.mark.parametrize(
    "cell", [Error("#N/A"), Error("#DIV/0!", formula=False), "#N/A", "#REF!", True], ids=str
)
def test_an_error_or_a_truth_value_is_no_number(write, cell):
    words = re.escape(getattr(cell, "text", "true" if cell is True else cell))
    with pytest.raises(wp.InputError, match=rf"\(line 6\): premium_term is '{words}'"):
        wp.read_policies(write(with_terms(10, cell)), defaults={"premium_term": 15})
    with pytest.raises(wp.InputError, match=words):
        wp.io.read_bonds(write([["term", "nominal", "coupon"], [5, 100, 0.03], [9, 100, cell]]))


def test_a_last_row_of_errors_is_not_lost(write):
    with pytest.raises(wp.InputError, match="#REF!"):
        wp.read_policies(write([HEADER, FIRST, [Error("#REF!")] * 7]))
    with pytest.raises(wp.InputError, match="#REF!"):
        wp.load_table(write([["age", "q"], [60, 0.01], [61, 0.02], [62, Error("#REF!")]]))


def test_truth_values_stand_where_they_belong(write):
    rows = [[*HEADER, "with_profits"], [*FIRST, False], [*SECOND, 1]]
    assert list(wp.read_policies(write(rows))["with_profits"]) == [False, True]


def test_a_cell_merged_downwards_serves_each_row(write):
    assert reserve(write(with_terms(10, None), merged=[(1, 2, 7, 7)])) == 15_593.02
    table = wp.load_table(write([["age", "q"], [60, 0.01], [61, None]], merged=[(1, 2, 1, 1)]))
    assert list(table.rates_from(60)[:2]) == [0.01, 0.01]


def test_a_policy_that_takes_two_rows_counts_once(write):
    merged = [(1, 2, column, column) for column in range(7)]
    assert reserve(write([HEADER, FIRST, [None] * 7, SECOND], merged)) == 4_761.82


def test_merged_titles_totals_and_headings(write):
    rows = [["Extract", *[None] * 6, "premium_term"], HEADER, *with_terms(10, 15)[1:]]
    rows.append(["Total", *[None] * 4, 30000])
    assert reserve(write(rows, merged=[(0, 0, 0, 6), (0, 1, 7, 7), (4, 4, 0, 4)])) == 12_544.05


def test_merged_cells_that_leave_a_doubt(write):
    with pytest.raises(wp.InputError, match="premium has the merged cells I5:I6"):
        wp.read_policies(write([HEADER, FIRST, [*SECOND[:6], None]], merged=[(1, 2, 6, 6)]))
    with pytest.raises(wp.InputError, match=r"premium_term is .*merged cells I6:J6"):
        wp.read_policies(write(with_terms(10, None), merged=[(2, 2, 6, 7)]))
    with pytest.raises(wp.InputError, match="nominal has the merged cells"):
        wp.io.read_bonds(write([["term", "nominal"], [5, 100], [9, None]], merged=[(1, 2, 1, 1)]))


@pytest.mark.parametrize("mac", [False, True])
def test_serial_dates_count_from_the_workbook_s_own_day(write, mac):
    zero = datetime.date(1904, 1, 1) if mac else datetime.date(1899, 12, 30)
    rows = [[*row] for row in (HEADER, FIRST, SECOND)]
    rows[0][3] = "entry_date"
    for row in rows[1:]:
        row[3] = (datetime.date(2025 - row[3], 12, 31) - zero).days
    assert reserve(write(rows, mac=mac), valuation_date="2025-12-31") == 4_761.82


def test_a_hidden_sheet_is_read_only_when_asked_for(write):
    path = write([HEADER, FIRST, SECOND], hidden=True)
    with pytest.raises(wp.InputError, match=r"sheet= \(--sheet\): 'Data' \(hidden\)"):
        wp.read_policies(path)
    assert reserve(path, sheet="Data") == 4_761.82
    with pytest.raises(wp.InputError, match="hidden"):
        wp.load_table(write([["age", "q"], [60, 0.01]], hidden=True))


def test_another_sheet_with_a_table_is_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, header in (("Last year", HEADER), ("In force", list("ABCDEFG"))):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header)
            sheet.write_row(1, 0, FIRST)
    (note,) = wp.read_policies(tmp_path / "book.xlsx").notes
    assert "'Last year' was read, and not 'In force'" in note


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            for old, new in changes if name.endswith("sheet1.xml") else ():
                part = re.sub(old, new, part)
            archive.writestr(name, part)
    return path


PREFIXED = [(r"<(/?)(?=\w)", r"<\1x:"), ("xmlns=", "xmlns:x=")]


@pytest.mark.parametrize("spelling", [[], PREFIXED, [(r' r="[D-J]\d"', "")]])
@pytest.mark.parametrize(
    "formula",
    ["<f>G6-10</f><v>0</v>", "<f>G6-10</f><v />", "<f>G6-10</f>", '<f t="shared" si="0"/>'],
)
def test_a_formula_with_no_value_is_refused(tmp_path, formula, spelling):
    path = writer("xlsx", tmp_path)(with_terms(10, "=G6-10"))
    with pytest.raises(wp.InputError, match=r"line 6\): premium_term is .a formula with no stored"):
        wp.read_policies(rewritten(path, ("<f>.*?</v>", formula), *spelling))


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_formulas_with_no_value_elsewhere(tmp_path, kind):
    write = writer(kind, tmp_path)
    with pytest.raises(wp.InputError, match="formula with no stored value"):
        wp.io.read_curve(write([["term", "rate"], [1, 0.02], ["=C5+1", "=D5"]]))
    with pytest.raises(wp.InputError, match="the heading in J4 is a formula"):
        wp.read_policies(write([[*HEADER, "=A1"], [*FIRST, 10]]))
    assert reserve(write([HEADER, FIRST, SECOND, ["Total", *[None] * 4, "=H5+H6"]])) == 4_761.82


def test_a_formula_s_stored_value_is_read(tmp_path):
    def terms(first, second):
        path = writer("xlsx", tmp_path)(with_terms("=G5", "=G6"))
        changes = (("><f>G5.*?</v>", first), ("><f>G6.*?</v>", second))
        return list(wp.read_policies(rewritten(path, *changes))["premium_term"])

    assert terms("><f>G5</f><v>10</v>", "><f>G6</f><v>0</v>") == [10, 0]
    assert terms("><f>G5</f><v>10</v>", ' t="str"><f>""</f><v></v>') == [10, 25]
