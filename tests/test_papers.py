"""Every published figure, through the scripts in examples/. They hold the figures and tolerances."""

import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
# How many of the paper's figures each script must check.
FIGURES = {
    "rosser_1951": 70,
    "suttie_1945": 126,
    "suttie_1945_contribution": 11,
    "skerman_1957": 33,
    "carment_1893": 75,
    "hagstroem_1939": 140,
}


@pytest.mark.parametrize("script", FIGURES)
def test_published_figures(script, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.delitem(sys.modules, "_paper", raising=False)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{script}.py"))
    rows = sys.modules["_paper"].ROWS
    assert len(rows) == FIGURES[script]
    assert [row for row in rows if not abs(row[1] - row[2]) <= row[3]] == []


def test_branch_example(capsys):
    names = runpy.run_path(str(EXAMPLES / "branch_surplus.py"))
    assert set(names["funds"].years["case"]) == {"all local", "part at home"}
    assert "Distributable surplus" in capsys.readouterr().out
