"""A search that cannot go on from an answer starts afresh at the next replica, and loses nothing."""

import pytest
from google.protobuf.message_factory import GetMessageClass

from railweave import Phase, Problem, ServiceError, SolveStatus, StopReason, UnavailableError
from tests.client.fake_service import crash, die, hang
from tests.client.test_every_method import ARGUMENTS
from tests.client.test_surface import RPCS


def plan(quality):
    return {"plan": {"costs": {"total": 100 - quality}}}


# For each search, the fields of an answer that is the better the higher the number.
ANSWERS = {
    "saturate": lambda quality: {"timetable": {}, "added_trains": ["extra"] * quality},
    "compare_remedies": lambda quality: {"outcomes": [{"timetable": {}}] * quality},
    "plan_train_formation": plan,
    "compare_technologies": lambda quality: {"continuous": plan(quality), "night_jump": plan(quality)},
}


class Search:
    def __init__(self, name):
        self.name, self.response = name, GetMessageClass(RPCS[name].output_type)
        self.request = GetMessageClass(RPCS[name].input_type)(**ARGUMENTS[name])

    def interim(self, quality):
        return self.response(interim=ANSWERS[self.name](quality))

    def result(self, quality, reason=StopReason.STOP_REASON_TIME_LIMIT):
        ending = {"stop_reason": reason, "warnings": [{"code": "ODD"}]}
        return self.response(result=ANSWERS[self.name](quality) | ending)

    def quality(self, answer):
        bare = type(answer)()
        bare.CopyFrom(answer)
        for field in ("elapsed_s", "stop_reason", "warnings"):
            bare.ClearField(field)
        return next(quality for quality in range(10) if self.interim(quality).interim == bare)

    def run(self, client, **keywords):
        return getattr(client, self.name)(**ARGUMENTS[self.name], **keywords)


@pytest.fixture(params=ANSWERS)
def search(request):
    return Search(request.param)


@pytest.mark.parametrize("drains", [False, True], ids=["dies", "drains"])
def test_next_replica_gets_the_time_left_and_is_heard_once_it_has_caught_up(fake, search, drains):
    ending, heard = search.result(3, StopReason.STOP_REASON_DRAINING) if drains else die, []
    service, client = fake(
        [search.interim(1), search.interim(3), ending], [*map(search.interim, (2, 4)), search.result(5)]
    )
    answer = search.run(client, time_limit_s=100, on_interim=heard.append)
    assert list(map(search.quality, (*heard, answer))) == [1, 3, 4, 5]
    assert 0 < service.requests[1].options.time_limit_s < 100


@pytest.mark.parametrize(("reason", "quality"), [("STOP_REASON_TIME_LIMIT", 3), ("STOP_REASON_PROVED", 2)])
def test_worse_result_gives_way_unless_it_is_proved(fake, search, reason, quality):
    _, client = fake([search.interim(3), die], [search.result(2, reason)])
    answer = search.run(client)
    assert (search.quality(answer), StopReason.Name(answer.stop_reason)) == (quality, reason)
    assert [warning.code for warning in answer.warnings] == ["ODD"]


def test_losing_the_last_replica_is_an_error_that_holds_the_best(fake, search):
    _, client = fake([search.interim(3), die], retry_s=0)
    with pytest.raises(UnavailableError) as caught:
        search.run(client)
    assert search.quality(caught.value.best) == 3


def test_draining_of_the_last_replica_is_a_result(fake, search):
    _, client = fake([search.result(3, StopReason.STOP_REASON_DRAINING)], retry_s=0)
    answer = search.run(client)
    assert (search.quality(answer), answer.stop_reason) == (3, StopReason.STOP_REASON_DRAINING)
    assert len(answer.warnings) == 1


def test_stream_gives_progress_and_is_cancelled_with_its_best(fake, search):
    _, client = fake([search.response(progress={"phase": Phase.PHASE_WAITING}), search.interim(3), hang])
    stream, events = client.stream_search(search.request), []
    for response in stream:
        events.append(response.WhichOneof("event"))
        if stream.best is not None:
            stream.cancel()
    assert events == ["progress", "interim", "result"]
    assert (search.quality(response.result), search.quality(stream.best)) == (3, 3)
    assert response.result.stop_reason == StopReason.STOP_REASON_CANCELLED


def test_only_the_request_of_a_search_is_streamed(fake):
    _, client = fake([])
    with pytest.raises(TypeError, match="expected the request of a search, found Problem"):
        client.stream_search(Problem())


def test_replica_that_drains_before_it_has_an_answer_leaves_no_best(fake, search):
    drained = search.response(result={"stop_reason": StopReason.STOP_REASON_DRAINING})
    _, client = fake([drained], [crash])
    with pytest.raises(ServiceError) as caught:
        search.run(client)
    assert caught.value.best is None


def test_plan_that_is_cancelled_before_any_answer_has_a_status(fake):
    stream = fake([hang])[1].stream_search(Search("plan_train_formation").request)
    stream.cancel()
    assert [response.result.status for response in stream] == [SolveStatus.SOLVE_STATUS_UNKNOWN]
