"""The data of a random problem whose links and loads must find a repetition that suits."""

from tests.timetabling.linked_drafts import LinkedDraft


class RepeatingDraft(LinkedDraft):
    def __init__(self, rng, is_tiny):
        super().__init__(rng, is_tiny)
        self.period = rng.randint(3, self.ticks + 1) if is_tiny else rng.randint(10, max(10, self.ticks))
        self.pace = 0
        kinds = [self.connecting, self.formed, self.relieving]
        self.kinds = [rng.choice(kinds)] if is_tiny or self.chance(0.5) else kinds
        if self.relieving in self.kinds and len(self.stations) == 2:
            self.stations, self.links = list("ABC"), [("A", "B"), ("B", "C")]

    def waits(self):
        least = self.duration(2)
        return {"min_wait_s": least, "max_wait_s": self.maybe(0.8, least + self.duration(1))}

    def express_times(self):
        """Often outside the horizon, where only a repetition runs."""
        ready = self.rng.randint(0, self.start + 2 * self.ticks)
        due_s = self.maybe(0.85, self.seconds(ready + self.rng.randint(2, 2 * self.period)))
        late_penalty = None if due_s is None else self.maybe(0.5, self.price() * self.rng.choice((1, 60)))
        return {"ready_s": self.maybe(0.8, self.seconds(ready)), "due_s": due_s, "late_penalty": late_penalty}

    def changing_demand(self, *way):
        return super().changing_demand(*way) | self.express_times()
