"""How soon the report of a busy day opens in Chromium and how smoothly it pans, beside the last release's."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from itertools import cycle, islice, pairwise
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.flags import add_count
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import table
from benchmarks.release import LAST_RELEASE, commit_of, unpacked
from railweave import CheckResponse, Problem, Timetable
from railweave.report import write_report
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, DEMAND_KIND_PASSENGER

_STATIONS, _RUN_S, _DWELL_S, _HEADWAY_S, _APART_S = 20, 300, 60, 60, 75
# By type of train, the demand that it carries.
_KINDS = {"regional": DEMAND_KIND_PASSENGER, "goods": DEMAND_KIND_FREIGHT}
# Each train has a demand between each of these pairs of its calls.
_RIDES = (0, 12), (5, _STATIONS - 1)
_TARGET_S, _FRAMES = 2, 60
# How often the zoom key is pressed, and how many steps the view then goes to either side. The least zoom that
# can be panned has the most trains in view.
_ZOOMS = {"most of the day": (1, 2), "two hours": (5, 15)}

_WRITE_AS_RELEASED = """
import pathlib, sys
from railweave import CheckResponse, Problem, Timetable
from railweave.report import write_report
folder = pathlib.Path(sys.argv[1])
kinds = Problem, Timetable, CheckResponse
write_report(*(kind.FromString((folder / kind.__name__).read_bytes()) for kind in kinds), sys.argv[2])
"""
_OPENED = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.querySelector("#diagram .line")) await frame();
    await frame();
    await frame();
    return performance.now() / 1000;
}"""
# A key for each frame redraws as a drag does, without waiting for the driver.
_FRAME_TIMES = """async (keys) => {
    const diagram = document.getElementById("diagram");
    diagram.scrollIntoView();
    const times = [];
    for (const key of keys) {
        diagram.dispatchEvent(new KeyboardEvent("keydown", { key }));
        await new Promise(requestAnimationFrame);
        times.push(performance.now());
    }
    return times.slice(1).map((time, index) => time - times[index]);
}"""


def busy_day(trains: int) -> tuple[Problem, Timetable]:
    """All the trains run the whole of one line, so that they are all in one diagram."""
    problem, timetable = Problem(name="A busy day", time_step_s=15), Timetable()
    stations = [f"Station {number}" for number in range(_STATIONS)]
    for station in stations:
        problem.stations.add(id=station, min_dwell_s=_DWELL_S)
    types = [problem.train_types.add(id=name) for name in _KINDS]
    for kind in types:
        kind.formations.add(
            id="usual", seats=300 * (kind is types[0]), freight_units=300 * (kind is types[1])
        )
    for start, end in pairwise(stations):
        problem.sections.add(
            from_station=start, to_station=end, departure_headway_s=_HEADWAY_S, arrival_headway_s=_HEADWAY_S
        )
        for kind in types:
            kind.running_times.add(from_station=start, to_station=end, min_s=_RUN_S)
    for number in range(trains):
        route, type_id = stations[:: -1 if number % 2 else 1], types[number // 2 % 2].id
        train = problem.trains.add(id=f"T{number}", type=type_id)
        path = timetable.paths.add(train=train.id, formation="usual")
        for index, station in enumerate(route):
            time_s = _APART_S * (number // 2) + index * (_RUN_S + _DWELL_S)
            train.calls.add(station=station)
            path.calls.add(station=station, arrival_s=time_s, departure_s=time_s + _DWELL_S, stops=True)
        for board, alight in _RIDES:
            demand = problem.demands.add(id=f"D{len(problem.demands)}", kind=_KINDS[type_id], amount=100)
            demand.origin, demand.destination = route[board], route[alight]
            timetable.loads.add(
                demand=demand.id, train=train.id, amount=demand.amount, board_call=board, alight_call=alight
            )
    return problem, timetable


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--trains", 2000, "how many trains")
    add_count(parser, "--repeats", 5, "how often to open each report")
    parser.add_argument("--release", default=LAST_RELEASE, help="the revision to compare with")


def _written(judged: tuple[Problem, Timetable, CheckResponse], commit: str, folder: Path) -> list[Path]:
    """Our report, and the release's."""
    ours, released = folder / "ours.html", folder / "released.html"
    write_report(*judged, ours)
    for message in judged:
        (folder / type(message).__name__).write_bytes(message.SerializeToString())
    sources = {"PYTHONPATH": os.pathsep.join(map(str, unpacked(commit, folder)))}
    command = [sys.executable, "-c", _WRITE_AS_RELEASED, str(folder), str(released)]
    subprocess.run(command, env=os.environ | sources, check=True)
    return [ours, released]


def _visit(browser: Browser, report: Path) -> dict[str, float]:
    processes = browser.new_browser_cdp_session()

    def cpu_s() -> float:
        return float(
            sum(each["cpuTime"] for each in processes.send("SystemInfo.getProcessInfo")["processInfo"])
        )

    with browser.new_page(viewport={"width": 1400, "height": 900}) as page:
        started_s = cpu_s()
        page.goto(report.as_uri())
        figures = {
            "Opening, in s": page.evaluate(_OPENED),
            "Opening, processor time, in s": cpu_s() - started_s,
        }
        for name, (presses, steps) in _ZOOMS.items():
            page.evaluate(_FRAME_TIMES, ["0", *"+" * presses])
            sweep = ["ArrowRight"] * steps + ["ArrowLeft"] * 2 * steps + ["ArrowRight"] * steps
            started_s = cpu_s()
            frames = sorted(page.evaluate(_FRAME_TIMES, list(islice(cycle(sweep), _FRAMES))))
            figures |= {
                f"Panning {name}: median frame, in ms": statistics.median(frames),
                f"Panning {name}: 95th percentile, in ms": frames[int(0.95 * len(frames))],
                f"Panning {name}: processor time, in ms": 1000 * (cpu_s() - started_s) / _FRAMES,
            }
    return figures


def measure(run: Run) -> Figures:
    program, commit = shutil.which("chromium"), commit_of(run.flags.release)
    if program is None:
        raise SystemExit("This benchmark needs chromium on the PATH.")
    problem, timetable = busy_day(run.flags.trains)
    verdict = run.service().client.check(problem, timetable, explain=True)
    reports = _written(
        (problem, timetable, verdict), commit, Path(run.enter_context(tempfile.TemporaryDirectory()))
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        rounds = [[_visit(browser, report) for report in reports] for _ in range(run.flags.repeats)]
    ours, released = (
        {figure: statistics.median(visit[figure] for visit in visits) for figure in visits[0]}
        | {"File, in MB": report.stat().st_size / 1e6}
        for report, visits in zip(reports, zip(*rounds, strict=True), strict=True)
    )
    rows = [
        (name, f"{value:.3g}", f"{released[name]:.3g}", f"{value / released[name]:.2f}")
        for name, value in ours.items()
    ]
    about = (
        f"The {len(problem.trains):,} trains all run one line of {_STATIONS} stations, and carry "
        f"{len(problem.demands):,} demands. Chromium draws without a graphics card, and at most 60 frames a "
        f"second, so 16.7 ms is the least. Each figure is the median of {run.flags.repeats} visits. The "
        f"target for opening 2,000 trains is {_TARGET_S} s."
    )
    faults = [] if verdict.valid else ["The timetable breaks a rule."]
    return Figures({"speed": f"{table(('', 'Now', f'Release {commit}', 'Ratio'), rows)}\n\n{about}"}, faults)


BENCHMARK = Benchmark(page="report.md", places=["speed"], add_flags=add_flags, measure=measure)
