"""Runs one benchmark, or with `all` measures and publishes every figure in the docs."""

import argparse
import subprocess
import sys
import time
from collections.abc import Sequence

from benchmarks import frame
from benchmarks.problems import ROOT


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog=frame.COMMAND, description=__doc__)
    parser.add_argument("name", choices=[*frame.NAMES, "all"])
    parser.add_argument("flags", nargs=argparse.REMAINDER, help="see NAME --help. For all: only these names")
    arguments = parser.parse_args(words)
    if arguments.name != "all":
        return frame.main(arguments.name, arguments.flags)
    if unknown := [name for name in arguments.flags if name not in frame.NAMES]:
        parser.error(f"{unknown[0]} is no benchmark; there are {', '.join(frame.NAMES)}")
    return publish_all(arguments.flags or frame.NAMES)


def publish_all(names: Sequence[str]) -> int:
    """Each has a process of its own, so that it starts clean and its failure costs the others nothing."""
    for name in names:
        frame.check_publishable(frame.benchmark_named(name))
    failed = []
    for name in names:
        started = time.monotonic()
        status = subprocess.call([sys.executable, "-m", "benchmarks", name, "--publish"], cwd=ROOT)
        frame.note(f"== {name} {'FAILED after' if status else 'took'} {time.monotonic() - started:.0f} s")
        failed += [name] * bool(status)
    if failed:
        frame.note(f"Failed: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
