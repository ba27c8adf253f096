#!/usr/bin/env bash
# Installs the last commit outside the checkout, in each way that users do, and uses it there.
# Usage: check_package.sh PYTHON [client] [git] [docs], where PYTHON has the dev extra.
# PAGES may name some of the pages, such as "README.md docs/capacity.md".
set -euo pipefail

python=$("$1" -c 'import sys; print(sys.executable)')
shift
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH RAILWEAVE_SERVER MAKEFLAGS VENV
# Nothing is compiled on installing, so each module must be kept once a command has compiled it.
unset PYTHONDONTWRITEBYTECODE

fail() {
    echo "check_package: $*" >&2
    exit 1
}

# install FOLDER REQUIREMENT
install() {
    echo "Installing $2"
    "$python" -m venv "$1"
    "$1/bin/python" -m pip install --disable-pip-version-check --quiet --no-compile "$2"
}

check_client() {
    install thin ./source
    thin/bin/python - <<'PYTHON'
import importlib.resources
import importlib.util
import sys

import railweave

others = "ortools", "numba", "pydantic", "click", "pandas", "IPython"
if extras := [name for name in others if importlib.util.find_spec(name)]:
    sys.exit(f"check_package: the client alone brought in {extras}")
if not (importlib.resources.files(railweave) / "py.typed").is_file():
    sys.exit("check_package: the client has no py.typed")
if "Stations" not in railweave.read_problem("source/examples/valley-line.json")._repr_html_():
    sys.exit("check_package: the client alone does not sum a problem up for a notebook")
PYTHON
    message=$(thin/bin/railweave solve 2>&1) && fail "the command ran without its extra"
    [[ $message == *"railweave[cli]"* ]] || fail "the command did not name its extra: $message"
}

check_git() {
    install git "railweave[service] @ git+file://localhost$scratch/source"
    git/bin/railweave solve source/examples/valley-line.json --gap 0.5 --out result.json | tail -n 1
    git/bin/railweave check source/examples/valley-line.json result.json
}

# The wheel is built from the source archive, and the pages and their files come out of that too.
check_docs() {
    "$python" -m build --outdir dist source >build.log 2>&1 || fail "the build failed: $(cat build.log)"
    wheels=(dist/*.whl)
    install wheel "${wheels[0]}[service,notebook]"
    mkdir archive
    tar -xf dist/*.tar.gz -C archive --strip-components 1
    read -ra pages <<<"${PAGES:-}"
    (
        cd source
        "$python" -m tests.docs.following --source "$scratch/archive" --environment "$scratch/wheel" "${pages[@]}"
    )
}

(($#)) || fail "name what to check: client, git or docs"
git clone --quiet "$checkout" source
for part in "$@"; do
    "check_$part"
done
echo "The package works."
