"""railweave running-time"""

import click

from railweave_cli.command import CommandGroup
from railweave_cli.commands.running_time.run import run
from railweave_cli.commands.running_time.study import study
from railweave_cli.commands.running_time.train_type import train_type


class _RunByDefault(CommandGroup):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, *self.get_help_option_names(ctx)):
            args = ["run", *args]
        return super().parse_args(ctx, args)


@click.group(
    "running-time",
    cls=_RunByDefault,
    commands=[run, study, train_type],
    subcommand_metavar="[COMMAND] TRAIN LINE",
)
def running_time() -> None:
    """Compute running times and energy from a train's forces.

    TRAIN and LINE are YAML or JSON files, in Railweave's form or in railtoolkit's. With no COMMAND it
    simulates one run; `railweave running-time run --help` lists the options.
    """
