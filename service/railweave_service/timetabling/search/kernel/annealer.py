"""One thread's copy of the timetable, and what the compiled search can do with it."""

from collections.abc import Sequence
from enum import Enum
from itertools import chain

import numpy as np

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.chance import first_state
from railweave_service.timetabling.jit.pointers import addresses
from railweave_service.timetabling.plan import FreightTimes, Plan, Ride, Score, TrainPath
from railweave_service.timetabling.search.kernel import commands, layout
from railweave_service.timetabling.search.kernel.layout import NONE, World

# The kernel counts its work in units of very roughly one label or load looked at.
WORK_PER_SECOND = 2.2e8
# How long the kernel runs before Python looks at the clock and the score again.
_SLICE_S, _SLICE_S_PER_CALL = 0.015, 3e-6
_CHANGING = ("state", "trains", "calls", "lanes", "entries", "demands")
_SCRATCH = ("touched", "pending", "queued", "events", "obstacles", "labels", "notes")
_PLACING_TEMPERATURE = 2.0
_NO_SUBJECTS = np.zeros(0, np.int64)


class Urge(Enum):
    """How hard to try for what is left out. The value is the share of moves for trains, and for demand."""

    # Something that must be in is not.
    REPAIR = 0.48
    # Even a train that may be cancelled grows dearer to leave out the longer it stays out.
    PRESS = 0.2
    SETTLE = 0.08


class Annealer:
    def __init__(self, instance: Instance, empty: World, seed: int, *, recovers: bool = False) -> None:
        """`empty` comes from `packing.pack` and may be shared: it is never written to.

        One that `recovers` makes the moves of a re-plan.
        """
        self._instance = instance
        self._empty = empty._replace(**{name: np.empty_like(getattr(empty, name)) for name in _SCRATCH})
        self._world = self._empty._replace(state=empty.state.copy())
        self._slice_work = int(WORK_PER_SECOND * max(_SLICE_S, _SLICE_S_PER_CALL * len(empty.calls)))
        self._world.state["recovers"] = recovers
        self._world.state["random"] = first_state(seed)

    @property
    def moves(self) -> int:
        return int(self._world.state["moves"][0])

    def adopt(self, plan: Plan, last: Sequence[int] = ()) -> None:
        """Starts from a plan. Trains that conflict with ones before them are left out, with their loads.

        Trains that have left come first, and those in `last` after all the others.
        """
        before = self._world.state
        # Room for the loads that a search makes; the journal holds any one move's changes to them.
        # A journey is two loads, at however many stations it could have changed.
        demands = len(self._instance.problem.demands) * (1 + self._instance.has_changes)
        room = 8 * demands + 16 * len(self._instance.trains) + 2 * len(plan.loads)
        self._world = world = self._empty._replace(
            **{name: getattr(self._empty, name).copy() for name in _CHANGING},
            loads=np.zeros(room + 1, layout.LOAD),
            changes=np.empty(6 * (room + 1), layout.LOAD_CHANGE),
        )
        self._addresses = addresses(world)
        for name in ("random", "moves", "recovers"):
            world.state[name] = before[name]
        world.loads["next_on_train"] = np.append(np.arange(1, room + 1), NONE)
        self._write_paths(plan)
        # Without the set that already stands there, a train's first call can seem too soon after the past.
        world.trains["gives_way"] = world.calls["has_left"][world.trains["first_call"]] == 0
        world.trains["gives_way"][list(last)] = 2
        changes = self._changes(plan)
        world.changes[: len(changes)], world.state["change_count"] = changes, len(changes)
        commands.run(self._addresses, commands.ADOPT, _NO_SUBJECTS, layout.NEVER, 0.0)

    def _changes(self, plan: Plan) -> list[tuple[int, ...]]:
        """The plan's loads as entries of the journal."""
        instance, first_call = self._instance, self._world.trains["first_call"].tolist()

        def calls(ride: Ride) -> tuple[int, int, int]:
            return first_call[ride.train] + ride.board, first_call[ride.train] + ride.alight, ride.shift

        loads = sorted(plan.loads.items(), key=lambda item: -item[0].train)[::-1]
        changes: list[tuple[int, ...]] = [
            (ride.demand, ride.train, *calls(ride), amount, NONE, NONE, 0)
            for ride, amount in loads
            if not instance.demands[ride.demand].stage
        ]
        for first, second, amount in FreightTimes(instance, plan).journeys() if instance.has_changes else ():
            # The kernel takes a journey off one train while it goes through the other's loads.
            if first.train != second.train:
                changes.append((first.demand, first.train, *calls(first), amount, *calls(second)))
        return changes

    def _write_paths(self, plan: Plan) -> None:
        trains, calls = self._world.trains, self._world.calls
        is_given = np.array([path is not None for path in plan.paths], bool)
        given = np.repeat(is_given, trains["end_call"] - trains["first_call"])
        paths = [path for path in plan.paths if path]
        calls["arrival"][given] = [time for path in paths for time in path.arrivals]
        calls["departure"][given] = [time for path in paths for time in path.departures]
        calls["stops"][given] = [stops for path in paths for stops in path.stops]
        calls["track"][given] = [track for path in paths for track in path.tracks]
        for train, (spec, path) in enumerate(zip(self._instance.trains, plan.paths, strict=True)):
            if path and path.lines:
                first = trains["first_call"][train]
                calls["line"][first : first + len(path.lines)] += path.lines
            if path and trains["has_lengths"][train]:
                trains["routed_length"][train] = spec.length_with(path.formation)
        trains["was_placed"] = is_given
        trains["wished_start"][is_given] = [path.departures[0] for path in paths]

    def wish(self, starts: dict[int, int]) -> None:
        """Says when trains that have no path should start, if they can."""
        for routes in (list(starts), self._current(list(starts))):
            self._world.trains["wished_start"][routes] = list(starts.values())

    def insert(self, trains: Sequence[int], budget: Budget) -> None:
        """Gives each of these trains that has no path its cheapest one, along any of its routes, in turn."""
        placed, routes = self._world.trains["placed"], dict.fromkeys(self._current(trains))
        self._run_each(commands.INSERT, [route for route in routes if not placed[route]], budget)

    def load(self, route: int, loads: Sequence[tuple[int, int]], budget: Budget) -> None:
        """Puts these amounts of demands on a route, as far as they are unserved and it then finds a path."""
        if wanted := [load for load in loads if self._world.demands["unserved"][load[0]]]:
            self._run_each(commands.INSERT_LOADED, [route, *chain.from_iterable(wanted)], budget)

    def _current(self, trains: Sequence[int]) -> list[int]:
        """The route that stands for each train, which any of its routes can name."""
        current: list[int] = self._world.trains["current"][list(trains)].tolist()
        return current

    def place_trains(self, budget: Budget) -> None:
        """Repairs until each train that must run has a path, and leaves unserved demand as it is."""
        self.press(Urge.REPAIR)
        self._world.state["trains_first"] = True
        while self.score().unplaced_trains and self._world.state["absent_trains"][0] and not budget.is_over:
            self._run(commands.ANNEAL, _NO_SUBJECTS, budget, _PLACING_TEMPERATURE)
        self._world.state["trains_first"] = False
        self._world.state["repair_share"] = self._world.state["presses"] = 0

    def serve(self, demands: Sequence[int], budget: Budget) -> None:
        unserved = self._world.demands["unserved"]
        self._run_each(commands.SERVE, [demand for demand in demands if unserved[demand]], budget)

    def tidy(self, budget: Budget) -> None:
        """Removes needless splits, stops and waits, at no cost."""
        loads = self._world.loads
        pieces = np.bincount(loads["demand"][loads["amount"] > 0])
        pieces = pieces[: len(self._instance.problem.demands)]
        self._run_each(commands.GATHER, np.flatnonzero(pieces > 1).tolist(), budget)
        placed, specs = self._world.trains["placed"], enumerate(self._instance.trains)
        # The trains of a series hold each other to their stops, unless all are taken out together.
        series = {
            t: [tie.other for tie in spec.ties if tie.is_series and placed[tie.other]] for t, spec in specs
        }
        leaders = [
            train for train, others in series.items() if placed[train] and others and train < min(others)
        ]
        self._run_each(commands.STRAIGHTEN_SERIES, leaders, budget)
        self._run_each(commands.STRAIGHTEN, np.flatnonzero(self._world.trains["placed"]).tolist(), budget)

    def confine(self, trains: Sequence[int]) -> None:
        """Leaves all other trains, and their loads, as they are, until the next plan is adopted."""
        records = self._world.trains
        records["is_open"][np.isin(np.arange(len(records)), self._current(trains), invert=True)] = False
        self._world.state["absent_trains"] = np.count_nonzero(records["is_open"] > records["placed"])

    def press(self, urge: Urge) -> None:
        trains, state = self._world.trains, self._world.state
        state["repair_share"], state["presses"] = urge.value, urge is not Urge.SETTLE
        if urge is Urge.SETTLE:
            trains["pressure"][trains["must_run"] == 0] = 0

    def anneal(self, temperature: float, budget: Budget) -> None:
        """Makes random moves for a moment. The temperature is in `cost_scale.unit_cost`s."""
        if self._world.trains["is_open"].any():
            self._run(commands.ANNEAL, _NO_SUBJECTS, budget, temperature)
        else:
            budget.stop()

    def _run_each(self, command: int, subjects: list[int], budget: Budget) -> None:
        left = np.array(subjects, np.int64)
        while len(left) and not budget.is_over:
            left = left[self._run(command, left, budget, 0.0) :]

    def _run(self, command: int, subjects: Integers, budget: Budget, temperature: float) -> int:
        work = self._world.state["work"]
        before = int(work[0])
        # A whole number would compile the kernel a second time.
        done = commands.run(self._addresses, command, subjects, self._slice_work, float(temperature))
        budget.charge((int(work[0]) - before) / WORK_PER_SECOND)
        if self._world.state["lacks_labels"][0]:
            self._add_labels()
        return done

    def _add_labels(self) -> None:
        """The move that lacked them has been undone."""
        labels = np.empty(4 * len(self._world.labels), layout.LABEL)
        self._empty, self._world = self._empty._replace(labels=labels), self._world._replace(labels=labels)
        self._world.state["lacks_labels"], self._addresses = False, addresses(self._world)

    def score(self) -> Score:
        world = self._world
        trains, demands = world.trains, world.demands
        placed, must_run, required = trains["placed"] > 0, trains["must_run"] > 0, demands["required"] > 0
        absent = ~placed & (trains["current"] == np.arange(len(trains)))
        last_arrival = world.calls["arrival"][trains["end_call"][placed] - 1].max(initial=0)
        objective = (
            (trains["path_cost"] + world.formations["cost"][trains["formation"]])[placed].sum()
            + trains["absence_price"][absent & ~must_run].sum()
            + (demands["unserved"] * demands["price"])[~required].sum()
            + last_arrival * world.state["makespan_price"][0]
        )
        return Score(
            int((must_run & absent).sum()), int(demands["unserved"][required].sum()), float(objective)
        )

    def snapshot(self) -> "Snapshot":
        return Snapshot(self._world)


class Snapshot:
    """A cheap copy of where an annealer stands. Most are outdone before anyone asks for their plan."""

    def __init__(self, world: World) -> None:
        trains, calls = world.trains, world.calls
        self._first_call, self._end_call = trains["first_call"].copy(), trains["end_call"].copy()
        self._placed = trains["placed"].copy()
        self._formations = world.formations["index"][trains["formation"]]
        self._columns = (
            calls["arrival"].copy(),
            calls["departure"].copy(),
            calls["stops"] > 0,
            calls["track"].copy(),
        )
        self._chooses_lines, self._lines = trains["chooses_lines"].copy(), calls["line"] - calls["first_line"]
        self._loads = world.loads[world.loads["amount"] > 0]

    def plan(self) -> Plan:
        columns = [column.tolist() for column in self._columns]
        first_call = self._first_call.tolist()
        lines, chooses = self._lines.tolist(), self._chooses_lines.tolist()
        rows = zip(
            self._placed.tolist(), self._formations.tolist(), first_call, self._end_call.tolist(), strict=True
        )
        paths = tuple(
            TrainPath(formation, *(tuple(column[first:end]) for column in columns))._replace(
                lines=tuple(lines[first : end - 1]) if chooses[train] else ()
            )
            if placed
            else None
            for train, (placed, formation, first, end) in enumerate(rows)
        )
        loads: dict[Ride, int] = {}
        for demand, train, board, alight, shift, amount, *_ in self._loads.tolist():
            ride = Ride(demand, train, board - first_call[train], alight - first_call[train], shift)
            loads[ride] = loads.get(ride, 0) + amount
        return Plan(paths, loads)
