"""Does what the pages say, as a reader would, and fails where something else comes of it.

    python -m tests.docs.following [PAGE...]

On its own it works in a copy of the checkout, with this Python's environment, and leaves out `make`.
`make check-docs` gives it an unpacked source archive, and a new environment with the wheel.

The README and the tutorials are followed from top to bottom:

- A command must exit with 0, unless it ends in a comment such as `# exits with 1`.
- A `text` block quotes what the block before it prints. Its lines must come out in that order, with any
  others between them. Spacing does not count, and `...` stands for any words.
- `railweave serve` is left running until the page ends.

Of the other pages, each block that names a file in examples/ is run from the root, and must succeed.
What it prints is not compared, so its searches are cut short, and one service answers all its commands.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.docs.pages import ROOT, Page, all_pages
from tests.docs.shell import DriftError, Shell

WALKS = ("README.md", "tutorial.md", "tutorial-main-line.md")
_STATUS = re.compile(r"# exits with (\d+)")


def follow(page, shell, *, left_out=()):
    printed = ""
    for block in page.blocks():
        if block.language == "text":
            check_quote(page, block, printed)
        else:
            printed = "".join(_run(page, block, shell, left_out))


def try_examples(page, shell, root):
    shell.serve_briefly()
    for block in page.blocks():
        if "examples/" in block.text and not block.is_transcript:
            shell.go_to(root)
            list(_run(page, block, shell, left_out=("make ",)))


def _say(line):
    """In one write, as several pages run at once."""
    print(f"{line}\n", end="", flush=True)


def _run(page, block, shell, left_out):
    steps = [(shell.run, command) for command in block.commands() if not command.startswith(left_out)]
    for run, text in [(shell.run_python, block.text)] if block.language == "python" else steps:
        _say(f"{page.path.name}:{block.line}: {text.splitlines()[0]}")
        status, printed = run(text)
        if status != int(match[1] if (match := _STATUS.search(text)) else 0):
            raise DriftError(f"{page.path.name}:{block.line}: exited with {status}, and printed:\n{printed}")
        yield printed


def check_quote(page, block, printed):
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for quoted in (" ".join(line.split()) for line in block.text.splitlines()):
        pattern = ".*".join(re.escape(part.strip()) for part in quoted.split("..."))
        if quoted.strip(".") and not any(re.fullmatch(pattern, line) for line in lines):
            raise DriftError(f"{page.path.name}:{block.line}: {quoted!r} is not in its place in:\n{printed}")


def _copy_checkout(target):
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    (target / ".venv").symlink_to(sys.prefix)


def _has_something_to_run(path):
    return path.name in WALKS or any("examples/" in block.text for block in Page(path).blocks())


def _is_right(name, source, programs, left_out):
    """Each page gets its own copy, so that none relies on what another has left behind."""
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(shutil.copytree(source, Path(scratch, "railweave"), symlinks=True))
        page = Page(root / name)
        try:
            with Shell(root, programs) as shell:
                if page.path.name in WALKS:
                    follow(page, shell, left_out=left_out)
                else:
                    try_examples(page, shell, root)
        except DriftError as fault:
            _say(f"FAILED {name}: {fault}")
            return False
    _say(f"Passed {name} in {time.monotonic() - started:.0f} s")
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="Such as docs/tutorial.md. Default: all.")
    parser.add_argument("--source", type=Path, help="A clean copy of the project, to read and to work in.")
    parser.add_argument("--environment", type=Path, default=Path(sys.prefix), help="Where it is installed.")
    parser.add_argument("--jobs", type=int, default=2, help="How many pages to run at once. Default: 2.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        source = options.source or Path(scratch)
        if not options.source:
            _copy_checkout(source)
        # The tests have a step of their own in CI.
        left_out = ("make test",) if options.source else ("make ",)
        programs = options.environment.absolute() / "bin"
        names = options.pages or [str(path.relative_to(source)) for path in all_pages(source)]
        names = [name for name in names if _has_something_to_run(source / name)]
        # The walks are the longest, and one that started late would end alone.
        names.sort(key=lambda name: Path(name).name not in WALKS)
        with ThreadPoolExecutor(options.jobs) as pool:
            verdicts = list(pool.map(lambda name: _is_right(name, source, programs, left_out), names))
    faults = [name for name, is_right in zip(names, verdicts, strict=True) if not is_right]
    return f"These pages are wrong: {', '.join(faults)}" if faults else 0


if __name__ == "__main__":
    sys.exit(main())
