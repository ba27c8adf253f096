"""Keywords and addresses, as people write them."""

import pytest

from railweave import Client, Planning, Result, SolveOptions, Strategy
from railweave._methods.timetabling import solve_request
from railweave._transport.address import parse_address
from tests.server.calling import shuttle


def options(base=None, **keywords):
    return solve_request(shuttle(), None, base, **keywords).options


def test_keyword_replaces_its_field_even_with_zero():
    base = SolveOptions(seed=7, threads=2, time_limit_s=5)
    assert options(base, seed=0, threads=None) == SolveOptions(threads=2, time_limit_s=5)


@pytest.mark.parametrize(
    "planning",
    ["passengers-first", "passengers_first", "PLANNING_PASSENGERS_FIRST", Planning.PLANNING_PASSENGERS_FIRST],
)
def test_enum_is_given_as_a_value_or_a_word(planning):
    expected = SolveOptions(strategy=Strategy.STRATEGY_EXACT, planning=Planning.PLANNING_PASSENGERS_FIRST)
    assert options(strategy="exact", planning=planning) == expected


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"time_limit": 5}, TypeError, "there are time_limit_s"),
        ({"strategy": "fast"}, ValueError, "automatic, exact, decomposition"),
        ({"threads": "two"}, TypeError, "threads is 'two'"),
        ({"seed": 2**40}, ValueError, "seed is"),
    ],
)
def test_bad_keyword_is_named(keywords, kind, message):
    with pytest.raises(kind, match=message):
        options(**keywords)


def test_file_name_is_not_taken_for_a_problem():
    with pytest.raises(TypeError, match="read_problem"):
        solve_request("line.json", None, None)


def test_result_with_no_timetable_is_no_starting_point():
    with pytest.raises(ValueError, match="holds no timetable"):
        solve_request(shuttle(), Result(), None)


@pytest.mark.parametrize(
    ("address", "target"),
    [
        ("railweave.test:50051", "dns:///railweave.test:50051"),
        ("[::1]:50051", "dns:///[::1]:50051"),
        ("127.0.0.1:1, 127.0.0.1:2", "ipv4:127.0.0.1:1,127.0.0.1:2"),
        (["[::1]:1", "127.0.0.1:2"], "ipv6:[::1]:1,[::ffff:127.0.0.1]:2"),
    ],
)
def test_address_becomes_a_grpc_target(address, target):
    assert parse_address(address).target == target


@pytest.mark.parametrize("address", ["", "localhost", "localhost:70000", "http://localhost:50051", []])
def test_bad_address_is_refused(address):
    with pytest.raises(ValueError, match="write HOST:PORT"):
        Client(address)
