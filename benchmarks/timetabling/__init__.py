"""Sets Railweave beside its release and baselines, and measures its overhead, scale, checker and threads."""

from collections.abc import Sequence

from benchmarks.flags import SOUTH_292
from benchmarks.frame import Benchmark, Figures, Run, note
from benchmarks.problems import SCENARIOS, case_name
from benchmarks.release import unpacked
from benchmarks.service import running_service
from benchmarks.timetabling.flags import add_flags, case_files, jobs
from benchmarks.timetabling.measuring import Bench
from benchmarks.timetabling.plot import draw_convergence
from benchmarks.timetabling.records import Job, Journal, Record
from benchmarks.timetabling.tables import all_tables, ending


def measure(run: Run) -> Figures:
    flags = run.flags
    wanted, journal = jobs(flags), Journal(flags.out)
    done = {job for job, record in journal.read().items() if flags.resume and not record.attempt.error}
    if due := [job for job in wanted if job not in done]:
        _do(due, journal, run)
    own = [record for job, record in journal.read().items() if job in wanted]
    for name, picture in draw_convergence(own).items():
        (flags.out / name).write_bytes(picture)
    # The page has all parts, also if this run has measured only one again.
    records = journal.current() if flags.publish else own
    return Figures(
        all_tables(records),
        faults=[f"{_name(record.job)}: {record.attempt.error}" for record in own if record.attempt.error],
        has_statements=True,
    )


def _do(due: Sequence[Job], journal: Journal, run: Run) -> None:
    flags = run.flags
    flags.out.mkdir(parents=True, exist_ok=True)
    files = {case_name(path): path for path in SCENARIOS} | case_files(flags)
    service = run.service(flags.memory_cap_mib, flags.out)
    release = None
    if commit := next((job.commit for job in due if job.commit), None):
        note(f"Starting the release, {commit}. The first time, it compiles its search.")
        sources = unpacked(commit, flags.out)
        release = run.enter_context(running_service(flags.out / "release.log", flags.memory_cap_mib, sources))
    wide = None
    if most := max((job.threads for job in due if job.part == "threads"), default=0):
        log = flags.out / "threads.log"
        wide = run.enter_context(running_service(log, flags.memory_cap_mib, max_threads=most))
    bench = Bench(
        service, flags.out, files, flags.grace_seconds, flags.memory_cap_mib, flags.check_calls, release, wide
    )
    for number, job in enumerate(due, start=1):
        record = Record(job=job, attempt=bench.measure(job), setting=run.setting)
        journal.add(record)
        note(f"[{number}/{len(due)}] {_name(job)}: {_in_brief(record)}")


def _name(job: Job) -> str:
    return f"{job.part} {job.case}, {job.contender}, seed {job.seed}"


def _in_brief(record: Record) -> str:
    attempt = record.attempt
    parts = [f"{attempt.elapsed_s:.2f} s", attempt.error]
    if record.job.part in ("compare", "short", "overhead", "threads"):
        parts += [
            ending(record),
            "no timetable" if attempt.objective is None else f"{attempt.objective:,.0f}",
        ]
    return ", ".join(filter(None, parts))


BENCHMARK = Benchmark(
    page="benchmarks.md",
    places=[
        "summary",
        "release",
        "sooner",
        "twins",
        "plot",
        "details",
        "baselines",
        "overhead",
        "scale",
        "check",
        "threads",
    ],
    readme_places=["headline"],
    add_flags=add_flags,
    measure=measure,
    draw=lambda run: draw_convergence(Journal(run.flags.out).current()),
    outside=[SOUTH_292],
)
