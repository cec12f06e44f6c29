"""Lists a subcommand's options under headings, with its own first."""

from __future__ import annotations

import click

# A command has a heading only if it has that heading's first option. So --tax is under History
# beside --history, under The fund beside --estate, and is otherwise the command's own.
HEADINGS = {
    "Policies": "--sample --sample-fund --valuation-date --where",
    "Reading the file": "--column --default --code --product --across --age-basis --on-error "
    "--duplicates --sheet --encoding --delimiter --decimal --date-order",
    "Basis": "--table --ultimate --scale --part --per-mille --interest --curve --timing --expense "
    "--lapses --surrender-interest --surrender-share",
    "Bonus": "--bonus --vesting",
    "History": "--history --returns --valuation-year --tax --expense-relief --shareholders "
    "--guarantee-charge --dividends --leavers-get --surrender-expense --claims-at-once "
    "--refund-premium --dividend-at-death --split-years",
    "Scenarios": "--scenarios --risk-neutral --antithetic --steps-per-year --sampling --economy",
    "The fund": "--estate --shareholders --tax --expense-relief --guarantee-charge --reserving "
    "--sell-equities --new-business",
    "Output": "--out --by --report --chart --rejects --json",
    "Running": "--run --seed --threads --model-points --scheduler --help",
}


class _Headed(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = {
            max(option.opts, key=len): record
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx))
        }
        shared = {}
        for heading, text in HEADINGS.items():
            flags = text.split()
            if flags[0] in own:
                shared[heading] = [own.pop(flag) for flag in flags if flag in own]
        first = "This command" if shared else "Options"
        for heading, records in {first: list(own.values()), **shared}.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def with_headings(command: click.Command) -> click.Command:
    """The same command, with headings in its help."""
    headed = _Headed(command.name)
    vars(headed).update(vars(command))
    return headed
