"""The warning about a demand that no train could carry knows express freight."""

import pytest

from railweave_service.domain.limits import Limits
from railweave_service.domain.validation import examine_problem
from tests.builders import at, formation, freight, line, train, train_type
from tests.domain.examining import ABSENT, assert_only, changed

RATES = {"load_s_per_unit": 60, "unload_s_per_unit": 60}
# One unit is loaded from 540, changes from 1200 to 1500, and is unloaded by 2160.
HUB = line(
    "ABC",
    train("first", "AB", departs=at(600), type="van"),
    train("second", "BC", departs=at(1500), type="van"),
    A=RATES,
    B=RATES | {"transfer_s": 180},
    C=RATES,
    train_types=[train_type("van", formation("van", 5, 5))],
    demands=[freight("parcels", "A", "C", 6)],
)
DIRECT = {"demands[0].destination": "B"}


def warnings(changes):
    _, errors, found = examine_problem(changed(changes, HUB), Limits())
    assert errors == ()
    return found


@pytest.mark.parametrize(
    "changes",
    [
        {"demands[0].ready_s": 540, "demands[0].due_s": 2160},
        {"demands[0].due_s": 0, "demands[0].late_penalty": 1},
        DIRECT | {"demands[0].amount": 5, "demands[0].indivisible": True, "demands[0].ready_s": 300},
        DIRECT | {"stations[0].no_freight": True, "demands[0].kind": "DEMAND_KIND_PASSENGER"},
    ],
)
def test_freight_that_can_just_be_carried_gets_no_warning(changes):
    assert warnings(changes) == ()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"stations[1].transfer_s": ABSENT}, "may stop at 'A' and then at 'C'"),
        ({"demands[0].kind": "DEMAND_KIND_PASSENGER"}, "none with seats"),
        ({"trains[1].calls[0].technical_stop": True}, "no change of trains joins them"),
        ({"stations[2].no_freight": True}, "'C' handles no freight"),
        ({"stations[1].transfer_s": 181}, "no two on its way can connect at a change"),
        (DIRECT | {"trains[0].calls[1].arrival": at(660)}, "keep the train's own windows"),
        (
            {"stations[0].no_freight": True, "stations[2].no_freight": True, "demands[0].ready_s": 541},
            "'A' handles no freight; and 'C' handles no freight; and none on its way can depart",
        ),
        (
            {"demands[0].indivisible": True, "demands[0].due_s": 60},
            "no formation has 6 freight_units; and none on its way can depart",
        ),
        ({"demands[0].ready_s": 541}, "ready and due times"),
        ({"demands[0].due_s": 2159}, "ready and due times"),
        ({"demands[0].indivisible": True}, "no formation has 6 freight_units"),
        ({"demands[0].amount": 2, "demands[0].indivisible": True}, "all of it at once"),
        (
            DIRECT | {"demands[0].amount": 5, "demands[0].indivisible": True, "demands[0].ready_s": 301},
            "ready",
        ),
    ],
)
def test_freight_that_no_train_could_carry(changes, reason):
    assert_only(warnings(changes), "NO_TRAIN_FOR_DEMAND", "demands[0]", "parcels", reason)
