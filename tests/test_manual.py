"""The manual's samples run, in order, each page in an empty folder; and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def samples(page):
    """(language, file name, text). Of the shell, only the lines that call the command."""
    for language, name, text in BLOCK.findall(PAGES[page].read_text("utf-8")):
        if language == "sh":
            lines = [line for line in text.splitlines() if line.startswith("withprofits ")]
            yield from (("sh", "", line) for line in lines)
        elif language != "text":
            yield language, name, text


@pytest.mark.parametrize("page", [page for page in PAGES if any(samples(page))])
def test_the_samples_run(page, run):
    names = {}
    for language, name, text in samples(page):
        if name:
            Path(name).write_text(text, "utf-8")
        elif language == "sh":
            assert run(shlex.split(text, comments=True)[1:]).strip()
        else:
            assert language == "python"
            exec(compile(text, page, "exec"), names)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[\w-]+)?\)", PAGES[page].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
