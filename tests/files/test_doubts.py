"""Input that could be misread without a word."""

import pytest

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


def test_a_result_does_not_overwrite_its_table(tmp_path):
    path, text = tmp_path / "table.csv", "age,q\n" + "".join(f"{x},0.01\n" for x in range(99))
    path.write_text(text)
    result = wp.value(wp.Portfolio(POLICY | {"premium": 30}), wp.Basis(wp.load_table(path), 0.03))
    with pytest.raises(wp.InputError, match="input table"):
        wp.io.write_result(result, path)
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--per-mille", "not per mille"),
        ("--part 3", "has one part"),
        ("--vesting end", "needs a bonus"),
        ("--vesting end --bonus floating:0.1", "never vests"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(run, flags, message):
    assert message in run("value --sample 5 --table HM --interest 0.03", flags, status=2)
