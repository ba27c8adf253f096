"""railweave serve"""

import sys

import click

from railweave._local import service_is_installed


# The service defines its own flags, and its help, from its settings.
@click.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("flags", nargs=-1, type=click.UNPROCESSED)
def serve(flags: tuple[str, ...]) -> None:
    """Run the gRPC service."""
    if not service_is_installed():
        raise click.UsageError(
            "The service is not installed. Install it with: pip install 'railweave[service]'"
        )
    from railweave_service.server.main import main

    sys.exit(main(flags))
