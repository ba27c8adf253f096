"""An outcome's prices, into their message."""

from railweave.v1 import prices_pb2
from railweave_service.domain.prices import Prices


def write_prices(prices: Prices, message: prices_pb2.Prices) -> None:
    # Present even with nothing to price, unlike prices that were not asked for.
    message.SetInParent()
    message.noise = prices.noise
    for price in prices.changes:
        message.changes.add(**vars(price) | {"kind": price.kind.value})
