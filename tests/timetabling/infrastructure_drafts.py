"""The data of a random problem with parallel sections, wrong lines, junctions, lengths and alternatives."""

import copy
from itertools import pairwise

from tests.timetabling.linked_drafts import LinkedDraft


class InfrastructureDraft(LinkedDraft):
    """A problem with links, which `build` then adds to. Its trains meet often, so that the rules bind."""

    def __init__(self, rng, is_tiny):
        super().__init__(rng, is_tiny)
        parts = ["alternatives", "parallel", "wrong_line", "junctions", "lengths"]
        self.parts = rng.sample(parts, rng.choice((1, 1, 2, 3) if is_tiny else (1, 2, 3, 5, 5)))
        meeting = [self.free, self.opposing]
        self.kinds = rng.choice(
            (meeting, self.kinds, self.kinds + meeting, [self.coupled, self.formed, *meeting])
        )
        if "alternatives" in self.parts and len(self.stations) > 2 and self.chance(0.6):
            self.links += [pair for pair in (("A", "C"), ("B", "C")) if pair not in self.links]
        # By its stations and its departure: the section and the side of a run that has begun.
        self.begun = {}

    def trains(self, count):
        return super().trains(2 if self.is_tiny and self.chance(0.7) else max(2, count))

    def train_on(self, route, after=0):
        train = super().train_on(route, after)
        for call in (train["calls"][0], train["calls"][-1]):
            # Routes and sections multiply the timetables that brute force must try.
            if self.is_tiny and self.chance(0.8):
                call |= {"min_dwell_s": 0, "max_dwell_s": 0, "stop": None}
        return train

    def opposing(self, other, _name):
        return self.train_on(_stations(other["calls"])[::-1])

    def station(self, name):
        station = super().station(name)
        if "lengths" in self.parts and len(station["tracks"]) < 2 and self.chance(0.6):
            station["tracks"].append({"id": "long"})
            station["track_headway_s"] = self.duration()
        return station

    def build(self, data):
        """Comes after the past, which it must fit."""
        data["trains"] = [copy.deepcopy(train) for train in data["trains"]]
        data["weights"].setdefault("track_change", self.price() * self.tick)
        if self.chance(0.8):
            self.press(data)
        if "alternatives" in self.parts:
            self.add_alternatives(data)
        if "parallel" in self.parts:
            self.add_parallel_sections(data)
        if "wrong_line" in self.parts:
            self.add_wrong_lines(data)
        if "junctions" in self.parts:
            self.add_junctions(data)
        if "lengths" in self.parts:
            self.add_lengths(data)
        for train, calls in _routes(data):
            for start, end in pairwise(calls):
                self.choose_lines(data, train, start, end)

    def press(self, data):
        """Every train is worth running, and all want to leave at once."""
        weights, soon = data["weights"], self.start + self.rng.randint(0, self.ticks // 3)
        weights |= {name: weights[name] or 1 for name in ("travel_time", "deviation", "track_change")}
        if self.is_tiny and self.chance(0.6):
            data["demands"] = []
        for train in data["trains"]:
            train["importance"] = train["importance"] or None
            if train["cancel_penalty"] is not None:
                train["cancel_penalty"] = max(train["cancel_penalty"], 60 * self.tick)
            train["calls"][0]["departure"] = {"preferred_s": self.seconds(soon + self.rng.randint(0, 1))}

    def add_alternatives(self, data):
        coupled = {each[role] for each in data["couplings"] for role in ("host", "unit")}
        for train in data["trains"]:
            is_open = train["id"] not in coupled and "actual_arrival_s" not in train["calls"][-1]
            if is_open and self.chance(0.65):
                count = 1 + self.chance(0.1 if self.is_tiny else 0.35)
                train["alternatives"] = [self.alternative(data, train, f"a{index}") for index in range(count)]
                if self.chance(0.5):
                    # It would rather be there before it can be.
                    train["calls"][-1]["arrival"] = {"preferred_s": self.seconds(self.start)}

    def alternative(self, data, train, name):
        own, way = train["calls"], _stations(train["calls"])
        # The calls that it has reached, and the one that it is on its way to.
        settled = ("actual_arrival_s" in own[0]) + sum("actual_departure_s" in call for call in own)
        linked = _linked_stations(data, train)
        routes = (self.other_route(way, settled) for _ in range(6))
        route = next((each for each in routes if _suits_links(train, each, linked)), way)
        calls = self.of_type(train["type"], self.train_on(route))["calls"]
        for index, call in enumerate(calls):
            is_same = route[: index + 1] == way[: index + 1]
            if index < settled or (is_same and self.chance(0.4 if index else 0.8)):
                calls[index] = call = copy.deepcopy(own[index])
            if call["station"] in linked and call["stop"] == "STOP_NEVER":
                call["stop"] = "STOP_OPTIONAL"
        return {"id": name, "calls": calls, "cost": self.rng.choice((0, 0, 1, 3)) * self.price() * self.tick}

    def other_route(self, way, settled):
        """It parts from the train's own somewhere, and mostly ends where that does."""
        rng = self.rng
        kept = rng.randint(max(settled, self.chance(0.85)), len(way))
        start = way[:kept] or [rng.choice(self.stations)]
        most = (3 if self.is_tiny else 5) - len(start)
        routes = [self.route(start, rng.randint(len(start) < 2, max(0, most))) for _ in range(4)]
        through = [route for route in routes if route[-1] == way[-1] and route != way]
        return rng.choice(through if through and self.chance(0.7) else routes)

    def add_parallel_sections(self, data):
        sections = data["sections"]
        for link in self.links:
            if self.chance(0.7):
                sections += [self.section(*link) for _ in range(1 + (not self.is_tiny and self.chance(0.25)))]
        self.rng.shuffle(sections)
        for index, section in enumerate(sections):
            section["id"] = f"s{index}"
        for kind in data["train_types"]:
            times = kind["running_times"]
            for section in sections:
                ends = self.rng.sample(_ends(section), 2)
                if self.chance(0.35):
                    times.append({"from_station": ends[0], "to_station": ends[1], "section": section["id"]})
                    times[-1] |= self.running()
                    if self.chance(0.25):
                        # The type then cannot use the others.
                        times[:] = [t for t in times if "section" in t or set(_ends(t)) != set(ends)]

    def add_wrong_lines(self, data):
        rng, entered = self.rng, [call["station"] for _, calls in _routes(data) for call in calls[1:]]
        for section in data["sections"]:
            if self.chance(0.8):
                section |= {"single_track": False, "one_train_at_a_time": False}
                section |= {"wrong_line_s": self.duration(1), "crossing_headway_s": self.duration(1)}
                for _ in range(rng.choice((1, 1, 1, 2))):
                    start = self.start + rng.randint(0, self.ticks // 3)
                    end = start + rng.randint(1, max(1, (self.period or self.ticks) * 2 // 3))
                    times = {"start_s": self.seconds(start), "end_s": self.seconds(end)}
                    toward = rng.choice([end for end in entered if end in _ends(section)] or _ends(section))
                    section["closures"].append(times | {"toward": toward})

    def add_junctions(self, data):
        for station in data["stations"]:
            ways = [
                way
                for _, calls in _routes(data)
                for names in [[None, *_stations(calls), None]]
                for way in zip(names, names[1:], names[2:], strict=False)
                if way[1] == station["id"]
            ]
            station["route_conflicts"] = [
                {"first": self.movement(ways), "second": self.movement(ways), "headway_s": self.duration(3)}
                for _ in range(self.rng.choice((0, 2, 3, 4)) if ways else 0)
            ]

    def movement(self, ways):
        """Mostly one that a train makes."""
        previous, station, onward = self.rng.choice(ways)
        events = ["EVENT_ARRIVAL"] * bool(previous) + ["EVENT_DEPARTURE"] * bool(onward)
        if self.chance(0.1):
            previous, onward = self.rng.choices(self.neighbours(station), k=2)
        ends = {"from_station": self.maybe(0.5, previous), "to_station": self.maybe(0.5, onward)}
        return {"event": self.rng.choice(events), **ends}

    def add_lengths(self, data):
        rng, short = self.rng, {}
        for station in data["stations"]:
            for index, track in enumerate(station["tracks"]):
                is_last = index == len(station["tracks"]) - 1
                track["length_m"] = rng.choice((0, 0, 300, 400, 600) if is_last else (100, 100, 200, 300))
                short.setdefault(station["id"], track["id"])
        for kind in data["train_types"]:
            for formation in kind["formations"]:
                formation["length_m"] = rng.choice((0, 100, 200, 300, 400))
        for train in data["trains"]:
            train["length_m"] = rng.choice((0, 100, 200, 200, 300))
        for _, calls in _routes(data):
            for call in calls:
                call.setdefault("preferred_track", self.maybe(0.7, short.get(call["station"])))

    def choose_lines(self, data, train, start, end):
        rng, ends = self.rng, {start["station"], end["station"]}
        between = [section for section in data["sections"] if set(_ends(section)) == ends]
        names = [section["id"] for section in between if "id" in section]
        if "actual_departure_s" in start:
            # Coupled trains, and all routes of one train, have set off on one line.
            run = start["station"], end["station"], start["actual_departure_s"]
            section, is_wrong = self.begun.setdefault(run, (rng.choice(between), self.chance(0.5)))
            end["sections"] = [section["id"]] if names else []
            end["actual_wrong_line"] = is_wrong and "wrong_line_s" in section
        elif names and self.chance(0.25):
            end["sections"] = rng.sample(names, rng.randint(1, len(names)))
        if names and self.chance(0.4):
            end["preferred_section"] = rng.choice(names)
        listed = (
            t for kind in data["train_types"] if kind["id"] == train["type"] for t in kind["running_times"]
        )
        timed = {time.get("section") for time in listed if set(_ends(time)) == ends}
        if timed.isdisjoint([None, *(end.get("sections") or names)]):
            end["running"] = end.get("running") or self.running()


def _routes(data):
    return [
        (train, each["calls"]) for train in data["trains"] for each in (train, *train.get("alternatives", ()))
    ]


def _stations(calls):
    return [call["station"] for call in calls]


def _ends(item):
    return item["from_station"], item["to_station"]


def _linked_stations(data, train):
    way, name = _stations(train["calls"]), train["id"]
    return {
        *(each["station"] for each in data["connections"] if name in (each["from_train"], each["to_train"])),
        *(way[-1] for each in data["turnarounds"] if each["from_train"] == name),
        *(way[0] for each in data["turnarounds"] if each["to_train"] == name),
    }


def _suits_links(train, route, linked):
    """It visits each of their stations as the train does: as often, and at the same ends."""

    def visits(way):
        return [(name, at == 0, at == len(way) - 1) for at, name in enumerate(way) if name in linked]

    return sorted(visits(route)) == sorted(visits(_stations(train["calls"])))
