"""What reading and writing do for every message alike."""

from typing import NamedTuple

import pytest

from railweave import capacity
from railweave.train_formation import PlanTrainFormationRequest
from railweave.v1.solve_pb2 import Result
from railweave_service.capacity.questions import RemediesQuestion
from railweave_service.domain.explanation import Prices
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.limits import Limits
from railweave_service.domain.outcome import Counters, Outcome, Status, StopReason
from railweave_service.server.conversion.reading import RequestReader
from railweave_service.server.conversion.writing import message_of
from railweave_service.train_formation.network import Network
from railweave_service.train_formation.validation import check_for_planning
from tests.domain.examining import codes_and_fields


def test_a_given_field_wins_over_the_source_and_an_empty_value_is_present():
    outcome = Outcome(Status.UNKNOWN, StopReason.PROVED, None, 3, Counters(moves=2), prices=Prices())
    result = message_of(Result, outcome, bound=None)
    assert (result.counters.moves, result.HasField("prices"), result.HasField("bound")) == (2, True, False)


def test_an_inner_value_cannot_lose_a_field_unnoticed():
    misspelt = NamedTuple("Misspelt", [("mooves", int)])(1)
    with pytest.raises(ValueError, match="mooves"):
        message_of(Result, counters=misspelt)


def test_lists_past_their_declared_limits_are_refused_unread():
    request = capacity.CompareRemediesRequest(
        liners=["a", "b"], nights=[{"end_s": -1}] * 101, periods=[{}] * 100
    )
    with pytest.raises(InvalidRequestError) as refusal:
        RequestReader(request, Limits(max_trains=1)).question(RemediesQuestion)
    assert codes_and_fields(refusal.value.errors) == [
        ("LIMIT_EXCEEDED", "liners"),
        ("LIMIT_EXCEEDED", "nights"),
    ]


def test_an_absent_part_is_one_error_and_hides_no_other():
    reader = RequestReader(PlanTrainFormationRequest(options={"seed": -1}), Limits(), required=["network"])
    check_for_planning(reader, reader.part(Network, "network"), whole=True)
    assert codes_and_fields(reader.errors()) == [
        ("NEGATIVE_NUMBER", "options.seed"),
        ("MISSING_FIELD", "network"),
    ]
