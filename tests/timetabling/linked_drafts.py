"""The data of a random problem that also has a period and links."""

import copy

from tests.timetabling.express_drafts import ExpressDraft


class LinkedDraft(ExpressDraft):
    """Each train after the first is made to fit a link with an earlier one, or else there would be few."""

    def __init__(self, rng, is_tiny):
        super().__init__(rng, is_tiny)
        self.pace = 2 if is_tiny else 5
        self.period = self.maybe(
            0.4, rng.randint(2, self.ticks + 2) if is_tiny else rng.randint(8, self.ticks)
        )
        self.between = {"connections": [], "turnarounds": [], "series": [], "couplings": []}
        self.kinds = [self.free, self.connecting, self.formed, self.repeated, self.coupled, self.coupled]
        self.kinds += [self.relieving] * 2 * (len(self.stations) > 2)
        if self.chance(0.4):
            self.kinds = [rng.choice(self.kinds)]
        elif self.chance(0.3):
            self.kinds = [self.relieving]
            if len(self.stations) == 2:
                self.stations, self.links = list("ABC"), [("A", "B"), ("B", "C")]

    def problem(self):
        data = super().problem()
        if self.period:
            data["period_s"] = self.period * self.tick
            self.close_circles(data["trains"])
        return data | self.between

    def trains(self, count):
        first = self.train_on(self.short_route([self.rng.choice(self.stations)]))
        trains = [first | {"id": "t0"}]
        if self.kinds == [self.relieving]:
            count = max(count, 2)
        for index in range(1, count + (count == 1 and self.chance(0.7))):
            name = f"t{index}"
            trains.append(self.rng.choice(self.kinds)(self.rng.choice(trains), name) | {"id": name})
        for train in trains:
            if train["cancel_penalty"] is not None and self.chance(0.6):
                train["cancel_penalty"] = self.rng.choice((20, 60, 500)) * self.tick
        # The solver must not rely on a link's trains being listed in its order.
        self.rng.shuffle(trains)
        return trains

    def free(self, other, _name):
        return self.train_on(_stations(other)) if self.chance(0.6) else self.train()

    def short_route(self, start):
        return self.route(start, self.rng.choice((1, 1, 1, 1, 2) if self.is_tiny else (1, 2, 3)))

    def connecting(self, other, name):
        index = self.rng.randrange(1, len(other["calls"]))
        station = other["calls"][index]["station"]
        before = (
            [self.rng.choice(self.neighbours(station))] if self.chance(0.1 if self.is_tiny else 0.4) else []
        )
        train = self.train_on(self.short_route([*before, station]), self.pace * (index - len(before)))
        self.between["connections"].append(
            {
                "from_train": other["id"],
                "to_train": name,
                "station": station,
                "from_call": self.named(other, index),
                "to_call": self.named(train, len(before)),
                **self.waits(),
            }
        )
        return train

    def formed(self, other, name):
        if any(each["from_train"] == other["id"] for each in self.between["turnarounds"]):
            return self.train()
        way = _stations(other)
        route = way[::-1] if self.chance(0.6) else self.short_route(way[-1:])
        train = self.of_type(other["type"], self.train_on(route, self.pace * (len(way) - 1)))
        self.turn(other, train | {"id": name}, self.waits())
        return train

    def turn(self, first, second, waits):
        self.named(first, -1)
        self.named(second, 0)
        self.between["turnarounds"].append({"from_train": first["id"], "to_train": second["id"], **waits})

    def close_circles(self, trains):
        by_id = {train["id"]: train for train in trains}
        onward = {each["from_train"]: each["to_train"] for each in self.between["turnarounds"]}
        for first in sorted(onward.keys() - onward.values()):
            last = first
            while last in onward:
                last = onward[last]
            if _stations(by_id[last])[-1] == _stations(by_id[first])[0] and self.chance(0.7):
                periods = self.maybe(0.5, self.rng.randint(1, 1 + self.ticks // self.period))
                self.turn(by_id[last], by_id[first], self.waits() | {"periods_later": periods})

    def repeated(self, other, name):
        series = next((each for each in self.between["series"] if other["id"] in each["trains"]), None)
        if series is None:
            interval_s = self.seconds(self.rng.randint(1, 3 if self.is_tiny else 8))
            tolerance_s = self.maybe(0.6, self.duration(1))
            if self.chance(0.8) and interval_s % self.step and not tolerance_s:
                tolerance_s = self.step
            series = {"trains": [other["id"]], "interval_s": interval_s, "tolerance_s": tolerance_s}
            self.between["series"].append(series)
        series["trains"] += [""] * self.chance(0.15) + [name]
        if self.chance(0.3):
            return copy.deepcopy(other)
        return self.of_type(other["type"], self.train_on(_stations(other), self.pace), 0.8)

    def coupled(self, host, name):
        rng, way = self.rng, _stations(host)
        first = rng.randrange(len(way) - 1)
        last = rng.randrange(first + 1, len(way))
        # It parts at its next call there, and may not come back to where it was coupled.
        if len(set(way[first : last + 1])) <= last - first:
            last = first + 1
        longer = 0.15 if self.is_tiny else 0.5
        before = [rng.choice(self.neighbours(way[first]))] if self.chance(longer) else []
        route = self.route([*before, *way[first : last + 1]], int(self.chance(longer)))
        unit = self.of_type(host["type"], self.train_on(route, self.pace * (first - len(before))), 0.7)
        for offset in range(1, last - first + 1):
            if self.chance(0.7):
                shared = copy.deepcopy(host["calls"][first + offset])
                running = shared["running"] or unit["calls"][len(before) + offset]["running"]
                unit["calls"][len(before) + offset] |= {"stop": shared["stop"], "running": running}
        self.named(host, last)
        self.named(unit, len(before) + last - first)
        self.between["couplings"].append(
            {
                "host": host["id"],
                "unit": name,
                "from_station": way[first],
                "to_station": way[last],
                "host_call": self.named(host, first),
                "unit_call": self.named(unit, len(before)),
            }
        )
        return unit

    def relieving(self, other, name):
        """A train that takes the other's freight on to a station that the other does not reach."""
        way = _stations(other)
        options = [
            (index, onward)
            for index, station in enumerate(way)
            for onward in self.neighbours(station)
            if station != way[0] and onward not in way
        ]
        if not options:
            return self.feeding(other, name)
        index, onward = self.rng.choice(options)
        self.changes.append((way[0], way[index], onward))
        train = self.train_on(self.route([way[index], onward], int(self.chance(0.2))), self.pace * index)
        return self.of_type(other["type"], train)

    def feeding(self, other, _name):
        """A train that brings the other freight from a station that the other does not reach."""
        way = _stations(other)
        origins = [station for station in self.neighbours(way[0]) if station not in way]
        if not origins or way[-1] == way[0]:
            return self.train()
        self.changes.append((origin := self.rng.choice(origins), way[0], way[-1]))
        return self.of_type(other["type"], self.train_on([origin, way[0]]))

    def of_type(self, name, train, probability=1):
        if self.chance(probability):
            train["type"] = name
            for call in train["calls"][1:] if name is None else ():
                call["running"] = call["running"] or self.running()
        return train

    def named(self, train, index):
        """Lets the call stop. Gives its index where a link needs that, and sometimes where not."""
        call = train["calls"][index]
        if call["stop"] == "STOP_NEVER":
            call["stop"] = "STOP_OPTIONAL"
        return index if _stations(train).count(call["station"]) > 1 or self.chance(0.2) else None

    def waits(self):
        least = self.duration(1 if self.is_tiny else 2)
        return {
            "min_wait_s": least,
            "max_wait_s": self.maybe(0.5, least + self.duration(2)),
            "periods_later": self.rng.choice((None, None, None, 0, 1, 2) if self.period else (None, 0)),
        }


def _stations(train):
    return [call["station"] for call in train["calls"]]
