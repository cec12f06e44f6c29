"""Each file of a run takes its own options, from flags and from a run file."""

import json
from pathlib import Path

import pytest

FILES = {
    "book.csv": "policy_id,product,entry_age,duration,term,sum_assured,premium\n"
    "A1,endowment,40,5,20,10000,450\nA2,endowment,35,8,25,20000,700\n",
    "coded.csv": "policy_id,plan,entry_age,duration,term,sum_assured,premium,frequency,fund\n"
    "A1,END20,40,5,20,10000,450,M,WP\nA2,END25,35,8,25,20000,700,Q,WP\nA3,WL01,45,10,,15000,400,H,WP\n"
    "A4,END20,30,2,20,5000,220,A,Old\nA5,ANN,70,2,,900,0,A,NP\n",
    "pair.csv": "product,sex,entry_age,duration,term,sum_assured,premium\n"
    "term,M,60,0,1,100000,0\nterm,F,60,0,1,100000,0\n",
    "negative.csv": "product,entry_age,duration,term,sum_assured,premium\nterm,30,1,20,10000,200\n",
    "two.csv": "age,male,female\n60,0.01,0.006\n61,0.011,0.0066\n",
    "long #1.csv": "Wiek;sex;q\n60;M;10\n60;F;6\n",
    "cent.csv": "term,spot_rate\n1,0.25\n2,0.31\n3,0.38\n4,0.44\n5,0.5\n",
    "dated.csv": "date|term|rate\n2025-12-30|1|0,05\n2025-12-31|1|0,03\n2025-12-31|3|0,03\n",
}


@pytest.fixture
def valued(run):
    Path("in").mkdir()
    for name, text in FILES.items():
        Path("in", name).write_text(text)

    def value(*flags, toml=None, status=0):
        if toml is not None:
            Path("in/run.toml").write_text(f'format = "1"\n{toml}')
            flags = ("--run in/run.toml", *flags)
        printed = run("value --json", *flags, status=status)
        return printed if status else json.loads(printed)

    return value


def reserve(printed):
    return round(printed["totals"]["reserve"], 2)


LONG = "in/long #1.csv#columns.age=Wiek#per-mille#where.sex="


@pytest.mark.parametrize(
    "flags",
    [
        "--table M=in/two.csv --part male --table F=in/two.csv --part female",
        "--table M=in/two.csv#male --table F=in/two.csv#part=female",
        ["--table", f"M={LONG}M", "--table", f"F={LONG}F"],
    ],
)
def test_each_table_has_its_own_part(valued, flags):
    assert reserve(valued("in/pair.csv --interest 0", flags)) == 1600


@pytest.mark.parametrize(
    "basis",
    [
        'table = "two.csv"\npart = { M = "male", F = "female" }',
        'table.M = { file = "two.csv", part = "male" }\ntable.F = { file = "long #1.csv", '
        'per_mille = true, columns = { age = "Wiek" }, where = { sex = "F" } }',
    ],
)
def test_each_table_of_a_run_file_has_its_own_options(valued, basis):
    assert (
        reserve(valued(toml=f'policies.file = "pair.csv"\n[basis]\ninterest = 0\n{basis}')) == 1600
    )


def test_a_curve_in_per_cent(valued):
    flags = "in/book.csv --table A1924-29 --curve in/cent.csv"
    assert "#per_cent=true" in valued(flags, status=2)
    assert reserve(valued(f"{flags}#per_cent=true")) == 10193.24


def test_a_curve_s_options_stay_with_it_and_its_note_is_shown(valued):
    flags = "in/book.csv --table A1924-29 --curve in/dated.csv#delimiter=|#decimal=,#where.date=2025-12-31"
    toml = """policies.file = "book.csv"
    basis.table = "A1924-29"
    basis.curve = { file = "dated.csv", decimal = ",", where = { date = 2025-12-31 } }"""
    for printed in (valued(flags), valued(toml=toml)):
        assert reserve(printed) == 4761.82
        assert sum("constant forward rates" in note for note in printed["notes"]) == 1


def test_codes_and_rows_of_the_policy_file(valued):
    flags = """in/coded.csv --table A1924-29 --interest 0.03 --where fund=WP --where fund=Old
    --code product.END*=endowment --code plan.WL01=whole_life --code frequency.M=12
    --code frequency.Q=4 --code frequency.H=2 --code frequency.A=1"""
    toml = """basis = { table = "A1924-29", interest = 0.03 }
    [policies]
    file = "coded.csv"
    where = { fund = ["WP", "Old"] }
    codes.product = { "END*" = "endowment", "WL*" = "whole_life" }
    codes.frequency = { M = 12, Q = 4, H = 2 }"""
    for printed in (valued(flags), valued("--code frequency.A=1", toml=toml)):
        assert reserve(printed) == 7928.82
        assert any("Of the 5 rows" in note for note in printed["notes"])


def test_quoted_numbers_and_upper_case_choices(valued):
    toml = """policies = { file = "book.csv", on_error = "Reject", date_order = "DMY" }
    bonus = { form = "SUPER_COMPOUND", rate = ["0"], on_bonus = "0%", vesting = "End" }
    commands.value = { method = "Bonus_Reserve", threads = "1", after_premium = "False" }
    [basis]
    table = "256"
    interest = "3%"
    timing = "ANNUAL"
    ultimate = "false"
    expenses.per_policy = "0"
    """
    assert reserve(valued(toml=toml)) == 4761.82


NEGATIVE = 'policies.file = "negative.csv"\nbasis = { table = "A1924-29", interest = 0.03 }\n'


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("commands.value.floor = false", "commands.value.floor is false"),
        ("commands.value.zillmer = true", "zillmer is true"),
        ("commands.value.threads = 1.5", "--threads"),
        ("commands.value.by = [false]", "by is false"),
        ("commands.value.after_premium = 0.5", "--after-premium"),
        ('bonus = { form = "simple", rate = false }', "bonus.rate"),
        ('bonus = { form = "simple", rate = "1,5" }', "bonus.rate"),
        ("policies.defaults.bonus = true", "bonus"),
    ],
)
def test_a_value_of_the_wrong_kind_is_not_made_a_number(valued, line, words):
    assert reserve(valued(toml=NEGATIVE)) == -2334.65
    assert words in valued(toml=NEGATIVE + line, status=2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--table M=in/two.csv --part male --table F=in/two.csv", "every sex from one file"),
        ("--table in/two.csv --part male --part female", "--part is given 2 times"),
        ("--table M=HM --table M=A1924-29", "twice for one sex"),
        ("--table in/two.csv#shete=2", "Did you mean 'sheet'"),
        ("--table in/two.csv#where=F", "where.COLUMN=VALUE"),
        ("--table in/two.csv#per_mille=perhaps", "true or false"),
        ("--table in/two.csv#male#female", "given twice"),
        ("--table HM#where.sex=F", "takes no where"),
        ("--table HM --code M=12", "like frequency.M=12"),
        ("--table in/two.csv#part=male#decimal=. --out in/two.csv", "input"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(valued, flags, words):
    assert words in valued("in/pair.csv --interest 0", flags, status=2)


def test_a_generational_table_must_be_for_the_valuation_s_year(valued):
    Path("in/g.csv").write_text("age,2025,2026\n60,0.02,0.01\n")
    flags = "in/pair.csv --interest 0 --table in/g.csv#current_year=2026 --valuation-date"
    assert reserve(valued(flags, "2025-12-31")) == 2000
    assert "current_year 2026" in valued(flags, "2027-12-31", status=2)


def test_a_table_is_shown_with_its_options(run, valued):
    assert "0.006600" in run("tables in/two.csv#female")


def test_advice_for_another_file_does_not_name_the_policy_file_s_flag(valued):
    Path("in/t.csv").write_text("age;q\n60;1,234\n")
    message = valued("in/pair.csv --interest 0 --table in/t.csv", status=2)
    assert "FILE#decimal=" in message
    assert "--decimal" not in message


def test_a_history_and_scenarios_take_options_too(run):
    Path("past.csv").write_text("Jahr,Zins\n" + "".join(f"{y},4\n" for y in range(1950, 2026)))
    flags = "asset-shares --sample 20 --valuation-year 2025 --json"
    named = run(flags, "--history past.csv#columns.year=Jahr#columns.returns=Zins#per_cent")
    assert json.loads(named)["totals"] == pytest.approx(
        json.loads(run(flags, "--returns 4%"))["totals"]
    )

    rows = (f"1,{step},0.01,{1.01**-step}\n" for step in range(1, 401))
    Path("s.csv").write_text("scenario,step,returns,discount\n" + "".join(rows))
    Path("run.toml").write_text(
        'format = 1\ncommands.project.scenarios = { file = "s.csv", steps_per_year = 4 }'
    )
    assert "1 of 100 years" in run("project --sample 5 --run run.toml")


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "nonsense://127.0.0.1:1"])
def test_a_scheduler_s_address_that_is_not_one(run, address):
    assert "--scheduler is" in run(
        "project --sample 5 --scenarios 2 --scheduler", address, status=2
    )
