"""The core's reader of plain CSV agrees with Python's own, and leaves any other file alone."""

import csv
import random

import polars as pl
import pytest
from hypothesis import given, strategies as st

import withprofits as wp
from withprofits import _core

HEADER = "policy_id,product,entry_age,term,entry_date,sum_assured,premium\n"


def read(text, numeric, separator=","):
    columns = _core.plain_csv(text.encode(), separator, numeric)
    return columns and [pl.Series(column).to_list() for column in columns]


def test_numbers_are_the_nearest_doubles(simd):
    rng, fields = random.Random(1), ["", "0", "0.0", "99999999", "9999999.9", "0.000001"]
    for _ in range(20_000):
        digits = "".join(rng.choices("0123456789", k=rng.choice([*range(1, 10), 17, 25])))
        point = rng.randint(1, len(digits))
        fields.append(f"{digits[:point]}.{digits[point:]}".removesuffix("."))
    fields += ["-0.0", "-12.5", "1e3", "2.5E-7", "5.", "", "12345678.", "7"]
    (found,) = read("".join(f"{field}\n" for field in fields), [True])
    assert list(map(repr, found)) == [repr(float(field) if field else None) for field in fields]


def test_no_other_character_passes_for_part_of_a_number(simd):
    for size in (1, 2, 8, 9):
        for place in range(size):
            for byte in set(range(256)) - set(b"0123456789\n\r"):
                field = b"1" * place + bytes([byte]) + b"1" * (size - place - 1)
                if columns := _core.plain_csv(b"1\n" * 8 + field + b"\n" * 8, ",", [True]):
                    assert byte in b".-eE"
                    assert pl.Series(columns[0])[8] == float(field)


@pytest.mark.parametrize(
    "field", [".", "-", "1.2.3", "1..2", "1.2.", "--1", "1-", "1e", "1e999", "nan", "-inf", "0x10"]
)
def test_what_is_not_a_finite_number_is_left(simd, field):
    assert read(f"a,1\nb,{field}\nc,2\n", [False, True]) is None


@pytest.mark.parametrize(
    "text",
    ["", "a,b", "a\n", "a,b,c\n", "a,b,c\nd\n", "a\nb,c,d\n", 'a,"b"\n', "a\rb,c\n", "a,b\n\n"],
)
def test_lines_that_are_not_plain_and_full_are_left(text):
    assert read("x,y\n" * 70 * bool(text) + text, [False, False]) is None


@given(
    st.lists(st.tuples(*[st.text("ab é€\0", max_size=20)] * 3), min_size=1, max_size=9),
    st.sampled_from([1, 8, 64]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
)
def test_text_is_as_the_csv_module_reads_it(rows, copies, separator, ending):
    lines = [separator.join(row) + ending for row in rows] * copies
    columns = zip(*csv.reader(lines, delimiter=separator), strict=True)
    expected = [[cell or None for cell in column] for column in columns]
    assert read("".join(lines), [False] * 3, separator) == expected


@pytest.mark.parametrize("size", [None, 5000])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_quotes_make_no_difference_to_a_book(tmp_path, size, ending):
    fund = wp.sample_fund(500).book
    books = []
    for style in ("never", "non_numeric"):
        fund.to_polars().write_csv(tmp_path / "book.csv", quote_style=style, line_terminator=ending)
        file = wp.io.PolicyFile(tmp_path / "book.csv", products=fund.products)
        books.append(pl.concat([b.to_polars() for b in file.batches(size)], how="diagonal"))
    assert books[0].equals(books[1].select(books[0].columns))
    assert (books[0]["premium"].to_numpy() == fund["premium"]).all()


def with_a_late_row(saved, date, premium="10"):
    rows = [f"{k},term,30,40,2010-04-03,1000,10\n" for k in range(200)]
    path = saved(f"{HEADER}{''.join(rows)}x,term,30,40,{date},1000,{premium}\n")
    return wp.read_policies(path, valuation_date="2025-12-31")


@pytest.mark.parametrize(
    "date", ["2012-01-13", "2012-1-13", "13/01/2012", "13-01-12", "  13-01-12"]
)
def test_a_date_may_be_spelt_another_way_far_down(saved, date):
    assert str(with_a_late_row(saved, date)["entry_date"][-1]) == "2012-01-13"


@pytest.mark.parametrize("date", ["2011-02-29", "2012-13-01", "2012-01-1x", "0012-01-13", ""])
def test_a_bad_date_far_down_is_blamed(saved, date):
    with pytest.raises(wp.InputError, match=r"line 202\): entry_date .* must be a date"):
        with_a_late_row(saved, date)


def test_a_bad_number_far_down_is_blamed(saved):
    with pytest.raises(wp.InputError, match=r"line 202\): premium is '1.0.0'"):
        with_a_late_row(saved, "2012-01-13", "1.0.0")
