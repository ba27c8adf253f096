"""The server's command line entry."""

import os
import sys
from collections.abc import Sequence

from railweave_service.server.workers.launch import ForkServer

EXIT_BAD_SETTINGS = 2
EXIT_FAILED = 4


def main(arguments: Sequence[str]) -> int:
    """Serves until told to stop, and returns the exit status."""
    # gRPC's own lines would break the log's format.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # Started before the imports below, so that the solver and the server load side by side.
    fork_server = ForkServer()
    try:
        return _serve(arguments, fork_server)
    except KeyboardInterrupt:
        return 0
    finally:
        fork_server.close()


def _serve(arguments: Sequence[str], fork_server: ForkServer) -> int:
    import asyncio

    from railweave_service.server import logs, resources
    from railweave_service.server.errors import ServerError, SettingsError
    from railweave_service.server.flags import read_settings
    from railweave_service.server.lifecycle import serve

    try:
        settings, private = read_settings(arguments)
        logs.configure(settings.log_level, settings.log_format)
        resources.return_large_blocks()
        asyncio.run(serve(settings, fork_server, private=private))
    except (SettingsError, ServerError) as error:
        print(f"error: {error}", file=sys.stderr)
        return EXIT_BAD_SETTINGS if isinstance(error, SettingsError) else EXIT_FAILED
    return 0
