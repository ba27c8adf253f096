#!/usr/bin/env bash
# Runs the service from the image, on loopback and with no privileges, and solves a case against it.
set -euo pipefail
cd "$(dirname "$0")/.."
usage="usage: check_image.sh docker|buildah IMAGE"
engine=${1:?$usage} image=${2:?$usage}
problem=examples/valley-line.json
work=$(mktemp -d) server='' container=''

stop() {
    # Docker passes a signal on. Buildah would kill the entry point, so there it goes to the entry point itself.
    local target=$server
    while [[ $container && $(ps -o comm= -p "$target") != "${entry[0]}" ]]; do
        target=$(pgrep --parent "$target") || return
    done
    kill "$target" && wait "$server"
}
clean_up() {
    if [[ $server ]]; then stop 2> /dev/null || true; fi
    if [[ $container ]]; then buildah rm "$container" > /dev/null; fi
    rm -r "$work"
}
trap clean_up EXIT
fail() {
    cat "$work/log" >&2
    echo "FAILED: $1" >&2
    exit 1
}

if [[ $engine == buildah ]]; then
    # Buildah has no read-only root, and leaves it to the caller to name the entry point.
    container=$(buildah from --pull-never "$image")
    read -ra entry <<< "$(buildah inspect --format '{{range .OCIv1.Config.Entrypoint}}{{.}} {{end}}' "$container")"
    run=(buildah run --network host "$container" --)
    railweave=("${run[@]}" "${entry[@]}")
    python=("${run[@]}" python3)
else
    run=("$engine" run --rm --interactive --network host --read-only --cap-drop ALL)
    railweave=("${run[@]}" "$image")
    python=("${run[@]}" --entrypoint python3 "$image")
fi

SECONDS=0
touch "$work/ready"
"${railweave[@]}" serve --listen 127.0.0.1:0 --metrics-listen '' < /dev/null > "$work/ready" 2> "$work/log" &
server=$!
until address=$(grep -oE '127\.0\.0\.1:[0-9]+' "$work/ready"); do
    kill -0 $server && ((SECONDS < 180)) || fail "the service did not get ready"
    sleep 0.2
done
echo "Ready after $SECONDS s."

"${python[@]}" - "$address" "$(cat $problem)" <<'PYTHON' || fail "see the error above"
import os
import sys

from google.protobuf import json_format
from numba.core import event

from railweave import Client
from railweave.v1.problem_pb2 import Problem

assert os.getuid(), "the image runs as root"

with event.install_recorder("numba:compile") as compilations:
    from railweave_service.kernels import warm_up

    warm_up()
assert not compilations.buffer, "the search is compiled again at each start"
print("The search loads without compiling.")

problem = json_format.Parse(sys.argv[2], Problem())
with Client(sys.argv[1]) as client:
    result = client.solve(problem, time_limit_s=5)
    assert client.check(problem, result.timetable).valid
print(f"Solved {len(problem.trains)} trains: a valid timetable that costs {result.objective:g}.")
PYTHON

stop && grep -q '"message": "draining"' "$work/log" || fail "SIGTERM did not drain the service"
server=''
echo "SIGTERM drains it."
