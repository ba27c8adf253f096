"""What a little more room on the railway would save, as in prices.proto."""

from dataclasses import dataclass
from enum import StrEnum


class PriceKind(StrEnum):
    HEADWAY = "PRICE_KIND_HEADWAY"
    CROSSING_HEADWAY = "PRICE_KIND_CROSSING_HEADWAY"
    HEADWAY_RULES = "PRICE_KIND_HEADWAY_RULES"
    JUNCTION_HEADWAY = "PRICE_KIND_JUNCTION_HEADWAY"
    TRACK = "PRICE_KIND_TRACK"
    FREIGHT_SPACE = "PRICE_KIND_FREIGHT_SPACE"


@dataclass(frozen=True)
class Price:
    kind: PriceKind
    field: str
    message: str
    variation: str
    # None if it was not priced in time.
    saving: float | None = None
    proved: bool = False


@dataclass(frozen=True)
class Prices:
    changes: tuple[Price, ...] = ()
    noise: float = 0.0
