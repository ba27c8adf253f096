"""The `railweave` command: its commands, and what they share."""

import os
import sys
from importlib.util import find_spec

_INTERRUPTED = 130


def main() -> None:
    if not all(map(find_spec, ("click", "rich"))):
        print(
            "The railweave command needs an extra:\n"
            "  pip install 'railweave[service]'   to solve on this machine\n"
            "  pip install 'railweave[cli]'       to call a service with --server",
            file=sys.stderr,
        )
        sys.exit(2)
    # The commands say what went wrong; gRPC's own log would only garble that.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    try:
        # Imported here, so that Ctrl-C is heard while the library loads.
        from railweave_cli.group import railweave

        railweave(prog_name="railweave")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(_INTERRUPTED)
