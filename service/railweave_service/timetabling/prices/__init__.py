"""Says what a little more room on the railway would save: docs/prices.md."""

from railweave_service.timetabling.prices.pricing import Pricing

__all__ = ["Pricing"]
