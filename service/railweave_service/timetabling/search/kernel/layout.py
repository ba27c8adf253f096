"""The arrays that the compiled search works on. Times are in steps and prices are per step.

A `first_x` and `end_x` pair is a half-open range of another array. Calls are numbered through all trains.
"""

from typing import Annotated, NamedTuple

from railweave_service.timetabling.jit.arrays import Integers, Reals, Records, record

NONE = -1
NEVER = 2**40
UNREACHABLE = 1e300
# A demand's `side`, where it is no stage.
WHOLE = -1
NOTES_PER_LEG = 8
# What a call uses a lane for. The last two are its junction's, in the order of its `movements`.
STAYING, RUNNING, ARRIVING, DEPARTING = range(4)

TRAIN = record(
    # What it is. Its orders are two ranges of `numbers`. It is open if this thread may move it.
    "first_call end_call first_formation end_formation must_run is_open first_lead first_follow end_follow "
    # The routes of one train form a ring. The `current` one stands for the train, and only it can be open.
    "next_route current can_run is_alternative has_wish chooses_lines days "
    # Whether a track may be too short for a train of its set. `longest` is its length with any formation.
    # The stops that it needs allow `stop_limit`, and its path `path_limit`. It is routed as `routed_length`.
    "has_lengths length longest stop_limit path_limit routed_length "
    # Its links: ranges of `ties`, and in `numbers` of the trains of its set, of those that it needs, and of
    # those that need it. Its set comes from the train `before`, and goes on as the one `after`.
    "is_linked is_in_series first_tie end_tie first_member end_member set_size "
    "first_need first_dependant end_dependant "
    "before before_shift before_wait after after_shift after_wait "
    # With an open turnaround, the shift follows from the times. Open ties take the repetitions that are
    # nearest for a start at `aim`.
    "before_is_open after_is_open has_open_ties aim "
    # What it does. A pending train is out of the timetable and waits to be inserted in this move.
    "placed pending first_load wished_start "
    # What its loads need. With no waiting, all its windows hold if it starts from start_low to start_high.
    "formation start_low start_high "
    # When a plan is adopted, it comes after the trains with a lower number here, from 0 to 2.
    "gives_way "
    # For undoing a move, and whether the move has decided on its route.
    "touched was_placed old_current old_path_limit keeps_route",
    # `floor` is the least that a path can cost with these loads; it and `path_cost` leave out the formation.
    "travel_price deviation_price least_deviation absence_price pressure floor path_cost "
    "old_floor old_path_cost old_cost",
    # The most that is aboard, by kind: of this train, and of any train of its set.
    own_peak=2,
    peak=2,
)

CALL = record(
    "may_stop may_pass dwell_low dwell_high arrival_low arrival_high departure_low departure_high "
    # The run to the next call takes one `line` of a range; a last call has NONE. No run takes longer than
    # `run_high`. `kind` is that of the use of its track, and no train over `stop_limit` can stop here.
    "first_line end_line line old_line run_high junction kind stop_limit "
    "sequential_handling preferred_track train "
    # `mate` is the call that it is coupled to. Pinned freight's deadlines include a range of `dues`.
    "mate runs_coupled has_left ready due first_due end_due "
    "arrival departure stops track old_arrival old_departure old_stops old_track "
    # `users` counts the loads that board or alight. The offsets are least times from the first departure.
    "users loaded unloaded needs_stop needed_dwell arrival_offset departure_offset loading unloading "
    # In the path search: the choice of stopping that its needs and its mate leave.
    "least_stops most_stops",
    # A preferred time is negative where there is none. `track_price` is 0 with no preferred track.
    "preferred_arrival preferred_departure load_s unload_s track_price",
    # The least over its lines, by 2 x (stops here) + (stops at the next call).
    run_low=4,
    # The kinds of use that its arrival and its departure make of the lane `junction`.
    movements=2,
    # By `stops`: the suitable tracks' lanes, in `numbers`. Empty where the station lists none.
    first_track=2,
    end_track=2,
    # By kind, on the run to the next call.
    aboard=2,
)

# Trains share their lines. A line has a range of `uses`, and a run on it overlaps one of a range of `spans`:
# span 0, which is all time, unless the line is open only at times.
# Lines with one `rails` are the same to coupled trains. Those with one `place` continue each other.
# The vectors are indexed like `run_low`. Choices of stops with the same `listing` have the same obstacles.
LINE = record("first_use end_use first_span end_span rails place", "toll", run_low=4, run_high=4, listing=4)
USE = record("lane", kinds=4)
SPAN = record("low high")

# A lane lists the uses of one resource, or one set of its closures, in the order of their ends. Its
# separations are a table of `kinds` by `kinds`, and its closures a range of the lanes.
# Trains of different days can overtake each other, so their uses are out of order by their starts. No entry
# has then lasted longer than `longest`, which is 0 without days.
LANE = record(
    "first_entry size reach period first_separation kinds first_closures end_closures length longest"
)
ENTRY = record("start end train call kind")
SEPARATION = record("starts ends clearing is_ranked")

# Sorted by cost within a train. The cost includes that of the train's route.
FORMATION = record("index length", "cost", room=2)
DEMAND = record(
    "kind amount required departure_low departure_high arrival_low arrival_high first_leg end_leg "
    "earliest_leg unserved first_load queued is_indivisible ready due period days "
    # A stage's loads serve its `whole`. A whole has a range of stages, in pairs.
    "whole side transfer first_stage end_stage",
    # Each step after `late_from` costs `late_price` a unit.
    "price late_from late_price",
)
DUE = record("", "late_from late_price")
# So many `events` of a train each lie from `low` to `high` after as many of the `other` train's.
TIE = record("event other other_event events low high is_series is_open turn")
LEG = record("train board alight")
# The load of a stage names the calls of its journey's other load. A direct one has NONE there.
# `shift` is added to the train's times, for the repetition that the load rides.
_RIDE = "demand train board alight shift amount other_board other_alight other_shift"
LOAD = record(f"{_RIDE} next_on_train next_of_demand")
LOAD_CHANGE = record(_RIDE)

# An arrival or a departure of the train that is being routed, with its first label for passing and stopping.
# No label at time t is of use that costs more than `ceiling - time_price * t`.
EVENT = record("low high rest", "preferred ceiling time_price", labels=2)
# Like a `labels.Piece`, in a list.
LABEL = record("low high anchor next previous origin follows choice", "cost slope")
# Something that a run or a stop from x to y must lie wholly after or wholly before.
OBSTACLE = record("train start end x_after y_after x_before y_before x_low y_low x_high y_high", "price")

STATE = record(
    # A move draws up to `focus` more trains, to start from one that costs more than it must.
    "step_s minute random work moves free_load presses absent_trains short_demands focus "
    # While it `recovers`, trains have published paths, and are far dearer to move than in a new timetable.
    # With a `nudge`, a path pushes a train out only where it would be clear of it so many steps earlier.
    "recovers nudge "
    "period has_days has_timed_freight has_lateness has_changes "
    # Whether the path search leaves room for linked trains that are not placed, and for a whole series.
    # The obstacles of one use fit in `listing_size`.
    "has_foresight leads_series listing_size "
    # The move under way.
    "touched_count change_count pending_count queued_count banned_call capped_train unplaced_change "
    # While it straightens, a train that must wait does so at its stops rather than run slowly.
    # While `trains_first`, no move sets out to serve a demand.
    "repaired_demand straightens trains_first "
    # The path search's labels. If it lacks some, it finds nothing.
    "label_count lacks_labels",
    # `unit` is what one typical headway of delay costs: the scale of temperatures and noise.
    "repair_share makespan_price unit unplaced_price unserved_change old_makespan "
    # Of the path that was last found, with the prices of the trains in its way.
    "found_cost",
)


class World(NamedTuple):
    state: Annotated[Records, STATE]
    trains: Annotated[Records, TRAIN]
    calls: Annotated[Records, CALL]
    lines: Annotated[Records, LINE]
    uses: Annotated[Records, USE]
    spans: Annotated[Records, SPAN]
    lanes: Annotated[Records, LANE]
    entries: Annotated[Records, ENTRY]
    separations: Annotated[Records, SEPARATION]
    formations: Annotated[Records, FORMATION]
    demands: Annotated[Records, DEMAND]
    legs: Annotated[Records, LEG]
    loads: Annotated[Records, LOAD]
    ties: Annotated[Records, TIE]
    dues: Annotated[Records, DUE]
    numbers: Integers
    # The move under way.
    touched: Integers
    pending: Integers
    queued: Integers
    changes: Annotated[Records, LOAD_CHANGE]
    # The path search, and the search for journeys.
    events: Annotated[Records, EVENT]
    obstacles: Annotated[Records, OBSTACLE]
    labels: Annotated[Records, LABEL]
    notes: Reals
