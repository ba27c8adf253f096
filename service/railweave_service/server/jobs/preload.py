"""What the fork server does once, so that no worker has to."""

import importlib
import pkgutil

from railweave_service import kernels
from railweave_service.server import jobs


def warm_up() -> None:
    """Must leave no thread running: a fork copies only the one that calls it."""
    for module in pkgutil.iter_modules(jobs.__path__, f"{jobs.__name__}."):
        importlib.import_module(module.name)
    kernels.warm_up()
