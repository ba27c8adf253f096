from railweave_service.domain.options import SolveOptions
from railweave_service.domain.outcome import Status
from railweave_service.domain.validation import parse_problem
from railweave_service.timetabling.search import strategies
from railweave_service.timetabling.solver import solve
from tests.builders import formation, line, passengers, train, train_type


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
