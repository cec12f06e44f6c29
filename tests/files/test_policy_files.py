"""Policy files as people save them give the same book as a clean one."""

import csv
import datetime
import io
import zipfile

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings, strategies as st

import withprofits as wp

HEADER = [
    "policy_id",
    "product",
    "sex",
    "entry_age",
    "term",
    "entry_date",
    "sum_assured",
    "premium",
    "branch",
]
ROWS = [
    ["007", "endowment", "M", 35, 20, datetime.date(2010, 4, 3), 10000.0, 480.25, "Zürich"],
    ["008", "whole_life", "F", 41, None, datetime.date(1999, 12, 25), 1250000.5, 1900.0, "a, b; c"],
    ["1e3", "term", "F", 28, 25, datetime.date(2021, 1, 31), 250000.0, 212.4, "Malmö"],
]  # fmt: skip
TODAY = "2025-12-31"


def text(header=HEADER, rows=ROWS, separator=",", ending="\n", number=str, date=str, **options):
    def cell(value):
        kinds = {float: number, datetime.date: date}
        return "" if value is None else kinds.get(type(value), str)(value)

    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator=ending, **options)
    writer.writerows([header, *([cell(value) for value in row] for row in rows)])
    return out.getvalue()


def read(folder, content, **options):
    path = folder / "book [1].csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return wp.read_policies(path, valuation_date=TODAY, **options)


def assert_is_the_book(book):
    assert book.to_polars().select(name for name in HEADER if name != "entry_date").rows() == [
        (*row[:5], *row[6:]) for row in ROWS
    ]
    assert book["duration"] == pytest.approx(
        [15 + (8 + 28 / 31) / 12, 26 + 6 / 31 / 12, 4 + 11 / 12]
    )


def continental(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


SPELLED = [["007", " Endowment", "male", "35.0", "20.0"], ["008", "Whole Life ", "FEMALE", "41.0", ""],
           ["1e3", "TERM ASSURANCE", "f", " 28", "25"]]  # fmt: skip
VARIANTS = {
    "clean": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"separator {s!r}": text(separator=s) for s in ";\t|"},
    **{f"ending {e!r}": text(ending=e) for e in ("\r\n", "\r", "\r\r\n")},
    "two encodings": text().encode().replace("ö".encode(), b"\xf6"),
    "no last ending": text().rstrip(),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "decimal commas": text(separator=";", number=continental),
    "quoted decimal commas": text(number=continental),
    "pounds": text(number="£{:,.2f}".format),
    "euros": text(separator=";", number=lambda v: continental(v).replace(".", "\xa0") + " €").encode("cp1252"),
    "francs": text(number=lambda v: f"CHF {v:,.2f}".replace(",", "'")),
    "title": "Extract at year end, all products\n\n" + text(),
    "separator line": "sep=;\n" + text(separator=";"),
    "empty rows": text().replace("\n", "\n\n,,,,,,,,\n  \n"),
    "trailing separators": text(ending=",,\n").replace("branch,,", "branch"),
    "spaces": text().replace(",", ", ").replace("a,  b", "a, b"),
    "headings": text([" Policy No", "PLAN", "Gender", "issue_age", "Term (years)", "Issue Date",
                      "face_amount", "Annual Premium (£)", "branch"]),
    "heading on two lines": text([*HEADER[:6], "Sum\nAssured", *HEADER[7:]]),
    "values": text(rows=[spelled + row[5:] for spelled, row in zip(SPELLED, ROWS, strict=True)]),
    "totals": text() + "Total,,,104,,,1510000.5,2592.65,\n",
    "bare totals": text() + ",,,,,,1510000.5,2592.65,\n",
    "subtotal": text().replace("008", "Subtotal,,,,,,10000,480.25,\n008"),
    **{
        f"dates {style}": text(date=lambda d, style=style: d.strftime(style))
        for style in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d",
                      "%Y/%m/%d", "%Y-%m-%d 00:00:00", "%m/%d/%y 12:00 AM")
    },
    "Excel serial dates": text(date=lambda d: str((d - datetime.date(1899, 12, 30)).days)),
}  # fmt: skip


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_give_the_clean_book(tmp_path, variant):
    assert_is_the_book(read(tmp_path, VARIANTS[variant]))


@pytest.mark.parametrize("size", [150, 401])
@pytest.mark.parametrize(
    "variant", ["utf-16", "cp1252", "utf-8-sig", "ending '\\r'", "ending '\\r\\n'", "title"]
)
def test_batches_give_the_same_rows(tmp_path, variant, size):
    whole = read(tmp_path, VARIANTS[variant])
    file = wp.io.PolicyFile(tmp_path / "book [1].csv", valuation_date=TODAY)
    assert pl.concat(b.to_polars() for b in file.batches(size) if len(b)).equals(whole.to_polars())
    assert (file.read.rows, file.read.sums["sum_assured"]) == (3, 1510000.5)


def workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, (first_row, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, first_row):
                sheet.write_row(number, 1, row)
    return path


def test_workbooks_and_parquet(tmp_path):
    policies = (2, [["Year-end extract"], [], HEADER, *ROWS, [], ["Total", *[None] * 5, 1510000.5]])
    path = workbook(tmp_path / "a.xlsx", {"Notes": (0, [["Read me"]]), "Data": policies})
    book = wp.read_policies(path, valuation_date=TODAY)
    assert_is_the_book(book)
    assert book.notes == ("Left out as totals, not policies: line 10.",)

    path = workbook(tmp_path / "b.xlsx", {"2024": (0, [HEADER, ROWS[0]]), "2025": policies})
    with pytest.raises(wp.InputError, match=r"several sheets: '2024', '2025'.*--sheet"):
        wp.read_policies(path, valuation_date=TODAY)
    assert_is_the_book(wp.read_policies(path, valuation_date=TODAY, sheet="2025"))
    assert_is_the_book(wp.read_policies(path, valuation_date=TODAY, sheet=2))

    pl.DataFrame(ROWS, schema=HEADER, orient="row").write_parquet(tmp_path / "c.parquet")
    assert_is_the_book(wp.read_policies(tmp_path / "c.parquet", valuation_date=TODAY))


def test_a_workbook_keeps_every_digit(tmp_path):
    row = [7, "term", 30, 20, 5.333333333333333, 1234.567890123456]
    header = ["policy_id", "product", "entry_age", "term", "duration", "sum_assured"]
    book = wp.read_policies(workbook(tmp_path / "a.xlsx", {"Data": (0, [header, row])}))
    assert book.to_polars().row(0) == ("7", *row[1:])


ONE = "product{0}entry_age{0}term{0}entry_date{0}sum_assured\nterm{0}30{0}20{0}{1}{0}{2}\n"


@pytest.mark.parametrize(
    ("content", "words", "option", "column", "expected"),
    [
        (ONE.format(",", "03/04/2020", 1), "'03/04/2020'.*date_order", {"date_order": "dmy"}, "duration", 5.74),
        (ONE.format(",", "03/04/2020", 1), "--date-order", {"date_order": "mdy"}, "duration", 5.82),
        (ONE.format(",", "2020-04-03", '"1,234"'), "'1,234'.*decimal=", {"decimal": "."}, "sum_assured", 1234),
        (ONE.format(";", "2020-04-03", "1,234"), "--decimal", {"decimal": ","}, "sum_assured", 1.234),
        (ONE.format(";", "2020-04-03", "1.234"), "--decimal", {"decimal": ","}, "sum_assured", 1234),
    ],
)  # fmt: skip
def test_what_is_ambiguous_names_its_option(tmp_path, content, words, option, column, expected):
    with pytest.raises(wp.InputError, match=words):
        read(tmp_path, content)
    assert read(tmp_path, content, **option)[column][0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "Title\n\n" + text().replace("212.4", "-212.4"),
            r"csv row 3 \(line 6\): premium is -212.4",
        ),
        (text().replace("212.4", "2%"), "row 3 .*premium is '2%', but it must be a number"),
        (text().replace("212.4", '"21,24,0"'), "premium is '21,24,0'"),
        (text(separator=";", number=continental).replace("212,40", "212.40"), "decimal mark is ,"),
        (text().replace("1e3", "007"), "row 3 .*policy_id is '007', but row 1 has it too"),
        (text().replace("2021-01-31", "2021-02-31"), "row 3 .*must be a date"),
        (text().replace("250000.0", "250,000.0"), "line 4 has 10 values, but the header has 9"),
        (text().replace("Zürich", '"Zürich'), "line 2"),
        (
            text().replace("sum_assured", "sum_asured"),
            "no column sum_assured. Did you mean 'sum_asured'",
        ),
        (text().replace("branch", "Premium"), "both 'premium' and 'Premium'"),
        (text().replace("branch", "premium"), "both 'premium' and 'premium #9'"),
        (text().replace("term,F", "\x1b[31m,F"), r"product is '\\x1b\[31m'"),
        ("", "is empty"),
        (b"PAR1 but not really", "cannot be read"),
        (b"PK\x03\x04 nor this", "cannot be read"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_bad_files(tmp_path, content, words):
    with pytest.raises(wp.InputError, match=words):
        read(tmp_path, content)


def test_rejected_rows_keep_their_values_and_reasons(tmp_path):
    book = read(tmp_path, text().replace("1900.0", "tbc").replace("1e3", "007"), on_error="reject")
    assert list(book["premium"]) == [480.25]
    assert book.rejected.select("row", "column", "policy_id", "premium").rows() == [
        (2, "premium", "008", "tbc"),
        (3, "policy_id", "007", "212.4"),
    ]
    assert len(read(tmp_path, text().replace("1e3", "007"), duplicates="keep")) == 3


def test_a_repeated_id_is_found_across_batches(tmp_path):
    read(tmp_path, text().replace("1e3", "007"), duplicates="keep")
    with pytest.raises(wp.InputError, match=r"row 3 .*an earlier row has it too"):
        list(wp.io.PolicyFile(tmp_path / "book [1].csv", valuation_date=TODAY).batches(100))


@pytest.mark.parametrize("size", [3_000, 200_000, None])
def test_every_repeat_of_an_id_is_rejected_and_no_other_row(saved, size):
    drawn = np.random.default_rng(3).integers(0, 60_000, 20_000)
    ids = ["" if k % 50 == 0 else f"P{k}" for k in drawn]
    firsts = {}
    repeats = [n for n, name in enumerate(ids, 1) if name and firsts.setdefault(name, n) != n]
    rows = "".join(f"{name},term,30,20,5,1000\n" for name in ids)
    path = saved(f"policy_id,product,entry_age,term,duration,sum_assured\n{rows}")
    books = wp.io.PolicyFile(path, on_error="reject").batches(size)
    assert [row for book in books for row in book.rejected["row"]] == repeats


def test_a_file_with_its_own_names(tmp_path):
    content = "ref,age,yrs,duration,lives,cover,bonus_accrud\n1,47,10,18,86,622000,5\n2,29,20,-3,,752000,5\n"
    columns = {"policy_id": "ref", "entry_age": "Age", "term": "yrs", "duration_months": "duration",
               "count": "lives", "sum_assured": "cover"}  # fmt: skip
    book = read(
        tmp_path,
        content,
        columns=columns,
        defaults={"product": "term", "count": 1},
        on_error="reject",
    )
    assert book.to_polars().select("product", "duration", "count").rows() == [("term", 1.5, 86)]
    assert book.rejected["column"].to_list() == ["duration_months"]
    assert "'bonus_accrud' is not used. If it is bonus" in book.notes[0]
    with pytest.raises(wp.InputError, match="'age', which is not a policy column"):
        read(tmp_path, content, columns={"age": "entry_age"})


def test_a_policy_called_total_is_a_policy(tmp_path):
    assert list(read(tmp_path, text().replace("1e3", "Total"))["policy_id"]) == [
        "007",
        "008",
        "Total",
    ]


def test_a_header_alone_is_an_empty_book(tmp_path):
    assert len(read(tmp_path, text(rows=[]))) == 0
    path = workbook(tmp_path / "a.xlsx", {"Data": (0, [HEADER])})
    assert len(wp.read_policies(path, valuation_date=TODAY)) == 0


def test_workbooks_past_the_limits_are_refused(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write(1_048_575, 16_383, 1)
    with pytest.raises(wp.InputError, match="1,048,576 rows by 16,384 columns"):
        wp.read_policies(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2000))
    monkeypatch.setattr("withprofits.io.workbook_archive.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(wp.InputError, match="unpacks to"):
        wp.read_policies(tmp_path / "big.xlsx")


@given(
    st.lists(st.integers(0, 10**12), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{:.2f}".format, "${:,.2f}".format, continental]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_amount_survives_any_dialect(
    tmp_path_factory, pence, separator, number, encoding, ending
):
    rows = [[f"é{k}", *ROWS[0][1:6], p / 100, *ROWS[0][7:]] for k, p in enumerate(pence)]
    content = text(rows=rows, separator=separator, number=number, ending=ending).encode(encoding)
    book = read(tmp_path_factory.mktemp("dialect"), content)
    assert list(book["sum_assured"]) == [p / 100 for p in pence]
    assert book["policy_id"][0] == "é0"


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 260), st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n"])
        ),
        max_size=4,
    )
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, changes):
    content = text().encode()
    for place, new in changes:
        content = content[:place] + new + content[place + 1 :]
    folder = tmp_path_factory.mktemp("damaged")
    try:
        book = read(folder, content, on_error="reject")
    except wp.InputError:
        return
    file = wp.io.PolicyFile(folder / "book [1].csv", valuation_date=TODAY, on_error="reject")
    next(file.batches())
    assert len(book) + book.rejected.height == file.read.rows > 0
    assert (book["sum_assured"] >= 0).all()
