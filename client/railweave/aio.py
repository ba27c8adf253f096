"""The client for asyncio. It has the methods and the settings of `railweave.Client`."""

from typing import Self

from railweave._methods.combined import AllMethods
from railweave._methods.kinds import with_methods
from railweave._transport.runtimes import EventLoop
from railweave._transport.streams import AsyncBatchStream as BatchStream
from railweave._transport.streams import AsyncStream as Stream

__all__ = ["BatchStream", "Client", "Stream"]


@with_methods
class Client(AllMethods):
    """Calls a Railweave service. Make it inside the event loop that will use it.

    Further keywords of a method are the fields of its request, or of that request's options.
    Cancelling the task that awaits a method stops its work in the service.
    """

    _runtime = EventLoop()

    async def close(self) -> None:
        """Cancel what still runs, and disconnect."""
        self._cancel_all()
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()
