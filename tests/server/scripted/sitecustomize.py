"""Puts a scripted search in the real one's place, in any process that has this folder on its path.

The real search cannot be made to overrun, run out of memory or break a rule. This one does what the words
of the problem's name say, and uses no CPU in between. Check follows the same words before it checks.
Everything else in the server is real.
"""

import ctypes
import importlib
import os
import sys
import threading
import time
import types

from railweave_service.domain.outcome import (
    Counters,
    Outcome,
    Phase,
    Progress,
    Solution,
    Status,
    StopReason,
    Unplaced,
)
from railweave_service.domain.timetable import ObjectiveParts, Path, Timetable


class InvalidTimetableError(Exception):
    pass


def solution(objective, padding=0):
    timetable = Timetable((Path(f"costs {objective:g}", formation="x" * padding),))
    return Solution(timetable, ObjectiveParts(travel_time=objective), bound=10)


def solve(problem, options, *, initial=None, listener, stop, spare_s=0.0):
    ends_at = time.monotonic() + options.time_limit_s
    best, unplaced, hoard = None, Unplaced(), []
    for step in problem.name.split():
        match step:
            case "find":
                listener(best := solution(best.objective - 1 if best else 100))
            case "find-unannounced":
                best = solution(50)
            case "tidy":
                best = Solution(Timetable((Path("tidied"),)), best.parts, best.bound)
            case "find-large":
                best = solution(100, padding=int(problem.description))
            case "flood":
                for objective in range(140, 100, -1):
                    listener(best := solution(objective, padding=2_000_000))
                    time.sleep(0.02)
            case "fail-to-place":
                unplaced = Unplaced(("T1",), (("coal", 3),))
                listener(Progress(Phase.CONSTRUCTING, None, 7, Counters(unplaced_trains=1), unplaced))
            case "search":
                # Like the solver, it only ever asks.
                while not stop.is_set() and time.monotonic() < ends_at:
                    time.sleep(0.005)
            case "begin":
                open(problem.description, "w").close()
            case "hold":
                wait_for_file(problem.description)
            case "hang":
                threading.Event().wait()
            case "hoard":
                hoard.append(b"x" * 260 * 2**20)
            case "gulp":
                hoard.append(b"x" * 1500 * 2**20)
            case "gulp-in-c++":
                ctypes.CDLL("libstdc++.so.6")["_Znwm"](ctypes.c_size_t(1500 * 2**20))
            case "creep":
                while True:
                    hoard.append(b"x" * 2**20)
            case "use-the-kernel":
                assert sys.modules["small_kernel"].double.signatures
            case "break-a-rule":
                raise InvalidTimetableError("R6: T1 follows T2 too closely")
            case "raise":
                raise ZeroDivisionError("a detail for the log alone")
    reason = StopReason.CANCELLED if stop.is_set() else StopReason.TIME_LIMIT
    return Outcome(Status.FEASIBLE if best else Status.UNKNOWN, reason, best, 10, Counters(), unplaced)


def wait_for_file(path):
    while not os.path.exists(path):
        time.sleep(0.02)


def script_the_checker():
    from railweave_service import checking

    def check(problem, *arguments, real=checking.check):
        options = types.SimpleNamespace(time_limit_s=0)
        solve(problem, options, listener=None, stop=threading.Event())
        return real(problem, *arguments)

    checking.check = check


def warm_up():
    script_the_checker()
    wait_for_file(os.environ.get("WARM_UP_GATE", "/"))
    if os.environ.get("WARM_UP_COMPILES"):
        importlib.import_module("small_kernel").double(1)
    if os.environ.get("WARM_UP_FAILS"):
        raise RuntimeError("the search does not compile")


solver = types.ModuleType("railweave_service.timetabling.solver")
vars(solver).update(solve=solve, InvalidTimetableError=InvalidTimetableError)
sys.modules[solver.__name__] = solver
kernels = types.ModuleType("railweave_service.kernels")
vars(kernels).update(warm_up=warm_up)
sys.modules[kernels.__name__] = kernels
