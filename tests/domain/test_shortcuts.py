"""What spares validation and the checker a closer look must hide nothing from them."""

import random
from collections import Counter

from railweave_service.domain.detailed_calls import detailed_calls
from railweave_service.domain.midnight_falls import HOUR_S, horizon_start, runs_plainly_forward, train_falls
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Call, Horizon, Problem, Train


def test_call_that_gains_a_field_in_a_copy_is_detailed():
    plain = Call(station="A", min_dwell_s=60)
    pinned = plain.model_copy(update={"track": "1"})
    assert detailed_calls(Train(id="t", calls=(plain, pinned, plain))) == [(1, pinned)]


def test_train_that_runs_plainly_forward_has_no_fall():
    draw, network, seen = random.Random(0), Network(Problem()), Counter()

    def window():
        names = draw.sample(["earliest_s", "preferred_s", "latest_s"], draw.choice([0, 0, 1, 2]))
        return {name: draw.randrange(26) * HOUR_S for name in names} or None

    for _ in range(3000):
        calls = [
            Call(station=name, arrival=window(), departure=window(), running={"min_s": run_h * HOUR_S})
            for name, run_h in zip("AB", draw.choices([0, 1, 7, 13], k=2), strict=True)
        ]
        train = Train(id="t", calls=calls)
        horizon = Horizon(start_s=draw.choice([0, 0, 14]) * HOUR_S, end_s=draw.choice([30, 48]) * HOUR_S)
        start = horizon_start(horizon)
        is_plain = runs_plainly_forward(train, detailed_calls(train), network, start)
        seen[is_plain, bool(train_falls(train, network, horizon, start))] += 1

    assert seen[True, True] == 0
    assert min(seen[True, False], seen[False, True]) > 300
