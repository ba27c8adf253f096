"""Small networks, whose stations are named by single letters."""

from railweave.train_formation import Network
from tests.cli.commands import ROOT

EXAMPLES = ROOT / "examples/train-formation"
EXAMPLE = EXAMPLES / "network.yaml"


def line(ends, km, capacity=None, **fields):
    return {
        "from_station": ends[0],
        "to_station": ends[1],
        "length_km": km,
        "capacity_wagons": capacity,
        **fields,
    }


def flow(ends, wagons, **fields):
    return {"origin": ends[0], "destination": ends[1], "wagons": wagons, **fields}


def network(lines, flows=(), **fields):
    names = {each[key] for each in lines for key in ("from_station", "to_station")}
    names |= {each[key] for each in flows for key in ("origin", "destination")}
    return Network(stations=[{"id": name} for name in sorted(names)], lines=lines, flows=flows, **fields)


def faults(refusal):
    return [(finding.code, finding.field) for finding in refusal.value.findings]
