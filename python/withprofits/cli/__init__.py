"""The `withprofits` command. Each subcommand's module loads only when it runs."""

from __future__ import annotations

import atexit
import gc
import importlib
import signal
import sys
from typing import Any, NoReturn

import click

from withprofits._build import VERSION
from withprofits._errors import InputError, printable
from withprofits._memory import keep_freed_memory
from withprofits.cli.help import with_headings

COMMANDS = (
    "init",
    "year-end",
    "value",
    "asset-shares",
    "explain",
    "dividends",
    "bonus",
    "equity",
    "solvency",
    "surplus",
    "project",
    "compare",
    "search",
    "tables",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"withprofits.cli.{cmd_name.replace('-', '_')}")
        return with_headings(module.command)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, ImportError) as error:
            _stop(str(error), 2)
        except BrokenPipeError:
            raise
        except (OSError, MemoryError) as error:
            _stop(f"{error or 'Out of memory'}. No output file was changed.", 1)
        except KeyboardInterrupt:
            _stop("Interrupted. No output file was left half-written.", 130)


def _stop(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {printable(message)}", err=True)
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="withprofits")
def app() -> None:
    """Valuation, asset shares and bonus methods for with-profits life funds.

    Rates are decimals: 0.035, or 3.5% with its sign. The exit status is 2 for bad input.
    """


def main() -> None:
    """Runs the command."""
    # Searching for cycles at the usual pace, and again at exit, takes longer than many a calculation.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    # So that a polite kill also clears away half-written files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    app(prog_name="withprofits")
