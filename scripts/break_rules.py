"""Breaks the checker, the model and the kernel, one field or function at a time, and sees a test fail.

The breaks are derived from the source, so new code gets its own. One that no test catches fails the run,
unless rule_breaks/excuses.toml says why it does no harm.
"""

import argparse
import gc
import importlib
import sys
import time
import tomllib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import railweave_service  # noqa: E402
from rule_breaks import code, fields, uncompiled  # noqa: E402
from rule_breaks.excuses import Excuses  # noqa: E402
from rule_breaks.trials import Break, Test, Trial, collect, trials  # noqa: E402

PACKAGE = Path(railweave_service.__file__).parent
EXCUSES = ROOT / "scripts" / "rule_breaks" / "excuses.toml"
TESTS = ["checking", "timetabling/rules", "test_situations.py", "test_linked_situations.py"]
TESTS += ["test_linked_extremes.py", "test_repeating_links.py", "test_repeating_demand.py"]


class Reader(NamedTuple):
    """Something that knows the rules, and is judged without the others."""

    files: tuple[str, ...]
    kinds: tuple[code.Kind, ...]

    def paths(self) -> list[Path]:
        return [file for pattern in self.files for file in sorted(PACKAGE.glob(pattern))]


READERS = {
    "checker": Reader(
        ("checking/*.py", "domain/link_calls.py", "domain/repetitions.py"),
        (code.whole, code.calls, code.conditions),
    ),
    "model": Reader(("timetabling/compilation/*.py", "timetabling/model/*.py"), (code.whole, code.calls)),
    "kernel": Reader(("timetabling/search/kernel/*.py",), (code.whole,)),
}


def reader_of(test: Test) -> str | None:
    if "whole_search" in test.marks:
        # There the readers stand in for each other.
        return None
    if test.name.startswith("tests/checking/"):
        return "checker"
    if "kernel_alone" in test.marks:
        return "kernel"
    return "model" if "planner" in test.marks or test.name.startswith("tests/timetabling/rules/") else None


def breaks_of(reader: str) -> Iterator[Break]:
    yield from fields.field_breaks(reader)
    for file in READERS[reader].paths():
        for each in code.code_breaks(reader, file, READERS[reader].kinds):
            yield each._replace(make=partial(uncompiled.switch_on, each.make))


def rehearse(reader: str, tests: Sequence[Test]) -> list[Test]:
    """Runs the tests with nothing broken, to learn what each reaches. Returns the quickest first."""
    files, kinds = set(map(str, READERS[reader].paths())), READERS[reader].kinds
    for test in tests:
        start = time.process_time()
        try:
            with (
                uncompiled.PATCH,
                fields.recording(reader, test),
                code.tracing(test, files, by_line=kinds != (code.whole,)),
            ):
                test.run()
        except Exception as error:
            raise RuntimeError(f"{test.name} fails with nothing broken") from error
        test.seconds = time.process_time() - start
    # Loads the compiled kernel once, for all the breaks that leave its code alone.
    tests[0].run()
    return sorted(tests, key=lambda test: test.seconds)


def summary(reader: str, chosen: Sequence[Break], results: Sequence[tuple[Break, Trial]]) -> str:
    count = sum(each.reader == reader for each in chosen)
    tried = [trial for each, trial in results if each.reader == reader]
    caught, raised = sum(bool(each.caught_by) for each in tried), sum(bool(each.error) for each in tried)
    return (
        f"Of {count} breaks of the {reader}, {caught} were caught, {raised} only raised errors, "
        f"{len(tried) - caught - raised} survived and {count - len(tried)} were not tried, "
        f"in {sum(each.seconds for each in tried):.0f} s of processor time."
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="a reader, or part of a name, such as: kernel max_s")
    parser.add_argument("--jobs", type=int, default=2, help="how many breaks to try at once")
    for file in (file for reader in READERS.values() for file in reader.paths()):
        parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
        importlib.import_module(".".join(parts).removesuffix(".__init__"))
    arguments, breaks = parser.parse_args(), [each for reader in READERS for each in breaks_of(reader)]
    excuses = Excuses(tomllib.loads(EXCUSES.read_text(encoding="utf-8")))
    if idle := excuses.naming_none_of(breaks):
        sys.exit("\n".join(f"This excuse names no break: {each}" for each in idle))
    chosen = [
        each for each in breaks if all(word in f"{each.reader} {each.subject}" for word in arguments.only)
    ]
    if not chosen:
        parser.error(f"no break is all of: {', '.join(arguments.only)}")
    collected = collect(ROOT / "tests" / each for each in TESTS)
    tests = {
        reader: rehearse(reader, [test for test in collected if reader_of(test) == reader])
        for reader in dict.fromkeys(each.reader for each in chosen)
    }
    # Or each process would copy all memory, by looking through it for garbage.
    gc.freeze()
    results = []
    for each, trial in trials(
        [each for each in chosen if not excuses.spare(each)], tests, PACKAGE, arguments.jobs
    ):
        print(f"{each}: {trial} [{trial.seconds:.2f} s]", flush=True)
        results.append((each, trial))
    faults = excuses.unexcused((each, trial) for each, trial in results if not trial.caught_by)
    print("", *(summary(reader, chosen, results) for reader in tests), sep="\n")
    print(
        *(["These need a test, or an excuse:", *faults] if faults else ["All survivors are excused."]),
        sep="\n",
    )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
