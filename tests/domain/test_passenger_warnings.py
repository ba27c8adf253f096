"""Validation knows that passengers change trains, and that their time has a price."""

import pytest

from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from tests.builders import window
from tests.domain.examining import codes_and_fields
from tests.hubs import RELAY, hubs, through

TOO_SOON = RELAY | {"third": ("CD", 1620)}


def warnings(data):
    _, errors, found = examine_problem(data, Limits())
    assert errors == ()
    return [each.message for each in found]


@pytest.mark.parametrize(
    "data",
    [
        hubs(RELAY, through(departure=window(0, 0), arrival=window(0, 2280))),
        hubs(TOO_SOON, period_s=3600),
        hubs(RELAY | {"direct": ("ABCD", 9000)}, through(arrival=window(0, 2280))),
    ],
)
def test_passengers_whom_two_changes_just_serve_get_no_warning(data):
    assert warnings(data) == []


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (hubs(TOO_SOON), "no trains on its way can connect at a change"),
        (hubs(RELAY, through(arrival=window(0, 2220))), "inside its windows"),
        (hubs(RELAY, through(101, indivisible=True)), "no formation has 101 seats"),
        (hubs(C={}), "joins them. A passenger_transfer_s at 'C' would let them change trains."),
        (hubs(B={}, C={}), "a load. A passenger_transfer_s at 'B' and 'C' would"),
        (hubs(RELAY | {"third": ("DC", 0)}), "and no change of trains joins them."),
    ],
)
def test_passengers_whom_no_changes_serve_are_warned_of(data, reason):
    (message,) = warnings(data)
    assert reason in message


@pytest.mark.parametrize("weights", [{"passenger_time": 1e10}, {"passenger_time": 1e6, "change_s": 10**9}])
def test_passengers_time_counts_toward_the_objectives_limit(weights):
    _, errors, _ = examine_problem(hubs(weights=weights), Limits())
    assert codes_and_fields(errors) == [("OBJECTIVE_OVERFLOW", "weights.passenger_time")]
