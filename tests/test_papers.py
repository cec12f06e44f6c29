"""Every published figure, through the scripts in examples/. They hold the figures and tolerances."""

import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
# How many of the paper's figures each script must reproduce, and how many it is known to miss.
MISSES = {"hagstroem_1939": 4}
FIGURES = {
    "rosser_1951": 64,
    "suttie_1945": 126,
    "suttie_1945_contribution": 11,
    "skerman_1957": 33,
    "carment_1893": 75,
    "hagstroem_1939": 138,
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
    misses = sys.modules["_paper"].MISSES
    assert sum(abs(row[1] - row[2]) > row[3] for row in misses) == MISSES.get(script, 0)


def test_the_manual_gives_these_counts():
    manual = (EXAMPLES.parent / "docs" / "papers.md").read_text("utf-8")
    for script, count in FIGURES.items():
        assert f"{script}.py) | {count} of {count + MISSES.get(script, 0)} |" in manual
    assert f" {sum(FIGURES.values())} figures" in (EXAMPLES.parent / "README.md").read_text("utf-8")


def test_branch_example(capsys):
    names = runpy.run_path(str(EXAMPLES / "branch_surplus.py"))
    assert set(names["funds"].years["case"]) == {"all local", "part at home"}
    assert "Distributable surplus" in capsys.readouterr().out
