"""A night's freight with a change of trains, whose names would be markup, formulas and numbers."""

from railweave import CheckResponse, Problem, Result

MARKUP = '<img src=x onerror="alert(1)"> $a$ \x1b[31m'


def call(station, arrival_s, departure_s):
    return {"station": station, "arrival_s": arrival_s, "departure_s": departure_s, "stops": True}


def train(name, *stations, **fields):
    return {"id": name, "calls": [{"station": station} for station in stations], **fields}


def freight(name, amount, **fields):
    ends = {"origin": "1", "destination": "3"}
    return {"id": name, "kind": "DEMAND_KIND_FREIGHT", "amount": amount, **ends, **fields}


PROBLEM = Problem(
    name=MARKUP,
    stations=[{"id": "1", "name": "Port", "km": 0}, {"id": "2", "name": MARKUP}, {"id": "3", "km": 40}],
    sections=[{"from_station": "1", "to_station": "2"}, {"from_station": "2", "to_station": "3"}],
    trains=[train("007", "1", "2"), train("NA", "2", "3"), train(MARKUP, "1", "2", cancel_penalty=0)],
    demands=[freight("mail", 10, due_s=93_600), freight(MARKUP, 5, arrival={"latest_s": 3600})],
)
RESULT = Result(
    status="SOLVE_STATUS_FEASIBLE",
    objective=200,
    bound=150,
    timetable={
        "paths": [
            {"train": "007", "calls": [call("1", 82_500, 82_800), call("2", 86_400, 86_700)]},
            {"train": "NA", "calls": [call("2", 87_000, 87_300), call("3", 90_600, 90_900)]},
            {"train": MARKUP, "cancelled": True},
        ],
        "loads": [
            {"demand": "mail", "train": name, "amount": 8, "alight_call": 1, "journey": "a"}
            for name in ("NA", "007")
        ],
    },
    omissions=[{"demand": MARKUP, "amount": 5, "message": f"No train is early enough for {MARKUP}."}],
    history=[{"elapsed_s": 0.1, "bound": 100}, {"elapsed_s": 0.3, "objective": 200, "bound": 150}],
)
VERDICT = CheckResponse(
    explained=True,
    valid=True,
    objective=200,
    load_times=[
        {"loading_start_s": 87_000, "unloading_end_s": 90_900},
        {"loading_start_s": 82_500, "unloading_end_s": 86_700},
    ],
    waits=[
        {
            "train": "NA",
            "start_s": 87_000,
            "end_s": 87_300,
            "cause": "WAIT_CAUSE_TRACK",
            "other_train": "007",
            "stations": ["1"],
        }
    ],
)
