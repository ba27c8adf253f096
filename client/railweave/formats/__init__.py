"""From files to messages and back."""

from typing import TYPE_CHECKING

from railweave._lazy import lazy_names

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(__name__)
