"""Where the kernel's machine code is kept between runs."""

import hashlib
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from railweave_service.timetabling import instance


def use_cache(dispatcher: Any) -> None:
    settings: Any = numba.config
    previous = settings.CACHE_LOCATOR_CLASSES
    settings.CACHE_LOCATOR_CLASSES = f"{__name__}.{KernelCache.__name__}"
    try:
        # What `cache=True` does, which takes no other class.
        dispatcher._cache = _OptionalCache(dispatcher.py_func)
    finally:
        settings.CACHE_LOCATOR_CLASSES = previous


def cache_folder(*others: Path) -> Path:
    """One folder for each version of the source, so that installations share it and never see stale code."""
    source = hashlib.sha256(f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    # The kernel also compiles functions and constants of the instance.
    folders = {Path(__file__).parent, Path(instance.__file__).parent, *others}
    for file in sorted(file for folder in folders for file in folder.glob("*.py")):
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
        return str(cache_folder(Path(self._py_file).parent))

    def ensure_cache_path(self) -> None:
        pass
