"""Lets a package offer names whose modules are loaded only when a program first uses them."""

import importlib
import pkgutil
import sys
from collections.abc import Callable, Iterable, Mapping


def lazy_names(
    package: str, names: Mapping[str, Iterable[str]] | None = None
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`, for its own modules and for these names, given by module.

    Type checkers must see plain imports in their place, or they would accept any misspelt name.
    """
    namespace = vars(sys.modules[package])
    homes = {name: module for module, offered in (names or {}).items() for name in offered}

    def modules() -> set[str]:
        return {each.name for each in pkgutil.iter_modules(namespace["__path__"]) if each.name[0] != "_"}

    def load(name: str) -> object:
        if name in homes:
            namespace[name] = getattr(importlib.import_module(homes[name]), name)
            return namespace[name]
        if name in modules():
            return importlib.import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    # `help` loads every name that is listed, and some modules need an extra.
    return load, lambda: sorted({*namespace, *homes, *namespace.get("__all__", ())})
