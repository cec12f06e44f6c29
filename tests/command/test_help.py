"""--help lists each option once, under a heading."""

import re

import click
import pytest
from click.testing import CliRunner

from withprofits.cli import COMMANDS, app
from withprofits.cli.help import HEADINGS, with_headings
from withprofits.cli.options import shared_options


def sections(text):
    """The long flags under each heading."""
    parts = re.split(r"^(\w[\w ]*):\n", text, flags=re.MULTILINE)
    return {
        heading: re.findall(r"^  (?:-\w, )?(--[\w-]+)", body, re.MULTILINE)
        for heading, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def test_a_commands_own_options_come_first(run):
    found = sections(run("compare --help"))
    assert list(found) == ["This command", *(name for name in HEADINGS if name != "History")]
    assert {"--rule", "--calibrate", "--horizon"} <= set(found["This command"])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_listed_once(name, run):
    listed = [flag for flags in sections(run(name, "--help")).values() for flag in flags]
    params = app.get_command(click.Context(app), name).params
    flags = [max(p.opts, key=len) for p in params if isinstance(p, click.Option) and not p.hidden]
    assert sorted(listed) == sorted([*flags, "--help"])


@pytest.mark.parametrize(
    ("name", "heading"),
    [("asset-shares", "History"), ("project", "The fund"), ("equity", "This command")],
)
def test_a_flag_with_several_meanings_is_under_the_heading_for_each(name, heading, run):
    assert "--tax" in sections(run(name, "--help"))[heading]


def test_a_command_with_no_shared_options_has_one_list(run):
    assert list(sections(run("tables --help"))) == ["Options"]


def test_every_shared_option_has_a_heading():
    command = click.command("new")(shared_options(click.option("--own")(lambda **_: None)))
    text = CliRunner().invoke(with_headings(command), ["--help"]).stdout
    assert sections(text)["This command"] == ["--own"]
