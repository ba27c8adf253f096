"""The data of a random problem that mixes the rules R1 to R13 and their corners."""

from itertools import combinations, pairwise

_TAME_PRICES = (0, 1, 1, 1, 2, 5)
_WILD_PRICES = (0, 1, 1, 0.1, 1 / 3, 2.5, 3.141592653589793, 1e-7, 1e4)


class Draft:
    """Durations are drawn in ticks, of a time step or a few, and may be blurred to lie between steps."""

    def __init__(self, rng, is_tiny):
        self.rng = rng
        self.is_tiny = is_tiny
        self.step = rng.choice((1, 7, 30, 60))
        self.tick = self.step * (1 if is_tiny else rng.choice((1, 1, 2, 5)))
        self.blur = rng.choice((0, 0, 0.3))
        self.start = rng.choice((0, 0, 1, 3, 3000))
        self.ticks = rng.randint(4, 7) if is_tiny else rng.randint(20, 50)
        self.prices = rng.choice((_TAME_PRICES, _WILD_PRICES))
        # How often a limit is set, so that some problems are loose and others impossible.
        self.strictness = rng.choice((0.3, 0.6, 1))
        self.stations = list("ABCDE"[: rng.randint(2, 3 if is_tiny else 5)])
        self.links = [(rng.choice(self.stations[:i]), s) for i, s in enumerate(self.stations) if i]
        self.links += [
            pair for pair in combinations(self.stations, 2) if pair not in self.links and self.chance(0.15)
        ]
        self.types = ["fast", "slow"]

    def problem(self):
        rng = self.rng
        trains = self.trains(rng.choice((1, 2, 2, 2, 3)) if self.is_tiny else rng.randint(2, 6))
        demands = rng.choice((0, 1, 2) if self.is_tiny else (0, 2, 5))
        return {
            "time_step_s": self.step,
            "horizon": {"start_s": self.seconds(self.start), "end_s": self.seconds(self.start + self.ticks)},
            "stations": [self.station(station) for station in self.stations],
            "sections": [self.section(*link) for link in self.links],
            "train_types": [self.train_type(name) for name in self.types],
            "trains": trains,
            "demands": [self.demand(f"d{index}", rng.choice(trains)) for index in range(demands)],
            "orders": [self.order(trains) for _ in range(2) if len(trains) > 1 and self.chance(0.15)],
            "weights": {
                "makespan": self.price() if self.chance(0.4) else 0,
                **{name: self.price() for name in ("travel_time", "operating_cost", "deviation")},
            },
        }

    def chance(self, probability):
        return self.rng.random() < probability

    def maybe(self, probability, value):
        return value if self.chance(probability) else None

    def limit(self, probability, value):
        return self.maybe(probability * self.strictness, value)

    def seconds(self, ticks):
        return max(0, ticks * self.tick - (self.rng.randrange(self.tick) if self.chance(self.blur) else 0))

    def duration(self, most=2):
        return self.seconds(self.rng.randint(0, most if self.is_tiny else 2 * most))

    def price(self):
        return self.rng.choice(self.prices)

    def penalty(self):
        extremes = (1e-9, 1e12, 2.0**50) if self.prices is _WILD_PRICES else ()
        return self.rng.choice((0, 3 * self.tick, 20 * self.tick, 500 * self.tick, *extremes))

    def neighbours(self, station):
        return [b if a == station else a for a, b in self.links if station in (a, b)]

    def station(self, name):
        rng = self.rng
        rates = (0, 0, self.tick, self.tick / 2, self.tick / 3, 0.1, self.tick * 0.7071067811865476)
        tracks = [
            {
                "id": str(index),
                "use": self.limit(0.4, rng.choice(("TRACK_USE_STOP", "TRACK_USE_STOP", "TRACK_USE_PASS"))),
                "toward": self.limit(0.25, [rng.choice(self.neighbours(name))]),
            }
            for index in range(rng.choice((0, 0, 1, 1, 2) if self.is_tiny else (0, 1, 2, 2, 3)))
        ]
        return {
            "id": name,
            "min_dwell_s": self.duration(1),
            "tracks": tracks,
            "track_headway_s": self.duration() if tracks else None,
            "headway_rules": [self.headway_rule() for _ in range(rng.choice((0, 0, 1, 3)))],
            "load_s_per_unit": rng.choice(rates),
            "unload_s_per_unit": rng.choice(rates),
            "sequential_handling": self.chance(0.5),
        }

    def headway_rule(self):
        return {
            "event": self.rng.choice((None, "EVENT_DEPARTURE", "EVENT_ARRIVAL")),
            "leader_stops": self.rng.choice((None, True, False)),
            "follower_stops": self.rng.choice((None, True, False)),
            "leader_type": self.rng.choice((None, None, *self.types)),
            "follower_type": self.rng.choice((None, None, *self.types)),
            "headway_s": self.duration(3),
        }

    def section(self, start, end):
        is_single = self.chance(0.4)
        closures = [self.start + self.rng.randint(0, self.ticks) for _ in range(3) if self.limit(0.2, True)]
        return {
            **dict(zip(("from_station", "to_station"), self.rng.sample((start, end), 2), strict=True)),
            "single_track": is_single,
            "departure_headway_s": self.duration(),
            "arrival_headway_s": self.duration(),
            "crossing_headway_s": self.duration(1) if is_single else None,
            "closures": [
                {"start_s": self.seconds(tick), "end_s": self.seconds(tick + 1) + self.duration(1)}
                for tick in closures
            ],
        }

    def running(self):
        least = 0 if self.chance(0.1) else self.seconds(1) + self.duration(1)
        # A train that has begun may spend it.
        supplement = least // 2 if least % 3 == 0 else 0
        most = self.maybe(0.7, least + self.duration(1))
        return {"min_s": least - supplement, "max_s": most, "supplement_s": supplement}

    def train_type(self, name):
        rng = self.rng
        ways = [*self.links, *((b, a) for a, b in self.links if self.chance(0.3))]
        return {
            "id": name,
            "accelerate_s": self.maybe(0.3, self.duration(1)),
            "brake_s": self.maybe(0.3, self.duration(1)),
            "running_times": [{"from_station": a, "to_station": b, **self.running()} for a, b in ways],
            "formations": [
                {
                    "id": f"f{index}",
                    "seats": self.amount(),
                    "freight_units": self.amount(),
                    "cost": self.price() * self.tick,
                }
                for index in range(rng.choice((0, 1, 1, 2, 2) if self.is_tiny else (0, 1, 2, 2, 3)))
            ],
        }

    def amount(self):
        return self.rng.choice((0, 1, 1, 2, 2, 3) if self.is_tiny else (0, 1, 2, 3, 5, 8, 12))

    def window(self, near, may_prefer=True):
        """Around a tick of the horizon, and perhaps just outside it."""
        middle = self.start + near + self.rng.randint(-1, 1)
        earliest = self.seconds(middle - self.rng.randint(0, self.ticks // 4))
        latest = max(earliest, self.seconds(middle + self.rng.randint(0, self.ticks // 3)))
        return {
            "earliest_s": self.limit(0.7, earliest),
            "latest_s": self.limit(0.7, latest),
            "preferred_s": self.maybe(0.6 * may_prefer, self.seconds(middle)),
        }

    def trains(self, count):
        trains = []
        for index in range(count):
            is_twin = trains and self.chance(0.2)
            trains.append({**(self.rng.choice(trains) if is_twin else self.train()), "id": f"t{index}"})
        return trains

    def train(self):
        return self.train_on(self.route([self.rng.choice(self.stations)]))

    def route(self, start, runs=None):
        rng, route = self.rng, list(start)
        for _ in range(rng.choice((1, 1, 2) if self.is_tiny else (1, 2, 3, 4)) if runs is None else runs):
            options = self.neighbours(route[-1])
            onward = [station for station in options if station not in route]
            route.append(rng.choice(onward if onward and self.chance(0.8) else options))
        return route

    def train_on(self, route, after=0):
        rng = self.rng
        leaves, pace = after + rng.randint(0, self.ticks // 3), 2 if self.is_tiny else 5
        calls = [self.call(station, leaves + pace * index) for index, station in enumerate(route)]
        for call in (calls[0], calls[-1]):
            # Long stops at the ends multiply the timetables, and seldom matter.
            if self.is_tiny and self.chance(0.85):
                call["max_dwell_s"] = (call["min_dwell_s"] or 0) + self.duration(1)
        has_type = self.chance(0.9)
        for _, call in pairwise(calls):
            call["running"] = self.maybe(0.1 if has_type else 1, self.running())
        return {
            "type": rng.choice(self.types) if has_type else None,
            "importance": self.maybe(0.4, self.price()),
            "cancel_penalty": self.maybe(0.45, self.penalty()),
            "calls": calls,
        }

    def call(self, station, near):
        stop = self.rng.choice((None, None, "STOP_OPTIONAL", "STOP_OPTIONAL", self.limit(0.8, "STOP_NEVER")))
        least = self.duration(1)
        return {
            "station": station,
            "stop": stop,
            "min_dwell_s": self.maybe(0.3, least),
            "max_dwell_s": self.maybe(0.3, least + self.seconds(2) + self.duration(1)),
            "arrival": self.maybe(0.25, self.window(near)),
            "departure": self.maybe(0.4, self.window(near)),
        }

    def demand(self, name, train):
        rng, calls = self.rng, train["calls"]
        board, alight = (calls[index]["station"] for index in sorted(rng.sample(range(len(calls)), 2)))
        return {
            "id": name,
            "kind": rng.choice(("DEMAND_KIND_PASSENGER", "DEMAND_KIND_FREIGHT", "DEMAND_KIND_FREIGHT")),
            "origin": board,
            "destination": alight if alight != board else rng.choice(self.neighbours(board)),
            "amount": self.amount(),
            "departure": self.maybe(0.4, self.window(self.ticks // 4, may_prefer=False)),
            "arrival": self.maybe(0.4, self.window(self.ticks // 2, may_prefer=False)),
            "unserved_penalty": self.maybe(1 - 0.35 * self.strictness, self.penalty()),
        }

    def order(self, trains):
        ids = self.rng.sample([train["id"] for train in trains], self.rng.randint(2, len(trains)))
        cut = self.rng.randint(1, len(ids) - 1)
        return {"before": ids[:cut], "after": ids[cut:]}
