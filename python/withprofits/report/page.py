"""Writes a report as one self-contained HTML page."""

from __future__ import annotations

import base64
import io
import json
from pathlib import Path

from withprofits._errors import missing_extra
from withprofits.report.document import Report

try:
    import jinja2
    import matplotlib  # noqa: F401
except ImportError:
    raise missing_extra("matplotlib and Jinja2", "plot") from None

_MOST_ROWS = 500


def html_page(report: Report) -> str:
    """The page. It loads nothing, runs nothing, and escapes all text."""
    charts = []
    for draw in report.charts:
        figure, image = draw(), io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
        title = figure.get_suptitle() or figure.axes[0].get_title("left")
        charts.append((title, base64.b64encode(image.getvalue()).decode()))
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        source
    )
    record = json.dumps(report.provenance, indent=2, ensure_ascii=False, default=str)
    return template.render(report=report, charts=charts, record=record, most=_MOST_ROWS)
