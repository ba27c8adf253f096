"""The client for ordinary, blocking code. `railweave.aio` has the same for asyncio."""

from typing import Self

from railweave._methods.combined import AllMethods
from railweave._methods.kinds import with_methods
from railweave._transport.runtimes import Threads
from railweave._transport.streams import BatchStream, Stream

__all__ = ["BatchStream", "Client", "Stream"]


@with_methods
class Client(AllMethods):
    """Calls a Railweave service. One client serves any number of calls and threads.

    Further keywords of a method are the fields of its request, or of that request's options.
    """

    _runtime = Threads()

    def close(self) -> None:
        """Cancel what still runs, and disconnect."""
        self._cancel_all()
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
