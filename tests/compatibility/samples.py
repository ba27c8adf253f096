"""The calls that are recorded for a release: each call answered, and each service refusing."""

TIMETABLE = "railweave.v1.TimetableService."
CAPACITY = "railweave.capacity.v1.CapacityService."
DISPATCHING = "railweave.dispatching.v1.DispatchingService."
RUNNING_TIME = "railweave.running_time.v1.RunningTimeService."
TRAIN_FORMATION = "railweave.train_formation.v1.TrainFormationService."
# Every search here ends with a proof long before this, so a slow machine gives the same answer.
PATIENT = {"time_limit_s": 120}


def make_calls(call, typed):
    """`call(name, method, **request)` returns the answer, and `typed(file)` what a file holds."""
    _capacity(call, *_timetabling(call, typed))
    _junction(call, typed)
    _lines(call, typed)
    _dispatching(call, typed)
    _running_time(call, typed)
    _train_formation(call, typed("network/two-regions.yaml"))


def _timetabling(call, typed):
    solve, check = TIMETABLE + "Solve", TIMETABLE + "Check"
    problem, linked = typed("problem/branch.yaml"), typed("problem/linked.yaml")
    timetable = call("solve-branch", solve, problem=problem, options=PATIENT)["timetable"]
    found = call("solve-linked", solve, problem=linked, options=PATIENT)
    call("solve-under-way", solve, problem=typed("problem/under-way.json"), options=PATIENT)

    call("check-branch", check, problem=problem, timetable=timetable)
    call("check-linked", check, problem=linked, timetable=found["timetable"])
    shut = [each | {"closures": [{"start_s": 25_200, "end_s": 25_500}]} for each in problem["sections"]]
    call("check-broken", check, problem=problem | {"sections": shut}, timetable={"paths": timetable["paths"]})

    faulty = problem | {"sections": problem["sections"][:1], "time_step_s": 0}
    call("validate", TIMETABLE + "Validate", problem=faulty)
    call("solve-refused", solve, problem=faulty)

    for name in ("morning", "extra-path"):
        published = {"problem": problem, "timetable": timetable, "changes": typed(f"changes/{name}.yaml")}
        derived = call(f"derive-replan-{name}", TIMETABLE + "DeriveReplan", **published)
        start = {"problem": derived["problem"], "initial_timetable": derived["initial_timetable"]}
        call(f"solve-{name}", solve, **start, options=PATIENT)
    return problem, timetable


def _junction(call, typed):
    solve, problem = TIMETABLE + "Solve", typed("problem/junction.yaml")
    timetable = call("solve-junction", solve, problem=problem, options=PATIENT)["timetable"]
    published = {"problem": problem, "timetable": timetable}
    call("check-junction", TIMETABLE + "Check", **published)
    call("check-explained", TIMETABLE + "Check", **published, explain=True)
    call("find-routes", TIMETABLE + "FindRoutes", problem=problem, trains=["R2"], max_extra_s=1_800)
    call("fleet", TIMETABLE + "Fleet", **published, write_back=True)
    call("simulate", TIMETABLE + "Simulate", **published, delays=[{"train": "R1", "delay_s": 600}])
    call(
        "compress-junction",
        CAPACITY + "Compress",
        **published,
        periods=[{"start_s": 28_800, "end_s": 36_000}],
    )

    def derive(name):
        changes = typed(f"changes/junction-{name}.yaml")
        return call(f"derive-replan-{name}", TIMETABLE + "DeriveReplan", **published, changes=changes)

    derive("turning")
    derive("detour")
    derived = derive("blockage")
    start = {"problem": derived["problem"], "initial_timetable": derived["initial_timetable"]}
    call("solve-blockage", solve, **start, options=PATIENT)
    call("validate-wrong-line", TIMETABLE + "Validate", problem=typed("problem/wrong-line.yaml"))


def _lines(call, typed):
    call("solve-hourly", TIMETABLE + "Solve", problem=typed("problem/hourly.yaml"), options=PATIENT)
    week = typed("problem/week.yaml")
    timetable = call("solve-week", TIMETABLE + "Solve", problem=week, options=PATIENT)["timetable"]
    call("check-week", TIMETABLE + "Check", problem=week, timetable=timetable)


def _dispatching(call, typed):
    problem, schedule = typed("dispatch-problem/meeting.json"), typed("schedule/meeting-by-the-loop.json")
    call("dispatch", DISPATCHING + "Dispatch", problem=problem, options=PATIENT)
    call("dispatch-refused", DISPATCHING + "Dispatch", problem=problem | {"trains": problem["trains"][:1]})
    call("check-dispatch", DISPATCHING + "CheckDispatch", problem=problem, schedule=schedule)


def _capacity(call, problem, timetable):
    corridor = {"stations": ["AS", "BR", "CO"], "slow_type": "goods", "fast_type": "local"}
    numbers = {
        "headway_s": 360,
        "arrival_safety_s": 120,
        "departure_safety_s": 60,
        "differences_s": [180, 120],
    }
    call("estimate-capacity", CAPACITY + "EstimateCapacity", **numbers)
    call("estimate-capacity-of-problem", CAPACITY + "EstimateCapacity", problem=problem, **corridor)
    published = {"problem": problem, "timetable": timetable}
    call("compress", CAPACITY + "Compress", **published, periods=[{"start_s": 25_200, "end_s": 32_400}])
    search = {**published, "periods": [{"start_s": 39_600, "end_s": 40_800}], "options": PATIENT}
    call("saturate", CAPACITY + "Saturate", **search, kind={"like_train": "091"})
    call("saturate-refused", CAPACITY + "Saturate", **search, kind={"like_train": "none"})
    remedies = {"liners": ["091"], "remedies": ["REMEDY_LATER_START"]}
    call("compare-remedies", CAPACITY + "CompareRemedies", **search, **remedies)


def _running_time(call, typed):
    line = typed("line/moor.yaml")
    regional = {"rolling_stock": typed("rolling-stock/regional.yaml"), "line": line}
    freight = {"rolling_stock": typed("rolling-stock/freight.yaml"), "line": line}
    call("simulate-run", RUNNING_TIME + "SimulateRun", **regional, omit_profile=True)
    call("simulate-run-refused", RUNNING_TIME + "SimulateRun", line=line)
    cases = {"target_speeds_kmh": [100, 160], "utilisations": [0.5], "sets": [2]}
    call("study-efficiency", RUNNING_TIME + "StudyEfficiency", **regional, **cases)
    terms = {"id": "freight", "margin": 0.05, "max_margin": 0.3, "time_step_s": 30}
    call("derive-train-type", RUNNING_TIME + "DeriveTrainType", **freight, **terms)


def _train_formation(call, network):
    region = {"area_km2": 49_000, "wagons_per_day": 1_500, "wagons_per_train": 30, "speed_kmh": 50}
    call("estimate-main-yards", TRAIN_FORMATION + "EstimateMainYards", **region, yards=6)
    call("route-flows", TRAIN_FORMATION + "RouteFlows", network=network, return_empties=True)
    call("route-flows-refused", TRAIN_FORMATION + "RouteFlows", network=network | {"stations": []})
    search = {"network": network, "options": PATIENT}
    plan = call("plan-train-formation", TRAIN_FORMATION + "PlanTrainFormation", **search)["plan"]
    call("compare-technologies", TRAIN_FORMATION + "CompareTechnologies", **search)
    evaluate = TRAIN_FORMATION + "EvaluateTrainFormation"
    call("evaluate-hierarchy", evaluate, network=network | {"hierarchy": plan["hierarchy"]})
    call("evaluate-plan", evaluate, network=network, plan=plan)
    call("derive-problem", TRAIN_FORMATION + "DeriveProblem", network=network, plan=plan)
