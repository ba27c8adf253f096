"""Days of operation."""

from railweave_service.domain.validation.review import Review


def check_days(review: Review) -> None:
    pass
