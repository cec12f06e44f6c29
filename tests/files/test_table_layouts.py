"""Mortality tables as their publishers lay them out. Only the SOA's own figures are real."""

import numpy as np
import pytest

import withprofits as wp
from withprofits.io import load_improvement, tables, xtbml

STAGGERED = "60,0.006,,\n61,0.0066,0.0088,\n"
FULL = "60,0.006,0.008,0.010\n61,0.0066,0.0088,0.011\n"
REST = "62,0.0072,0.0096,0.012\n63,0.0078,0.0104,0.013\n64,0.0084,0.0112,0.014\n"
BY_ENTRY = "62,0.0072,0.0104,0.014\n63,0.0078,0.0112,0.015\n"
EXPORT = """Table Name:,Invented
Content Type:,{content}
Comments:,"Two
lines"

Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->id:",Age,Duration
"Row, Column (if applicable)->AxisName:",Age,Duration

Row\\Column,1,2
62,0.0072,0.0104

Table # ,2
"Row, Column (if applicable)->AxisName:",Age

Row\\Column,1
64,0.014
"""


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Age x,Duration 0,Duration 1,Durations 2+\n" + STAGGERED + REST, {}),
        ("Age x,Duration 0,Duration 1,q\n" + STAGGERED + REST, {}),
        ("age,1,2,ultimate\n" + STAGGERED + REST, {}),
        ("x,q[x],q[x-1]+1,qx\n" + FULL + REST, {}),
        ("Attained age,1,2,Ult\n" + FULL + REST, {}),
        ("Values of q[x-t]+t\nAge x,Duration 0,Duration 1,Durations 2+\n" + FULL + REST, {}),
        ("Age,Duration 0,Duration 1,2+\n" + FULL + REST, {"columns": {"attained_age": "Age"}}),
        ("Age [x],Duration 0,Duration 1,Durations 2+\n" + BY_ENTRY, {}),
        ("age,1,2,Ult\n" + BY_ENTRY, {"columns": {"q_after_select": "Ult"}}),
        ("Iss. Age,1,2,Ult.,Att. Age\n62,7.2,10.4,14,64\n63,7.8,11.2,15,65\n", {"per_mille": True}),
        ("issue_age,duration,q\n62,0,0.0072\n62,1,0.0104\n62,2+,0.014\n", {}),
        ("issue_age,dur,m,f\n62,0,0,0.0072\n62,1,0,0.0104\n62,2+,0,0.014\n", {"part": "f"}),
        (EXPORT.format(content="Insured Lives Mortality"), {}),
    ],
)
def test_a_life_follows_its_own_select_rates(saved, content, options):
    assert list(wp.load_table(saved(content), **options).rates_from(62)[:3]) == [
        0.0072,
        0.0104,
        0.014,
    ]


LIFE = [[60, 0.01005, 0.01, 100000, 22], [61, 0.01106, 0.011, 99000, 21]]
WIFE = [[60, 0.00602, 0.006, 100000, 25], [61, 0.00662, 0.0066, 99400, 24]]
FUNCTIONS = ["mx", "qx", "lx", "ex"]
TWO_AGES = [
    ["Life tables"],
    ["Males", *[None] * 5, "Females"],
    ["age", *FUNCTIONS, None, "age", *FUNCTIONS],
    *([*m, None, *f] for m, f in zip(LIFE, WIFE, strict=True)),
    [],
    ["Source: an office"],
]
ONE_AGE = [
    ["Age", None, None, "Males", None, None, None, None, "Females"],
    ["x", *FUNCTIONS, None, *FUNCTIONS],
    *([*m, None, *f[1:]] for m, f in zip(LIFE, WIFE, strict=True)),
]


@pytest.mark.parametrize(
    ("content", "asked", "options"),
    [
        ({"2022": TWO_AGES}, "part=.*'Males', 'Females'", {"part": "F"}),
        ({"2022": ONE_AGE}, "part=.*'Males', 'Females'", {"part": "females"}),
        ("age,qx,qy\n60,0.01,0.006\n61,0.011,0.0066\n", "part=.*'qx', 'qy'", {"part": "qy"}),
        ("age,qx,qx\n60,0.01,0.006\n61,0.011,0.0066\n", "part=.*'qx #3'", {"part": "2"}),
        ("age,rate,women\n60,0.01,0.006\n61,0.011,0.0066\n", "'rate', 'women'", {"part": "F"}),
        ("x,lx,ly\n60,1000,100000\n61,990,99400\n62,979,98743.96\n", "'lx', 'ly'", {"part": "ly"}),
        ("age-last,MNS,FNS\n60,0.01,0.006\n61,0.011,0.0066\n", "'MNS', 'FNS'", {"part": "FNS"}),
        ("age,60,61\nmale,0.01,0.011\nfemale,0.006,0.0066\n", "'male', 'female'", {"part": "F"}),
        ("age,sex,qx\n60,M,0.01\n60,F,0.006\n61,F,0.0066\n", "sex: 'M', 'F'", {"where": {"sex": "female"}}),
        ("year,age,qx\n2023,60,0\n2024,60,0.006\n2024,61,0.0066\n", "year: .2023., .2024", {"where": {"year": 2024}}),
        ("Year,60,61\n2023,0.01,0.011\n2024,0.006,0.0066\n", "'2023', '2024'", {"where": {"year": 2024}}),
        ("age,TF\n60,100000\n61,99400\n62,98743.96\n", "lx", {"columns": {"lx": "TF"}}),
        ("age,TF\n60,1\n61,0.994\n62,0.9874396\n", "lx", {"columns": {"lx": "TF"}}),
        ("Wiek,q\n60,0.006\n61,0.0066\n", "columns=", {"columns": {"age": "Wiek"}}),
        ("age,q\n60,0.6\n61,0.66\n62,1.2\n", "per_mille.*per_cent", {"per_cent": True}),
    ],
)  # fmt: skip
def test_a_choice_is_asked_for_and_then_followed(saved, content, asked, options):
    with pytest.raises(wp.InputError, match=asked):
        wp.load_table(saved(content))
    assert wp.load_table(saved(content), **options).rates_from(60)[:2] == pytest.approx(
        [0.006, 0.0066]
    )


@pytest.mark.parametrize(
    "text",
    [
        "Alter;qx\n60;0,01\n61;0,011\n",
        "Age (years),qx,lx,dx,Lx,ex\n60–61,0.01,100000,1000,99500,2\n61–62,0.011,99000,1089,98455,1\n",
        "Rates per 100,000\nage,qx\n60,1000\n61,1100\n",
        "age,male lx\nY60,100000\nY61,99000\nY62,97911\n",
        "age,px\n60,0.99\n61,0.989\n",
        f"age,mx\n60,{0.01 / 0.995}\n61,{0.011 / 0.9945}\n",
        "age,male\nyears,per 1000\n60,10\n61,11\n",
        "age,q,deaths,exposure,weight\n60,0.01,10,1000,1\n61,0.011,11,1000,1\n",
        "Table Name:,Invented\n\nRow\\Column,1\n60,0.01\n61,0.011\n",
    ],
)
def test_files_that_settle_themselves(saved, text):
    assert wp.load_table(saved(text)).rates_from(60) == pytest.approx([0.01, 0.011, 1])


SPACED = """Nowhere, Life tables (period 1x1), Males\tLast modified: 01 Jan 2025;  Protocol: v6 (2017)

  Year          Age         mx       qx    ax      lx      Lx
  2024         108      0.59740  0.46000  0.50   32480   25010
  2024         109      0.63158  0.48000  0.50   17539   13330
  2024         110+     0.71429  1.00000  1.40    9120   12769
"""
CENTRAL = "Nowhere, Death rates (period 1x1)\n\n Year  Age  Female  Male\n 2024  109  0.5  .\n 2024  110+  2.0  .\n"


def test_columns_lined_up_with_spaces(saved):
    assert list(wp.load_table(saved(SPACED)).rates_from(108)) == [0.46, 0.48, 1]
    assert list(wp.load_table(saved(CENTRAL), columns={"mx": "Female"}).rates) == [0.4, 1]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("Age x,Duration 0,Duration 1,q\n" + FULL + REST, {}, "entry_age.*attained_age"),
        ("Age x,Duration 0,Duration 1,Durations 2+\n" + FULL + REST, {}, "entry_age.*attained_age"),
        (EXPORT.format(content="Termination Voluntary"), {}, "a lapse table"),
        (SPACED.replace("0.63158", "       "), {}, "line 5 .* lacks a value"),
        (SPACED.replace("108 ", "105-108"), {}, "abridged"),
        (CENTRAL, {"part": "Female"}, "central death rates"),
        ("x,l[x],lx+1\n60,1000,994\n61,990,983\n", {}, "select survivors"),
        ("age,ex\n60,0.9\n61,0.95\n", {}, "no column of rates"),
        ("age,q\n60,0.01\n61,0.011\n", {"per_mille": True}, "already decimals"),
        ("age,lx\n60,100\n61,101\n", {}, "cannot increase"),
        ("age,2025,2026\n60,0.01,0.009\n", {}, "current_year="),
        ("age,2025,2026\n60,0.01,0.009\n", {"current_year": 2024}, "runs from 2025 to 2026"),
        ("Cohort rates\nage,1965,1966\n60,0.01,0.009\n", {"current_year": 2025}, "across="),
    ],
)
def test_a_doubtful_table_is_refused(saved, content, options, words):
    with pytest.raises(wp.InputError, match=words):
        wp.load_table(saved(content), **options)


def q(age, year):
    return round((age - 50) / 1000 * 0.98 ** (year - 2025), 6)


def grid(corner, rows, columns, rate):
    lines = [[corner, *columns], *([r, *(rate(r, c) for c in columns)] for r in rows)]
    return "\n".join(",".join(map(str, line)) for line in lines)


AGES, YEARS = range(60, 64), range(2024, 2030)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (grid("age", AGES, YEARS, q), {}),
        (grid("year", YEARS, AGES, lambda year, age: q(age, year)), {}),
        ("year,age,qx\n" + "\n".join(f"{y},{x},{q(x, y)}" for y in YEARS for x in AGES), {}),
        (
            grid("age", AGES, range(1962, 1968), lambda x, born: q(x, born + x)),
            {"across": "birth_year"},
        ),
        ("By year of birth\n" + grid("age", AGES, range(1962, 1968), lambda x, b: q(x, b + x)), {}),
    ],
)
def test_a_generational_table_is_read_down_its_diagonal(saved, text, options):
    table = wp.load_table(saved(text), current_year=2025, **options)
    assert table.rates_from(60)[:3] == pytest.approx([0.010, 0.01078, 0.011525], abs=1e-15)
    assert table.rates_from(62)[:2] == pytest.approx([q(62, 2025), q(63, 2026)], abs=1e-15)


def test_a_generational_table_from_the_soa():
    (rates,) = xtbml.parse(tables.soa_folder() / "t1501.xml").parts
    diagonal = [rates.values[age, 1950 - 1900 + age] for age in range(50)]
    assert wp.load_table(1501, current_year=1950).rates_from(0)[:50] == pytest.approx(diagonal)


def test_a_workbook_on_its_side_keeps_every_digit(saved):
    path = saved({"q": [["age", 0, 1], ["q", 0.000123456789123, 1e-11]]})
    assert list(wp.load_table(path).rates) == [0.000123456789123, 1e-11, 1]


def test_durations_that_share_a_column(saved):
    rows = "".join(f"{x},0.0{x}1,0.0{x}2,0.0{x}3\n" for x in range(60, 65))
    table = wp.load_table(saved("Age x,Duration 0,Durations 1-2,Durations 3+\n" + rows))
    assert list(table.rates_from(60)[:4]) == [0.0601, 0.0612, 0.0622, 0.0633]


def test_am92_is_stored_by_attained_age():
    table = wp.load_table(2360)
    assert list(table.rates_from(60)[:2]) == [0.005774, 0.008680]
    assert round(wp.assurance(wp.Basis(table, 0.04), 50), 5) == 0.32868


@pytest.mark.parametrize("number", [1440, 1441, 1442, 1443])
def test_a_scale_that_gives_falls_as_negative(number):
    assert load_improvement(number).rates[20:90].min() > 0


def test_twenty_years_of_australian_improvement():
    table = wp.MortalityTable([0.01973], 60)
    later = table.improved(load_improvement(1441), base_year=2000, current_year=2020)
    assert round(later.rates_from(60)[0], 5) == 0.01001


def test_a_sheet_of_improvements(saved):
    path = saved("age,2026,2027\n60,-0.02,-0.01\n61,-0.03,0.001\n")
    with pytest.raises(wp.InputError, match="negative_falls=True"):
        load_improvement(path)
    scale = load_improvement(path, negative_falls=True)
    assert (scale.first_age, scale.first_year) == (60, 2026)
    assert scale.rates.tolist() == [[0.02, 0.01], [0.03, -0.001]]
    with pytest.raises(wp.InputError, match="take each from 1"):
        load_improvement(saved("age,factor\n60,0.985\n"))


@pytest.mark.parametrize(
    ("load", "number", "words"),
    [
        (wp.load_table, 950, "remarriage"),
        (wp.load_table, 1578, "survivors"),
        (load_improvement, 2963, "trend formula"),
    ],
)
def test_a_table_that_is_not_what_it_is_filed_as(load, number, words):
    with pytest.raises(wp.InputError, match=words):
        load(number)


def test_zeros_after_the_last_age_are_not_immortality():
    assert np.all(wp.load_table(364).rates[-20:] > 0.1)
