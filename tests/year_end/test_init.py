import re
import tomllib
from pathlib import Path

import polars as pl
import pytest

import withprofits as wp
from withprofits.runs.start.guesses import guessed_columns

EXTRACT = """In force at 31/12/2025

POL_NO;PLN_CD;SEX_CD;DT_BIRTH;COMM_DT;POL_TRM;SUM_ASSD;ANN_PREM;PAY_MODE;REV_BON;BON_SER;AGENT
001;EN25;1;14/03/1980;01/06/2015;25;80000;3100;M;17000;A;North
002;WL "gold";2;02/11/1965;15/09/2001;;40000;720;Y;21000;B;South
003;term;2;02/11/1985;15/09/2021;10;90000;300;M;0;B;South
"""


def test_every_column_and_code_is_listed_and_the_file_then_runs(run):
    Path("extract.csv").write_text(EXTRACT)
    assert "withprofits year-end" in run("init fund --policies extract.csv")
    file = Path("fund/year-end.toml")
    text = file.read_text("utf-8")
    settings = tomllib.loads(text)
    headings = EXTRACT.splitlines()[2].split(";")
    ours = "policy_id product sex birth_date entry_date term sum_assured premium frequency bonus"
    assert settings["policies"]["columns"] == dict(zip(ours.split(), headings, strict=False))
    assert all(re.search(rf'"{heading}" +# GUESS', text) for heading in headings[:-1])
    assert "# AGENT: not used" in text
    assert settings["products"] == {"EN25": "FILL IN", 'WL "gold"': "FILL IN", "term": "term"}
    assert settings["policies"]["codes"] == {
        "sex": {"1": "FILL IN", "2": "FILL IN"},
        "frequency": {"M": 12, "Y": 1},
    }
    assert pl.read_csv("fund/history.csv")["year"][0] == 2001

    message = run(f"year-end {file} --out pack", status=2)
    assert all(key in message for key in ("valuation_date", "products.EN25", "bonus.groups.B.rate"))
    values = ["2025-12-31", '"A"', '"GBP"', "90000", '"M"', '"F"', '"endowment"', '"whole_life"']
    values += ['"A1924-29"', "0.035", "30", '"simple"', "0.02", '"compound"', "0.02", "0.4"]
    file.write_text(re.sub('= "FILL IN"', lambda _: f"= {values.pop(0)}", text), "utf-8")
    assert "returns" in run(f"year-end {file} --out pack", status=2)
    Path("fund/history.csv").write_text(
        Path("fund/history.csv").read_text().replace(",\n", ",0.05\n")
    )
    pack = wp.year_end(file, "pack")
    assert pack.policies.select("policy_id", "sex", "frequency").rows() == [
        ("001", "M", 12),
        ("002", "F", 1),
        ("003", "F", 12),
    ]
    assert pack.tables["bonus"]["series"].to_list() == ["A", "B"]
    assert any("the mark GUESS" in note for note in pack.notes)


@pytest.mark.parametrize(
    ("heading", "ours"),
    [
        *(("POLNUM", "policy_id"), ("Contract Nbr", "policy_id"), ("POL_TYPE", "product")),
        *(("RCD", "entry_date"), ("IssDt", "entry_date"), ("ISS_AGE", "entry_age")),
        *(("MAT_DT", "maturity_date"), ("TRM_MTHS", "term_months"), ("PPT", "premium_term")),
        *(("BSA", "sum_assured"), ("MOD_PREM", "instalment_premium"), ("MONTHLY_PREM", None)),
        *(("PUP_DT", "paid_up_date"), ("L2_DOB", "second_birth_date"), ("WP_IND", "with_profits")),
        *(("UNIT_VAL", "unit_value"), ("AGE", None), ("TERM_BONUS", None), ("BONUS_RATE", None)),
        *(("SA_000", None), ("REM_TERM", None), ("PREM_PAID", None), ("TOT_PREM", None)),
    ],
)
def test_guesses(heading, ours):
    assert guessed_columns([heading], ()) == ({ours: heading} if ours else {})


def test_two_candidates_get_no_guess_and_a_needed_column_gets_a_blank(run):
    pl.DataFrame({"POL_NO": [1], "PREM": [5.0], "PRM_AMT": [6.0], "X": ["a\nb"]}).write_parquet(
        "x.parquet"
    )
    run("init . --policies x.parquet")
    columns = tomllib.loads(Path("year-end.toml").read_text("utf-8"))["policies"]["columns"]
    assert columns["premium"] == columns["product"] == "FILL IN"


def test_a_status_must_be_chosen_and_rows_with_no_series_get_no_bonus(run):
    Path("x.csv").write_text("POL_NO,STAT,BON_SER,FREQ\n1,IF,A,01\n2,DC,B,12\n3,IF,,00\n")
    run("init . --policies x.csv")
    settings = tomllib.loads(Path("year-end.toml").read_text("utf-8"))
    assert settings["policies"]["where"] == {"STAT": "FILL IN"}
    assert settings["policies"]["codes"]["frequency"] == {"00": "FILL IN", "01": 1}
    assert (settings["bonus"]["form"], list(settings["bonus"]["groups"])) == ("none", ["A", "B"])


def test_nothing_is_overwritten(run):
    Path("curve.csv").write_text("mine")
    assert "exists already" in run("init . --sample-fund 10", status=2)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("curve.csv", "mine")]
    assert "either" in run("init fund", status=2)
