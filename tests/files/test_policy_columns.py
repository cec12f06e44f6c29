"""Columns that are not used, are in other units, have slipped, or are only seemingly filled."""

import polars as pl
import pytest

import withprofits as wp

HEADER = "policy_id,product,entry_age,duration,term,sum_assured,premium"
FIRST, SECOND = "A1,endowment,40,5,20,10000,450", "A2,endowment,35,8,25,20000,700"
SLIPPED = SECOND.replace("20000", "20,000")


@pytest.fixture
def read(tmp_path):
    def read(*lines, ending="\n", **options):
        (tmp_path / "book.csv").write_text("\n".join(lines) + ending, encoding="utf-8")
        return wp.read_policies(tmp_path / "book.csv", **options)

    return read


def reserve(book):
    return round(wp.value(book, wp.Basis(wp.load_table("A1924-29"), 0.03)).total("reserve"), 2)


ALIKE = {
    "premium_term": "premium_period PremPayYears PPT years_payable PREMPERIOD prem_cease_age",
    "count": "pols_if_init NoOfPols num_policies POLCOUNT weight n",
    "frequency": "pay_mode PREM_FRQ payments_per_annum_freq instalments",
    "bonus": "rev_bon accrued_rb BonusToDate",
    "with_profits": "wp_flag ParInd profit_sharing",
    "age_rating": "rated_up age_adj extra_years",
    "sex": "sex_code GenderCd",
}


@pytest.mark.parametrize(("ours", "heading"), [(o, h) for o in ALIKE for h in ALIKE[o].split()])
def test_an_unused_column_that_looks_like_a_defaulted_one_is_named(read, ours, heading):
    for defaults in ({}, {ours: 1}):
        note = read(f"{HEADER},{heading}", f"{FIRST},1", defaults=defaults).notes[0]
        assert f"'{heading}' is not used. If it is {ours}," in note
    assert "not used" not in str(read(f"{HEADER},{heading},{ours}", f"{FIRST},1,1").notes)


def test_the_notes_advice_gives_the_right_figures(read):
    lines = (f"{HEADER},premium_period,pols_if_init", f"{FIRST},10,30", f"{SECOND},15,12")
    assert reserve(read(*lines, columns={"premium_term": "premium_period"})) == 12_544.05
    assert reserve(read(*lines, columns={"count": "pols_if_init"})) == 80_791.39


def test_a_column_is_known_by_its_values_too(read):
    assert "If it is frequency" in read(f"{HEADER},X7", f"{FIRST},Monthly").notes[0]


@pytest.mark.parametrize(
    "heading", ["branch", "country", "account", "discount", "agent_no", "client", "name", "model"]
)
def test_other_columns_get_no_note(read, heading):
    assert read(f"{HEADER},{heading}", f"{FIRST},12").notes == ()


def test_no_note_advises_a_column_in_other_units(read):
    (note,) = read(f"{HEADER},pay_months", f"{FIRST},120").notes
    assert "looks like premium_term, but it is in months" in note


def test_a_default_that_displaces_a_column_is_named(read):
    lines = (HEADER.replace("entry_age", "birth_date"), FIRST.replace("40", "1980-01-01"))
    assert "though it has birth_date" in read(*lines, defaults={"entry_age": 30}).notes[0]


@pytest.mark.parametrize(
    ("ours", "heading", "words"),
    [
        *(("term", h, "in months") for h in ("term_months", "Term (mths)", "POLTERM_M", "TermMo")),
        ("duration", "DURATIONMONTHS", "in months.*as duration_months"),
        ("duration", "days_in_force", "in days"),
        ("duration_months", "years run", "in years.*as duration "),
        ("premium_term", "PayMonths", "in months"),
        ("term", "outstanding_term", "left to run"),
        ("entry_age", "Attained Age", "the age now"),
        ("premium", "Monthly Premium", "one instalment"),
        ("premium", "half-yearly premium", "one instalment"),
        ("sum_assured", "SA (£000s)", "in thousands"),
        ("bonus", "bonus_rate", "a rate"),
    ],
)
def test_a_heading_in_other_units_is_refused(read, ours, heading, words):
    with pytest.raises(wp.InputError, match=words):
        read(f"{HEADER},{heading}", f"{FIRST},12", columns={ours: heading})


@pytest.mark.parametrize(
    ("ours", "heading"),
    [("term", "POL_TERM_Y"), ("premium", "Annualised modal premium"), ("entry_age", "age_m"),
     ("entry_age", "age last birthday"), ("duration", "years in force")],
)  # fmt: skip
def test_a_heading_in_our_units_is_taken(read, ours, heading):
    assert read(f"{HEADER},{heading}", f"{FIRST},12", columns={ours: heading})[ours][0] == 12


@pytest.mark.parametrize("ending", ["\n", "\r\n", ""])
@pytest.mark.parametrize(
    "lines",
    [
        (f"{HEADER},branch", f"{FIRST},north", f"{SLIPPED},"),
        (f"{HEADER},branch", f"{FIRST},north", f'{SLIPPED},""'),
        (f"{HEADER},branch", f"{FIRST},north", f"{SECOND},50,"),
        (f"{HEADER},branch", f"{FIRST},north,", f"{SLIPPED},,"),
        (f"{HEADER},branch", "", f"{SLIPPED},"),
        (f"{HEADER},", f"{FIRST},", SLIPPED),
        (f"{HEADER},branch,,", f"{FIRST},north,,", f"{SLIPPED},south,"),
    ],
)
def test_a_surplus_field_stops_the_run(read, lines, ending):
    with pytest.raises(wp.InputError, match="line 3 has"):
        read(*lines, ending=ending, on_error="reject")


def test_what_may_stand_beyond_the_header(read):
    padded = read(HEADER, f"{FIRST},", f"{SECOND},", ",,,,,,,,,,")
    assert reserve(padded) == 4_761.82
    assert "more fields than the header" in padded.notes[0]
    assert reserve(read(f"{HEADER},", f"{FIRST},", f"{SECOND},ask the branch")) == 4_761.82


@pytest.mark.parametrize("cell", ["NaN", "nan", " NAN ", "N/A", " ", '""'])
@pytest.mark.parametrize("other", ["10", "10 "])
def test_a_default_fills_whatever_counts_as_empty(read, cell, other):
    lines = (f"{HEADER},premium_term", f"{FIRST},{other}", f"{SECOND},{cell}")
    assert reserve(read(*lines, defaults={"premium_term": 15})) == 12_544.05


def test_a_default_fills_blank_words(read):
    book = read(f"{HEADER},with_profits", f"{FIRST}, ", defaults={"with_profits": False})
    assert not book["with_profits"][0]


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["10000", "20000"]), pl.Binary])
def test_parquet_with_coded_amounts_and_nan(tmp_path, kind):
    frame = pl.read_csv("\n".join([HEADER, FIRST, SECOND]).encode()).with_columns(
        pl.col("sum_assured").cast(pl.String).cast(kind),
        pl.col("policy_id", "product").cast(pl.Categorical),
        premium_term=pl.Series([10, float("nan")], dtype=pl.Float32),
    )
    frame.write_parquet(tmp_path / "book.parquet")
    book = wp.read_policies(tmp_path / "book.parquet", defaults={"premium_term": 15})
    assert list(book["sum_assured"]) == [10_000, 20_000]
    assert reserve(book) == 12_544.05
