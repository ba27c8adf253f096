import pytest

from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.timetabling.search import proofs, strategies
from railweave_service.timetabling.solver import solve
from tests.builders import formation, line, parse_problem, passengers, train, train_type
from tests.timetabling.solving import corridor_case


def test_a_longer_limit_does_not_put_off_the_proof_of_a_small_problem(monkeypatch):
    """Each demand alone fits, so repair cannot end, and no trains clash."""
    monkeypatch.setattr(strategies, "_FIRST_PROOF_S", 0)
    monkeypatch.setattr(strategies, "_SMALL_MOST_S", 0.5)
    coach = train_type("coach", formation("short", seats=10))
    demands = [passengers(name, "A", "B", 6) for name in ("some", "others")]
    problem = parse_problem(line("AB", train("T", "AB", type="coach"), train_types=[coach], demands=demands))
    short, long = (solve(problem, SolveOptions(work_limit=work, time_limit_s=150)) for work in (5, 5000))
    assert short.status is long.status is Status.INFEASIBLE
    assert short.counters.moves == long.counters.moves > 0


@pytest.mark.parametrize(("shares", "turns"), [([0, 0.5], 1), ([0.5, 0.5, 0, 0.5], 3)])
def test_a_bound_keeps_its_thread_while_it_gains(monkeypatch, shares, turns):
    """This one closes the gap at the next of these shares for each whole turn, and uses little of each."""
    taken = []

    def start(context, *_):
        def go_on(turn):
            incumbent = context.incumbent
            taken.append(shares[len(taken)])
            incumbent.raise_bound(incumbent.bound + taken[-1] * (incumbent.objective - incumbent.bound) / 100)
            turn.charge(turn.seconds / 100)

        return go_on

    monkeypatch.setattr(proofs, "bound_allocation", start)
    monkeypatch.setattr(proofs, "bound_interactions", lambda *_: None)
    solve(parse_problem(corridor_case("express-020")), SolveOptions(work_limit=1, time_limit_s=150))
    assert len(taken) == turns
