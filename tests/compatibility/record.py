"""Record a release: `python -m tests.compatibility.record VERSION`. docs/compatibility.md says when."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import grpc
from google.protobuf import json_format

import railweave
from railweave import dispatching, papers, train_formation
from railweave.formats import netzgrafik
from tests.compatibility import calls, files, samples
from tests.compatibility.releases import FOLDER, Release, plain, releases
from tests.compatibility.surface import surface
from tests.servers import running_server

ROOT = Path(__file__).parents[2]


def record(release):
    if (release.folder / "api.binpb").exists():
        sys.exit(f"{release} is recorded already, and what a release left behind does not change.")
    if not (release.folder / "typed").exists():
        shutil.copytree(releases()[-1].folder / "typed", release.folder / "typed")
    buf = Path(sys.executable).with_name("buf")
    image = release.folder / "api.binpb"
    subprocess.run([buf, "build", "--exclude-source-info", "--output", image], cwd=ROOT, check=True)
    _save(release, "surface.json", surface())
    responses = _record_calls(release)
    _write_files(release, responses)
    for path in files.stored_files(release):
        _save(release, files.messages_name(path), list(map(plain, files.read(release, path))))


def _record_calls(release):
    responses = {}
    with running_server() as server, grpc.insecure_channel(server.address) as channel:

        def call(name, method, **request):
            response = calls.answer(channel, release.method(method), request)
            _save(release, f"calls/{name}.json", {"method": method, "request": request, "response": response})
            responses[name] = response.get("result", response)
            return responses[name]

        samples.make_calls(call, lambda name: plain(*files.read(release, release.folder / "typed" / name)))
    return responses


def _write_files(release, responses):
    def written(name):
        path = release.folder / "written" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    for path in release.folder.glob("typed/problem/*"):
        for suffix in (".json.gz", ".yaml", ".xlsx", ""):
            railweave.write_problem(*files.read(release, path), written(f"problem/{path.stem}{suffix}"))
    for path in release.folder.glob("typed/network/*"):
        for suffix in (".json", ".yaml", ".xlsx", ""):
            train_formation.write_network(*files.read(release, path), written(f"network/{path.stem}{suffix}"))
    results = {
        name: json_format.ParseDict(responses[f"solve-{name}"], railweave.Result())
        for name in ("branch", "linked", "under-way", "junction", "blockage", "hourly", "week")
    }
    for name, result in results.items():
        railweave.write_json(result, written(f"result/{name}.json"))
    for name in ("branch", "junction"):
        problem, timetable = files.problem_of(release, name), results[name].timetable
        railweave.write_json(timetable, written(f"timetable/{name}.json"))
        for suffix in (".xlsx", ""):
            railweave.write_timetable(problem, timetable, written(f"timetable/{name}{suffix}"))
        for suffix in (".xlsx", ".csv"):
            # Only the workbook has the loads, so the two have names of their own.
            path = written(f"timetable/{name}-columns-{suffix[1:]}{suffix}")
            papers.LineTimetable(problem, timetable).write(path)
    pattern = files.problem_of(release, "hourly")
    netzgrafik.export_drawing(pattern, results["hourly"].timetable, written("drawing/hourly.json"))
    dispatched = json_format.ParseDict(responses["dispatch"], dispatching.DispatchResult())
    dispatching.write_schedule(dispatched, written("schedule/meeting.json"))
    outcome = json_format.ParseDict(responses["plan-train-formation"], train_formation.PlanOutcome())
    railweave.write_json(outcome, written("plan/two-regions.json"))


def _save(release, name, value):
    """A line for each entry at the top, which keeps the files short."""
    path = release.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(value, dict):
        lines = (f"{json.dumps(key)}: {json.dumps(each)}" for key, each in value.items())
        text = "{\n" + ",\n".join(lines) + "\n}\n"
    else:
        text = "[\n" + ",\n".join(map(json.dumps, value)) + "\n]\n"
    if path.exists() and json.loads(path.read_text()) != value:
        sys.exit(f"The files of {name} do not all read alike.")
    path.write_text(text)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    record(Release(FOLDER / sys.argv[1]))
