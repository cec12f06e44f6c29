"""No figure or label is cut, whatever the terminal."""

import polars as pl
import pytest

from withprofits.report import terminal
from withprofits.report.document import Report, Table


@pytest.mark.parametrize("columns", ["10", "80"])
@pytest.mark.parametrize("term", ["dumb", "unknown", "xterm"])
def test_nothing_is_cut(monkeypatch, capsys, term, columns):
    for name, value in {"TERM": term, "COLUMNS": columns, "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    frame = pl.DataFrame(
        {"branch": "東京海上", **{f"future_bonus_{k}": 706_626_661.0 for k in range(9)}}
    )
    words = {"Estate": "706,626,661"}
    terminal.show(
        Report("Title", words, words, [Table("t", "Totals", frame)], notes=["706,626,661"])
    )
    shown = capsys.readouterr().out
    assert shown.count("706,626,661") == 12
    assert "東京海上" in shown
    assert "…" not in shown
