"""Small networks, and every hierarchy of one."""

import random
from itertools import product

from railweave_service.domain.validation.collector import Collector
from railweave_service.train_formation.checking import PlanChecker
from railweave_service.train_formation.forming import form_plan
from railweave_service.train_formation.network import Network, Placement, Role
from railweave_service.train_formation.validation import check_for_planning
from railweave_service.train_formation.ways import YardWays


def line(start, end, km, **more):
    return {"from_station": start, "to_station": end, "length_km": km, **more}


def flow(origin, destination, wagons, **more):
    return {"origin": origin, "destination": destination, "wagons": wagons, **more}


def papers_frame(trunk_km=420, **changes):
    """Farm - Halt - West - East - Depot - Mill: 1.5 hours of pick-up, 1 of feeder and 7 of direct train."""
    names = ["Farm", "Halt", "West", "East", "Depot", "Mill"]
    parents = {"Farm": "Halt", "Halt": "West", "West": "", "East": "", "Depot": "East", "Mill": "Depot"}
    return {
        "stations": [{"id": name} for name in names],
        "yards": [{"station": name} for name in names[1:5]],
        "lines": [line(*names[at : at + 2], km) for at, km in enumerate([45, 60, trunk_km, 60, 45])],
        "flows": [flow("Farm", "Mill", 52)],
        "hierarchy": [{"station": name, "parent": parent} for name, parent in parents.items()],
        "technology": "TECHNOLOGY_NIGHT_JUMP",
    } | changes


def random_network(seed):
    """Three yards and two more stations, with limits that often bind and sometimes leave no plan."""
    draw = random.Random(seed)
    names = ["A", "B", "C", "p", "q"]
    ring, scale = draw.sample(names, 5), draw.choice([40, 90, 90, 900])
    lines = [
        line(a, b, draw.randint(5, scale), one_way=True) for a, b in zip(ring, ring[1:] + ring, strict=False)
    ]
    lines += [
        line(each["to_station"], each["from_station"], draw.randint(5, scale), one_way=True)
        for each in lines[:4]
    ]
    flows = [
        flow(
            *draw.sample(names, 2),
            draw.randint(1, 60),
            empty=draw.random() < 0.4,
            wagon_length_m=draw.choice([None, 26]),
        )
        for _ in range(draw.randint(2, 10))
    ]
    wagons = sum(each["wagons"] for each in flows)
    yards = [
        {
            "station": name,
            "sorting_tracks": draw.choice([None, None, 0, 1, 2]),
            "capacity_wagons": draw.choice([None, round(wagons * draw.uniform(0.4, 1))]),
            "main_cost": draw.randint(0, 500),
            "satellite_cost": draw.randint(0, 50),
            "wagon_cost": draw.uniform(0, 2),
            "main_sorting_s": draw.randint(3600, 14_400),
            "satellite_sorting_s": draw.randint(600, 5400),
            "accumulation_hours": draw.uniform(1, 12),
            "satellite_only": draw.random() < 0.3,
        }
        for name in names[:3]
    ]
    fixed = [
        {"station": name, "role": draw.choice([None, *Role]), "parent": draw.choice(["", *names[:3]])}
        for name in draw.sample(names, draw.choice([0, 0, 1, 2]))
    ]
    trains = {
        f"{kind}_trains": {
            "run_cost": draw.randint(0, 60),
            "km_cost": draw.uniform(0, 3),
            "max_wagons": draw.choice([None, 25]),
        }
        for kind in ("pickup", "feeder", "direct")
    }
    network = Network(
        stations=[{"id": name} for name in names],
        yards=yards,
        lines=lines,
        flows=flows,
        hierarchy=fixed,
        technology=draw.choice(["TECHNOLOGY_CONTINUOUS", "TECHNOLOGY_NIGHT_JUMP"]),
        wagon_hour_cost=draw.choice([0.3, 1, 7]),
        night_jump={"reach_s": draw.choice([10_800, 21_600, 80_000])},
        **trains,
    )
    check_for_planning(found := Collector(), network, whole=False)
    return random_network(draw.random()) if found.errors() else network


def every_hierarchy(network):
    yards = [yard.station for yard in network.yards]
    needy = {end for each in network.flows for end in (each.origin, each.destination)}
    needy |= {entry.station for entry in network.hierarchy if entry.parent}
    for roles in product(Role, repeat=len(yards)):
        role_of = dict.fromkeys(sorted(needy), Role.BASE_STATION)
        role_of |= {name: role for name, role in zip(yards, roles, strict=True) if role != Role.BASE_STATION}
        mains = [name for name, role in role_of.items() if role == Role.MAIN_YARD]
        sorting = [name for name, role in role_of.items() if role != Role.BASE_STATION]
        parents = {Role.MAIN_YARD: [""], Role.SATELLITE: mains, Role.BASE_STATION: sorting}
        for chosen in product(*(parents[role] for role in role_of.values())):
            yield [
                Placement(station=name, role=role, parent=parent)
                for (name, role), parent in zip(role_of.items(), chosen, strict=True)
            ]


def cheapest_by_brute_force(network):
    """None if the checker passes no plan."""
    ways, checker = YardWays(network), PlanChecker(network)
    plans = sorted(
        (form_plan(network, each, ways) for each in every_hierarchy(network)),
        key=lambda plan: plan.costs.total,
    )
    return next((plan.costs.total for plan in plans if not checker.check(plan)), None)
