"""An earlier revision of Railweave, unpacked from this repository's history."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.problems import ROOT

# Release 0.1.0.
LAST_RELEASE = "d9e523e"
_SOURCES = "client", "service"


def commit_of(revision: str) -> str:
    found = _git("rev-parse", "--verify", "--short=7", "--end-of-options", f"{revision}^{{commit}}")
    if found.returncode:
        raise SystemExit(
            f"Git finds no revision {revision} in {ROOT}. Fetch the whole history, name another with "
            "--release, or leave the release out of --contenders."
        )
    return found.stdout.decode().strip()


def unpacked(commit: str, folder: Path) -> list[Path]:
    """The folders to import it from."""
    target = folder.resolve() / f"release-{commit}"
    if not target.exists():
        archive = _git("archive", commit, *_SOURCES)
        if archive.returncode:
            raise SystemExit(f"Revision {commit} cannot be unpacked: {archive.stderr.decode().strip()}")
        # With half a tree, the installed code would be imported in its place.
        partial = Path(tempfile.mkdtemp(dir=folder))
        subprocess.run(["tar", "-x", "-C", partial], input=archive.stdout, check=True)
        partial.rename(target)
    return [target / name for name in _SOURCES]


def _git(*words: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, check=False)
