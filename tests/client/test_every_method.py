"""Each method of each client retries, fails, times out and closes in the same way."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from google.protobuf.message_factory import GetMessageClass

from railweave import (
    Client,
    DeadlineError,
    InvalidRequestError,
    Problem,
    RailweaveError,
    StopReason,
    Timetable,
    aio,
)
from railweave.dispatching import DispatchProblem, Schedule
from railweave.replanning import Changes, DeriveReplanResponse
from railweave.running_time import Line, RollingStock
from railweave.train_formation import Network, TrainFormationPlan
from tests.client.fake_service import busy, fake_service, hang, refuse, result, solution
from tests.client.test_surface import RPCS

PROBLEM, TIMETABLE, NETWORK = Problem(name="P"), Timetable(paths=[{"train": "T"}]), Network(name="N")
RUN = {"rolling_stock": RollingStock(name="S"), "line": Line(name="L")}
REPLAN = {"problem": PROBLEM, "timetable": TIMETABLE, "changes": Changes(now_s=1)}
TRAINS, SCHEDULE = DispatchProblem(trains=[{}]), Schedule(events=[{"time": 1}])
# For the method of each RPC, arguments that are fields of its request as they stand.
ARGUMENTS = {
    "solve": {"problem": PROBLEM, "initial_timetable": TIMETABLE},
    "check": {"problem": PROBLEM, "timetable": TIMETABLE},
    "fleet": {"problem": PROBLEM, "timetable": TIMETABLE, "min_turnaround_s": 0, "repeat": False},
    "simulate": {"problem": PROBLEM, "timetable": TIMETABLE},
    "validate": {"problem": PROBLEM},
    "find_routes": {"problem": PROBLEM, "trains": ["T"], "max_routes": 2},
    "derive_replan": REPLAN,
    "dispatch": {"problem": TRAINS, "initial_schedule": SCHEDULE},
    "check_dispatch": {"problem": TRAINS, "schedule": SCHEDULE},
    "estimate_capacity": {"problem": PROBLEM, "headway_s": 0},
    "compress": {"problem": PROBLEM, "timetable": TIMETABLE, "peak_limit": 0.5},
    "saturate": {"problem": PROBLEM, "timetable": TIMETABLE, "kind": {"like_train": "T"}},
    "compare_remedies": {"problem": PROBLEM, "timetable": TIMETABLE, "liners": ["T"]},
    "simulate_run": {**RUN, "reverse": True},
    "study_efficiency": {**RUN, "sets": [1, 2]},
    "derive_train_type": {**RUN, "id": "local"},
    "estimate_main_yards": {"area_km2": 1, "wagons_per_day": 2, "wagons_per_train": 3, "speed_kmh": 4},
    "route_flows": {"network": NETWORK, "return_empties": True},
    "plan_train_formation": {"network": NETWORK},
    "evaluate_train_formation": {"network": NETWORK, "plan": TrainFormationPlan(costs={"total": 1})},
    "compare_technologies": {"network": NETWORK},
    "derive_problem": {"network": NETWORK, "plan": TrainFormationPlan(costs={"total": 1}), "base": PROBLEM},
}
SEARCHES = [name for name, rpc in RPCS.items() if rpc.server_streaming]
every_rpc = pytest.mark.parametrize("name", RPCS)


def answer(name):
    response = GetMessageClass(RPCS[name].output_type)
    return response(result={"stop_reason": "STOP_REASON_PROVED"}) if name in SEARCHES else response()


@every_rpc
def test_request_is_sent_again_to_a_busy_service(fake, name):
    service, client = fake([busy], [answer(name)])
    returned = getattr(client, name)(**ARGUMENTS[name])
    assert service.requests == [GetMessageClass(RPCS[name].input_type)(**ARGUMENTS[name])] * 2
    assert type(returned) is type(answer(name).result if name in SEARCHES else answer(name))


@every_rpc
def test_errors_are_typed(fake, name):
    _, client = fake([refuse], [hang])
    method = getattr(client, name)
    with pytest.raises(InvalidRequestError, match=r"problem\.name: is wrong"):
        method(**ARGUMENTS[name])
    with pytest.raises(DeadlineError):
        method(**ARGUMENTS[name], timeout_s=0.01)
    with pytest.raises(TypeError, match="'tiemout_s'"):
        method(**ARGUMENTS[name], tiemout_s=1)
    first = next(iter(ARGUMENTS[name]))
    with pytest.raises(
        TypeError, match=rf"^{first}(: expected a \w+, found str; read_\w+ reads| is 'x.json')"
    ):
        method(**ARGUMENTS[name] | {first: "x.json"})
    client.close()
    with pytest.raises(ValueError, match="the client is closed"):
        method(**ARGUMENTS[name])


@pytest.mark.parametrize("name", SEARCHES)
def test_keywords_replace_the_fields_of_the_options(fake, name):
    service, client = fake([answer(name)])
    kind = GetMessageClass(RPCS[name].input_type.fields_by_name["options"].message_type)
    options = kind(seed=7, threads=2, time_limit_s=5)
    getattr(client, name)(**ARGUMENTS[name], options=options, seed=0, threads=None)
    assert (service.requests[0].options, options.seed) == (kind(threads=2, time_limit_s=5), 7)


@pytest.mark.parametrize("timeout_s", [float("inf"), 1e12])
def test_endless_timeout_is_none(fake, timeout_s):
    _, client = fake([answer("validate")])
    assert not client.validate(PROBLEM, timeout_s=timeout_s).errors


@pytest.mark.parametrize("name", ["validate", *SEARCHES])
@pytest.mark.parametrize("kind", ["sync", "async"])
def test_closing_ends_a_search_with_a_result_and_any_other_call_with_an_error(kind, name):
    arrived = threading.Event()

    def blocking(address):
        with ThreadPoolExecutor(1) as pool:
            with Client(address) as client:
                call = pool.submit(getattr(client, name), **ARGUMENTS[name])
                arrived.wait()
            return call.exception() or call.result()

    async def awaited(address):
        async with aio.Client(address) as client:
            call = asyncio.create_task(getattr(client, name)(**ARGUMENTS[name]))
            await asyncio.to_thread(arrived.wait)
        return (await asyncio.gather(call, return_exceptions=True))[0]

    with fake_service([lambda _: arrived.set(), hang]) as service:
        ending = blocking(service.address) if kind == "sync" else asyncio.run(awaited(service.address))
    if name in SEARCHES:
        assert ending.stop_reason == StopReason.STOP_REASON_CANCELLED
    else:
        assert repr(ending) == "ValueError('the client is closed')"


def test_timeout_of_a_batch_is_for_all_of_it(fake):
    _, client = fake([hang])
    study = {"variations": [{"name": "renamed", "set": {"name": "Q"}}]}
    outcomes = client.study(PROBLEM, study, timeout_s=0.05)
    errors = [*client.solve_many([PROBLEM] * 20, timeout_s=0.05), *(outcome.error for outcome in outcomes)]
    assert list(map(type, errors)) == [DeadlineError] * 22


def test_batch_is_read_and_left_like_a_stream():
    with fake_service([solution(80), hang]) as service, Client(service.address) as client:
        with client.stream_many([PROBLEM] * 3, concurrency=1) as batch:
            assert next(batch)[1].solution.objective == 80
        endings = {index: event.result for index, event in batch if not isinstance(event, RailweaveError)}
    assert [(each.stop_reason, each.objective) for each in endings.values()] == [
        (StopReason.STOP_REASON_CANCELLED, objective) for objective in (80, 0, 0)
    ]


@pytest.mark.parametrize(
    ("given", "limit_s"), [({}, 5), ({"time_limit_s": 9}, 9), ({"options": {"work_limit": 1}}, 0)]
)
def test_replan_searches_like_a_solve(fake, given, limit_s):
    derived, heard = DeriveReplanResponse(problem=Problem(name="new"), initial_timetable=TIMETABLE), []
    service, client = fake([derived], [solution(80), result(70)], [derived], [hang])
    replan = client.replan(**REPLAN, on_interim=heard.append, **given)
    solved = service.requests[1]
    assert (solved.problem, solved.initial_timetable) == (replan.problem, TIMETABLE)
    assert (solved.options.time_limit_s, [each.objective for each in heard]) == (limit_s, [80, 70])
    with pytest.raises(DeadlineError):
        client.replan(**REPLAN, timeout_s=0.05)


def test_async_callback_is_awaited_or_refused():
    heard = []

    async def hear(news):
        await asyncio.sleep(0)
        heard.append(type(news).__name__)

    async def ask(address):
        async with aio.Client(address) as client:
            await client.solve(PROBLEM, on_interim=hear)
            await client.study(PROBLEM, {"variations": [{"name": "base"}]}, on_outcome=hear)

    with fake_service([result(70)]) as service, Client(service.address) as client:
        asyncio.run(ask(service.address))
        with pytest.raises(TypeError, match=r"only of railweave\.aio"):
            client.solve(PROBLEM, on_interim=hear)
    assert heard == ["Solution", "Outcome"]
