"""The data of a random problem with express freight, and the further rules for stations and single track."""

from tests.timetabling.drafts import Draft


class ExpressDraft(Draft):
    def __init__(self, rng, is_tiny):
        super().__init__(rng, is_tiny)
        # The further rules bring limits of their own.
        self.strictness = rng.choice((0.1, 0.25, 0.5))
        self.ticks = max(self.ticks, 5)
        # Origins, stations to change at and destinations, that two trains join.
        self.changes = []

    def problem(self):
        data = super().problem()
        demands = data["demands"]
        if not demands and self.chance(0.5):
            demands.append(self.demand("d0", self.rng.choice(data["trains"])))
        for index, way in enumerate(self.changes[: 1 if self.is_tiny else 3]):
            demands[index : index + 1] = [self.changing_demand(f"x{index}", *way)]
        if self.is_tiny and self.chance(0.6):
            del demands[1:]
        if self.is_tiny and sum(demand["amount"] for demand in demands) > 4:
            # Handling more could take longer than brute force looks beyond the horizon.
            for demand in demands:
                demand["amount"] = 2
        for way in (*self.changes, *((demand["origin"], demand["destination"]) for demand in demands)):
            if self.chance(0.75):
                self.clear_way(data, way)
        if self.chance(0.7):
            self.hurry(data)
        return data

    def hurry(self, data):
        """A rule that only delays a train binds only if that costs something."""
        data["weights"]["deviation"] = data["weights"]["deviation"] or 1
        for train in data["trains"]:
            call, soon_s = (
                train["calls"][0],
                self.seconds(self.start + self.rng.choice((0, 0, 1, self.ticks // 2))),
            )
            call["departure"] = (call["departure"] or {}) | {"preferred_s": soon_s}

    def clear_way(self, data, way):
        """Removes the many small obstacles, one of which would nearly always bar the freight's way."""
        rates = {s["id"]: max(s["load_s_per_unit"], s["unload_s_per_unit"]) for s in data["stations"]}
        for train in data["trains"]:
            for call in (call for call in train["calls"] if call["station"] in way):
                call.update(technical_stop=False, no_boarding=False, no_alighting=False)
                call["stop"] = call["stop"] and "STOP_OPTIONAL"
                if rates[call["station"]] and call["max_dwell_s"] is not None:
                    call["max_dwell_s"] = max(call["max_dwell_s"], self.tick) if self.is_tiny else None

    def station(self, name):
        station = super().station(name)
        for track in station["tracks"]:
            track["reachable_from"] = self.maybe(0.15, [self.rng.choice(self.neighbours(name))])
            track["closures"] = [self.closure() for _ in range(2) if self.chance(0.12)]
        is_change = any(name == way[1] for way in self.changes)
        station["transfer_s"] = self.maybe(0.95 if is_change else 0.3, self.duration(1))
        station["no_freight"] = station["transfer_s"] is None and self.chance(0.03 if self.changes else 0.1)
        for rate in ("load_s_per_unit", "unload_s_per_unit"):
            # A change of trains handles the freight four times, and a tiny horizon has little room for that.
            if self.is_tiny and self.chance(0.7 if self.changes else 0.3):
                station[rate] = 0
        return station

    def running(self):
        if self.is_tiny and self.chance(0.6):
            # Linked trains often run one after the other, so their runs must be short.
            return {"min_s": self.seconds(1), "max_s": self.rng.choice((1, 1, 2)) * self.tick}
        return super().running()

    def closure(self):
        tick = self.start + self.rng.randint(0, self.ticks)
        return {"start_s": self.seconds(tick), "end_s": self.seconds(tick + 1) + self.duration(1)}

    def section(self, start, end):
        section = super().section(start, end)
        section["one_train_at_a_time"] = section["single_track"] and self.chance(0.6)
        if self.chance(0.2):
            section["closures"].append(self.closure() | {"toward": self.rng.choice((start, end))})
        return section

    def train_type(self, name):
        kind = super().train_type(name)
        if self.chance(0.85):
            kind["formations"] = kind["formations"] or [{"id": "f0", "seats": 0}]
            kind["formations"][0]["freight_units"] = max(1, self.amount())
        return kind

    def call(self, station, near):
        call, draw = super().call(station, near), self.rng.random()
        return call | {
            "technical_stop": draw < 0.07,
            "no_boarding": 0.07 <= draw < 0.17,
            "no_alighting": 0.14 <= draw < 0.24,
        }

    def demand(self, name, train):
        demand = super().demand(name, train) | {"indivisible": self.chance(0.35)}
        if self.chance(0.7):
            penalty = self.maybe(0.9, self.rng.choice((20, 500, 50_000)) * self.tick)
            demand |= {
                "amount": 1 + min(self.amount(), 2 if self.is_tiny else 20),
                "unserved_penalty": penalty,
            }
            demand |= {"departure": None, "arrival": None}
        if demand["kind"] == "DEMAND_KIND_FREIGHT":
            demand |= self.express_times()
        return demand

    def express_times(self):
        ready = self.start + self.rng.randint(0, self.ticks // 2)
        due_s = self.maybe(0.6, self.seconds(ready + self.rng.randint(1, self.ticks * 2 // 3 + 1)))
        return {
            "ready_s": self.maybe(0.6, self.seconds(ready)),
            "due_s": due_s,
            "late_penalty": None
            if due_s is None
            else self.maybe(0.6, self.price() * self.rng.choice((1, 60))),
        }

    def changing_demand(self, name, origin, _, destination):
        return {
            "id": name,
            "kind": "DEMAND_KIND_FREIGHT",
            "origin": origin,
            "destination": destination,
            "amount": max(1, self.amount()),
            "departure": self.maybe(0.15, self.window(self.ticks // 4, may_prefer=False)),
            "arrival": self.maybe(0.15, self.window(self.ticks * 3 // 4, may_prefer=False)),
            "unserved_penalty": self.maybe(0.85, self.rng.choice((20, 500, 50_000)) * self.tick),
            "indivisible": self.chance(0.25),
            **(self.express_times() if self.chance(0.5) else {}),
        }
