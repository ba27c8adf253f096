"""How the kernel is compiled, and where the machine code is kept between runs."""

import hashlib
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting, which would cost more than the search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Marks a function that only other compiled functions call."""
    return cast(Function, register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compiles a function for calls from Python, with the GIL released."""
    settings: Any = numba.config
    previous = settings.CACHE_LOCATOR_CLASSES
    settings.CACHE_LOCATOR_CLASSES = f"{__name__}.{KernelCache.__name__}"
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        # What `cache=True` does, which takes no other class.
        dispatcher._cache = _OptionalCache(function)
    finally:
        settings.CACHE_LOCATOR_CLASSES = previous
    return cast(Function, dispatcher)


def cache_folder() -> Path:
    """One folder for each version of the source, so that installations share it and never see stale code."""
    source = hashlib.sha256(f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for file in sorted(Path(__file__).parent.glob("*.py")):
        source.update(file.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(
        os.environ.get("RAILWEAVE_CACHE_DIR") or Path(user_cache, "railweave"), source.hexdigest()[:16]
    )


class _OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is read-only, full or damaged costs a compilation. With numba's own it is an error."""

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            # Unpickling a damaged file can raise anything. Saving would read the index again.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        try:
            os.makedirs(self.cache_path, exist_ok=True)
            super().save_overload(sig, data)
        except Exception as error:
            warnings.warn(
                f"the compiled search cannot be kept in {self.cache_path} ({error}), so every start compiles "
                "it: set RAILWEAVE_CACHE_DIR to a folder that can be written",
                RuntimeWarning,
                stacklevel=1,
            )


class KernelCache(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Numba's own caches watch only the entry point's file, and must be writable even to be read."""

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        pass
