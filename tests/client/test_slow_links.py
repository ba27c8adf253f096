"""A link so slow that a ping waits behind a message for longer than the client gives a frozen replica."""

from concurrent.futures import ThreadPoolExecutor

from railweave import Client
from tests.server.calling import scripted_server, shuttle
from tests.server.slow_link import slow_link

SIZE, BYTES_PER_S = 400_000, 55_000


def test_slow_uploads_and_downloads_are_not_broken_off(tmp_path):
    (tokens := tmp_path / "tokens").write_text("sesame\n")
    large = shuttle("find")
    large.description = "x" * SIZE
    growing = shuttle("find-large")
    growing.description = str(SIZE)

    def connections_used(call):
        with slow_link(server.address, BYTES_PER_S) as (address, connections):
            with Client(address, token="sesame", retry_s=0) as client:
                assert call(client)
            return len(connections)

    def first_solution(client):
        with client.stream(growing) as stream:
            return next(response.solution.objective for response in stream if response.HasField("solution"))

    calls = [lambda client: client.solve(large).objective, lambda client: not client.validate(large).errors]
    with scripted_server("--tokens-file", tokens, "--solve-slots", 2) as server, ThreadPoolExecutor() as pool:
        assert list(pool.map(connections_used, [*calls, first_solution])) == [1, 1, 1]
