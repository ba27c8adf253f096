"""Reads the settings from the command line, and from the environment where it is silent."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from pydantic import ValidationError

from railweave_service.server.errors import SettingsError
from railweave_service.server.settings import ENV_PREFIX, MOST_THREADS, Settings

# A private service belongs to one command, whatever the environment says about a shared one.
_PRIVATE = {
    "listen": "127.0.0.1:0",
    "metrics_listen": "",
    "health_listen": "",
    "tls_cert_file": "",
    "tls_key_file": "",
    "tls_client_ca_file": "",
    "tokens_file": "",
    "max_threads": MOST_THREADS,
    "solve_queue": 1000,
    "drain_s": 0,
    # Its one client may be suspended in a terminal, and cannot vanish without closing stdin.
    "keepalive_s": 1e6,
    "upload_timeout_s": 1e6,
    "log_level": "warning",
    "log_format": "text",
}
# By the last word of a setting's name.
_METAVARS = {"listen": "HOST:PORT", "s": "SECONDS", "file": "FILE", "level": "LEVEL", "format": "FORMAT"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message}. Try 'railweave serve --help'.")


def read_settings(arguments: Sequence[str]) -> tuple[Settings, bool]:
    """Returns the settings, sized for this machine, and whether the service is private."""
    flags: dict[str, Any] = vars(_parser().parse_args(arguments))
    private = flags.pop("private", False)
    try:
        settings = Settings(**(_PRIVATE | flags if private else flags))
    except ValidationError as error:
        raise SettingsError(_describe(error, flags)) from None
    return settings.sized_for_this_machine(), private


def flag_name(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="railweave serve",
        usage="%(prog)s [OPTIONS]",
        description=f"Runs the gRPC service. Each option is also an environment variable: --solve-slots is "
        f"{ENV_PREFIX}SOLVE_SLOTS. The option wins.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    for name, field in Settings.model_fields.items():
        default = f" Default: {field.default}." if field.default else ""
        explanation = f"{field.description}{default}".replace("%", "%%")
        parser.add_argument(flag_name(name), metavar=_metavar(name), help=explanation)
    parser.add_argument("--private", action="store_true", help=argparse.SUPPRESS)
    return parser


def _metavar(setting: str) -> str:
    return _METAVARS.get(setting.rpartition("_")[2], "N")


def _describe(error: ValidationError, flags: dict[str, Any]) -> str:
    faults = []
    for fault in error.errors():
        reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if fault["loc"]:
            name = str(fault["loc"][0])
            source = flag_name(name) if name in flags else ENV_PREFIX + name.upper()
            reason = f"{source} is {fault['input']!r}: {reason}"
        faults.append(reason)
    return "; ".join(faults)
