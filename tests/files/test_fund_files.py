"""Histories, scenarios, curves, bonds and accounts that could be misread without a word."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import withprofits as wp
from withprofits.io import read_accounts, read_bonds, read_curve, read_history, read_scenarios


def history(path: Path) -> wp.Experience:
    return read_history(path, wp.load_table("HM"))


def saved(folder: Path, text: str) -> Path:
    path = folder / "input.csv"
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (history, "year,returns,\n2019,0,055\n", "line 2: column 3 .* no heading"),
        (read_curve, "term,rate,\n1,0,03\n", "no heading"),
        (read_bonds, "term,nominal,\n5,500,\n10,125,000\n", "line 3: .* no heading"),
        (read_curve, "term,rate,rate\n1,0.03,0.04\n", "one column"),
        (read_scenarios, "scenario,year,returns,discount,returns\n1,1,0.05,0.97,0.1\n", "one each"),
        (read_bonds, "name,term,nominal\na,5,100\nb,10,200\nTotal,15,300\n", "line 4: .* totals"),
        (read_accounts, "branch,year,fund\nHome,2020,5\nTOTAL,2020,5\n", "line 3: .* totals"),
        (read_bonds, "term,nominal\n5,1 MIO\n10,500\n", "'1 MIO', but it must be a number"),
        (history, "year,returns,initial,per_policy\n1,0,90,\n2,0,,30\n", "all or none"),
        (history, "year,returns\n", "no rows"),
        (read_bonds, "term,nominal\n", "no rows"),
    ],
)
def test_a_doubtful_file_is_refused(
    tmp_path: Path, read: Callable[[Path], object], text: str, message: str
) -> None:
    with pytest.raises(wp.InputError, match=message):
        read(saved(tmp_path, text))


def test_an_empty_expense_column_leaves_the_others(tmp_path: Path) -> None:
    path = saved(tmp_path, "year,returns,initial,per_policy\n2019,0.05,,20\n2020,0.04,,30\n")
    assert history(path).expenses == {
        2019: wp.Expenses(per_policy=20),
        2020: wp.Expenses(per_policy=30),
    }


def test_row_numbers_and_remarks_are_passed_over(tmp_path: Path) -> None:
    path = saved(tmp_path, ",term,nominal,,Remarks\n0,5,100 EUR,gilt,\n1,10,200,,sold\n")
    np.testing.assert_array_equal(read_bonds(path).nominal, [100, 200])
