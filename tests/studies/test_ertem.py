from itertools import combinations_with_replacement

import pytest

from benchmarks.studies.search import best_plan, last_arrival_bound, last_arrivals
from benchmarks.studies.tables import FOLDER
from benchmarks.studies.tours import Fleet, count_splits, route, tours
from railweave import Client, read_problem
from railweave.studies import read_study

NETWORK = read_problem(FOLDER / "network.yaml")


def all_splits(fleet):
    for split in combinations_with_replacement(tours("".join(fleet.service)), fleet.trains):
        if all(sum(stop in route(tour) for tour in split) >= n for stop, n in fleet.service.items()):
            yield split


def test_the_study_of_table_3_makes_the_papers_scenarios():
    variations = read_study(FOLDER / "table3.yaml").variations
    assert len(variations) == 21
    for number, variation in enumerate(variations, 1):
        ours, papers = variation.apply(NETWORK), read_problem(FOLDER / f"scenario-{number:02}.json")
        for train in ours.trains:
            train.id = train.id.split()[0]
        for ids in (ids for order in ours.orders for ids in (order.before, order.after)):
            ids[:] = [name.split()[0] for name in ids]
        used = [kind for kind in ours.train_types if kind.id in {train.type for train in ours.trains}]
        del ours.train_types[:]
        ours.train_types.extend(used)
        ours.name = papers.name
        assert ours == papers, number


def test_splits_are_counted_as_they_are_listed():
    assert (len(tours("EIKS")), route("IK")) == (26, "AEIEAKA")
    fleet = Fleet("passenger", 3, {"E": 2, "I": 1, "K": 2, "S": 1})
    assert count_splits(fleet) == len(list(all_splits(fleet)))


@pytest.mark.parametrize(
    "fleets",
    [
        [Fleet("mixed", 3, {"E": 2, "K": 2})],
        [Fleet("passenger", 2, {"E": 1, "K": 1}), Fleet("freight", 1, {"E": 1, "K": 1})],
    ],
    ids=["Case A", "Case C"],
)
def test_pruning_finds_what_solving_every_split_finds(server, fleets):
    plans = [()]
    for fleet in fleets:
        plans = [(*plan, split) for plan in plans for split in all_splits(fleet)]
    with Client(server.address) as client:
        arrivals = last_arrivals(client, NETWORK, fleets, plans)
        best = best_plan(client, NETWORK, fleets)
    assert (best.minutes_left, best.splits) == (1440 - min(arrivals) / 60, len(plans))
    assert best.solved < len(plans)
    for plan, arrival in zip(plans, arrivals, strict=True):
        assert last_arrival_bound(NETWORK, fleets, plan) <= arrival
